"""`pie demo`."""

import os
import shlex
import shutil
import tempfile
from pathlib import Path

import click

from ._shared import json_option, print_summary, show


@click.command("demo", short_help="Analyse a bundled example, and strengthen its tests.")
@click.option("--jobs", "-j", type=click.IntRange(min=1), metavar="N", help="Trials at once.  [default: all cores]")
@json_option
def command(jobs: int | None, as_json: bool) -> None:
    """Analyse a copy of a small billing program whose tests run every line, and still let bugs pass.

    Then, in a second copy, write the missing tests, run again and compare. --json prints the first run alone.
    """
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
    _announce("pie run")
    before = run(jobs=jobs, progress=True)
    print_summary(before, as_json, f"   (after: cd {shlex.quote(str(folder))})")
    if not as_json:
        _strengthen_a_copy(folder, jobs)


def _strengthen_a_copy(folder: Path, jobs: int | None) -> None:
    """The first copy keeps its weak tests, for the user to try the other commands on."""
    from ..advice.comparison import compare
    from ..api.running import run
    from ..api.strengthening import strengthen
    from ..reports.terminal.comparison import comparison_view
    from ..reports.terminal.layout import Code
    from ..reports.terminal.strengthening import gained_view

    second = shutil.copytree(folder, f"{folder}-strengthened")
    _announce("pie strengthen")
    done = strengthen(root=second, jobs=jobs, progress=True)
    show(gained_view(done), after_progress=True)
    if done.tests:
        show([["", "One of them:"], [Code(done.tests[0].code, 4)]])
    _announce("pie run")
    after = run(root=second, jobs=jobs, progress=True)
    _announce("pie compare")
    show(comparison_view(compare(folder, after)))
    click.echo(f"\nThe example is in {folder}, and with its new tests in {second}")


def _announce(command: str) -> None:
    click.secho(f"\n$ {command}", bold=None if os.environ.get("NO_COLOR") else True, err=True)
