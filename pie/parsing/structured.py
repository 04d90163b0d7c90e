"""The rows of a JSON, JSON Lines or TOML file, in each of the shapes that people give a table."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..core.errors import UsageError
from . import limits
from .documents import json_items, json_lines, parse_json, parse_toml
from .numerals import readings
from .text import Text

JSON_LINES = (".jsonl", ".ndjson")
_Object = tuple[str, Any]
"""Where in the file it is, and its value."""


class StructuredRows:
    delimiter = None

    def __init__(self, text: Text, suffix: str, unnamed: Sequence[str]) -> None:
        self._name = name = text.name
        self._columns: dict[str, Any] = {}
        self._objects: Iterable[_Object]
        if suffix == ".toml":
            self._objects = _of_value(name, parse_toml(text.whole(limits.TOML), name), unnamed)
        elif _is_json_lines(text.head, suffix):
            self._objects = ((f"line {line}", _named(row, unnamed)) for line, row in json_lines(text.lines(), name))
        elif text.head.lstrip().startswith("["):
            self._objects = _of_items(json_items(text), unnamed)
        else:
            self._objects = _of_value(name, parse_json(text.whole(limits.JSON), name), unnamed)

    @property
    def columns(self) -> tuple[str, ...]:
        """Those met so far."""
        return tuple(self._columns)

    def __iter__(self) -> Iterator[_Object]:
        for record in self._objects:
            if not isinstance(record[1], dict):
                remedy = 'Write each row as {"column": value, …}.'
                raise UsageError("bad-table", f"{self.place(record)} is not an object.", remedy)
            self._columns |= record[1]
            limits.COLUMNS.check(len(self._columns), self._name)
            yield record

    def place(self, record: _Object) -> str:
        return f"{self._name}, {record[0]}"

    def cells(self, record: _Object) -> Any:
        return record[1]

    def texts(self, records: list[_Object]) -> Iterable[tuple[str, Iterable[str]]]:
        found = defaultdict(list)
        for _, cells in records:
            for column, cell in cells.items():
                if isinstance(cell, str):
                    found[column].append(cell)
        return found.items()


def _is_json_lines(head: str, suffix: str) -> bool:
    """Either form is often saved under the other's name."""
    if suffix in JSON_LINES:
        return not re.match(r"\s*\[\s*(\{|\n)", head) or bool(re.search(r"\]\s*\n\s*\[", head))
    return bool(re.match(r"\s*\{.*\}\s*\n\s*\{", head))


def _of_value(name: str, value: Any, unnamed: Sequence[str]) -> Iterable[_Object]:
    """A list of objects, an object of lists, or a mapping; any of them may be wrapped in an object."""
    if not isinstance(value, dict):
        return _of_items(value if isinstance(value, list) else [value], unnamed)
    key, rest = (*unnamed, "value")[:2] if unnamed else ("name", "value")
    nested = [item for item in value.values() if isinstance(item, list | dict)]
    titles = [item for item in value.values() if isinstance(item, str) and not readings(item)]
    if len(nested) == 1 and len(nested) + len(titles) == len(value):
        [inner] = nested
        if isinstance(inner, list) and all(isinstance(item, dict) for item in inner):
            return _of_value(name, inner, unnamed)
        if isinstance(inner, dict) and rest not in inner:
            return _of_value(name, inner, unnamed)
    if lists := {column: item for column, item in value.items() if isinstance(item, list)}:
        if len({len(item) for item in lists.values()}) > 1:
            sizes = ", ".join(f"`{column}` has {len(item)}" for column, item in lists.items())
            raise UsageError("bad-table", f"{name}: the lists differ in length: {sizes}.", "Make them equal.")
        return _of_items((dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)), ())
    return (
        (f"entry `{label}`", {key: label} | (item if isinstance(item, dict) else {rest: item}))
        for label, item in value.items()
    )


def _of_items(items: Iterable[Any], unnamed: Sequence[str]) -> Iterator[_Object]:
    return ((f"item {at}", _named(item, unnamed)) for at, item in enumerate(items, 1))


def _named(row: Any, unnamed: Sequence[str]) -> Any:
    if len(unnamed) == 1 and not isinstance(row, dict):
        return {unnamed[0]: row}
    return dict(zip(unnamed, row, strict=False)) if isinstance(row, list) and 0 < len(row) <= len(unnamed) else row
