"""`pie plan`."""

from pathlib import Path
from typing import Any

import click

from ._numbers import number_option, with_flags
from ._shared import json_option, load_analysis, out_option, print_json, show

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command("plan", short_help="Split a budget of cases between operational and debug testing.")
@click.option("--budget", required=True, metavar="T", help="How many cases can be run, such as 500 or 1e6.")
@click.option("--rates", metavar="FILE", help="A table with the columns q, q_hat and r, in place of a run.")
@click.option("--profile", metavar="FILE", help="The estimated profile.  [default: that of the run]")
@click.option("--true-profile", metavar="FILE", help="How the program is really used.  [default: the estimate]")
@click.option("--debug-share", metavar="SHARE", help="Fix the split, such as 45%.  [default: the best]")
@number_option("--prior", "A0", "The probability of no fault, before testing.  [default: 0.5]")
@number_option("--requirement", "THETA_R", "The highest acceptable failure probability.  [default: 1e-3]")
@number_option("--target", "P", "Say if the plan meets the requirement with this probability.  [default: 99%]")
@number_option("--bound-error", "EPSILON", "The chance that a bound says nothing of a real fault.  [default: 0.27]")
@click.option("--plot", type=_FILE, help="Draw the plots in this .png, .svg or .pdf file.")
@click.option("--cases", type=_FILE, help="Write the cases to run to this file, one id on each line.")
@out_option
@json_option
def command(plot: Path | None, cases: Path | None, out: str | None, as_json: bool, **options: Any) -> None:
    """Say how many of T cases to draw from the operational profile, and how many from its opposite.

    The mutants that `pie run` revealed stand for the program's failure regions. For each way of testing, pie gives
    the failure probability that is left once what it finds is mended, and how an error in the profile changes that.
    """
    from ..api.planning import plan
    from ..reports.files.plan_files import write_cases, write_plot
    from ..reports.terminal.plan import plan_view

    with with_flags():
        made = plan(analysis=load_analysis(out) if options["rates"] is None else None, **options)
    for path, write in ((cases, write_cases), (plot, write_plot)):
        if path:
            write(made, path)
            click.echo(f"Wrote {path}", err=True)
    if as_json:
        print_json(made.to_json())
    else:
        show(plan_view(made))
