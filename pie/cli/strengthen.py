"""`pie strengthen`."""

import time

import click

from ._shared import json_option, out_option, out_suffix, print_json, show


@click.command("strengthen", short_help="Write the missing tests, and prove that they work.")
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option("--budget", default="2m", show_default=True, metavar="TIME", help="End within this time, such as 90s.")
@click.option("--output", "-o", metavar="DIR", help="The folder for the new tests.  [default: tests/pie]")
@click.option("--jobs", "-j", type=click.IntRange(min=1), metavar="N", help="Runs at once.  [default: all cores]")
@click.option("--seed", type=int, metavar="N", help="Another seed tries other inputs.  [default: 0]")
@out_option
@json_option
def command(
    paths: tuple[str, ...],
    budget: str,
    output: str | None,
    jobs: int | None,
    seed: int | None,
    out: str | None,
    as_json: bool,
) -> None:
    """Write pytest tests that reveal the mutants which passed in the last `pie run`.

    PATH is a source file, a folder or a glob. The tests pin what the code does today, so review them. They go into
    new files; no file is changed.
    """
    started = time.monotonic()
    from ..api.strengthening import strengthen
    from ..reports.terminal.strengthening import strengthening_view
    from ..source.scope import parse_duration

    left = max(0.01, round(parse_duration(budget) - (time.monotonic() - started), 2))  # the imports count too
    done = strengthen(paths, budget=left, output=output, out=out, jobs=jobs, seed=seed, progress=True)
    print_json(done.to_json()) if as_json else show(strengthening_view(done, out_suffix(out)), after_progress=True)
