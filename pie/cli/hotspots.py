"""`pie hotspots`."""

import click

from ._shared import json_option, load_analysis, out_option, out_suffix, print_json, show

_CAUSES = click.Choice(["uninfected", "masked", "unchecked", "unexecuted"], case_sensitive=False)


@click.command("hotspots", short_help="Rank the places to test next.")
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option("--cause", "causes", type=_CAUSES, multiple=True, help="Only this cause. May be repeated.")
@click.option("--top", "-n", type=click.IntRange(min=1), default=10, metavar="N", help="How many.  [default: 10]")
@out_option
@json_option
def command(paths: tuple[str, ...], causes: tuple[str, ...], top: int, out: str | None, as_json: bool) -> None:
    """Rank the functions where a bug could hide, each with its cause, a witness and the test to add.

    PATH is a file, a folder or a glob. Code that no test runs comes after the code that coverage calls tested.
    """
    from ..advice.hotspots import chosen_regions, hotspots
    from ..core.model import JSON_FORMAT
    from ..reports.terminal.hotspots import hotspot_json, hotspots_view

    analysis = load_analysis(out)
    shown = hotspots(analysis, paths=paths, causes=causes, top=top)
    every = chosen_regions(analysis, paths, causes)
    if as_json:
        entries = [hotspot_json(hotspot) for hotspot in shown]
        print_json({"format": JSON_FORMAT, "complete": analysis.complete, "total": len(every), "hotspots": entries})
    else:
        show(hotspots_view(analysis, shown, every[top:], out_suffix(out)))
