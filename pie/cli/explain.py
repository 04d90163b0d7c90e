"""`pie explain`."""

import click

from ._shared import json_option, load_analysis, out_option, print_json


@click.command("explain", short_help="Show one statement's estimates and mutants.")
@click.argument("place", metavar="FILE:LINE")
@out_option
@json_option
def command(place: str, out: str | None, as_json: bool) -> None:
    """Show the statement at FILE:LINE, its three estimates, and each fault tried there with its verdict."""
    from ..estimates.lookup import locations_at
    from ..reports.explanation import explanation_text
    from ..reports.json_report import FORMAT, location_json

    analysis = load_analysis(out)
    results = locations_at(analysis, place)
    if as_json:
        print_json({"format": FORMAT, "locations": [location_json(result) for result in results]})
    else:
        click.echo("\n\n\n".join(explanation_text(analysis, result) for result in results))
