"""The text of `pie calibrate`."""

from textwrap import fill

from ...calibration.bound_error import UNCALIBRATED
from ...calibration.results import Calibration, FaultCheck
from ...core.words import counted
from ..wording import number, percent, printable

_MOST_ROWS = 40
_MOST_MUTANTS = 5
_WIDTH = 100
_NAME_WIDTH = 70
_NOT_JUDGED = {
    "zero-bound": "revealed, but the bound was 0 and so could not fail",
    "unrevealed": "revealed by no case",
    "not-applied": "did not apply",
    "outside": "changed no analysed code",
    "unmeasured": "could not be measured",
}
_ORDER = ("missed", "unrevealed", "unmeasured", "held", "zero-bound", "not-applied", "outside")


def calibration_text(calibration: Calibration, plot: str) -> str:
    is_real = calibration.kind != "cross-validation"
    parts = [_headline(calibration), _faults(calibration) if is_real else _operators(calibration), _rest(calibration)]
    ending = [*calibration.notes, f"Predicted against observed: {plot}"]
    if not is_real:
        ending.append("These faults are mutants. To try real ones: pie calibrate --faults DIR, or --from-git RANGE")
    return printable("\n\n".join("\n".join(lines) for lines in (*parts, ending) if lines))


def _level(calibration: Calibration) -> str:
    return f"{100 * calibration.confidence:g}%"


def _faults(calibration: Calibration) -> list[str]:
    faults = sorted(calibration.faults, key=lambda fault: _ORDER.index(fault.status))
    lines = _rows(faults[:_MOST_ROWS])
    return lines + [f"… and {len(faults) - _MOST_ROWS:,} more, which --json lists."] * (len(faults) > _MOST_ROWS)


def _rows(faults: list[FaultCheck]) -> list[str]:
    lines = [f"{'':<12}{'bound':>9}{'observed':>10}  fault"]
    for fault in faults:
        name = fault.name if len(fault.name) <= _NAME_WIDTH else f"{fault.name[: _NAME_WIDTH - 1]}…"
        places = list(dict.fromkeys(f"{one.file}:{one.line}" for one in fault.locations))
        if places and not fault.operator:
            name += f"  ({places[0]}{f' and {len(places) - 1} more' * (len(places) > 1)})"
        lines.append(f"{fault.status:<12}{number(fault.lower_bound):>9}{number(fault.failure_rate):>10}  {name}")
        lines += [f"{'':<35}{fault.reason}"] * bool(fault.reason)
    return lines


def _operators(calibration: Calibration) -> list[str]:
    lines = [
        "Each operator's mutants, against the bound from the other operators:",
        "",
        f"{'left out':<22}{'held':>7}{'missed':>8}{'unrevealed':>12}{'bound of 0':>12}",
    ]
    for name, one in calibration.by_operator.items():
        zero = sum(one.statuses.values()) - one.statuses["unmeasured"] - one.judged - one.unrevealed_with_bound
        lines.append(f"{name:<22}{one.held:>7,}{one.missed:>8,}{one.unrevealed_with_bound:>12,}{zero:>12,}")
    wrong = [fault for fault in calibration.faults if (fault.lower_bound or 0) > (fault.failure_rate or 0)]
    wrong = [fault for fault in wrong if fault.status != "held"]
    wrong.sort(key=lambda fault: (fault.failure_rate or 0) - (fault.lower_bound or 0))
    return lines + (["", "Furthest below their bound:", *_rows(wrong[:_MOST_MUTANTS])] if wrong else [])


def _headline(calibration: Calibration) -> list[str]:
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
    return [fill(said, _WIDTH), *([fill(_consequence(calibration), _WIDTH)] if calibration.stored else [])]


def _consequence(calibration: Calibration) -> str:
    error = "ε, the chance that a bound says nothing of a real fault,"
    if calibration.bound_error != UNCALIBRATED:
        return f"`pie assess` now takes {error} to be {number(calibration.bound_error)}, not {UNCALIBRATED}."
    why = "Mutants cannot" if calibration.kind == "cross-validation" else "That is too little evidence to"
    return f"`pie assess` leaves {error} at {UNCALIBRATED}. {why} lower it."


def _rest(calibration: Calibration) -> list[str]:
    summary, lines = calibration.summary, []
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
        f"  {count:>6,} {_NOT_JUDGED[name]}"
        for name, count in summary.statuses.items()
        if name in _NOT_JUDGED and count
    ]
    return lines + (["Not counted:", *rest] if rest else [])
