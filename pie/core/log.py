"""The log of a run: its stages, their times, and each fallback with its cause."""

import logging
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LOG_NAME = "run.log"
log = logging.getLogger("pie")
log.setLevel(logging.INFO)
log.propagate = False  # a program that calls pie has its own log
log.addHandler(logging.NullHandler())
_written: list[Path] = []


class _SinceStart(logging.Formatter):
    def __init__(self) -> None:
        super().__init__()
        self._started = time.time()

    def format(self, record: logging.LogRecord) -> str:
        return f"{record.created - self._started:8.2f} s  {super().format(record)}"


class _File(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported where it matters, by the store."""


@contextmanager
def logging_to(folder: Path, is_shown: bool) -> Iterator[None]:
    """Starts the folder's log anew. With `is_shown`, each line also goes to stderr."""
    file = _File(folder / LOG_NAME, "w", encoding="utf-8", errors="backslashreplace")
    _written[:] = [folder / LOG_NAME]
    handlers: list[logging.Handler] = [file, *[logging.StreamHandler(sys.stderr)] * is_shown]
    for handler in handlers:
        handler.setFormatter(_SinceStart())
        log.addHandler(handler)
    try:
        yield
    except BaseException as error:
        log.info("Ended by %s. %s", type(error).__name__, error)
        raise
    finally:
        for handler in handlers:
            log.removeHandler(handler)
        with suppress(OSError):
            file.close()


def log_failure(error: BaseException) -> Path:
    """Adds the traceback to the run's log, or to a new file where there is no run, and gives the path."""
    text = "".join(traceback.format_exception(error))
    for path in _written:
        with suppress(OSError), path.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)
            return path
    with tempfile.NamedTemporaryFile("wb", prefix="pie-", suffix=".log", delete=False) as spare:
        spare.write(text.encode(errors="backslashreplace"))
    return Path(spare.name)
