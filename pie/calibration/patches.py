"""Reading unified diffs as people save them."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import UsageError
from ..parsing.limits import PATCH, read_bytes

_SUFFIXES = (".patch", ".diff")
_LEFTOVERS = (".orig", ".rej", ".bak", "~")
_MOST_BYTES = 20_000_000
_HEAD = re.compile(r"@@ -(\d{1,9})(?:,(\d{1,9}))? \+\d+(?:,(\d{1,9}))? @@")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_STAMP = re.compile(r"(\t.*|\s+\d{4}-\d\d-\d\d[ T]\d\d:\d\d.*|\s+)$")
_CONSOLE_CODE_PAGES = ("cp437", "cp850", "cp1252")


class PatchError(Exception):
    """Why one patch cannot be used. The others go on."""


@dataclass(frozen=True)
class Patch:
    name: str
    data: bytes


@dataclass(frozen=True)
class Hunk:
    start: int
    """The index, from 0, at which its old lines are said to stand."""
    lines: tuple[str, ...]
    """Each begins with a space, `-` or `+`."""

    def side(self, sign: str) -> list[str]:
        """The lines before (`-`) or after (`+`) the change."""
        return [line[1:] for line in self.lines if line[0] in (" ", sign)]


@dataclass(frozen=True)
class FileDiff:
    names: tuple[str, ...]
    """The file as the two header lines name it, without /dev/null."""
    hunks: tuple[Hunk, ...]


def patches_in(place: Path) -> list[Patch]:
    """The patches in a folder and those below it, or the one in a file."""
    remedy = "Name a folder of unified diffs, each of which puts one fault in: git diff > faults/NAME.patch"
    if not place.exists():
        raise UsageError("bad-faults", f"{place} does not exist.", remedy)
    base = place if place.is_dir() else place.parent
    found = []
    for path in sorted(place.rglob("*")) if place.is_dir() else [place]:
        name = path.relative_to(base).as_posix()
        is_patch = path == place or path.suffix.lower() in _SUFFIXES
        is_aside = path != place and ("/." in f"/{name}" or name.endswith(_LEFTOVERS))
        if is_aside or not path.is_file() or (not is_patch and path.stat().st_size > _MOST_BYTES):
            continue
        try:
            data = read_bytes(path, PATCH)
        except OSError as error:
            raise UsageError("bad-faults", f"{path} cannot be read: {error.strerror}.", "Mend or move it.") from None
        if is_patch or any(_HEAD.match(line) for line in _lines(data)):
            found.append(Patch(name, data))
    if not found:
        raise UsageError("bad-faults", f"There is no patch in {place}.", remedy)
    return found


def parse(data: bytes) -> list[FileDiff]:
    """Whatever surrounds the diffs, such as a mail's header and signature, is passed over."""
    lines = _lines(data)
    diffs = []
    at = 0
    while at < len(lines):
        if _starts_a_file(lines, at):
            names = tuple(name for line in lines[at : at + 2] if (name := _name(line)) != "/dev/null")
            at += 2
            hunks = []
            while at < len(lines) and lines[at].startswith("@@"):
                hunk, at = _hunk(lines, at)
                hunks.append(hunk)
            if names and hunks:
                diffs.append(FileDiff(names, tuple(hunks)))
        elif _HEAD.match(lines[at]):
            raise PatchError(f"the hunk at its line {at + 1} follows no `---` and `+++` lines that name a file")
        else:
            at += 1
    if not diffs:
        raise PatchError("it holds no unified diff; make one with `git diff` or `diff -u`")
    return diffs


def _starts_a_file(lines: list[str], at: int) -> bool:
    return lines[at].startswith("--- ") and at + 1 < len(lines) and lines[at + 1].startswith("+++ ")


def _hunk(lines: list[str], first: int) -> tuple[Hunk, int]:
    """The hunk whose head is at `first`, and the index of what follows it."""
    damaged = PatchError(f"the hunk at its line {first + 1} does not have the lines that its `@@` head counts")
    if not (head := _HEAD.match(lines[first])):
        raise damaged
    old, new = int(head[2] or 1), int(head[3] or 1)
    start = max(0, int(head[1]) - bool(old))
    body = []
    at = first + 1
    while (old > 0 or new > 0) and at < len(lines) and lines[at][:1] in " +-\\":
        if _starts_a_file(lines, at) and lines[at + 2 : at + 3] and _HEAD.match(lines[at + 2]):
            break
        line = lines[at] or " "  # editors and mail strip the space of an empty line
        at += 1
        if line[0] != "\\":
            body.append(line)
            old, new = old - (line[0] != "+"), new - (line[0] != "-")
    while at < len(lines) and lines[at][:1] in ("", "\\"):
        at += 1
    is_signature = at < len(lines) and lines[at].rstrip() in ("--", "---")
    goes_on = at < len(lines) and lines[at][0] in "+-" and not is_signature and not _starts_a_file(lines, at)
    if old != new or old < 0 or goes_on:  # equal shortfalls are only context, trimmed from the end
        raise damaged
    return Hunk(start, tuple(body)), at


def _name(line: str) -> str:
    name = _STAMP.sub("", line[4:]).strip()
    if len(name) > 1 and name[0] == name[-1] == '"':  # git and diff quote unusual names as C does
        name = name[1:-1]
        with suppress(UnicodeError):
            name = name.encode().decode("unicode_escape").encode("latin-1").decode()
    return name.replace("\\", "/")


def _lines(data: bytes) -> list[str]:
    """Bytes that are not UTF-8 are kept as surrogates: only the patched file knows their encoding."""
    encoding = _wide_encoding(data)
    text = data.decode(encoding, "replace") if encoding else data.decode("utf-8", "surrogateescape")
    lines = re.split(r"\r*\n" if "\n" in text else "\r", text.removeprefix("\ufeff"))
    if any(line.startswith("\x1b[") for line in lines):
        lines = [_COLOUR.sub("", line) for line in lines]
    return list(_unmangled(lines)) if encoding else lines


def _wide_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-16-le" if data[1:2] == b"\0" else "utf-16-be" if data[:1] == b"\0" else None


def _unmangled(lines: list[str]) -> Iterator[str]:
    """Windows PowerShell's `>` reads git's UTF-8 in the console's code page before it writes UTF-16."""
    for line in lines:
        for code_page in () if line.isascii() else _CONSOLE_CODE_PAGES:
            with suppress(UnicodeError):
                line = line.encode(code_page).decode()
                break
        yield line
