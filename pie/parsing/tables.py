"""Reading a table from CSV, JSON, JSON Lines or TOML, as people save them. What is ambiguous is refused by name."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from random import Random
from typing import Any, NamedTuple, Protocol

from ..core.errors import UsageError
from . import limits
from .amounts import amount
from .columns import Column
from .delimited import DelimitedRows, long_cells
from .delimited import plain as plain
from .numerals import parse_number, readings
from .structured import JSON_LINES, StructuredRows
from .text import Text

_POINTED = frozenset("$£¥₹")
_TOTALS = frozenset({"total", "totals", "sum", "grandtotal", "summe", "gesamt", "somme", "totale", "totaal", "summa"})


class Sample(NamedTuple):
    """A seeded choice of at most `size` rows."""

    size: int
    seed: int

    def of(self, count: int) -> list[int]:
        """The places of the chosen among `count`, in order."""
        return sorted(Random(self.seed).sample(range(count), min(self.size, count)))


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    """Among all the rows of the table, from 1."""
    place: str
    """For messages: `rates.csv, line 3`."""
    cells: dict[str, Any]
    """By column. From CSV they are text without surrounding space, and none is absent."""


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    delimiter: str | None
    facts: Mapping[str, Column]
    """By column, from every row of the file, so that a cell means the same in any sample."""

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
        """For rates and weights: a percentage becomes a share, also where only the column's name has the sign."""
        value, mark = self.numeral(row, column)
        number = parse_number(value, f"{row.place}, `{column}`", mark)
        return number / 100 if "%" in column and "%" not in str(value) else number

    def numbers(self, column: str) -> list[int | float]:
        return [self.number(row, column) for row in self.rows]

    def numeral(self, row: Row, column: str) -> tuple[Any, str | None]:
        """The cell without its currency, and the decimal mark to read it with, if that is known."""
        value, facts = row.cells.get(column), self.facts[column]
        mark = self._decimal_marks[column]
        if not isinstance(value, str) or readings(value) or not (money := amount(value)) or not money.is_money:
            return value, mark
        if len(facts.currencies) > 1:
            cause = f"{row.place}, `{column}`: the column has amounts in {' and '.join(facts.currencies[:2])}."
            raise UsageError("ambiguous-number", cause, "Use one currency, or give the currency a column of its own.")
        if mark is None and not facts.marks and money.is_unit_first and money.unit in _POINTED and "," in money.numeral:
            mark = "."  # where these signs come first, `$1,250` is over a thousand
        return money.numeral, mark

    @cached_property
    def _decimal_marks(self) -> dict[str, str | None]:
        """What a column's other numbers use, or else the file's, or else what goes with the delimiter."""
        numeric = (facts for facts in self.facts.values() if all(one.has_sign for one in facts.units.values()))
        of_file = {mark for facts in numeric for mark in facts.marks}
        usual = {"," if self.delimiter == ";" and len(self.columns) > 1 else "."}
        found: dict[str, str | None] = {}
        for column in self.columns:
            facts = self.facts[column]
            marks = facts.marks or of_file or (usual if facts.unsettled <= usual else set())
            found[column] = next(iter(marks)) if len(marks) == 1 else None
        return found


class _Rows(Protocol):
    """A file's rows in its format's own form, which is cheaper to pass over than a `Row`."""

    @property
    def columns(self) -> tuple[str, ...]: ...

    @property
    def delimiter(self) -> str | None: ...

    def __iter__(self) -> Iterator[Any]: ...

    def place(self, record: Any) -> str: ...

    def cells(self, record: Any) -> dict[str, Any]: ...

    def texts(self, records: list[Any]) -> Iterable[tuple[str, Iterable[str]]]:
        """By column, the cells that are text."""


@long_cells()
def read_table(
    path: str | os.PathLike[str],
    expect: Collection[str] = (),
    unnamed: Sequence[str] = (),
    root: Path = Path(),
    sample: Sample | None = None,
) -> Table:
    """A table with at least one row. Errors are `UsageError`s that name the place.

    `expect` holds names that the header may have, which tell it from a title. `unnamed` names the columns of a CSV
    file that has no header; its first two also name the key and the value of a JSON or TOML mapping. With `sample`,
    no other rows are held in memory.
    """
    name, suffix = os.fspath(path), Path(path).suffix.lower()

    def start() -> tuple[Text, _Rows]:
        text = Text(root / Path(path).expanduser(), name, limits.SAMPLED_TABLE if sample else limits.WHOLE_TABLE)
        looks_structured = suffix not in (".csv", ".tsv") and text.head.lstrip().startswith(("[", "{"))
        if text.head.strip() and (suffix in (".json", ".toml", *JSON_LINES) or looks_structured):
            return text, StructuredRows(text, suffix, unnamed)
        return text, DelimitedRows(text, {plain(word) for word in (*expect, *unnamed)}, unnamed)

    try:
        table, count = _survey(start, sample.size if sample else limits.ROWS.most + 1)
        if sample and count > sample.size:
            table = replace(table, rows=tuple(_rows_at(start()[1], set(sample.of(count)))))
    except MemoryError:
        remedy = "Use fewer rows: a smaller --samples, without --exhaustive. Save JSON or TOML as JSON Lines."
        raise UsageError("too-large", f"There is not enough memory to read {name}.", remedy) from None
    if not table.rows:
        raise UsageError("bad-table", f"{name} has no rows.", "Give it a header and at least one row below that.")
    return table


def _survey(start: Callable[[], tuple[Text, _Rows]], most: int) -> tuple[Table, int]:
    """Goes through the whole file. Gives the table of its first `most` rows, and the count of all."""
    text, source = start()
    facts: defaultdict[str, Column] = defaultdict(Column)
    rows: list[Row] = []
    pending: list[Any] = []
    count = surveyed = 0

    def take_in(records: list[Any]) -> None:
        for column, cells in source.texts(records):
            facts[column].take_in(cells)

    for count, record in enumerate(source, 1):
        if count <= most:
            limits.ROWS.check(count, text.name)
            rows.append(_row(source, count, record))
        if text.bytes_read > surveyed:
            take_in(pending)
            pending, surveyed = [], text.bytes_read
        pending.append(record)
    take_in(pending[:-1])  # the last row may be one of totals, which says nothing of the others
    table = Table(text.name, source.columns, tuple(rows), source.delimiter, facts)
    if source.delimiter and count >= 3:
        above = rows if count <= most else _all_rows(start)
        if _is_total(table, _row(source, count, pending[-1]), islice(above, count - 1)):
            return replace(table, rows=table.rows[: count - 1]), count - 1
    take_in(pending[-1:])
    return replace(table), count  # a copy, since the decimal marks may have been worked out without the last row


def _row(source: _Rows, number: int, record: Any) -> Row:
    return Row(number, source.place(record), source.cells(record))


def _rows_at(source: _Rows, chosen: set[int]) -> Iterator[Row]:
    return islice((_row(source, at + 1, record) for at, record in enumerate(source) if at in chosen), len(chosen))


def _all_rows(start: Callable[[], tuple[Text, _Rows]]) -> Iterator[Row]:
    source = start()[1]
    for number, record in enumerate(source, 1):
        yield _row(source, number, record)


def _is_total(table: Table, last: Row, rows: Iterable[Row]) -> bool:
    """Whether the last row is labelled as a total, and its numbers are the sums of those above."""
    if _TOTALS.isdisjoint(plain(cell).rstrip(":") for cell in last.cells.values()):
        return False
    try:
        sums = {column: 0.0 for column in table.columns if readings(table.numeral(last, column)[0])}
        for row in rows if sums else ():
            for column in sums:
                sums[column] += table.number(row, column) if row.cells[column] else 0
        return bool(sums) and all(math.isclose(table.number(last, c), sums[c], rel_tol=0.01) for c in sums)
    except UsageError:
        return False
