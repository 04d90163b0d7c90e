"""Releases from PyPI, kept in a cache, and the hunks between two of them."""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

_PIP = (sys.executable, "-m", "pip", "--quiet")


def release(cache: Path, name: str, version: str) -> Path:
    """The unpacked source distribution."""
    folder = cache / f"{name}-{version}"
    if not folder.exists():
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            wanted = ["--no-deps", "--no-binary", name, f"{name}=={version}"]
            subprocess.run([*_PIP, "download", "--dest", scratch, *wanted], check=True)
            [archive] = Path(scratch).glob("*.tar.gz")
            with tarfile.open(archive) as files:
                files.extractall(Path(scratch, "unpacked"), filter="data")
            [unpacked] = Path(scratch, "unpacked").iterdir()
            shutil.move(unpacked, folder)
    return folder


def library(cache: Path, name: str) -> Path:
    """A folder for PYTHONPATH with a package that some tests import."""
    folder = cache / f"needs-{name}"
    if not folder.exists():
        subprocess.run([*_PIP, "install", "--target", str(folder), name], check=True)
    return folder


@dataclass(frozen=True)
class Fix:
    file: str
    reverse: bytes
    """The patch that puts the fault back into the later release."""
    mended: str
    """The earlier release's file with this hunk alone."""


def fix_at(before: Path, after: Path, place: str) -> Fix:
    """The hunk whose first changed line is at FILE:LINE of the later release."""
    file, line = place.split(":")
    old, new = ((folder / file).read_text(encoding="utf-8").splitlines(keepends=True) for folder in (before, after))
    for group in SequenceMatcher(None, old, new, autojunk=False).get_grouped_opcodes(3):
        if next(start for tag, _, _, start, _ in group if tag != "equal") + 1 != int(line):
            continue
        first, last, new_first, new_last = group[0][1], group[-1][2], group[0][3], group[-1][4]
        head = f"@@ -{new_first + 1},{new_last - new_first} +{first + 1},{last - first} @@\n"
        lines = [f"--- a/{file}\n", f"+++ b/{file}\n", head]
        for tag, start, end, new_start, new_end in group:
            lines += [(" " if tag == "equal" else "-") + text for text in new[new_start:new_end]]
            lines += ["+" + text for text in old[start:end] if tag != "equal"]
        return Fix(file, "".join(lines).encode(), "".join([*old[:first], *new[new_first:new_last], *old[last:]]))
    raise LookupError(f"no hunk starts at {place} of {after.name}")
