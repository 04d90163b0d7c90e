"""The text of `pie calibrate`."""

from ...calibration.bound_error import UNCALIBRATED
from ...calibration.results import Calibration, FaultCheck
from ...core.words import counted
from ..wording import number, percent
from .layout import Block, Paragraph, Styled, Table, View, Words, heading, view_of

_MOST_ROWS = 40
_MOST_MUTANTS = 5
_NAME_WIDTH = 70
_NOT_JUDGED = {
    "zero-bound": "revealed, but the bound was 0 and so could not fail",
    "unrevealed": "revealed by no case",
    "not-applied": "did not apply",
    "outside": "changed no analysed code",
    "unmeasured": "could not be measured",
}
_ORDER = ("missed", "unrevealed", "unmeasured", "held", "zero-bound", "not-applied", "outside")


def calibration_view(calibration: Calibration, plot: str) -> View:
    is_real = calibration.kind != "cross-validation"
    parts = [_headline(calibration), _faults(calibration) if is_real else _operators(calibration), _rest(calibration)]
    ending = [*calibration.notes, f"Predicted against observed: {plot}"]
    if not is_real:
        ending.append("These faults are mutants. To try real ones: pie calibrate --faults DIR, or --from-git RANGE")
    return view_of(*parts, ending)


def _level(calibration: Calibration) -> str:
    return f"{100 * calibration.confidence:g}%"


def _faults(calibration: Calibration) -> list[Block]:
    faults = sorted(calibration.faults, key=lambda fault: _ORDER.index(fault.status))
    more = [f"… and {len(faults) - _MOST_ROWS:,} more, which --json lists."] * (len(faults) > _MOST_ROWS)
    return [_table(faults[:_MOST_ROWS]), *more]


def _table(faults: list[FaultCheck]) -> Table:
    rows: list[tuple[Words, ...]] = []
    for fault in faults:
        name = fault.name if len(fault.name) <= _NAME_WIDTH else f"{fault.name[: _NAME_WIDTH - 1]}…"
        places = list(dict.fromkeys(f"{one.file}:{one.line}" for one in fault.locations))
        if places and not fault.operator:
            name += f"  ({places[0]}{f' and {len(places) - 1} more' * (len(places) > 1)})"
        status = Styled(fault.status, {"held": "good", "missed": "bad"}.get(fault.status, "aside"))
        rows.append((status, number(fault.lower_bound), number(fault.failure_rate), name))
        if fault.reason:
            rows.append(("", "", "", fault.reason))
    return Table(rows, ("", "bound", "observed", "fault"), numeric=(1, 2), indent=0)


def _operators(calibration: Calibration) -> list[Block]:
    rows = []
    for name, one in calibration.by_operator.items():
        zero = sum(one.statuses.values()) - one.statuses["unmeasured"] - one.judged - one.unrevealed_with_bound
        rows.append((name, *(f"{count:,}" for count in (one.held, one.missed, one.unrevealed_with_bound, zero))))
    lines: list[Block] = [
        heading("Each operator's mutants, against the bound from the other operators:"),
        "",
        Table(rows, ("left out", "held", "missed", "unrevealed", "bound of 0"), numeric=(1, 2, 3, 4), indent=0),
    ]
    wrong = [fault for fault in calibration.faults if (fault.lower_bound or 0) > (fault.failure_rate or 0)]
    wrong = [fault for fault in wrong if fault.status != "held"]
    wrong.sort(key=lambda fault: (fault.failure_rate or 0) - (fault.lower_bound or 0))
    return [*lines, "", heading("Furthest below their bound:"), _table(wrong[:_MOST_MUTANTS])] if wrong else lines


def _headline(calibration: Calibration) -> list[Block]:
    summary = calibration.summary
    if summary.could_miss:
        said = (
            f"Of {counted(summary.could_miss, 'fault')} that could have missed the bound, {summary.missed:,} did:"
            f" {percent(summary.epsilon)}, and at most {percent(summary.epsilon_upper)} with {_level(calibration)}"
            " confidence."
        )
    elif summary.judged:
        said = "No fault could have missed its bound, so this says nothing about the bounds."
    else:
        said = "No fault was both revealed and under a positive bound, so this gives no miss rate."
    if easy := summary.judged - summary.could_miss:
        said += f" For {counted(easy, 'fault')} that held, one failing case met the bound, so that is no evidence."
    return [Paragraph(heading(said)), *([Paragraph(_consequence(calibration))] if calibration.stored else [])]


def _consequence(calibration: Calibration) -> str:
    error = "ε, the chance that a bound says nothing of a real fault,"
    if calibration.bound_error != UNCALIBRATED:
        return f"`pie assess` now takes {error} to be {number(calibration.bound_error)}, not {UNCALIBRATED}."
    why = "Mutants cannot" if calibration.kind == "cross-validation" else "That is too little evidence to"
    return f"`pie assess` leaves {error} at {UNCALIBRATED}. {why} lower it."


def _rest(calibration: Calibration) -> list[Block]:
    summary = calibration.summary
    lines: list[Block] = []
    if summary.tightness_quartiles:
        first, third = map(percent, summary.tightness_quartiles)
        lines.append(
            f"The median bound was {percent(summary.tightness)} of the observed failure rate"
            f" (quartiles {first} and {third})."
        )
    if summary.unrevealed_with_bound:
        lines.append(
            f"No case revealed {counted(summary.unrevealed_with_bound, 'fault')} with a positive bound. If such an edit"
            " does harm, it is a miss too."
        )
    rest = [
        (f"{count:,}", _NOT_JUDGED[name]) for name, count in summary.statuses.items() if name in _NOT_JUDGED and count
    ]
    return [*lines, heading("Not counted:"), Table(rest, numeric=(0,))] if rest else lines
