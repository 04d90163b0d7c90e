"""Putting a report on disk, whole or not at all."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from ...core.errors import UsageError

_NEVER_REPLACED = (".py", ".toml", ".sqlite")


def save(text: str, path: Path) -> None:
    data = text.encode()
    remedy = "Name another file with --output PATH."
    try:
        if path.exists() and not path.is_file():  # such as a pipe, or /dev/stdout
            path.write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        if target.suffix in _NEVER_REPLACED and target.exists():
            raise UsageError("bad-output", f"{path} is source, settings or results. It was left alone.", remedy)
        target.parent.mkdir(parents=True, exist_ok=True)
        _replace(target, data)
    except OSError as error:
        raise UsageError("bad-output", f"The report cannot be written to {path}: {error.strerror}.", remedy) from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".pie-report-{os.getpid()}")
    try:
        draft.write_bytes(data)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
