"""A program's output as plain values, which can be stored and compared without running the program's `__eq__`."""

import re
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from itertools import islice
from math import isclose
from types import FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

from ...runtime.objects import attributes, class_name, native_base
from ...runtime.protocol import SEPARATOR
from ...runtime.snapshot import snapshot

MOST_ITEMS = 100_000
"""How much of an iterator is consumed."""
_DEEPEST = 200
_LONGEST_SHOWN = 200
_ADDRESS = re.compile(r"(?<=at 0x)[0-9a-fA-F]{6,}")
_DECIMAL = re.compile(r"(-?(?:\d+\.\d+(?:[eE][-+]?\d+)?|\d+[eE][-+]\d+))")
_SELF_DESCRIBING = frozenset({"datetime", "pathlib", "pathlib._local", "uuid"})
_NUMBERS = (int, float, bool, complex)
_PLAIN = frozenset({int, float, bool, complex, bytes, type(None)})
_SCALAR_VALUES: dict[type, Any] = {int: int.__int__, float: float.__float__, str: str.__str__, bytes: bytes.__bytes__}


def frozen(value: Any, path: tuple[int, ...] = ()) -> Any:
    """A copy made of scalars, lists and dicts. A tuple in it is a kind's name, followed by its contents."""
    cls = type(value)
    if cls in _PLAIN:
        return value
    if cls is str:
        return _ADDRESS.sub("…", value) if "at 0x" in value else value
    if id(value) in path or len(path) > _DEEPEST:
        return ("…",)
    path = (*path, id(value))
    base: Any = native_base(cls)
    if issubclass(cls, Enum):
        return class_name(cls), frozen(attributes(value).get("_value_"), path)
    if base is list or base is deque:
        return [frozen(item, path) for item in base.__iter__(value)]
    if base is tuple:
        return "", *[frozen(item, path) for item in tuple.__iter__(value)]
    if issubclass(base, dict):
        items = {_key(frozen(key, path)): frozen(item, path) for key, item in base.items(value)}
        return ("OrderedDict", list(items), items) if base.__name__ == "OrderedDict" else items
    if base is set or base is frozenset:
        return "set", *sorted((frozen(item, path) for item in base.__iter__(value)), key=_order)
    if base in _SCALAR_VALUES:
        return _SCALAR_VALUES[base](value)
    return _other(value, cls, base, path)


def _key(key: Any) -> Any:
    return key if type(key) in _PLAIN or type(key) is str else (repr(key),)


def _order(item: Any) -> tuple[Any, ...]:
    return (0, item) if type(item) in (int, float, bool) and item == item else (1, repr(item))


def _other(value: Any, cls: type, base: type, path: tuple[int, ...]) -> Any:
    name = class_name(cls)
    if cls.__module__ in ("decimal", "fractions") and hasattr(cls, "as_integer_ratio"):
        with suppress(ValueError, OverflowError):
            return "ratio", *value.as_integer_ratio(), str(value)
    if cls.__module__ in _SELF_DESCRIBING:
        return (frozen(repr(value)),)
    if base.__module__ == "numpy" and hasattr(base, "tolist"):
        return frozen(value.tolist(), path)
    if issubclass(cls, BaseException):
        return name, frozen(list(value.args), path)
    if name.startswith(("dict_", "odict_")) or (base is not object and issubclass(cls, Iterator)):
        with suppress(OSError, ValueError):  # a closed file
            return [frozen(item, path) for item in islice(value, MOST_ITEMS)]
    if not issubclass(cls, type | FunctionType | MethodType | ModuleType):
        if _is_library(cls):  # its attributes may hold caches, which it leaves out when pickled
            with suppress(Exception):
                return name, *[frozen(part, path) for part in value.__reduce_ex__(2)[1:] if part is not None]
        elif base is object or base.__name__ == "Generic":
            return name, {key: frozen(item, path) for key, item in attributes(value).items()}
    return (snapshot(value).replace(SEPARATOR, ""),)


def _is_library(cls: type) -> bool:
    file = getattr(sys.modules.get(cls.__module__), "__file__", None) or ""
    return cls.__module__.partition(".")[0] in sys.stdlib_module_names or "site-packages" in file


class Tolerance(NamedTuple):
    relative: float = 0.0
    absolute: float = 0.0
    in_text: bool = False
    """It also applies to decimal numbers written in text."""

    def agree(self, one: Any, other: Any) -> bool:
        """For frozen values. Numbers are equal as in Python, but NaN equals NaN; integers get no tolerance."""
        if one == other:
            return True
        cls = type(one)
        if (first := _number(one)) is not None and (second := _number(other)) is not None:
            return self._are_close(first, second)
        if cls is not type(other):
            return False
        if cls is list or cls is tuple:
            return len(one) == len(other) and all(map(self.agree, one, other))
        if cls is dict:
            return one.keys() == other.keys() and all(self.agree(item, other[key]) for key, item in one.items())
        if cls is str and self.in_text:
            parts = [_DECIMAL.split(text) for text in (one, other)]
            numbers = [list(map(float, split[1::2])) for split in parts]
            return parts[0][::2] == parts[1][::2] and all(map(self._are_close, *numbers))
        return False

    def _are_close(self, one: Any, other: Any) -> bool:
        if one == other or (one != one and other != other):
            return True
        if isinstance(one, complex) or isinstance(other, complex):
            return self._are_close(one.real, other.real) and self._are_close(one.imag, other.imag)
        try:
            is_inexact = float in (type(one), type(other))
            return is_inexact and isclose(one, other, rel_tol=self.relative, abs_tol=self.absolute)
        except OverflowError:
            return False


EXACTLY = Tolerance()


def _number(value: Any) -> Any:
    if type(value) is tuple and len(value) == 4 and value[0] == "ratio":
        from fractions import Fraction

        return Fraction(value[1], value[2])
    return value if type(value) in _NUMBERS else None


def shown(value: Any) -> str:
    """A frozen value as short text."""
    cls = type(value)
    if cls is list:
        text = f"[{_listed(value)}]"
    elif cls is dict:
        text = "{" + ", ".join(f"{shown(key)}: {shown(item)}" for key, item in islice(value.items(), 30)) + "}"
    elif cls is not tuple:
        text = snapshot(value)
    elif _number(value) is not None:
        text = value[3]
    elif len(value) == 2 and value[0] and type(value[1]) is dict:
        text = f"{value[0]}({', '.join(f'{key}={shown(item)}' for key, item in islice(value[1].items(), 30))})"
    else:
        text = value[0] if len(value) == 1 and value[0] else f"{value[0]}({_listed(value[1:])})"
    return text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 1] + "…"


def _listed(items: Any) -> str:
    return ", ".join(map(shown, items[:70]))
