"""Noting which of the project's functions a trial enters, so that its result can be kept until one of them changes.

Each outermost function starts by storing its place in one built-in dictionary, which costs far less than tracing.
A function that was compiled without that mark counts as entered whenever it exists.
"""

import ast
import builtins
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from inspect import CO_NEWLOCALS
from types import CodeType
from typing import Any

from ..core.sites import Function, outermost_functions
from .paths import Project
from .protocol import Place

_NAME = "__pie_entered__"


class _Reporting(dict[Place, int]):
    def __init__(self, report: Callable[[Place], None]) -> None:
        self._report = report

    def __setitem__(self, place: Place, value: int) -> None:
        self._report(place)


class Entries:
    def __init__(self, project: Project, is_marking: bool) -> None:
        self.is_marking = is_marking
        self._project = project
        self._entered: dict[Place, int] = {}
        self._unmarked: set[Place] = set()
        setattr(builtins, _NAME, self._entered)

    def report_at_once(self, report: Callable[[Place], None]) -> None:
        """For a child process, which may end at any moment."""
        self._entered = _Reporting(lambda place: report(self._real(place)))
        setattr(builtins, _NAME, self._entered)

    @contextmanager
    def marked(self, tree: ast.Module, filename: str) -> Iterator[None]:
        """The tree has the marks for as long as this lasts."""
        functions = list(outermost_functions(tree.body)) if self.is_marking else []
        bodies = [function.body for function in functions]
        for function in functions:
            function.body = _with_mark(function, filename)
        try:
            yield
        finally:
            for function, body in zip(functions, bodies, strict=True):
                function.body = body

    def exists(self, code: CodeType) -> None:
        """To be told of the code of each live function."""
        is_outermost = "<" not in code.co_qualname and code.co_name != "__annotate__"  # made by Python 3.14
        if is_outermost and code.co_flags & CO_NEWLOCALS and _NAME not in code.co_names and self._is_own(code):
            self._unmarked.add(place := (code.co_filename, code.co_firstlineno))
            self._entered[place] = 1

    def executes(self, module: CodeType) -> None:
        """To be told of each module that is about to run."""
        if self._is_own(module):
            self._entered[module.co_filename, 0] = 1
            for code in nested_code(module):
                self.exists(code)

    def _is_own(self, code: CodeType) -> bool:
        return code.co_filename.endswith(".py") and self._project.own(code.co_filename) is not None

    def take(self) -> list[Place]:
        """The functions entered since the last call."""
        places = list(map(self._real, self._unmarked.union(self._entered)))
        self._entered.clear()
        return places

    def _real(self, place: Place) -> Place:
        return self._project.own(place[0]) or "", place[1]


def nested_code(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if type(constant) is CodeType:
            yield constant
            yield from nested_code(constant)


def _with_mark(function: Function, filename: str) -> list[ast.stmt]:
    body = function.body
    at = int(ast.get_docstring(function, clean=False) is not None)
    line = body[min(at, len(body) - 1)].lineno
    place: dict[str, Any] = {"lineno": line, "end_lineno": line, "col_offset": 0, "end_col_offset": 0}
    key: Any = filename, function.lineno
    entry = ast.Subscript(ast.Name(_NAME, ast.Load(), **place), ast.Constant(key, **place), ast.Store(), **place)
    return [*body[:at], ast.Assign([entry], ast.Constant(1, **place), **place), *body[at:]]
