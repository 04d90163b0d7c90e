"""A user's own prior, from a table of failure probabilities Θ and how likely each is."""

import math
import os
from pathlib import Path

from ..core.errors import UsageError
from ..inference.priors import Prior
from ..parsing.tables import plain, read_table

_RATES = ("theta", "θ", "failure probability", "failure rate", "rate")
_PROBABILITIES = ("probability", "prior", "p", "mass")
_WEIGHTS = ("weight", "count")
_ROUNDING = 0.02


def read_prior(path: str | os.PathLike[str], correct: float | None, root: Path = Path()) -> Prior:
    """With `correct`, the table describes faulty programs alone. Without, a0 is what it gives to Θ = 0."""
    table = read_table(path, (*_RATES, *_PROBABILITIES, *_WEIGHTS), ("theta", "probability"), root)
    rate_column, share_column = table.column(*_RATES), table.column(*_PROBABILITIES, *_WEIGHTS)
    entries = [row for row in table.rows if plain(str(row.cells.get(rate_column))) not in ("total", "sum")]
    rows = [(table.number(row, rate_column), table.number(row, share_column)) for row in entries]
    for row, (rate, share) in zip(entries, rows, strict=True):
        if not 0 <= rate <= 1:
            raise UsageError("bad-prior", f"{row.place}: `{rate_column}` is {rate:g}.", "It must be from 0 to 1.")
        if share < 0:
            raise UsageError("bad-prior", f"{row.place}: `{share_column}` is {share:g}.", "It cannot be below 0.")
    total = sum(float(share) for _, share in rows)
    if table.find(*_PROBABILITIES) and not math.isclose(total, 1, abs_tol=_ROUNDING):
        cause = f"{table.name}: `{share_column}` adds up to {total:g}, not 1."
        raise UsageError("bad-prior", cause, "Correct it, or name the column `weight` to have it scaled.")
    faulty = [(rate, share) for rate, share in rows if rate and share]
    if not faulty:
        cause = f"{table.name} gives no probability to any `{rate_column}` above 0."
        raise UsageError("bad-prior", cause, "Add rows that say how often a faulty program would fail.")
    at_zero = sum(share for rate, share in rows if not rate)
    if correct is not None and at_zero and not math.isclose(correct, at_zero / total):
        cause = f"`prior` is {correct:g}, but {table.name} gives Θ = 0 the probability {at_zero / total:g}."
        raise UsageError("bad-prior", cause, "Leave out one of the two.")
    rates, shares = zip(*faulty, strict=True)
    return Prior.from_bounds(at_zero / total if correct is None else correct, rates, "point", shares)
