"""Finding files and locations by what a user types."""

import re

from ..core.errors import UsageError
from ..core.paths import files_named
from ..core.words import did_you_mean
from .analysis import Analysis
from .locations import LocationResult


def file_named(analysis: Analysis, name: str) -> str:
    """By its path, or by an ending of it that only one file has."""
    paths = [file.path for file in analysis.record.files]
    found = files_named(name, paths)
    if len(found) > 1:
        raise UsageError("bad-place", f"{name} could be {' or '.join(found)}.", "Give more of the path.")
    if not found:
        remedy = f"{did_you_mean(name, paths)}Name one of the analysed files, or run `pie run {name}`."
        raise UsageError("bad-place", f"{name} is not in the results.", remedy)
    return found[0]


def locations_at(analysis: Analysis, place: str) -> list[LocationResult]:
    """For FILE:LINE or FILE:FIRST-LAST."""
    if not (match := re.fullmatch(r"(.+?):(\d{1,9})(?:-(\d{1,9}))?(?::\d*)?", place)):
        raise UsageError(
            "bad-place", f"`{place}` is not a place.", "Write it as FILE:LINE, such as src/shop/tax.py:12."
        )
    file, first, last = file_named(analysis, match[1]), int(match[2]), int(match[3] or match[2])
    if file in analysis.unmeasured_files:
        raise UsageError(
            "bad-place", f"{file} was not analysed: {analysis.unmeasured_files[file]}.", "Mend it and run `pie run`."
        )
    results = [result for result in analysis.locations if result.location.file == file]
    found = [result for result in results if result.location.line <= last and first <= result.location.end[0]]
    if not found:
        nearest = sorted({result.location.line for result in results}, key=lambda line: abs(line - first))[:2]
        remedy = (
            f"The nearest: {', '.join(f'{file}:{line}' for line in sorted(nearest))}."
            if nearest
            else "Try another file."
        )
        raise UsageError("bad-place", f"{file}:{first} has no statement that changes data or control flow.", remedy)
    return found
