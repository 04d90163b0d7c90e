"""`pie loss`."""

import click

from ._shared import json_option, load_analysis, out_option, print_json, show

_SHOWN = 20


@click.command("loss", short_help="Find where the code throws information away.")
@click.argument("source", nargs=-1)
@click.option("--top", "-n", type=click.IntRange(min=1), metavar="N", help="Functions.  [default: 20; all in JSON]")
@out_option
@json_option
def command(source: tuple[str, ...], top: int | None, out: str | None, as_json: bool) -> None:
    """List lossy operations, values that reach no output, reused variables and domain/range ratios in SOURCE.

    It runs nothing and needs no tests. After `pie run`, it also shows which losses mask faults, and each
    function's ratio as observed.
    """
    from ..advice.loss import information_loss
    from ..core.errors import UsageError
    from ..reports.terminal.loss import loss_json, loss_view

    try:
        analysis = load_analysis(out)
    except UsageError as error:
        if out or error.slug != "no-results":
            raise
        analysis = None
    loss = information_loss(source, analysis=analysis)
    if as_json:
        print_json(loss_json(loss, top))
    else:
        show(loss_view(loss, top or _SHOWN))
