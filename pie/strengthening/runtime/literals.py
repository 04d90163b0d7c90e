"""Writing a value as a complete Python expression."""

import re
from collections import OrderedDict, deque
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from math import isfinite, isnan
from typing import Any

from .protocol import symbol

_MOST_ITEMS = 40
_DEEPEST = 5
_BY_REPR: dict[type, str] = {
    **dict.fromkeys((date, time, datetime, timedelta, timezone), "datetime"),
    Decimal: "decimal",
    Fraction: "fractions",
}
_EMPTY: dict[type, str] = {set: "set()", frozenset: "frozenset()"}


class Unwritable(Exception):
    pass


def literal(value: Any, other: Callable[[Any], str | None], approximate: bool = False, depth: int = 0) -> str:
    """`other` writes what is not plain data. With `approximate`, the expression is fit only for `==`."""
    kind = type(value)

    def inner(item: Any, is_key: bool = False) -> str:
        if is_key and approximate and type(item) is float:
            raise Unwritable
        return literal(item, other, approximate and not is_key, depth + 1)

    if value is None or kind in (bool, str, bytes, range) or (kind is int and value.bit_length() < 200):
        return repr(value)
    if kind is float and not isnan(value):
        if not isfinite(value):
            return f"float('{value}')"
        return f"{symbol('pytest', 'approx')}({float(f'{value:.8g}')!r})" if approximate else repr(value)
    if kind in (list, tuple, set, frozenset, dict, OrderedDict, deque):
        if len(value) > _MOST_ITEMS or depth > _DEEPEST:
            raise Unwritable
        if isinstance(value, dict):
            text = "{" + ", ".join(f"{inner(key, True)}: {inner(item)}" for key, item in value.items()) + "}"
            return text if kind is dict or approximate else f"{symbol('collections', 'OrderedDict')}({text})"
        if kind in _EMPTY:
            text = "{" + ", ".join(sorted(inner(item, True) for item in value)) + "}"
            return _EMPTY[kind] if not value else text if kind is set else f"frozenset({text})"
        text = ", ".join(map(inner, value))
        if kind is deque:
            return f"{symbol('collections', 'deque')}([{text}])"
        return f"[{text}]" if kind is list else f"({text}{',' * (len(value) == 1)})"
    if value is UTC:
        return symbol("datetime", "timezone") + ".utc"
    if kind in (datetime, time) and value.tzinfo is not None:
        return f"{inner(value.replace(tzinfo=None))[:-1]}, tzinfo={inner(value.tzinfo)})"
    if kind in _BY_REPR and not (kind is Decimal and value.is_nan()):
        return re.sub(r"(?:^|datetime\.)(?:datetime\.)?(\w+)\(", symbol(_BY_REPR[kind], r"\1("), repr(value))
    if isinstance(value, Enum) and (value.name or "").isidentifier() and (owner := other(kind)):
        return f"{owner}.{value.name}"
    if found := other(value):
        return found
    raise Unwritable


def plain(value: Any) -> str | None:
    """The literal of plain data; None for anything else."""
    try:
        return literal(value, lambda item: None)
    except Unwritable:
        return None
