"""`pie campaign`."""

from typing import Any

import click

from . import GATE_FAILED
from ._oracles import oracle_options
from ._shared import json_option, out_option, out_suffix, print_json, show


@click.command("campaign", short_help="Run many fresh cases against a real oracle.")
@click.option("--budget", metavar="T", help="How many cases this seed is to have in all, such as 500 or 1e6.")
@click.option("--replay", "is_replay", is_flag=True, help="Only run the saved failing inputs again.")
@oracle_options
@click.option("--debug-share", metavar="SHARE", help="Fix the split, such as 45%.  [default: as `pie plan` says]")
@click.option("--seed", type=int, metavar="N", help="Each seed has its own draws.  [default: 0]")
@click.option("--timeout", type=float, metavar="SECONDS", help="A case that takes longer fails.  [default: 10]")
@click.option("--jobs", "-j", type=click.IntRange(min=1), metavar="N", help="Cases at once.  [default: all cores]")
@click.option("--python", metavar="PATH", help="The project's interpreter.  [default: that of the run]")
@out_option
@json_option
@click.pass_context
def command(ctx: click.Context, /, is_replay: bool, as_json: bool, **given: Any) -> None:
    """Run T cases of the stored run's function or command, and store the evidence for `pie assess`.

    The oracle must be able to find the program wrong, so its own output will not do. Failing inputs are saved. An
    interrupted campaign goes on where it stopped. The exit code is 1 if any case has failed.
    """
    options = {name: value for name, value in given.items() if value is not None}
    if is_replay and options.keys() & {"budget", "debug_share", "seed"}:
        ctx.fail("--replay draws no cases, so it takes no --budget, --debug-share or --seed.")
    if not is_replay and "budget" not in options:
        ctx.fail("Missing option '--budget'.")
    from ..api.planning import campaign, replay
    from ..api.results import load
    from ..assessment.assessing import assess
    from ..reports.terminal.campaign import campaign_view, replay_view

    if is_replay:
        inputs = replay(**options)
        document, view = {"format": 1, "inputs": inputs}, replay_view(inputs)
        passed = not any(one["reason"] for one in inputs)
    else:
        result = campaign(progress=True, **options)
        assessment, passed = assess(load(given["out"])), result.passed
        document = result.to_json() | {"assessment": assessment.to_json()}
        view = campaign_view(result, assessment, out_suffix(given["out"]))
    if as_json:
        print_json(document)
    else:
        show(view)
    ctx.exit(0 if passed else GATE_FAILED)
