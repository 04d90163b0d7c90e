"""Options and output that several commands have in common."""

import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from ..api.results import Analysis
    from ..reports.terminal.layout import View

out_option = click.option("--out", metavar="DIR", help="The folder of the results.  [default: .pie]")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def print_json(value: object) -> None:
    click.echo(json.dumps(value, allow_nan=False))


def show(view: "View", after_progress: bool = False) -> None:
    from ..reports.terminal.drawing import drawn, standard_output

    click.echo("\n" * after_progress + drawn(view, standard_output()))


def out_suffix(out: str | None) -> str:
    """What a suggested command needs to find the same results."""
    return f" --out {shlex.quote(out)}" if out else ""


def load_analysis(out: str | None) -> "Analysis":
    """The stored results, with a warning if the source has changed since."""
    from ..api.results import load
    from ..core.provenance import changed_since

    analysis = load(out)
    if changed := changed_since(analysis.record, Path.cwd()):
        names = ", ".join(changed[:3]) + (f" and {len(changed) - 3} more" if len(changed) > 3 else "")
        click.echo(
            f"pie: {names} changed since the run, which these results describe. `pie run` updates them.", err=True
        )
    return analysis


def print_summary(analysis: "Analysis", as_json: bool, options: str) -> None:
    from ..advice.hotspots import chosen_regions
    from ..assessment.assessing import assess
    from ..reports.terminal.summary import summary_view

    if as_json:
        print_json(analysis.to_json())
    else:
        show(summary_view(analysis, chosen_regions(analysis), assess(analysis), options), after_progress=True)
