"""The rows of a CSV file: finding its delimiter and its header, and then going through it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice, zip_longest

from ..core.errors import UsageError
from .limits import COLUMNS, ROW
from .numerals import readings
from .text import Text

_DELIMITERS = "\t;,|"  # the earlier wins a tie, since a comma may also be a decimal mark
_ROWS_SNIFFED = 200
_Line = tuple[int, list[str]]


def plain(name: str) -> str:
    """A column's name, less what people vary."""
    return re.sub(r"\([^(]*\)|\[[^[]*\]|[\s_%$€£¥-]", "", name).casefold()


@contextmanager
def long_cells() -> Iterator[None]:
    """Raises `csv`'s limit on a cell. It is put back since the user's program, in the same process, may rely on it."""
    usual = csv.field_size_limit(ROW.most)
    try:
        yield
    finally:
        csv.field_size_limit(usual)


class DelimitedRows:
    """To be made and read inside `long_cells`."""

    def __init__(self, text: Text, expected: set[str], unnamed: Sequence[str]) -> None:
        self._name = text.name
        declared = re.match(r'"?sep=(.)"?\W*?\n', text.head, re.IGNORECASE)
        self.delimiter = declared[1] if declared else _likeliest_delimiter(text.head, expected, len(unnamed))
        skipped = declared[0].count("\n") if declared else 0
        lines = self._checked(chain(["\n"] * skipped, islice(text.lines(), skipped, None)))
        top = list(islice(lines, _ROWS_SNIFFED))
        self._header, first = self._heading(top, expected, unnamed) if top else ([], 0)
        self._body = chain(top[first:], lines)
        self.columns = tuple(filter(None, self._header))

    def __iter__(self) -> Iterator[_Line]:
        header = self._header
        for line, cells in self._body:
            if len(cells) > len(header):
                cause = f"{self._name}, line {line} has {len(cells)} cells, but the header has {len(header)}."
                remedy = (
                    f"Put quotes around a value that holds {self.delimiter!r}, such as a number with a decimal comma."
                )
                raise UsageError("bad-table", cause, remedy)
            if cells != header:  # files that were joined repeat it
                yield line, cells

    def place(self, record: _Line) -> str:
        return f"{self._name}, line {record[0]}"

    def cells(self, record: _Line) -> dict[str, str]:
        return {column: cell for column, cell in zip_longest(self._header, record[1], fillvalue="") if column}

    def texts(self, records: list[_Line]) -> Iterable[tuple[str, Iterable[str]]]:
        by_column = zip_longest(*(cells for _, cells in records), fillvalue="")
        return ((column, cells) for column, cells in zip(self._header, by_column, strict=False) if column)

    def _heading(self, top: list[_Line], expected: set[str], unnamed: Sequence[str]) -> tuple[list[str], int]:
        """The names of the columns, and where the rows start."""
        at = _header(top, expected)
        line, header = top[at]
        COLUMNS.check(len(header), f"{self._name}, line {line}")
        if any(map(readings, header)) and (len(header) == len(unnamed) or not _known(header, expected)):
            if len(header) != len(unnamed):
                cause = f"{self._name}, line {line}: the first row holds numbers, so the columns have no names."
                raise UsageError("bad-table", cause, "Add a header row.")
            return list(unnamed), at
        if repeated := [column for column, count in Counter(header).items() if column and count > 1]:
            cause = f"{self._name}, line {line}: two columns are named `{repeated[0]}`."
            raise UsageError("bad-table", cause, "Rename one.")
        return header, at + 1

    def _checked(self, lines: Iterable[str]) -> Iterator[_Line]:
        held: _Line | None = None
        try:
            for row in _split(chain(lines, ["\0"]), self.delimiter):  # a quote that is never closed swallows this row
                if held:
                    yield held
                held = row
        except csv.Error:
            raise ROW.passed(f"{self._name}, after line {held[0] if held else 0}") from None
        if held and held[1] != ["\0"]:
            raise UsageError(
                "bad-table", f"{self._name}, line {held[0]}: a quote is never closed.", "Close or double it."
            )


def _split(lines: Iterable[str], delimiter: str) -> Iterator[_Line]:
    """The rows that are not blank, without their trailing empty cells."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    for row in reader:
        cells = list(map(str.strip, row))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells
        line = reader.line_num + 1


def _header(top: list[_Line], expected: set[str]) -> int:
    """The row with most of the expected names, or else the first that is as wide as most rows are."""
    rows = [cells for _, cells in top]
    width = max(Counter(map(len, rows)).items(), key=lambda pair: (pair[1], pair[0]))[0]
    first = next(at for at, cells in enumerate(rows) if len(cells) >= width)
    known = [0 if any(map(readings, cells)) else _known(cells, expected) for cells in rows[: first + 10]]
    if any(known):
        return known.index(max(known))
    return next((at for at in range(first, len(rows)) if not rows[at][0].startswith("# ")), first)


def _known(cells: list[str], expected: set[str]) -> int:
    return len(expected.intersection(map(plain, cells[: COLUMNS.most])))


def _likeliest_delimiter(head: str, expected: set[str], usual_width: int) -> str:
    def fit(delimiter: str) -> tuple[object, ...]:
        if not (top := list(islice(_split(io.StringIO(head), delimiter), _ROWS_SNIFFED))):
            return ()
        header, *body = (cells for _, cells in top[_header(top, expected) :])
        is_usable = len(header) == usual_width or not any(map(readings, header))
        even = sum(len(cells) == len(header) for cells in body) / max(len(body), 1)
        fits = all(len(cells) <= len(header) for cells in body)
        return _known(header, expected), is_usable, len(header) > 1, fits, even, len(body)

    return max(_DELIMITERS, key=fit)
