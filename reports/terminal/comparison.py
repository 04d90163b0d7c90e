"""Two runs side by side, as text and as JSON."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ...advice.comparable import Results
from ...advice.comparison import Comparison, Difference, Kind
from ...core.model import JSON_FORMAT
from ...core.words import counted
from .layout import (
    Block,
    Styled,
    Table,
    View,
    heading,
    view_of,
)

_SHOWN = 20
_HEADINGS: dict[Kind, str] = {
    "worse": "Worse",
    "new": "New code where a bug could hide",
    "better": "Better",
    "harder": "Same verdicts, but fewer of the tests fail",
    "easier": "Same verdicts, but more of the tests fail",
    "waived": "Waivers changed",
    "unknown": "Measured in only one of the runs",
    "noise": "Within sampling noise",
}


def comparison_view(comparison: Comparison) -> View:
    parts = [_verdict(comparison), _table(comparison)]
    for kind, title in _HEADINGS.items():
        parts.append(_section(title, comparison.of_kind(kind)))
    return view_of(*parts)


def _verdict(comparison: Comparison) -> Iterator[Block]:
    better, worse, new = (len(comparison.of_kind(kind)) for kind in ("better", "worse", "new"))
    if better or worse:
        yield Styled(f"{counted(better, 'statement')} got better and {worse:,} got worse.", "bad" if worse else "good")
    else:
        yield heading("No statement got better or worse, beyond sampling noise.")
    if comparison.added or comparison.removed:
        weak = f" (a bug could hide at {new:,})" if new else ""
        yield f"{counted(comparison.added, 'statement')} added{weak}, and {comparison.removed:,} removed."
    for name, results in (("old", comparison.old), ("new", comparison.new)):
        if not results.complete:
            yield f"The {name} run is incomplete, so its figures are too low and some changes cannot be seen."
        if results.unchanged is not None:
            yield f"The {name} run used --diff, so its figures are for the changed statements alone."
        yield from (f"The {name} run could not analyse {file}." for file in results.unmeasured_files)


def _table(comparison: Comparison) -> Iterator[Block]:
    old, new = _figures(comparison.old), _figures(comparison.new)
    is_alike = all(side.complete and side.unchanged is None for side in (comparison.old, comparison.new))
    rows = []
    for name in ("testability", "mutation_score", "hiding", "cases"):
        form = ".1%" if name in ("testability", "mutation_score") else ","
        cells = ["n/a" if side[name] is None else format(side[name], form) for side in (old, new)]
        is_known = is_alike and "n/a" not in cells and old[name] != new[name]
        change = format(new[name] - old[name], f"+{form}").replace("%", " pt") if is_known else ""
        label = {"hiding": "hiding places", "cases": "tests"}.get(name, name.replace("_", " "))
        rows.append((label, *cells, change))
    yield Table(rows, ("", "old", "new", "change"), numeric=(1, 2, 3))


def _section(title: str, differences: list[Difference]) -> Iterator[Block]:
    if differences:
        yield heading(title)
    rows = []
    for one in differences[:_SHOWN]:
        notes = [f"{one.old} -> {one.new}" if one.old and one.old != one.new else one.new]
        notes += [f"{counted(one.hidden, 'fault')} no longer revealed"] * bool(one.hidden)
        notes += [f"{counted(one.revealed, 'more fault')} revealed"] * bool(one.revealed)
        rows.append((f"{one.file}:{one.line}", one.function, ", ".join(notes)))
    yield Table(rows)
    if len(differences) > _SHOWN:
        yield f"  and {len(differences) - _SHOWN:,} more, which --json lists"


def _figures(results: Results) -> dict[str, Any]:
    return {
        "testability": results.testability,
        "mutation_score": results.mutation_score,
        "hiding": sum(statement.hides for statement in results.statements),
        "cases": results.cases,
        "complete": results.complete,
    }


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    return {
        "format": JSON_FORMAT,
        "old": _figures(comparison.old),
        "new": _figures(comparison.new),
        "regressed": comparison.regressed,
        "added": comparison.added,
        "removed": comparison.removed,
        "differences": [asdict(difference) for difference in comparison.differences],
    }
