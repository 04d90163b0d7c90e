"""Turns what the tests do with the project into the steps of programs.

A program is only a place for the search to start from, so it need not be faithful: what cannot be written is left out.
"""

import ast
import builtins
import copy
import dataclasses
import io
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from operator import delitem, setitem
from pathlib import Path, PurePath
from types import FunctionType, MethodType, ModuleType
from typing import Any

from .literals import Unwritable, literal, plain
from .names import Names, is_public
from .protocol import ECHO, SYMBOL, Program, free_names, symbol
from .rewriting import OPERATORS, Definition

_MOST_STEPS = 150
_LONGEST_STEP = 1200
_MOST_HELPER_LINES = 16
_OPERATIONS = {sign: eval(f"lambda a, b: a {sign} b") for sign in OPERATORS.values()}
_GENERAL = (len, str, repr, list, tuple, set, dict, sorted, bool, int, float, iter, next, format, min, max, reversed)
_GENERAL_IDS = frozenset(map(id, (*_GENERAL, copy.copy, copy.deepcopy)))
_EXPECTING = ("assertRaises", "assertRaisesRegex", "assertWarns", "raises", "warns")


class Recorder:
    def __init__(self, names: Callable[[], Names], temporary: str) -> None:
        self.definitions: list[Definition] = []
        self._names = names
        self._temporary = temporary
        self._steps: list[tuple[str, set[int]]] = []
        """Each with the earlier steps that define its names."""
        self._binders: dict[str, int] = {}
        self._first = 0
        # Both hold their objects, so that no other can get the same id.
        self._known: dict[int, tuple[object, str]] = {}
        self._helpers: dict[int, tuple[object, Definition, dict[str, Any], dict[str, Any]]] = {}
        self._is_inside = False
        self._is_limited = False

    def begin(self) -> None:
        self._first, self._is_limited = len(self._steps), True

    def program(self) -> Program:
        """The steps since `begin`, after those that they need."""
        wanted, pending = set(), list(range(self._first, len(self._steps)))
        while pending:
            if (index := pending.pop()) not in wanted:
                wanted.add(index)
                pending += self._steps[index][1]
        return tuple(self._steps[index][0] for index in sorted(wanted)[:_MOST_STEPS])

    @property
    def _is_off(self) -> bool:
        return self._is_inside or (self._is_limited and len(self._steps) - self._first > _MOST_STEPS)

    def calling(self, function: Any) -> Any:
        if self._is_off:
            return function
        if type(function) in (FunctionType, MethodType) and function.__name__ in _EXPECTING:
            return partial(self._expecting, function)
        if id(function) in _GENERAL_IDS:
            return partial(self._general, function)
        is_helper_class = id(function) in self._helpers and issubclass(type(function), type)
        if is_helper_class or (self._is_tracked(function) and not self._is_plain_helper(function)):
            return partial(self._call, function)
        return function

    def using(self, value: Any) -> Any:
        return _Proxy(self, value) if not self._is_off and self._is_tracked(value) else value

    def operate(self, sign: str, left: Any, right: Any) -> Any:
        operation = partial(_OPERATIONS[sign], left, right)
        if self._is_off or not (self._is_tracked(left) or self._is_tracked(right)):
            return operation()
        return self.act(operation, f"({{}}) {sign} ({{}})", left, right)

    def defined(self, value: Any, number: int) -> Any:
        if not self._is_off and id(value) not in self._known:
            frame, definition = sys._getframe(1), self.definitions[number]
            nearby = {} if frame.f_locals is frame.f_globals else dict(frame.f_locals)
            self._helpers[id(value)] = value, definition, nearby, frame.f_globals
            if definition.acts:
                self._fill("{}", value)
        return value

    def act(self, action: Callable[[], Any], template: str, *values: Any, is_statement: bool = False) -> Any:
        """Does it, and records the step that the template makes of the values."""
        text = self._fill(template, *values)
        if text is None:
            return action()
        name = f"_v{len(self._steps)}"
        self._add(text if is_statement else f"{name} = {text}", None if is_statement else name)
        self._is_inside = True
        try:
            result = action()
        finally:
            self._is_inside = False
        self._remember(result, name)
        return result

    def read(self, owner: Any, name: str) -> Any:
        if isinstance(getattr(type(owner), name, None), property):  # it may act, as in `every().day`
            return self.act(partial(getattr, owner, name), f"{{}}.{name}", owner)
        value = getattr(owner, name)
        if text := self._fill("{}", owner):
            self._remember(value, f"{text}.{name}")
        return value

    def _is_plain_helper(self, value: Any) -> bool:
        """We look inside those, rather than at their calls."""
        found = self._helpers.get(id(value))
        return found is not None and type(value) is FunctionType and not found[1].text.startswith("@")

    def _is_tracked(self, value: Any) -> bool:
        if id(value) in self._known:
            return True
        kind, names = type(value), self._names()
        if kind.__module__ == "builtins" and kind not in (type, FunctionType):
            return False
        return bool(names.own(value)) or names.owns(kind) or (issubclass(kind, Path) and self._is_temporary(value))

    def _is_temporary(self, path: PurePath) -> bool:
        return str(path).startswith(self._temporary)

    def _expecting(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        at = 2 if function.__name__.endswith("Regex") else 1
        return function(*args[:at], *map(self.calling, args[at : at + 1]), *args[at + 1 :], **kwargs)

    def _general(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        if not args or not self._is_tracked(args[0]):
            return function(*args, **kwargs)
        return self._call(function, *args, **kwargs)

    def _call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        if self._is_off or not all(map(is_public, kwargs)):
            return function(*args, **kwargs)
        template = "{}(" + ", ".join(["{}"] * len(args) + [f"{name}={{}}" for name in kwargs]) + ")"
        return self.act(partial(function, *args, **kwargs), template, function, *args, *kwargs.values())

    def _fill(self, template: str, *values: Any) -> str | None:
        was_inside, self._is_inside = self._is_inside, True
        try:
            text = template.format(*map(self._text, values))
            return ast.unparse(ast.parse(text)) if len(text) < _LONGEST_STEP else None
        except Exception:  # also whatever an odd object of the tests raises when it is looked at
            return None
        finally:
            self._is_inside = was_inside

    def _text(self, value: Any) -> str:
        if id(value) in self._known:
            return self._known[id(value)][1]
        if type(value) is str and self._is_temporary(PurePath(value)):
            return f"str({self._other(Path(value))})"
        return literal(value, self._other)

    def _other(self, value: Any) -> str | None:
        if id(value) in self._known:
            return self._known[id(value)][1]
        if id(value) in self._helpers:
            with suppress(Unwritable):
                return self._copy(*self._helpers.pop(id(value)))
        kind = type(value)
        if found := self._names().of(value):
            return found
        if kind is MethodType and is_public(value.__name__) and self._is_tracked(value.__self__):
            return f"{self._text(value.__self__)}.{value.__name__}"
        if kind in (FunctionType, MethodType, partial) or (callable(value) and kind.__module__ == "unittest.mock"):
            return ECHO
        if kind is slice:
            return f"slice{self._text((value.start, value.stop, value.step))}"
        if kind is object:
            return "object()"
        if kind is re.Pattern:
            return f"{symbol('re')}.compile({value.pattern!r}, {value.flags & ~re.UNICODE})"
        if kind in (io.StringIO, io.BytesIO):
            return f"{symbol('io', kind.__name__)}({value.getvalue()!r})"
        if isinstance(value, PurePath) or kind.__name__ == "LocalPath":
            if not self._is_temporary(value):
                return None if Path(value).is_absolute() else f"{symbol('pathlib', 'Path')}({str(value)!r})"
            return "tmp_path" if Path(value).is_dir() else f"(tmp_path / {Path(value).name!r})"
        if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
            fields = getattr(kind, "_fields", None) or [one.name for one in dataclasses.fields(value) if one.init]
            return f"{self._text(kind)}({', '.join(f'{name}={self._text(getattr(value, name))}' for name in fields)})"
        return None

    def _copy(self, value: object, definition: Definition, nearby: dict[str, Any], module: dict[str, Any]) -> str:
        """Adds the steps that define a helper of the tests, and returns the expression for it."""
        tree = ast.parse(definition.text)
        nodes = list(ast.walk(tree))
        for node in nodes:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and ast.get_docstring(node) and len(node.body) > 1:
                del node.body[0]
        is_unfit = any(isinstance(node, ast.Assert | ast.Nonlocal | ast.Global | ast.Import) for node in nodes)
        if is_unfit or ast.unparse(tree).count("\n") > _MOST_HELPER_LINES or not is_public(definition.name or "a"):
            raise Unwritable
        free, texts = free_names(tree), dict[str, str]()
        for node in nodes:
            if isinstance(node, ast.Name) and node.id in free and (node.id in nearby or node.id in module):
                if node.id not in texts:
                    texts[node.id] = self._name_for(node.id, (nearby if node.id in nearby else module)[node.id])
                node.id = texts[node.id]
        if definition.name is None:
            text = f"({ast.unparse(tree)})"
        else:
            self._add(ast.unparse(tree), text := definition.name)
        self._known[id(value)] = value, text
        return text

    def _name_for(self, name: str, value: Any) -> str:
        text = self._text(value)
        if text == ECHO or not is_public(name) or hasattr(builtins, name):
            raise Unwritable
        if text.isidentifier() or SYMBOL.fullmatch(text):
            return text
        self._add(f"{name} = {text}", name)
        return name

    def _add(self, text: str, name: str | None) -> None:
        needed = free_names(ast.parse(text)) & self._binders.keys()
        self._steps.append((text, {self._binders[one] for one in needed}))
        if name:
            self._binders[name] = len(self._steps) - 1

    def _remember(self, value: Any, text: str) -> None:
        if id(value) in self._known or issubclass(type(value), ModuleType) or self._names().own(value):
            return
        if plain(value) is None and id(value) not in _GENERAL_IDS and type(value) not in (str, float, int):
            self._known[id(value)] = value, text
            for index, item in enumerate(value[:8] if type(value) in (list, tuple) else ()):
                self._remember(item, f"{text}[{index}]")


class _Proxy:
    """Stands for an object during one use of an attribute or an item."""

    def __init__(self, recorder: Recorder, value: Any) -> None:
        object.__setattr__(self, "_both", (recorder, value))

    def __getattribute__(self, name: str) -> Any:
        recorder, value = object.__getattribute__(self, "_both")
        return (recorder, value) if name == "_both" else recorder.read(value, name)

    def __setattr__(self, name: str, new: Any) -> None:
        recorder, value = self._both
        recorder.act(partial(setattr, value, name, new), f"{{}}.{name} = {{}}", value, new, is_statement=True)

    def __delattr__(self, name: str) -> None:
        delattr(self._both[1], name)

    def __getitem__(self, key: Any) -> Any:
        recorder, value = self._both
        return recorder.act(lambda: value[key], "{}[{}]", value, key)

    def __setitem__(self, key: Any, new: Any) -> None:
        recorder, value = self._both
        recorder.act(partial(setitem, value, key, new), "{}[{}] = {}", value, key, new, is_statement=True)

    def __delitem__(self, key: Any) -> None:
        recorder, value = self._both
        recorder.act(partial(delitem, value, key), "del {}[{}]", value, key, is_statement=True)
