"""`pie calibrate`."""

from pathlib import Path

import click

from ._shared import json_option, out_option, print_json, show

_TITLES = {"patches": "Patches", "git": "Reversed commits", "cross-validation": "Mutants of the operator left out"}


@click.command("calibrate", short_help="Check the lower bounds against known faults.")
@click.option("--faults", metavar="DIR", help="A folder of patches, each of which puts one fault in.")
@click.option("--from-git", metavar="RANGE", help="Reverse each of these commits, such as v1.2..HEAD.")
@out_option
@json_option
def command(faults: str | None, from_git: str | None, out: str | None, as_json: bool) -> None:
    """Measure how often a fault fails fewer cases than the stored run's lower bound says that it will.

    Each fault runs in a copy of the project. With neither option, each operator's mutants are checked against the
    bounds from the other operators. `pie assess` takes the miss rate from here.
    """
    from ..api.calibrating import calibrate
    from ..core.settings import load_settings
    from ..reports.files.calibration_plot import save_plot
    from ..reports.terminal.calibration import calibration_view

    calibration = calibrate(faults, from_git=from_git, out=out, progress=True)
    plot = Path(load_settings(Path.cwd(), out=out).out, "calibration.png")
    save_plot(calibration.faults, _TITLES[calibration.kind], plot)
    if as_json:
        print_json(calibration.to_json() | {"plot": plot.as_posix()})
    else:
        show(calibration_view(calibration, plot.as_posix()))
