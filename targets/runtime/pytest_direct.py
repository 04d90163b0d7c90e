"""Tests that are only a call, and so need no item of pytest's. Making one takes longer than running most tests."""

from collections.abc import Callable
from functools import partial
from types import FunctionType
from typing import Any, NamedTuple
from unittest import TestCase, TestLoader

import pytest

from . import pytest_internals as internals
from .pytest_unittest import run_method, stands_alone

_ROW_WITH_MARKS = type(pytest.param())


class Call(NamedTuple):
    id: str
    run: Callable[[], object]
    arguments: dict[str, object] | None


def calls_of(test: object, id: str) -> list[Call] | None:
    """For a function with no mark but one `parametrize`, or a `TestCase` with none. A row's id is only the table's."""
    if type(test) is FunctionType:
        marks = vars(test).get("pytestmark", [])
        if marks == []:
            return [Call(id, partial(internals.call_test, test, {}), None)]
        table = _table(marks[0]) if type(marks) is list and len(marks) == 1 else None
        if not table or not internals.can_name(value for row in table for value in row.values()):
            return None
        return [Call(f"{id}[]", partial(internals.call_test, test, row), row) for row in table]
    if isinstance(test, type) and issubclass(test, TestCase) and stands_alone(test):
        names = TestLoader().getTestCaseNames(test)
        parts = [test, *(getattr(test, name) for name in names)]
        if not any(hasattr(part, "pytestmark") or not getattr(part, "__test__", True) for part in parts):
            return [Call(f"{id}::{name}", partial(run_method, test, name), None) for name in names]
    return None


def stand_for(calls: list[Call], items: list[Any]) -> bool:
    """Whether the calls do all that these items would, if those are run the lean way."""
    if len(calls) != len(items) or any(mark.name != "parametrize" for item in items for mark in item.iter_markers()):
        return False
    for call, item in zip(calls, items, strict=True):
        if internals.is_unittest(item):
            is_same = call.id == item.nodeid and internals.has_no_fixture_but_unittests(item)
        else:
            ours, theirs = call.arguments or {}, internals.direct_arguments(item)
            is_same = theirs is not None and theirs.keys() == ours.keys() and all(theirs[n] is ours[n] for n in ours)
        if not is_same:
            return False
    return True


def has_no_order(test: object) -> bool:
    return any(type(mark.args[1]) in (set, frozenset) for mark in getattr(test, "pytestmark", ()))


def _table(mark: object) -> list[dict[str, object]] | None:
    if not isinstance(mark, pytest.Mark) or mark.name != "parametrize" or mark.kwargs or len(mark.args) != 2:
        return None
    given, rows = mark.args
    if type(given) not in (str, list, tuple) or type(rows) not in (list, tuple, set, frozenset):
        return None
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else list(given)
    if any(isinstance(row, _ROW_WITH_MARKS) for row in rows):
        return None
    if isinstance(given, str) and len(names) == 1:
        return [{names[0]: row} for row in rows]
    if any(type(row) not in (list, tuple) or len(row) != len(names) for row in rows):
        return None
    return [dict(zip(names, row, strict=True)) for row in rows]
