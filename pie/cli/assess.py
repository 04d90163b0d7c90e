"""`pie assess`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.errors import UsageError
from . import GATE_FAILED
from ._numbers import number_option, with_flags
from ._shared import json_option, out_option, out_suffix, print_json, show

if TYPE_CHECKING:
    from ..estimates.analysis import Analysis


@click.command("assess", short_help="Say what the passing tests prove, and whether that is enough.")
@click.argument("scope", nargs=-1)
@number_option("--prior", "A0", "The probability of no fault, before testing.  [default: 0.5]")
@number_option("--tests", "T", "Cases drawn from real use and checked.  [default: the stored evidence]")
@number_option("--failures", "R", "How many of those tests failed.  [default: as stored, or 0]")
@number_option(
    "--requirement", "THETA_R", "The highest acceptable failure probability; 0 for no fault.  [default: 1e-3]"
)
@number_option("--target", "P", "Accept if the requirement is met with this probability; else exit with 1.")
@number_option("--lifetime", "N", "Also give the probability of no failure in N demands.")
@number_option("--oracle-coverage", "C", "The share of failures that the tests' oracle notices.  [default: 1]")
@number_option("--bound-error", "EPSILON", "The chance that a bound says nothing of a real fault.  [default: 0.27]")
@click.option(
    "--shape",
    type=click.Choice(["log-uniform", "point", "uniform"]),
    help="How a fault's failure probability lies between its bound and 1.  [default: log-uniform]",
)
@click.option("--trust-waivers", is_flag=True, help="Do not count waived and excluded code as blind.")
@click.option("--random-sample", is_flag=True, help="The recorded inputs are a random sample of real use.")
@number_option("--lower-bound", "H", "Use this one bound, and no stored run.")
@number_option("--cut-from", "H0", "--prior was for this smaller bound; what --lower-bound cuts off is added to it.")
@click.option("--prior-table", metavar="FILE", help="Use this prior (columns theta, probability), and no stored run.")
@click.option("--plots", metavar="DIR", help="Also write the plots there, as SVG and PNG.")
@click.option("--paper-plots", metavar="DIR", help="Only redraw the curves of Bertolino and Strigini's papers there.")
@out_option
@json_option
@click.pass_context
def command(
    ctx: click.Context, /, plots: str | None, paper_plots: str | None, out: str | None, as_json: bool, **options: Any
) -> None:
    """Say how sure the passing tests let you be, and what it would take to be sure enough.

    SCOPE is files, folders, modules, functions or classes, MODULE:FUNCTION or FILE::FUNCTION. Without it, pie assesses
    the whole program, or after `pie run --call` the function and what it can call. Numbers may be typed as 1e6,
    1_000_000 or 99%.
    """
    given = {name: value for name, value in options.items() if value is not None and value is not False and value != ()}
    if paper_plots is not None:
        if given or plots is not None:
            cause = "--paper-plots draws with the papers' own values, and makes no assessment."
            raise UsageError("bad-options", cause, "Give it alone, or use --plots DIR for an assessment's plots.")
        paths = _draw_papers(Path(paper_plots))
        print_json({"files": paths}) if as_json else click.echo("\n".join(paths))
        return

    from ..api.assessing import assess
    from ..reports.terminal.assessment import assessment_view

    analysis = None if given.keys() & {"lower_bound", "prior_table"} else _load(out)
    with with_flags():
        assessment = assess(analysis, **given)
    if plots is not None:
        written = assessment.save_plots(plots)
        click.echo(f"Wrote {len(written)} files of plots to {plots}", err=True)
    print_json(assessment.to_json()) if as_json else show(assessment_view(assessment, out_suffix(out)))
    if assessment.accepted is False:
        ctx.exit(GATE_FAILED)


def _load(out: str | None) -> "Analysis":
    from ..api.results import load

    try:
        return load(out)
    except UsageError as error:
        if error.slug != "no-results":
            raise
        raise UsageError(error.slug, error.cause, f"{error.remedy} With --lower-bound H, no run is needed.") from None


def _draw_papers(folder: Path) -> Sequence[str]:
    from ..inference.paper_curves import paper_charts
    from ..reports.files.plots import save

    return [str(path) for path in save(paper_charts(), folder)]
