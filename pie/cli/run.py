"""`pie run`."""

from typing import Any

import click

from ._gate import Gate, check_gate, gate_options
from ._oracles import oracle_options
from ._shared import json_option, out_option, out_suffix, print_summary


class _RunCommand(click.Command):
    """Keeps what follows `--` for pytest."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        split = args.index("--") if "--" in args else len(args)
        ctx.meta["pytest_args"] = args[split + 1 :]
        return super().parse_args(ctx, args[:split])

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[-- PYTEST_ARGS]"]


@click.command("run", cls=_RunCommand, short_help="Analyse a project.")
@click.argument("source", nargs=-1)
@click.option("--call", metavar="MODULE:FUNCTION", help="Run this function on --inputs, in place of tests.")
@click.option(
    "--command", metavar="LINE", help="Run this Python command on --inputs: each as the file {}, or on stdin."
)
@click.option(
    "--inputs",
    metavar="X",
    help="A generator or strategy as MODULE:NAME, a JSONL or CSV file, or a folder.  [default: from the type hints]",
)
@click.option("--samples", type=click.IntRange(min=1), metavar="N", help="Inputs.  [default: 1000; for a command 100]")
@click.option("--random-sample", is_flag=True, default=None, help="Recorded inputs are a random sample of real use.")
@oracle_options
@click.option("--profile", metavar="FILE", help="Weights of cases or partitions, as CSV, JSON or TOML.")
@click.option("--jobs", "-j", type=click.IntRange(min=1), metavar="N", help="Trials at once.  [default: all cores]")
@click.option("--seed", type=int, metavar="N", help="Fixes the samples and perturbations.  [default: 0]")
@click.option("--exhaustive", is_flag=True, default=None, help="Run every case for every fault, not a sample.")
@click.option("--confidence", type=float, metavar="C", help="Of each bound and interval.  [default: 0.95]")
@click.option("--python", metavar="PATH", help="The interpreter of the project's own environment.")
@click.option("--fork/--no-fork", default=None, help="Without fork, each trial gets a new interpreter.")
@click.option("--timeout", type=float, metavar="FACTOR", help="Scales the limits on each test's time.  [default: 1]")
@click.option("--verbose", "-v", is_flag=True, help="Show the run's log as it is written.")
@click.option("--diff", metavar="REF", help="Only the statements changed since this git ref.")
@click.option("--budget", metavar="TIME", help="Stop after this long, such as 60s or 5m. The next run goes on.")
@click.option("--shard", metavar="K/N", help="Only part K of N, for `pie merge`.")
@click.option("--scheduler", metavar="ADDRESS", help="Run the trials on this Dask cluster.")
@out_option
@json_option
@gate_options
@click.pass_context
def command(ctx: click.Context, /, as_json: bool, gate: Gate, **options: Any) -> None:
    """Put small faults into each statement of SOURCE, and find those that the tests do not notice.

    SOURCE is files or folders; without it, pie finds the project's code. Stored results that still hold are
    used again, so an interrupted run resumes.
    """
    from ..api.running import run

    analysis = run(pytest_args=ctx.meta["pytest_args"], progress=True, **options)
    print_summary(analysis, as_json, out_suffix(options["out"]))
    if not analysis.locations:
        from ..advice.gates import require_unchanged

        require_unchanged(analysis)
    check_gate(gate, analysis)
