"""Collecting a long `parametrize` table as one test, for processes that must collect anew for each fault.

Making pytest's item for each row takes several times as long as running it. A test with no fixture is only a call, so
one item can stand for all its rows. That is assumed only where the table has as many rows as in the baseline, none
has marks or an id of its own, and no plugin has a say in collection. The run with no fault is the control.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import pytest

from . import pytest_internals as internals

_LEAST_ROWS = 4
_ROW_WITH_MARKS = type(pytest.param())
Row = tuple[str, dict[str, object]]
"""An id, and the arguments."""


class Rows:
    def __init__(self, known_ids: list[str], suits: Callable[[pytest.Item], bool]) -> None:
        """`suits` says whether an item can be run without pytest's reporting."""
        self._suits = suits
        self._ids: defaultdict[str, list[str]] = defaultdict(list)
        for id in known_ids:
            self._ids[id.partition("[")[0]].append(id)
        self.of: dict[pytest.Item, list[Row]] = {}

    def items(self, collector: pytest.Collector, name: str, function: Any) -> list[pytest.Item] | None:
        """The one item for the function, or None to leave it to pytest."""
        ids = self._ids.get(f"{collector.nodeid}::{name}", [])
        marks = getattr(function, "pytestmark", None) if len(ids) >= _LEAST_ROWS else None
        if type(marks) is not list or len(marks) != 1 or not isinstance(collector, pytest.Module):
            return None
        if not (table := _table(marks[0])) or len(table) != len(ids):
            return None
        function.pytestmark = [pytest.mark.parametrize(marks[0].args[0], marks[0].args[1][:1]).mark]
        try:
            items = internals.items_of(collector, name, function)
        finally:
            function.pytestmark = marks
        first = internals.direct_arguments(items[0]) if len(items) == 1 and self._suits(items[0]) else None
        if first is None or first.keys() != table[0].keys():
            return None
        self.of[items[0]] = list(zip(ids, table, strict=True))
        return items


def _table(mark: pytest.Mark) -> list[dict[str, object]] | None:
    if mark.name != "parametrize" or mark.kwargs or len(mark.args) != 2 or type(mark.args[1]) not in (list, tuple):
        return None
    given, rows = mark.args
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else list(given)
    if any(isinstance(row, _ROW_WITH_MARKS) for row in rows):
        return None
    if isinstance(given, str) and len(names) == 1:
        return [{names[0]: row} for row in rows]
    if any(type(row) not in (list, tuple) or len(row) != len(names) for row in rows):
        return None
    return [dict(zip(names, row, strict=True)) for row in rows]
