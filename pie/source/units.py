"""The pieces of a project on which a trial can depend, each with a fingerprint.

`file.py:Class.method` is an outermost function, `file.py:` the rest of that file, `data:PATH` any other file,
and `folder:PATH` the names in a folder. Layout and comments are no part of a fingerprint.
"""

import ast
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from hashlib import file_digest, sha256
from pathlib import Path

from .text import decode, parse

ALL_CASES = "cases:"
"""Stands for the list of cases, on which a trial rests that ran them all."""
_Function = ast.FunctionDef | ast.AsyncFunctionDef
_LARGEST_HASHED = 50 << 20
_VARIABLE = re.compile(r"[A-Z][A-Z0-9_]+")
_PREFIX = re.compile(r"[A-Za-z][A-Za-z0-9_]+_")


@dataclass(frozen=True)
class Outline:
    """One Python file's units."""

    spans: list[tuple[int, int, str]]
    prints: dict[str, str]
    """By name; the empty name is the rest of the file."""
    imports: frozenset[str]
    variables: frozenset[str]
    """The strings in it that could name an environment variable; `APP_*` for one that could start a name."""
    is_inert: bool
    """Importing it only defines names."""


class Units:
    def __init__(self, root: Path, sources: dict[str, str]) -> None:
        """`sources` leads from the real path of each analysed file to its name."""
        self.root = root
        self._sources = sources
        self._outlines: dict[str, Outline] = {}
        self._names: dict[tuple[str, int], tuple[str, ...]] = {}

    def relative(self, path: str) -> str:
        if path in self._sources:
            return self._sources[path]
        return Path(path).relative_to(self.root).as_posix() if Path(path).is_relative_to(self.root) else path

    def outline(self, file: str) -> Outline:
        if file not in self._outlines:
            self._outlines[file] = _outline(self.root / file, is_source=file in self._sources.values())
        return self._outlines[file]

    def used(self, functions: Iterable[tuple[str, int]], acts: Iterable[tuple[str, str]]) -> frozenset[str]:
        """The units behind the functions that ran (each a path and a line) and the files that were read."""
        names: set[str] = set()
        for place in functions:
            if place not in self._names:
                file = self.relative(place[0])
                around = (name for first, last, name in self.outline(file).spans if first <= place[1] <= last)
                self._names[place] = (f"{file}:", f"{file}:{next(around, '')}") if os.path.isfile(place[0]) else ()
            names.update(self._names[place])
        for kind, target in acts:
            if kind == "read":
                names.add(f"{self.relative(target)}:" if target.endswith(".py") else f"data:{self.relative(target)}")
            elif kind == "list":
                names.add(f"folder:{self.relative(target)}")
        return frozenset(names)

    def fingerprint(self, unit: str) -> str:
        kind, _, path = unit.partition(":")
        if kind == "data":
            return content_print(self.root / path)
        if kind == "folder":
            return listing_print(self.root / path)
        file, _, name = unit.rpartition(":")
        return self.outline(file).prints.get(name, "absent")


def digest(value: object) -> str:
    return sha256(ascii(value).encode()).hexdigest()[:24]


def content_print(path: Path) -> str:
    try:
        status = path.stat()
        if status.st_size > _LARGEST_HASHED or not path.is_file():
            return digest((status.st_size, status.st_mtime_ns))
        with path.open("rb") as file:
            return file_digest(file, "sha256").hexdigest()[:24]
    except OSError:
        return "absent"


def listing_print(path: Path) -> str:
    try:
        return digest(sorted(name for name in os.listdir(path) if name != "__pycache__" and not name.startswith(".")))
    except OSError:
        return "absent"


def _outline(path: Path, is_source: bool) -> Outline:
    try:
        tree = parse(decode(path.read_bytes())[0])
        imports, variables = frozenset(_imported(tree)), frozenset(_variables(tree))
        is_inert = all(map(_is_inert, tree.body))
        spans, dumps = [], dict[str, str]()
        for name, function, block in list(_functions(tree.body, "")):
            first = min(node.lineno for node in (function, *function.decorator_list))
            spans.append((first, function.end_lineno or first, name))
            dumps[name] = dumps.get(name, "") + ast.dump(function)
            if function.name.startswith("test") and not is_source:
                block.remove(function)  # a new test changes nothing for the others
            elif ">>>" not in (ast.get_docstring(function) or ""):  # doctests are collected from it
                function.body = []
        dumps[""] = ast.dump(tree)
    except (OSError, SyntaxError, ValueError, RecursionError):
        return Outline([], {"": content_print(path)}, frozenset(), frozenset(), is_inert=False)
    return Outline(spans, {name: digest(dump) for name, dump in dumps.items()}, imports, variables, is_inert)


def _functions(block: list[ast.stmt], prefix: str) -> Iterator[tuple[str, _Function, list[ast.stmt]]]:
    for statement in block:
        if isinstance(statement, _Function):
            yield prefix + statement.name, statement, block
        elif isinstance(statement, ast.ClassDef):
            yield from _functions(statement.body, f"{prefix}{statement.name}.")
        else:
            clauses = [statement, *getattr(statement, "handlers", ()), *getattr(statement, "cases", ())]
            for inner in (getattr(clause, name, []) for clause in clauses for name in ("body", "orelse", "finalbody")):
                yield from _functions(inner, prefix)


def _imported(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for dotted in (getattr(node, "module", None) or "", *(alias.name for alias in node.names)):
                yield from dotted.split(".")


def _variables(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            if _PREFIX.fullmatch(node.value):
                yield f"{node.value.upper()}*"
            elif _VARIABLE.fullmatch(node.value):
                yield node.value


def _is_inert(statement: ast.stmt) -> bool:
    match statement:
        case ast.Import() | ast.ImportFrom() | ast.Pass() | ast.Expr(value=ast.Constant()):
            return True
        case ast.FunctionDef() | ast.AsyncFunctionDef():
            return all(map(_calls_only_pytest, [*statement.decorator_list, statement.args]))
        case ast.ClassDef():
            bases_are_plain = all(ast.unparse(base).endswith("TestCase") for base in statement.bases)
            return (
                bases_are_plain
                and all(map(_calls_only_pytest, statement.decorator_list))
                and all(map(_is_inert, statement.body))
            )
        case ast.Assign(targets=[ast.Name()]) | ast.AnnAssign(target=ast.Name()):
            return _calls_only_pytest(statement)
    return False


def _calls_only_pytest(root: ast.AST) -> bool:
    called = [node.func for node in ast.walk(root) if isinstance(node, ast.Call)]
    called += [root] if isinstance(root, ast.Name | ast.Attribute) else []  # a bare decorator
    return all(
        ast.unparse(function).startswith(("pytest.", "unittest.", "range", "staticmethod", "classmethod"))
        for function in called
    )
