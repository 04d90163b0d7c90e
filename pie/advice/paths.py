"""Choosing files by the paths, folders and globs that a user types."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path

from ..errors import UsageError
from ..source.discovery import matches
from ..spelling import did_you_mean


def chosen_files(files: Collection[str], patterns: Sequence[str]) -> set[str]:
    """All of them if there is no pattern. One that matches nothing is an error, lest it read as good news."""
    chosen = set() if patterns else set(files)
    for given in patterns:
        pattern = Path(os.path.relpath(given.replace("\\", "/") or ".")).as_posix()
        found = {file for file in files if pattern == "." or matches(file, pattern)}
        found = found or {file for file in files if f"/{pattern}/" in f"/{file}/"}
        if not found:
            remedy = f"{did_you_mean(pattern, list(files))}Name an analysed file or folder, or a glob."
            raise UsageError("bad-place", f"No file in the results matches {given}.", remedy)
        chosen |= found
    return chosen
