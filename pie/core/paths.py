"""Choosing files by the paths, folders and globs that a user types."""

import os
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from .errors import UsageError
from .words import did_you_mean


def matches(path: str, pattern: str) -> bool:
    """Whether a glob names the file or a folder that holds it. One without `/` matches at any depth."""
    pattern = pattern.replace("\\", "/").removeprefix("./").rstrip("/")
    whole = PurePosixPath(path)
    names = [str(whole), *map(str, whole.parents[:-1]), *(() if "/" in pattern else whole.parts)]
    return any(
        name == pattern or fnmatchcase(name, pattern) or fnmatchcase(name, pattern.replace("**/", "")) for name in names
    )


def files_named(given: str, files: Collection[str], root: Path = Path()) -> list[str]:
    """The files that a path, folder or glob names: from the project's top if any fit, else further down."""
    if not given:
        return []
    pattern = Path(os.path.relpath(root.resolve() / given.replace("\\", "/"), root.resolve())).as_posix()
    from_top = [file for file in files if pattern in (".", file) or file.startswith(f"{pattern}/")]
    return from_top or [file for file in files if matches(file, pattern) or f"/{pattern}/" in f"/{file}/"]


def chosen_files(files: Collection[str], patterns: Sequence[str]) -> set[str]:
    """All of them if there is no pattern. One that matches nothing is an error, lest it read as good news."""
    chosen = set() if patterns else set(files)
    for given in patterns:
        if not (found := files_named(given or ".", files)):
            remedy = f"{did_you_mean(given, list(files))}Name an analysed file or folder, or a glob."
            raise UsageError("bad-place", f"No file in the results matches {given}.", remedy)
        chosen.update(found)
    return chosen
