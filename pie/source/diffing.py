"""Comparing texts with git's algorithms, apart from any repository, setting or attribute."""

import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from ..core.errors import UsageError
from ..core.git import git_output

Span = tuple[int, int]
"""The first and the last of some lines, counted from 1."""

_HUNK = re.compile(rb"^@@ -\S+ \+(\d+)(?:,(\d+))? @@", re.MULTILINE)
_RENAME = re.compile(rb"R\d+\0old/(\d+)/[^\0]*\0new/(\d+)/")


def differing_lines(old: bytes, new: bytes) -> list[Span]:
    """The lines of `new`. Where lines were only taken out, those on either side stand for them."""
    old, new = _as_python_reads(old), _as_python_reads(new)
    if old == new:
        return []
    patch = _diff({"old": old, "new": new}, "--unified=0", "--inter-hunk-context=0", "--histogram")
    hunks = [(int(start), int(count or 1)) for start, count in _HUNK.findall(patch)]
    if not hunks:
        raise UsageError("git-failed", "`git diff` shows no change between two texts that differ.", "Reinstall git.")
    return [(start, start + count - 1) if count else (max(start, 1), start + 1) for start, count in hunks]


def whole(text: bytes) -> list[Span]:
    return [(1, _as_python_reads(text).count(b"\n"))]


def renames(gone: Mapping[str, bytes], added: Mapping[str, bytes]) -> dict[str, str]:
    """For each added file that is at least half the same as one that is gone, that one. Each is used once."""
    files = {
        f"{side}/{at}/{PurePosixPath(name).name}": _as_python_reads(text)
        for side, texts in (("old", gone), ("new", added))
        for at, (name, text) in enumerate(texts.items())
    }
    listed = _diff(files, "--find-renames", "-l0", "--name-status", "-z") if gone and added else b""
    olds, news = list(gone), list(added)
    return {news[int(new)]: olds[int(old)] for old, new in _RENAME.findall(listed)}


def _as_python_reads(text: bytes) -> bytes:
    """Unlike git, Python ends a line at a lone carriage return, and takes no notice of how lines end."""
    lines = text.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return lines.removesuffix(b"\n") + b"\n"


def _diff(files: Mapping[str, bytes], *options: str) -> bytes:
    """Compares `old` with `new`, among these files."""
    with tempfile.TemporaryDirectory(prefix="pie-") as name:
        folder = Path(name).resolve()
        for path, text in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(text)
        apart = {
            "GIT_CEILING_DIRECTORIES": str(folder.parent),
            "GIT_CONFIG_GLOBAL": os.devnull,
            "GIT_CONFIG_NOSYSTEM": "1",
        }
        plain = ("--no-index", "--text", "--no-ext-diff", "--no-textconv", "--no-color")
        return git_output(folder, "diff", *plain, *options, "old", "new", variables=apart, success=1)
