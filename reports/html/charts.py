"""The geometry of the overview's pictures, which the page draws with plain HTML."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from math import sqrt
from posixpath import commonpath, dirname
from typing import Any

from ...estimates.analysis import Analysis
from ...estimates.locations import LocationResult
from ...estimates.rollup import Rollup, roll_up
from ..contents import HIDING, Contents, diagnosis_of
from .data import first_lines
from .tiles import tiles
from .treemap import boxes

BANDS = ("under 25%", "25–49%", "50–74%", "75–99%", "100%")
_BAND_EDGES = (0.25, 0.5, 0.75, 1.0)
_MAP_WIDTH = 1180
_PLOT_MARGIN, _PLOT_HEAD = 6, 28  # the pixels of a file's area that its tiles do not get
_STEPS = {
    "unmeasured": "Could pie measure it?",
    "unexecuted": "Is it executed?",
    "uninfected": "Does a fault infect the state?",
    "masked": "Does that propagate?",
    "unchecked": "Is the result checked?",
    "exposed": "Yes to all four",
}
_SENSITIVITY_EDGES = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3)


def stages(summary: Rollup) -> Iterator[dict[str, Any]]:
    """A waterfall: the statements lost at each step, standing on those that go on."""
    left = summary.locations
    for name, step in _STEPS.items():
        count = summary.diagnoses[name]
        left -= count
        if count or name != "unmeasured":
            shares = {"share": count / summary.locations, "rest": left / summary.locations}
            yield {"name": name, "step": step, "count": count, **shares}


def slices(summary: Rollup) -> str:
    """The colour stops of the dial."""
    names = ("exposed", *reversed(HIDING), "unmeasured")
    ends = accumulate(100 * summary.diagnoses[name] / summary.locations for name in names)
    colours = ("var(--line)" if name == "unmeasured" else f"var(--{name}-fill)" for name in names)
    return ", ".join(f"{colour} 0 {end:.2f}%" for colour, end in zip(colours, ends, strict=True))


def codebase_map(contents: Contents) -> dict[str, Any]:
    """A treemap of the files, and of the functions in each, with areas by their statements."""
    analysis, starts = contents.analysis, first_lines(contents)
    files = _largest_first(analysis.files)
    locations: dict[str, list[LocationResult]] = {path: [] for path in analysis.files}
    for result in analysis.locations:
        locations[result.location.file] += [result] * (not result.is_waived)
    height = round(min(760, 130 + 15 * sqrt(analysis.summary.locations)))
    folder = commonpath([dirname(path) for path, _ in files])
    plots = []
    for (path, whole), box in zip(files, boxes([one.locations for _, one in files], _MAP_WIDTH / height), strict=True):
        wide, high = box.width * _MAP_WIDTH / 100 - _PLOT_MARGIN, box.height * height / 100 - _PLOT_HEAD
        parts = []
        for tile, place in tiles(locations[path], max(1, wide), max(1, high)):
            rollup, line = roll_up(tile.locations), min(starts[path, name] for name in tile.functions)
            parts.append({"label": tile, "rollup": rollup, "box": place, "band": _band(rollup), "line": line})
        label = path.removeprefix(f"{folder}/")
        plots.append({"path": path, "label": label, "rollup": whole, "box": box, "tiles": parts})
    return {"height": height, "plots": plots}


def _largest_first(rollups: dict[str, Rollup]) -> list[tuple[str, Rollup]]:
    return sorted((item for item in rollups.items() if item[1].locations), key=lambda item: -item[1].locations)


def _band(rollup: Rollup) -> int | None:
    """None where most is unmeasured, which must not look like poor testability."""
    if 2 * rollup.diagnoses["unmeasured"] > rollup.locations:
        return None
    return bisect_right(_BAND_EDGES, rollup.testability or 0)


def distribution(analysis: Analysis) -> list[tuple[str, Counter[str]]]:
    """For 0, and for each half of a power of ten, the statements of that sensitivity by diagnosis."""
    labels = ["0", f"under {_SENSITIVITY_EDGES[0]:g}", *(f"from {edge:g}" for edge in _SENSITIVITY_EDGES)]
    counts: list[Counter[str]] = [Counter() for _ in labels]
    for result in analysis.locations:
        if (value := result.sensitivity) is not None:
            counts[1 + bisect_right(_SENSITIVITY_EDGES, value) if value else 0][diagnosis_of(result)] += 1
    return list(zip(labels, counts, strict=True))
