"""Planning from Python."""

from pathlib import Path

import numpy as np

from ..api import PathLike, load
from ..errors import UsageError
from ..estimates.analysis import Analysis
from .budgets import parse_budget, parse_share
from .plans import Plan, plan_for, plan_from_run
from .rate_table import read_rates


def plan(
    budget: int | str,
    analysis: Analysis | None = None,
    *,
    rates: PathLike | None = None,
    debug_share: float | str | None = None,
    root: PathLike = ".",
) -> Plan:
    """Divides a budget of cases, as `pie plan` does: for a table of rates, an analysis, or the one in `root`."""
    cases, share = parse_budget(budget), parse_share(debug_share)
    if rates is not None:
        if analysis:
            raise UsageError("bad-rates", "A table of rates takes the place of a run.", "Give one or the other.")
        return plan_for(read_rates(rates, Path(root)), cases, share)
    analysis = analysis or load(root=root)
    return plan_from_run(analysis, cases, share, np.array([case.weight for case in analysis.record.cases]), None)
