"""`--fail-under` and `--baseline`, for the commands that can fail a build."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from . import GATE_FAILED

if TYPE_CHECKING:
    from ..advice.comparable import Results
    from ..estimates.analysis import Analysis


@dataclass(frozen=True)
class Gate:
    fail_under: float | None = None
    """A share, from 0 to 1."""
    baseline: "Results | None" = None


def _share(ctx: click.Context, parameter: click.Parameter, text: str | None) -> float | None:
    """0.8 means 80%, as in the JSON. Read as 0.8%, it would be a gate that never closes."""
    if text is None:
        return None
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        number = -1
    if not 0 <= number <= 100:
        raise click.BadParameter(f"{text!r} is not a percentage from 0 to 100. Write it as 80, 80% or 0.8.")
    return number / 100 if number > 1 or "%" in text else number


def gate_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds both options, and hands the command one `gate`. The baseline is read first, before a run can replace it."""

    @click.option("--fail-under", metavar="PERCENT", callback=_share, help="Exit 1 if testability is below this.")
    @click.option("--baseline", metavar="PATH", help="Exit 1 on a regression from these results or this JSON report.")
    @wraps(command)
    def gated(*args: Any, fail_under: float | None, baseline: str | None, **options: Any) -> None:
        results = None
        if baseline is not None:
            from ..advice.comparable import results_of

            results = results_of(baseline)
        command(*args, gate=Gate(fail_under, results), **options)

    return gated


def check_gate(gate: Gate, analysis: "Analysis") -> None:
    """Call it last, once the output is written. It exits 1 if a gate fails, and does nothing if none was asked for."""
    if gate == Gate():
        return
    from ..advice.comparable import results_of
    from ..advice.comparison import compare_results
    from ..advice.gates import gaps, regressions, shortfall, staleness

    results = results_of(analysis)
    failures = [*gaps(results), *staleness(analysis)]
    if gate.fail_under is not None:
        failures += shortfall(results, gate.fail_under)
    if gate.baseline is not None:
        failures += regressions(compare_results(gate.baseline, results))
    conclude(failures)


def conclude(failures: Sequence[str]) -> None:
    from ..reports.wording import printable

    for failure in failures:
        click.echo(printable(f"pie: gate failed. {failure}"), err=True)
    if failures:
        raise click.exceptions.Exit(GATE_FAILED)
    click.echo("pie: gate passed.", err=True)
