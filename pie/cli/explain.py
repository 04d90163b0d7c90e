"""`pie explain`."""

import click

from ._shared import json_option, load_analysis, out_option, print_json, show


@click.command("explain", short_help="Show why a bug could hide at one statement.")
@click.argument("place", metavar="FILE:LINE")
@out_option
@json_option
def command(place: str, out: str | None, as_json: bool) -> None:
    """Show the statement at FILE:LINE, its three estimates, and each fault tried there with its verdict.

    A hidden fault comes with a witness, and with the test that would reveal it. FILE:FIRST-LAST takes a range.
    """
    from ..advice.explanation import explain
    from ..core.model import JSON_FORMAT
    from ..reports.terminal.explanation import explanation_json, explanation_view

    analysis = load_analysis(out)
    explanations = explain(analysis, place)
    if as_json:
        print_json({"format": JSON_FORMAT, "locations": [explanation_json(one) for one in explanations]})
    else:
        show([section for one in explanations for section in explanation_view(analysis, one)])
