"""`pie compare`."""

import click

from ._gate import conclude
from ._shared import json_option, load_analysis, out_option, print_json, show


@click.command("compare", short_help="Show what got better or worse between two runs.")
@click.argument("old")
@click.argument("new", required=False)
@click.option("--fail-on-regression", is_flag=True, help="Exit 1 if NEW is worse, or either run is incomplete.")
@out_option
@json_option
def command(old: str, new: str | None, fail_on_regression: bool, out: str | None, as_json: bool) -> None:
    """Show the statements that got better or worse from OLD to NEW, beyond sampling noise.

    Each is a results folder, a store file or a JSON report. NEW is this project's results unless given.
    """
    from ..advice.comparison import compare
    from ..advice.gates import gaps, regressions, staleness
    from ..reports.terminal.comparison import comparison_json, comparison_view

    if new is not None and out is not None:
        raise click.UsageError("NEW and --out both name the new results. Give one of them.")
    current = load_analysis(out) if new is None else None
    comparison = compare(old, current or new or "")
    if as_json:
        print_json(comparison_json(comparison))
    else:
        show(comparison_view(comparison))
    if fail_on_regression:
        stale = staleness(current) if current else ()
        conclude([*gaps(comparison.new, "The new run"), *stale, *regressions(comparison)])
