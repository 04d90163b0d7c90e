"""`pie merge`."""

from pathlib import Path

import click

from ._shared import json_option, out_option, out_suffix, print_summary


@click.command("merge", short_help="Join the results of shards.")
@click.argument("shards", nargs=-1, required=True, type=click.Path(path_type=Path))
@out_option
@json_option
def command(shards: tuple[Path, ...], out: str | None, as_json: bool) -> None:
    """Join the result folders of `pie run --shard K/N` into one.

    If shards are missing, what there is is stored, marked incomplete, and the exit code is 1.
    """
    from ..api.merging import merge
    from . import GATE_FAILED

    analysis = merge(shards, out=out)
    print_summary(analysis, as_json, out_suffix(out))
    if missing := analysis.record.meta["missing_shards"]:
        click.echo(
            f"pie: missing shards: {', '.join(map(str, missing))}. Merge again with them, or `pie run`.", err=True
        )
        raise SystemExit(GATE_FAILED)
