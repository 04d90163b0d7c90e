"""How a test, which may use only public names, gets to a function."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterator

from ..core.sites import Function

_PRIVATE = re.compile(r"(?<![\w'\"\\%])_(?!_\w+__\b)\w*[A-Za-z]\w*")
_TEXT = re.compile(r"""'[^']*'|"[^"]*\"""")


def names_private(sentence: str) -> bool:
    """Whether the code between its backticks uses a private name. A test's id is no code."""
    spans = (span for span in sentence.split("`")[1::2] if "::" not in span)
    return any(_PRIVATE.search(_TEXT.sub("", span)) for span in spans)


class Entries:
    """Goes by the names that one file's functions mention, so it is a guess where two things share a name."""

    def __init__(self, tree: ast.Module) -> None:
        self._users: defaultdict[str, list[str]] = defaultdict(list)
        self._called_on_import: set[str] = set()
        for name, node in _parts(tree.body, ""):
            for one in ast.walk(node):
                if name and isinstance(one, ast.Name | ast.Attribute):
                    self._users[one.id if isinstance(one, ast.Name) else one.attr].append(name)
                elif not name and isinstance(one, ast.Call) and isinstance(one.func, ast.Name):
                    self._called_on_import.add(one.func.id)

    def public(self, function: str) -> str | None:
        """The function itself if it is public, or else the nearest public one that leads to it."""
        pending = [function]
        for name in pending:
            if not _PRIVATE.search(name):
                return name
            pending += [user for user in dict.fromkeys(self._users[name.rpartition(".")[2]]) if user not in pending]
        return None

    def runs_only_on_import(self, function: str) -> bool:
        return function in self._called_on_import and not self.public(function)


def _parts(body: list[ast.stmt], prefix: str) -> Iterator[tuple[str, ast.stmt]]:
    """Each outermost function with its full name, and each other statement with none."""
    for node in body:
        if isinstance(node, ast.ClassDef):
            yield from _parts(node.body, f"{prefix}{node.name}.")
        else:
            yield prefix + node.name if isinstance(node, Function) else "", node
