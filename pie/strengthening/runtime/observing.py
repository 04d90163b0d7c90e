"""Everything that a test could assert of a value, through the public API."""

import datetime
import io
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from dis import opmap
from functools import cached_property, partial
from itertools import islice
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any

from .literals import Unwritable, literal
from .names import Names, is_public

TEST_MODULE = "pie_written_test"
_LONGEST = 300
_MOST_ITEMS = 12
_DEEPEST = 2
_MOST_FACTS = 60
_ADDRESS = re.compile(rf"0x[0-9a-fA-F]{{6,}}|\d{{14,}}|{TEST_MODULE}|<locals>")
_RAISE = opmap["RAISE_VARARGS"]


class Observer:
    def __init__(self, names: Names, files: frozenset[str], scratch: str) -> None:
        self._names = names
        self._files = files
        self._places = [folder for folder in (scratch, os.path.expanduser("~"), sys.prefix) if len(folder) > 4]
        self._attributes: dict[type, list[str]] = {}

    def expectation(self, value: Any) -> str | None:
        """What follows the expression in an assertion; None if the value cannot be written out."""
        if value is None or value is True or value is False:
            return f"is {value}"
        if isinstance(value, type) and (name := self._names.of(value)):
            return f"is {name}"
        if type(value) is bytes and value.startswith(b"\x80"):  # a pickle spells out private state
            return None
        try:
            text = literal(value, self._named, approximate=True)
        except Unwritable:
            return None
        return f"== {text}" if self.is_stable(text) else None

    def _named(self, value: Any) -> str | None:
        return self._names.of(value) if isinstance(value, type) else None

    def is_stable(self, text: str) -> bool:
        return len(text) <= _LONGEST and not _ADDRESS.search(text) and not any(one in text for one in self._places)

    def raised(self, error: BaseException) -> tuple[str, str | None, bool]:
        """An error is fit to expect if the project raises it on purpose, or if it refuses a value or a key."""
        trace = error.__traceback__
        while trace and trace.tb_next:
            trace = trace.tb_next
        assert trace
        code = trace.tb_frame.f_code
        is_meant = code.co_filename in self._files and code.co_code[trace.tb_lasti] == _RAISE
        name = next(filter(None, map(self._names.of, type(error).__mro__)))
        try:
            message = str(error)
        except Exception:
            return name, None, False
        is_refusal = type(error) is ValueError and "unpack" not in message and code.co_filename != "<step>"
        is_fit = (is_meant and not isinstance(error, AssertionError | StopIteration)) or is_refusal
        return name, message if is_meant and self.is_stable(message) else None, is_fit

    def facts(self, expression: str, value: Any) -> dict[str, str]:
        """Expressions on a value that has no literal, with their expectations, the most natural first."""
        found: dict[str, str] = {}
        level = [(expression, value)]
        seen = {id(value): value}
        for depth in range(_DEEPEST + 1):
            following = []
            for text, item in level:
                for view, get in self._views(text, item, depth):
                    if len(found) >= _MOST_FACTS:
                        return found
                    try:
                        part = get()
                    except Exception:
                        continue
                    if expected := self.expectation(part):
                        found[view] = expected
                    elif id(part) not in seen and not isinstance(part, str | type | ModuleType):
                        seen[id(part)] = part
                        following.append((view, part))
            level = following
        return found

    def _views(self, text: str, value: Any, depth: int) -> Iterator[tuple[str, Callable[[], Any]]]:
        kind = type(value)
        if kind in (list, tuple, dict):
            keys = value if kind is dict else range(len(value))
            if kind is not dict and len(value) <= _MOST_ITEMS and all(_has(type(one), "__str__") for one in value):
                yield f"[str(item) for item in {text}]", lambda: list(map(str, value))
            for key in islice((key for key in keys if type(key) in (int, str)), _MOST_ITEMS):
                yield f"{text}[{key!r}]", partial(value.__getitem__, key)
            yield f"len({text})", value.__len__
        elif kind in (datetime.datetime, datetime.time):
            yield from ((f"{text}.{name}()", getattr(value, name)) for name in ("isoformat", "tzname", "dst"))
        elif kind in (io.StringIO, io.BytesIO):
            yield f"{text}.getvalue()", value.getvalue
        elif kind is re.Match:
            yield f"{text}.group()", value.group
        elif isinstance(value, Iterator):
            if not depth:  # an iterator that an object holds is still of use to that object
                yield f"list({text})", lambda: _items(value)
        elif kind is FunctionType:
            yield from ((f"{text}.{name}", partial(getattr, value, name)) for name in _public(vars(value)))
        elif self._names.owns(kind) or (isinstance(value, tuple) and hasattr(kind, "_fields")):
            yield from self._views_of_own(text, value)

    def _views_of_own(self, text: str, value: Any) -> Iterator[tuple[str, Callable[[], Any]]]:
        kind = type(value)
        if kind not in self._attributes:
            readable = (property, cached_property, MemberDescriptorType)
            own = [base for base in kind.__mro__ if base.__module__ in self._names.modules]
            names = [name for base in own for name, member in vars(base).items() if isinstance(member, readable)]
            self._attributes[kind] = _public([*getattr(kind, "_fields", ()), *names])
        for name in dict.fromkeys([*_public(getattr(value, "__dict__", ())), *self._attributes[kind]]):
            yield f"{text}.{name}", partial(getattr, value, name)
        if _has(kind, "__str__"):
            yield f"str({text})", lambda: str(value)
        if isinstance(value, Mapping):
            yield f"dict({text})", lambda: dict(_items(value.items()))
        elif _has(kind, "__iter__"):
            yield f"list({text})", lambda: _items(value)
        if _has(kind, "__len__"):
            yield f"len({text})", lambda: len(value)
        if _has(kind, "__repr__"):
            yield f"repr({text})", lambda: repr(value)
        yield f"type({text})", lambda: kind


def _public(names: Any) -> list[str]:
    return [name for name in names if isinstance(name, str) and is_public(name)]


def _has(kind: type, method: str) -> bool:
    return getattr(kind, method, None) is not getattr(object, method, None)


def _items(values: Any) -> list[Any]:
    items = list(islice(values, 200))
    if len(items) == 200:
        raise OverflowError  # it may never end
    return items
