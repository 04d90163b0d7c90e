"""One row for each location, for a spreadsheet."""

import csv
import io
from collections import Counter
from typing import get_args

from ...core.model import Verdict
from ...estimates.locations import LocationResult
from ..contents import Contents, diagnosis_of, shortened
from ..wording import printable

_ESTIMATES = ("execution", "infection", "propagation")
_COLUMNS = (
    *("file", "line", "function", "kind", "statement", "diagnosis"),
    *(name + part for name in _ESTIMATES for part in ("", "_lower", "_upper")),
    *("sensitivity", "lower_bound"),
    *(f"mutants_{verdict}" for verdict in get_args(Verdict)),
    *("hidden_perturbations", "reason", "changed_since_run"),
)


def csv_text(contents: Contents) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for result in contents.analysis.locations:
        writer.writerow(map(_inert, _row(result, result.location.file in contents.changed)))
    for path, problem in contents.analysis.unmeasured_files.items():
        known = {"file": path, "diagnosis": "unmeasured", "reason": problem}
        row = known | {"changed_since_run": str(path in contents.changed).lower()}
        writer.writerow(_inert(row.get(column)) for column in _COLUMNS)
    return out.getvalue()


def _row(result: LocationResult, is_changed: bool) -> list[object]:
    location = result.location
    verdicts = Counter(mutant.verdict for mutant in result.mutants)
    estimates = [getattr(result, name) for name in _ESTIMATES]
    return [
        *(location.file, location.line, location.function, location.kind, shortened(location.text)),
        diagnosis_of(result),
        *(one and getattr(one, part) for one in estimates for part in ("estimate", "lower", "upper")),
        *(result.sensitivity, result.lower_bound),
        *(verdicts[verdict] for verdict in get_args(Verdict)),
        sum(one.verdict == "hidden" for one in result.perturbations),
        result.reason,
        str(is_changed).lower(),
    ]


def _inert(value: object) -> object:
    """A spreadsheet takes a cell that starts with one of these signs for a formula, unless an apostrophe leads."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith("\t") else text
