"""Failure regions from a plain table of rates, with no run."""

import os
import re
from pathlib import Path

import numpy as np

from ..core.errors import UsageError
from ..parsing.tables import Table, read_table
from .rates import Rates, Vector

_NAMES = {
    "q": ("q", "q_i", "true", "true rate", "true q", "q true", "rate", "failure rate"),
    "q_hat": ("q_hat", "q̂", "q̂_i", "q^", "q_hat_i", "estimated", "estimate", "estimated rate", "q est", "q estimated"),
    "r": ("r", "r_i", "debug", "debug rate", "anti-profile", "anti-profile rate"),
}
_LABELS = ("name", "region", "fault", "id", "i", "no", "number", "label", "note", "notes", "comment", "description")


def read_rates(path: str | os.PathLike[str], root: Path = Path()) -> Rates:
    """One row for each region. `q` or `q_hat` stands in for the other, and without `r` there is no debug testing."""
    table = read_table(path, expect=[name for names in _NAMES.values() for name in names], root=root)
    columns = {role: _column(table, role) for role in _NAMES}
    true, estimated = columns["q"] or columns["q_hat"], columns["q_hat"] or columns["q"]
    remedy = "Name the columns `q` (true rate), `q_hat` (estimated rate) and `r` (debug rate), and any label `name`."
    if not true or not estimated:
        cause = f"{table.name} has no column of rates. Its columns are: {', '.join(table.columns)}."
        raise UsageError("bad-rates", cause, remedy)
    # A misspelt `q_hat` would otherwise pass for a profile with no error.
    unknown = [name for name in table.columns if name not in columns.values() and _letters(name) not in _LABELS]
    if not all(columns.values()) and (stray := [name for name in unknown if _holds_rates(table, name)]):
        raise UsageError("bad-rates", f"{table.name}: the column `{stray[0]}` is not one that pie knows.", remedy)
    return Rates(_rates(table, true), _rates(table, estimated), _rates(table, columns["r"]) if columns["r"] else None)


def _letters(name: str) -> str:
    return re.sub(r"[\s_%#.()\[\]-]", "", name).casefold()


def _column(table: Table, role: str) -> str | None:
    """The whole name goes first, since `q (true)` and `q (estimated)` differ only in their brackets."""
    known = {_letters(name): one for one, names in _NAMES.items() for name in names}

    def role_of(column: str) -> str | None:
        return known.get(_letters(column)) or known.get(_letters(re.sub(r"\(.*\)|\[.*\]", "", column)))

    found = [column for column in table.columns if role_of(column) == role]
    if len(found) > 1:
        cause = f"{table.name}: both `{found[0]}` and `{found[1]}` could be the column `{role}`."
        raise UsageError("bad-rates", cause, "Rename or remove one.")
    return found[0] if found else None


def _holds_rates(table: Table, column: str) -> bool:
    try:
        return all(0 <= number <= 1 for number in table.numbers(column))
    except UsageError:
        return False


def _rates(table: Table, column: str) -> Vector:
    numbers = table.numbers(column)
    for row, number in zip(table.rows, numbers, strict=True):
        if not 0 <= number <= 1:
            cause = f"{row.place}, `{column}`: {row.cells[column]} is not a probability."
            raise UsageError("bad-rates", cause, "Write a rate from 0 to 1, or a percentage with its sign.")
        if any(isinstance(cell, str) and _letters(cell) in ("total", "sum") for cell in row.cells.values()):
            raise UsageError("bad-rates", f"{row.place} looks like a total, not a region.", "Remove or rename it.")
    return np.array(numbers, dtype=float)
