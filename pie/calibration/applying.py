"""Applying a patch in memory: which files it means, and where its hunks fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from ..core.model import Record
from ..core.paths import matches
from ..source.text import compiles, decode
from .patches import FileDiff, Hunk, PatchError, parse

_TESTS = ("test", "tests", "test_*.py", "*_test.py", "conftest.py", "tests.py")
_ASIDE = ("setup.py", "noxfile.py", "doc", "docs", "examples", "benchmarks")
_MOST_FUZZ = 2


@dataclass(frozen=True)
class Edited:
    """A file with the fault in it. One that the patch deletes is left empty."""

    text: str
    encoding: str

    @property
    def data(self) -> bytes:
        return self.text.encode(self.encoding)


def apply(data: bytes, root: Path, record: Record) -> dict[str, Edited]:
    """The files that the patch changes, by path; none if it changes no analysed file.

    Tests stay as they are, or a reversed fix would take its own test away. So do packaging, docs and all that is
    not Python, whose hunks would only keep an old patch from applying.
    """
    analysed = {file.path for file in record.files}
    test_files = {case.id.partition("::")[0] for case in record.cases}
    wanted = []
    for diff in parse(data):
        path = _path(diff, root, analysed)
        stays = path in test_files or any(matches(path, pattern) for pattern in _TESTS + _ASIDE)
        if path in analysed or (path.endswith(".py") and not stays):
            wanted.append((path, diff))
    for path, diff in wanted:
        if not _is_inside(path) or not ((root / path).is_file() or _creates(diff)):
            raise PatchError(f"the project has no file {path}")
    if not any(path in analysed for path, _ in wanted):
        return {}
    edits: dict[str, Edited] = {}
    for path, diff in wanted:
        before = edits.get(path) or _read(root, path)
        if _creates(diff) and len(diff.names) == 1 and before.text:
            raise PatchError(f"it creates {path}, which exists")
        hunks = [_in_encoding(hunk, before.encoding, path) for hunk in diff.hunks]
        edits[path] = replace(before, text=_patched(before.text, hunks, path))
    for path, edited in edits.items():
        if not _is_python(edited):
            raise PatchError(f"{path} does not compile with it")
    return edits


def _is_python(edited: Edited) -> bool:
    try:
        return compiles(decode(edited.data)[0])
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False


def _is_inside(path: str) -> bool:
    return ".." not in path.split("/") and not path.startswith("/") and path[1:2] != ":"


def _creates(diff: FileDiff) -> bool:
    return all(not hunk.start and not hunk.side("-") for hunk in diff.hunks)


def _path(diff: FileDiff, root: Path, analysed: set[str]) -> str:
    """Leading folders are dropped until a file is found, as `patch -p` is told to do."""
    endings = [_endings(name) for name in diff.names]
    is_git = all(name.startswith(("a/", "b/")) for name in diff.names)
    as_written = (endings[0][is_git:] or diff.names)[0]
    if is_git and _creates(diff) and len(diff.names) == 1:
        return diff.names[0][2:]
    for path in sorted({path for paths in endings for path in paths[is_git:]}, key=lambda path: (-len(path), path)):
        is_in_both = all(path in paths for paths in endings)
        if path in analysed or (is_in_both and _is_file(root / path)):
            return path
    for paths in endings:  # the diff was made further down, in the file's own folder
        below = [path for path in analysed for ending in paths[is_git:][:1] if path.endswith(f"/{ending}")]
        if len(below) == 1:
            return below[0]
    if _creates(diff):
        return next((path for path in endings[-1] if (root / path).parent.is_dir()), as_written)
    return next((paths[is_git] for paths in endings if paths[is_git:] and paths[0].endswith(".py")), as_written)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name that is too long
        return False


def _endings(name: str) -> list[str]:
    parts = PurePosixPath(name).parts
    return [path for at in range(len(parts)) if _is_inside(path := "/".join(parts[at:]))]


def _read(root: Path, path: str) -> Edited:
    try:
        return Edited(*decode((root / path).read_bytes()))
    except FileNotFoundError:
        return Edited("", "utf-8")
    except (OSError, SyntaxError, ValueError) as error:
        raise PatchError(f"{path} cannot be read: {error}") from None


def _in_encoding(hunk: Hunk, encoding: str, path: str) -> Hunk:
    """A diff holds the file's own bytes, which need not be UTF-8."""
    text = "\n".join(line[0] + line[1:].removeprefix("\ufeff") for line in hunk.lines)
    try:
        if any("\udc80" <= char <= "\udcff" for char in text):
            text = text.encode("utf-8", "surrogateescape").decode(encoding)
    except UnicodeError:
        raise PatchError(f"it is neither in UTF-8 nor in the encoding of {path}; save it as UTF-8") from None
    return replace(hunk, lines=tuple(text.split("\n")) if text else ())


def _patched(text: str, hunks: Sequence[Hunk], path: str) -> str:
    lines = text.removesuffix("\n").split("\n") if text else []
    shift = 0
    for number, hunk in enumerate(hunks, 1):
        fit = _fit(lines, hunk, shift)
        if fit is None:
            hint = "; its reverse does, so it may be the fix and not the fault" if _is_applied(lines, hunk) else ""
            raise PatchError(f"hunk {number} does not match {path}{hint}")
        at, trimmed = fit
        old = iter(lines[at:])
        kept = [line[1:] if line[0] == "+" else next(old) for line in trimmed.lines]
        new = [line for line, marked in zip(kept, trimmed.lines, strict=True) if marked[0] != "-"]
        count = len(trimmed.side("-"))
        lines[at : at + count] = new
        shift = at - trimmed.start + len(new) - count
    return "".join(f"{line}\n" for line in lines)


def _fit(lines: list[str], hunk: Hunk, shift: int) -> tuple[int, Hunk] | None:
    """The match nearest to the stated line. Failing that, the only match once outer context is given up."""
    if not hunk.side("-"):
        return (hunk.start + shift, hunk) if hunk.start + shift <= len(lines) else None
    if places := _places(lines, hunk.side("-")):
        return min(places, key=lambda at: abs(at - hunk.start - shift)), hunk
    for trimmed in () if _is_applied(lines, hunk) else _with_less_context(hunk):
        places = _places(lines, trimmed.side("-"))
        if len(places) == 1 and any(line.strip() for line in trimmed.side("-")):
            return places[0], trimmed
    return None


def _is_applied(lines: list[str], hunk: Hunk) -> bool:
    return bool(hunk.side("+") and _places(lines, hunk.side("+")))


def _with_less_context(hunk: Hunk) -> Iterator[Hunk]:
    signs = "".join(line[0] for line in hunk.lines)
    leading, trailing = len(signs) - len(signs.lstrip()), len(signs) - len(signs.rstrip())
    for fuzz in range(1, _MOST_FUZZ + 1):
        front, back = (min(fuzz, max(0, context - 1)) for context in (leading, trailing))
        yield Hunk(hunk.start + front, hunk.lines[front : len(signs) - back])


def _places(lines: list[str], block: list[str]) -> list[int]:
    lines, block = [line.rstrip() for line in lines], [line.rstrip() for line in block]
    return [at for at, line in enumerate(lines) if line == block[0] and lines[at : at + len(block)] == block]
