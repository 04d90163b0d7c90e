"""Reading a table from CSV, JSON, JSON Lines or TOML, as people save them. What is ambiguous is refused by name."""

import csv
import io
import math
import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.errors import UsageError
from .documents import parse_json, parse_json_lines, parse_toml, read_text
from .numerals import decimal_marks, parse_number, readings

_DELIMITERS = "\t;,|"  # the earlier wins a tie, since a comma may also be a decimal mark
_JSON_LINES = (".jsonl", ".ndjson")
_OTHERS = (".csv", ".tsv", ".toml")
_TOTALS = frozenset({"total", "totals", "sum", "grandtotal"})
_ROWS_SNIFFED = 200
_Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Row:
    place: str
    """For messages: `rates.csv, line 3`."""
    cells: dict[str, Any]
    """By column. From CSV they are text without surrounding space, and none is absent."""


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    delimiter: str | None = None
    _marks: dict[str, str | None] = field(default_factory=dict, compare=False, repr=False)

    def find(self, *names: str) -> str | None:
        """The column with the first of these names, whatever its case, spacing or note in brackets."""
        return next((column for name in names for column in self.columns if plain(column) == plain(name)), None)

    def column(self, *names: str) -> str:
        """As `find`, for a column that must be there."""
        if (found := self.find(*names)) is None:
            cause = f"{self.name} has no column `{names[0]}`. Its columns are: {', '.join(self.columns)}."
            raise UsageError("bad-table", cause, f"Name one of them {' or '.join(f'`{name}`' for name in names)}.")
        return found

    def number(self, row: Row, column: str) -> int | float:
        """A percentage becomes a share, also where only the column's name has the sign."""
        value = row.cells.get(column)
        number = parse_number(value, f"{row.place}, `{column}`", self.decimal_mark(column))
        return number / 100 if "%" in column and "%" not in str(value) else number

    def numbers(self, column: str) -> list[int | float]:
        return [self.number(row, column) for row in self.rows]

    def decimal_mark(self, column: str) -> str | None:
        """What the column's other numbers use, or else the file's, or else what goes with the delimiter."""
        if column not in self._marks:
            texts = [value for row in self.rows if isinstance(value := row.cells.get(column), str)]
            marks = decimal_marks(texts) or decimal_marks(
                value for row in self.rows for value in row.cells.values() if isinstance(value, str)
            )
            usual = "," if self.delimiter == ";" and len(self.columns) > 1 else "."
            if not marks and all(usual in text for text in texts if len(set(readings(text).values())) > 1):
                marks = {usual}
            self._marks[column] = marks.pop() if len(marks) == 1 else None
        return self._marks[column]


def plain(name: str) -> str:
    """A column's name, less what people vary."""
    return re.sub(r"\(.*\)|\[.*\]|[\s_%-]", "", name).casefold()


def read_table(
    path: str | os.PathLike[str], expect: Collection[str] = (), unnamed: Sequence[str] = (), root: Path = Path()
) -> Table:
    """A table with at least one row. Errors are `UsageError`s that name the place.

    `expect` holds names that the header may have, which tell it from a title. `unnamed` names the columns of a CSV
    file that has no header; its first two also name the key and the value of a JSON or TOML mapping.
    """
    name, suffix = os.fspath(path), Path(path).suffix.lower()
    text = read_text(root / Path(path).expanduser(), name)
    is_json = suffix in (".json", *_JSON_LINES) or (suffix not in _OTHERS and text.lstrip().startswith(("[", "{")))
    if not text.strip():
        table = Table(name, (), ())
    elif is_json and _is_json_lines(text, suffix):
        lines = parse_json_lines(text, name)
        table = _of_objects(name, [(f"{name}, line {line}", _named(value, unnamed)) for line, value in lines])
    elif suffix == ".toml":
        table = _of_value(name, parse_toml(text, name), unnamed)
    elif is_json:
        table = _of_value(name, parse_json(text, name), unnamed)
    else:
        table = _of_csv(name, text, {plain(word) for word in (*expect, *unnamed)}, unnamed)
    if not table.rows:
        raise UsageError("bad-table", f"{name} has no rows.", "Give it a header and at least one row below that.")
    return table


def _is_json_lines(text: str, suffix: str) -> bool:
    """Either form is often saved under the other's name."""
    if suffix in _JSON_LINES:
        return not re.match(r"\s*\[\s*(\{|\n)", text) or bool(re.search(r"\]\s*\n\s*\[", text))
    return bool(re.match(r"\s*\{.*\}\s*\n\s*\{", text))


def _of_value(name: str, value: Any, unnamed: Sequence[str]) -> Table:
    """A list of objects, an object of lists, or a mapping; any of them may be wrapped in an object."""
    key, rest = (*unnamed, "value")[:2] if unnamed else ("name", "value")
    if isinstance(value, dict):
        nested = [item for item in value.values() if isinstance(item, list | dict)]
        titles = [item for item in value.values() if isinstance(item, str) and not readings(item)]
        if len(nested) == 1 and len(nested) + len(titles) == len(value):
            [inner] = nested
            if isinstance(inner, list) and all(isinstance(item, dict) for item in inner):
                return _of_value(name, inner, unnamed)
            if isinstance(inner, dict) and rest not in inner:
                return _of_value(name, inner, unnamed)
        lists = {column: item for column, item in value.items() if isinstance(item, list)}
        if lists:
            if len({len(item) for item in lists.values()}) > 1:
                sizes = ", ".join(f"`{column}` has {len(item)}" for column, item in lists.items())
                raise UsageError("bad-table", f"{name}: the lists differ in length: {sizes}.", "Make them equal.")
            return _of_value(
                name, [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)], ()
            )
        rows = {label: item if isinstance(item, dict) else {rest: item} for label, item in value.items()}
        return _of_objects(name, [(f"{name}, entry `{label}`", {key: label} | row) for label, row in rows.items()])
    items = value if isinstance(value, list) else [value]
    return _of_objects(name, [(f"{name}, item {at}", _named(item, unnamed)) for at, item in enumerate(items, 1)])


def _named(row: Any, unnamed: Sequence[str]) -> Any:
    if len(unnamed) == 1 and not isinstance(row, dict):
        return {unnamed[0]: row}
    return dict(zip(unnamed, row, strict=False)) if isinstance(row, list) and 0 < len(row) <= len(unnamed) else row


def _of_objects(name: str, objects: list[tuple[str, Any]]) -> Table:
    for place, value in objects:
        if not isinstance(value, dict):
            raise UsageError("bad-table", f"{place} is not an object.", 'Write each row as {"column": value, …}.')
    columns = dict.fromkeys(column for _, value in objects for column in value)
    return Table(name, tuple(columns), tuple(Row(place, value) for place, value in objects))


def _of_csv(name: str, text: str, expected: set[str], unnamed: Sequence[str]) -> Table:
    if declared := re.match(r'"?sep=(.)"?\W*?\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max(
            _DELIMITERS, key=lambda one: _fit(_split(name, text, one, _ROWS_SNIFFED), expected, len(unnamed))
        )
    lines = _split(name, text, delimiter)
    if not lines:
        return Table(name, (), ())
    at = _header(lines, expected)
    (line, header), body = lines[at], lines[at + 1 :]
    if any(map(readings, header)) and (len(header) == len(unnamed) or not _known(header, expected)):
        if len(header) != len(unnamed):
            cause = f"{name}, line {line}: the first row holds numbers, so the columns have no names."
            raise UsageError("bad-table", cause, "Add a header row.")
        header, body = list(unnamed), lines[at:]
    if repeated := [column for column, count in Counter(header).items() if column and count > 1]:
        raise UsageError("bad-table", f"{name}, line {line}: two columns are named `{repeated[0]}`.", "Rename one.")
    rows = []
    for line, cells in body:
        if len(cells) > len(header):
            cause = f"{name}, line {line} has {len(cells)} cells, but the header has {len(header)}."
            remedy = f"Put quotes around a value that holds {delimiter!r}, such as a number with a decimal comma."
            raise UsageError("bad-table", cause, remedy)
        if cells != header:  # files that were joined repeat it
            padded = zip(header, cells + [""] * len(header), strict=False)
            rows.append(Row(f"{name}, line {line}", {column: cell for column, cell in padded if column}))
    table = Table(name, tuple(filter(None, header)), tuple(rows), delimiter)
    return Table(name, table.columns, table.rows[:-1], delimiter) if _ends_in_total(table) else table


def _ends_in_total(table: Table) -> bool:
    """Whether the last row is labelled as a total, and its numbers are the sums of those above."""
    if len(table.rows) < 3 or _TOTALS.isdisjoint(plain(cell).rstrip(":") for cell in table.rows[-1].cells.values()):
        return False
    *rows, last = table.rows
    try:
        sums = [
            (table.number(last, column), sum(table.number(row, column) for row in rows if row.cells[column]))
            for column in table.columns
            if readings(last.cells[column])
        ]
    except UsageError:
        return False
    return bool(sums) and all(math.isclose(*pair, rel_tol=0.01) for pair in sums)


def _split(name: str, text: str, delimiter: str, most: int | None = None) -> _Lines:
    """The rows that are not blank, without their trailing empty cells. With `most`, only a lenient look at some."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    ending = "" if most else "\n\0"  # a quote that is never closed swallows this last row
    reader = csv.reader(io.StringIO(text + ending), delimiter=delimiter, skipinitialspace=True)
    lines: _Lines = []
    line = 1
    for row in reader:
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            lines.append((line, cells))
        if len(lines) == most:
            break
        line = reader.line_num + 1
    if ending and (last := lines.pop())[1] != ["\0"]:
        raise UsageError("bad-table", f"{name}, line {last[0]}: a quote is never closed.", "Close or double it.")
    return lines


def _header(lines: _Lines, expected: set[str]) -> int:
    """The row with most of the expected names, or else the first that is as wide as most rows are."""
    top = [cells for _, cells in lines[:_ROWS_SNIFFED]]
    width = max(Counter(map(len, top)).items(), key=lambda pair: (pair[1], pair[0]))[0]
    first = next(at for at, cells in enumerate(top) if len(cells) >= width)
    known = [0 if any(map(readings, cells)) else _known(cells, expected) for cells in top[: first + 10]]
    if any(known):
        return known.index(max(known))
    return next((at for at in range(first, len(top)) if not top[at][0].startswith("# ")), first)


def _known(cells: list[str], expected: set[str]) -> int:
    return len(expected.intersection(map(plain, cells)))


def _fit(lines: _Lines, expected: set[str], usual_width: int) -> tuple[object, ...]:
    """How well a delimiter explains the file."""
    if not lines:
        return ()
    header, *body = (cells for _, cells in lines[_header(lines, expected) :])
    is_usable = len(header) == usual_width or not any(map(readings, header))
    even = sum(len(cells) == len(header) for cells in body) / max(len(body), 1)
    fits = all(len(cells) <= len(header) for cells in body)
    return _known(header, expected), is_usable, len(header) > 1, fits, even, len(body)
