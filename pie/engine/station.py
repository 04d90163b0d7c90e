"""pie's handle on one station: a process that waits at some stage of the program's start-up."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from ..core.errors import TargetError
from ..runtime.limits import fixed_addresses
from ..runtime.protocol import Request, records
from .run import Run, read_run
from .workspace import Workspace, write_first

_LEAST_FREE_BYTES = 8 << 20


def disk_full(folder: str) -> TargetError:
    remedy = "Free some space or set TMPDIR; the same command then resumes."
    return TargetError("disk-full", f"The disk that holds {folder} is full.", remedy)


class StationLostError(Exception):
    """The station died, through no fault of the trial's."""


class Station:
    def __init__(self, workspace: Workspace, stage: str, marks_entries: bool) -> None:
        """Starts the process, and does not wait for it."""
        self.marks_entries = marks_entries
        self._folder = folder = Path(tempfile.mkdtemp(prefix="", dir=workspace.scratch))
        (folder / "tmp").mkdir()
        setup = workspace.setup(folder, marks_entries)
        write_first(folder / "setup", setup)
        boot = os.path.join(setup["packages"]["_pie.runtime"], "boot.py")
        self._state: str | None = None
        with fixed_addresses():
            self._process = subprocess.Popen(
                [workspace.python, boot, str(folder / "setup"), stage],
                cwd=workspace.root,
                env=workspace.environment(folder),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                start_new_session=True,  # Ctrl-C must reach pie alone, or it would look like a failing test
            )

    def _answer(self) -> str:
        assert self._process.stdout
        line = b""
        while not line.endswith(b"\n") and (more := self._process.stdout.read(256)):
            line += more
        return line.decode(errors="replace").strip()

    @property
    def is_usable(self) -> bool:
        if self._state is None:
            self._state = self._answer()
        return self._state.endswith("ready")

    def run(self, request: Request) -> Run:
        assert self._process.stdin
        journal = self._folder / "journal"
        started = time.perf_counter()
        try:
            write_first(journal, request | {"setup": str(self._folder / "setup")})
            self._process.stdin.write(b"\n")
            ending = self._answer()
            run = read_run(records(journal.read_bytes())[0][1:], ending)
        except (OSError, ValueError, EOFError) as error:
            self._check_disk()
            raise StationLostError from error
        if run.done is None or run.failures:
            self._check_disk()
        if not ending:
            if run.pid and hasattr(os, "killpg"):
                with suppress(ProcessLookupError):
                    os.killpg(run.pid, signal.SIGKILL)
            raise StationLostError
        run.ending, run.seconds = ending, time.perf_counter() - started
        if "collected" not in run.stages and "brief" not in request:
            run.output = (self._folder / "log").read_text(errors="replace")
        return run

    def last_words(self) -> str:
        with suppress(OSError):
            return "\n".join((self._folder / "log").read_text(errors="replace").splitlines()[-12:])
        return ""

    def _check_disk(self) -> None:
        """On a full disk tests fail for no fault of the code's."""
        folder = self._folder.parent
        if folder.exists() and shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
            raise disk_full(str(folder.parent))

    def dismiss(self) -> None:
        """Asks it to end its trial and leave. Any thread may call this."""
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def close(self) -> None:
        self.dismiss()
        try:
            self._process.wait(3 if self._state else 0)
        except subprocess.TimeoutExpired:
            if hasattr(os, "killpg"):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self._process.wait()
        assert self._process.stdout
        self._process.stdout.close()
        shutil.rmtree(self._folder, ignore_errors=True)
