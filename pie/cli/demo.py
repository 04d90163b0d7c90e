"""`pie demo`."""

import os
import shlex
import shutil
import tempfile
from pathlib import Path

import click

from ._shared import json_option, print_summary


@click.command("demo", short_help="Analyse a bundled example.")
@click.option("--jobs", "-j", type=click.IntRange(min=1), metavar="N", help="Trials at once.  [default: all cores]")
@json_option
def command(jobs: int | None, as_json: bool) -> None:
    """Analyse a copy of a small billing program whose tests run every line, and still let bugs pass."""
    from .. import targets
    from ..api.running import run

    folder = Path(tempfile.mkdtemp(prefix="pie-demo-"))
    example = Path(targets.__file__).parent / "example"
    shutil.copytree(
        example,
        folder,
        dirs_exist_ok=True,
        ignore=shutil.ignore_patterns("__pycache__", ".*"),
        copy_function=shutil.copyfile,
    )
    click.echo(f"The example prices parcel deliveries, and its tests run every line. A copy is in {folder}", err=True)
    os.chdir(folder)
    print_summary(run(jobs=jobs, progress=True), as_json, f"   (after: cd {shlex.quote(str(folder))})")
