"""The mark of a written test that no person has reviewed.

It is `usefixtures` with a fixture of the test's own file. Unlike a marker of ours, that needs no registration.
"""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain
from pathlib import Path

from ..source.text import decode, parse

MARK = "pie_unreviewed"


def unreviewed(root: Path, ids: Iterable[str]) -> list[str]:
    """Those of pytest's test ids that are marked."""

    @cache
    def marked(file: str) -> frozenset[str]:
        # An id starts from pytest's rootdir, which is usually the project, but may lie above it or below.
        above = (folder / file for folder in (root, *root.parents))
        below = (one for one in root.rglob("*.py") if one.as_posix().endswith(f"/{file}"))
        path = next((one for one in chain(above, below) if one.is_file()), None)
        try:
            data = path.read_bytes() if path else b""
            return frozenset(_marked(parse(decode(data)[0]).body, "", False) if MARK.encode() in data else ())
        except (OSError, SyntaxError, ValueError):
            return frozenset()

    pieces = ((id, *id.partition("::")) for id in ids)
    return [id for id, file, _, name in pieces if name and name.partition("[")[0] in marked(file)]


def _marked(body: list[ast.stmt], prefix: str, is_inherited: bool) -> Iterator[str]:
    assigned = (
        node for node in body if isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") == "pytestmark"
    )
    is_inherited = is_inherited or any(map(_names_the_mark, assigned))
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            is_marked = is_inherited or any(map(_names_the_mark, node.decorator_list))
            if isinstance(node, ast.ClassDef):
                yield from _marked(node.body, f"{prefix}{node.name}::", is_marked)
            elif is_marked:
                yield prefix + node.name


def _names_the_mark(node: ast.AST) -> bool:
    return any(isinstance(one, ast.Constant) and one.value == MARK for one in ast.walk(node))
