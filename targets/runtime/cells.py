"""Turning a recorded cell into an argument, by the parameter's annotation, its default, or the column's values."""

import inspect
import json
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
from ...parsing.amounts import amount
from ...parsing.columns import NOT_FINITE, Column
from ...parsing.dates import parse_moment, parse_time
from ...parsing.documents import check_nesting
from ...parsing.languages import ANSWERS
from ...parsing.limits import NESTING
from ...parsing.numerals import parse_number, readings, spellings
from ...parsing.tables import Row, Table

ABSENT: Any = object()
"""The argument is left out, so that its default applies."""

_CONTAINERS = (list, tuple, set, frozenset, dict)
_MADE_FROM_TEXT = (Decimal, Fraction, date, time, Enum, PurePath)
_REMEDIES = {
    date: "Write the day, the month and the year, such as 2024-12-31.",
    datetime: "Write it as 2024-12-31 23:59.",
    time: "Write it as 23:59.",
    bool: "Write true or false.",
}


def cell_reader(table: Table, column: str, parameter: inspect.Parameter | None, function: Any) -> Callable[[Row], Any]:
    kind, is_optional = _annotated(parameter, function)
    default = parameter.default if parameter else inspect.Parameter.empty
    is_text = table.delimiter is not None
    if is_text and kind is None:
        kind = type(default) if type(default) in (str, bool) else _inferred(table.facts[column])

    def read(row: Row) -> Any:
        cell = row.cells[column]
        is_quoted_number = kind in (int, float) and isinstance(cell, str) and _is_number(cell)
        if not (is_text or is_quoted_number or (cell is not None and kind and issubclass(kind, _MADE_FROM_TEXT))):
            is_whole = kind is int and isinstance(cell, float) and cell.is_integer()  # as pandas writes 12: 12.0
            return int(cell) if is_whole else cell  # JSON has types of its own
        if cell == "" and (kind is not str or is_optional or default is None):
            if default is not inspect.Parameter.empty or not is_optional:
                return ABSENT
            return None
        assert kind
        try:
            return _converted(table, row, column, kind)
        except (ValueError, TypeError, KeyError, SyntaxError, ArithmeticError):
            shown = str(cell) if len(str(cell)) <= 80 else f"{str(cell)[:79]}…"
            cause = f"{row.place}, `{column}`: `{shown}` is no {'number' if kind is _Number else kind.__name__}."
            raise UsageError("bad-inputs", cause, _REMEDIES.get(kind, "Mend the value.")) from None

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


def _inferred(facts: Column) -> type:
    return bool if facts.holds_truths else _Number if facts.holds_numbers else object if facts.holds_json else str


def _is_number(text: str) -> bool:
    return bool(readings(text) or ((money := amount(text)) and money.is_money))


def _converted(table: Table, row: Row, column: str, kind: Any) -> Any:
    cell, place = row.cells[column], f"{row.place}, `{column}`"
    if kind is str or type(cell) is kind:
        return cell
    if kind is bytes:
        return cell.encode()
    if kind is bool:
        return ANSWERS[cell.upper()]
    if kind is object or kind in _CONTAINERS:
        value = _container(cell, place)
        return value if kind is object else kind(value)
    if issubclass(kind, Enum):
        return _member(kind, str(cell))
    if issubclass(kind, time):
        with suppress(ValueError):
            return kind.fromisoformat(cell)
        return parse_time(cell, place)
    if issubclass(kind, date):
        with suppress(ValueError):
            return kind.fromisoformat(cell)
        moment = parse_moment(cell, place, table.facts[column].date_orders)
        if issubclass(kind, datetime):
            return kind.fromisoformat(moment.isoformat())
        if moment.time() != time():  # spreadsheets add midnight to a date
            raise ValueError
        return kind(moment.year, moment.month, moment.day)
    return kind(cell) if issubclass(kind, PurePath) else _number(table, row, column, kind)


def _container(text: str, place: str) -> Any:
    try:
        try:
            value = json.loads(text)
        except ValueError:
            value = literal_eval(text)
    except (RecursionError, MemoryError):  # the second is how Python's parser reports too deep a nesting
        raise NESTING.passed(place) from None
    if not isinstance(value, _CONTAINERS):
        raise TypeError
    check_nesting(value, place)
    return value


def _member(kind: type[Enum], text: str) -> Enum:
    """By value or name, in any case that leaves only one."""
    members = {**kind.__members__, **{str(member.value): member for member in kind}}
    if text in members:
        return members[text]
    [member] = {member for name, member in members.items() if name.casefold() == text.casefold()}
    return member


def _number(table: Table, row: Row, column: str, kind: Any) -> Any:
    """As it is typed: under the heading `Discount %`, 5 is 5."""
    place = f"{row.place}, `{column}`"
    value, mark = table.numeral(row, column)
    if not isinstance(value, str):
        return kind(str(parse_number(value, place)))
    if kind in (float, _Number) and NOT_FINITE.fullmatch(value):
        return float(value)
    if "%" in column and len(table.facts[column].percent_signs) > 1:
        cause = (
            f"{place}: some of the column's numbers have a % sign and others have none, so their scale is ambiguous."
        )
        raise UsageError(
            "ambiguous-number", cause, "Write all of them in the same way: 5% is read as 0.05, and 5 as 5."
        )
    if kind is int and mark is None:  # `1,200` is a whole number in only one way
        whole = [one for one, number in readings(value).items() if number == int(number)]
        mark = whole[0] if len(whole) == 1 else None
    number = parse_number(value, place, mark)
    if kind in (float, _Number):
        return float(number) if kind is float else number
    spelled = spellings(value)  # which has all the digits, and the trailing zeros
    exact = spelled.get(mark or ".") or next(iter(spelled.values()), None)
    if issubclass(kind, Decimal):
        return kind(exact or str(number))
    fraction = Fraction(exact or value.replace(" ", ""))
    if kind is int and fraction.denominator != 1:
        raise ValueError
    return kind(fraction)
