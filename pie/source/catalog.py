"""Turning the files in scope into `SourceFile`s. A file that cannot be analysed is named, and the rest goes on."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from ..core.model import Location, SourceFile
from .syntax import syntax_problem
from .text import MOST_BYTES, MOST_DEPTH, decode, depth, parse


def catalog(
    root: Path,
    paths: Iterable[str],
    ignore_logging: bool,
    known: Iterable[SourceFile] = (),
    wanted: Callable[[Location], bool] = lambda location: True,
) -> list[SourceFile]:
    """The files at `paths`. Those in `known` are used again where the content is the same.

    Only the locations that are `wanted` get faults. It is asked of each in turn, and may raise to end the work.
    """
    by_content = {(file.path, file.sha256): file for file in known}
    with _deep_stack(), ThreadPoolExecutor(1) as thread:
        return list(thread.map(lambda path: _read(root, path, ignore_logging, by_content, wanted), paths))


def _read(
    root: Path,
    path: str,
    ignore_logging: bool,
    known: dict[tuple[str, str], SourceFile],
    wanted: Callable[[Location], bool],
) -> SourceFile:
    try:
        data = (root / path).read_bytes()
    except OSError as error:
        return SourceFile(path, "", "", problem=f"it cannot be read: {error.strerror}")
    digest = sha256(data).hexdigest()
    if (path, digest) in known:
        return known[path, digest]
    if len(data) > MOST_BYTES:
        return SourceFile(path, digest, "", problem=f"it has {len(data):,} bytes, and the limit is {MOST_BYTES:,}")
    text = ""
    too_deep = f"it nests more than {MOST_DEPTH:,} levels deep, which is the limit"
    try:
        text, _ = decode(data)
        tree = parse(text)
    except SyntaxError as error:
        return SourceFile(path, digest, text, problem=syntax_problem(text, error))
    except ValueError as error:
        return SourceFile(path, digest, text, problem=f"it cannot be decoded: {error}")
    except (RecursionError, MemoryError):
        return SourceFile(path, digest, text, problem=too_deep)
    if depth(tree) > MOST_DEPTH:
        return SourceFile(path, digest, text, problem=too_deep)

    # libcst is slow to import, and a rerun may not need it.
    from ..mutators.registry import operators
    from .locations import locations

    return SourceFile(path, digest, text, tuple(locations(path, text, tree, operators(), ignore_logging, wanted)))


@contextmanager
def _deep_stack() -> Iterator[None]:
    """libcst recurses several frames for each term of a long sum."""
    limit, size = sys.getrecursionlimit(), threading.stack_size(128 << 20)
    sys.setrecursionlimit(max(limit, 30 * MOST_DEPTH))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
        threading.stack_size(size)
