"""Turning a recorded cell into an argument, by the parameter's annotation, its default, or the column's values."""

import inspect
import json
import re
import sys
from ast import literal_eval
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import PurePath
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from ...core.errors import UsageError
from ...parsing.numerals import readings
from ...parsing.tables import Row, Table

ABSENT: Any = object()
"""The argument is left out, so that its default applies."""

_TRUTHS = {"true": True, "false": False}
_ANSWERS = _TRUTHS | {"yes": True, "no": False, "y": True, "n": False, "1": True, "0": False}
_CODE = re.compile(r"0\d+|\+\d[\d ]{6,}")  # a postcode or a telephone number
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_CONTAINERS = (list, tuple, set, frozenset, dict)
_MADE_FROM_TEXT = (Decimal, Fraction, date, time, Enum, PurePath)


def cell_reader(table: Table, column: str, parameter: inspect.Parameter | None, function: Any) -> Callable[[Row], Any]:
    kind, is_optional = _annotated(parameter, function)
    default = parameter.default if parameter else inspect.Parameter.empty
    is_text = table.delimiter is not None
    if is_text and kind is None:
        kind = type(default) if type(default) in (str, bool) else _inferred(table, column)

    def read(row: Row) -> Any:
        cell = row.cells[column]
        is_quoted_number = kind in (int, float) and isinstance(cell, str) and readings(cell)
        if not (is_text or is_quoted_number or (cell is not None and kind and issubclass(kind, _MADE_FROM_TEXT))):
            return cell  # JSON has types of its own
        if cell == "" and (kind is not str or is_optional or default is None):
            if default is not inspect.Parameter.empty or not is_optional:
                return ABSENT
            return None
        assert kind
        try:
            return _converted(table, row, column, kind)
        except (ValueError, TypeError, KeyError, SyntaxError, ArithmeticError):
            is_date = issubclass(kind, date)
            remedy = "Write dates as 2024-12-31, which is not ambiguous." if is_date else "Mend the value."
            raise UsageError(
                "bad-inputs", f"{row.place}, `{column}`: `{cell}` is no {kind.__name__}.", remedy
            ) from None

    return read


class _Number:
    """An int or a float, as each cell is written."""


def _annotated(parameter: inspect.Parameter | None, function: Any) -> tuple[type | None, bool]:
    """The type, if it is one that a cell can be read as, and whether None is allowed."""
    hint = parameter.annotation if parameter else inspect.Parameter.empty
    if isinstance(hint, str):
        with suppress(Exception):  # as typing.get_type_hints does, but one unknown name does not spoil the others
            hint = eval(hint, dict(vars(sys.modules[inspect.unwrap(function).__module__])))
    if get_origin(hint) is Annotated:
        hint = get_args(hint)[0]
    options = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    kinds = {
        kind
        for option in options
        for kind in (map(type, get_args(option)) if get_origin(option) is Literal else [get_origin(option) or option])
    }
    is_optional = NoneType in kinds
    kinds.discard(NoneType)
    kind = kinds.pop() if len(kinds) == 1 else None
    is_readable = isinstance(kind, type) and (
        kind in (int, float, bool, str, bytes, *_CONTAINERS) or issubclass(kind, _MADE_FROM_TEXT)
    )
    return (kind if is_readable else None), is_optional


def _inferred(table: Table, column: str) -> type:
    texts = {row.cells[column] for row in table.rows} - {""}
    if texts and all(text.lower() in _TRUTHS for text in texts):
        return bool
    if texts and all((readings(text) or _NOT_FINITE.fullmatch(text)) and not _CODE.fullmatch(text) for text in texts):
        return _Number
    with suppress(ValueError):
        if texts and all(isinstance(json.loads(text), list | dict) for text in texts):
            return object
    return str


def _converted(table: Table, row: Row, column: str, kind: Any) -> Any:
    cell = row.cells[column]
    if kind is str or type(cell) is kind:
        return cell
    if kind is bytes:
        return cell.encode()
    if kind is bool:
        return _ANSWERS[cell.lower()]
    if kind is object or kind in _CONTAINERS:
        try:
            value = json.loads(cell)
        except ValueError:
            value = literal_eval(cell)
        if not isinstance(value, _CONTAINERS):
            raise TypeError
        return value if kind is object else kind(value)
    if issubclass(kind, Enum):
        return {**kind.__members__, **{str(member.value): member for member in kind}}[str(cell)]
    if issubclass(kind, date | time):
        with suppress(ValueError):
            return kind.fromisoformat(cell)
        moment = datetime.fromisoformat(cell)  # spreadsheets add midnight to a date
        if kind is not date or moment.time() != time():
            raise ValueError
        return moment.date()
    return kind(cell) if issubclass(kind, PurePath) else _number(table, row, column, kind)


def _number(table: Table, row: Row, column: str, kind: Any) -> Any:
    text = str(row.cells[column])
    if kind in (float, _Number) and _NOT_FINITE.fullmatch(text):
        return float(text)
    number = table.number(row, column)
    if kind is int and number != int(number):
        raise ValueError
    if kind in (Decimal, Fraction):
        with suppress(ValueError, ArithmeticError):  # the text has all the digits, and the trailing zeros
            if float(exact := kind(text.replace(",", "."))) == number:
                return exact
        return kind(str(number))
    return number if kind is _Number else kind(number)
