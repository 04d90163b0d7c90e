"""The statements where a bug could hide, for the formats that put a message beside each in a code review."""

from pathlib import Path
from typing import NamedTuple

from ...core.git import git
from ...core.model import Mutant
from ...estimates.locations import LocationResult
from ...estimates.regions import Region, regions
from ..contents import Contents, shortened


class Alert(NamedTuple):
    result: LocationResult
    is_minor: bool


def alerts(contents: Contents) -> list[Alert]:
    """Most useful first, for a reader who is shown only some.

    The test that mends a region's lead statement often mends the rest. So every region's lead comes before any second
    statement, lest one long function crowd out the other places. Minor statements come last.
    """
    findings = contents.adviser.findings
    found = [
        (Region((result,), findings).is_minor, result is not region.lead, result)
        for region in regions(contents.analysis.locations, findings)
        for result in region.locations
    ]
    return [Alert(result, is_minor) for is_minor, _, result in sorted(found, key=lambda one: one[:2])]


def advice(contents: Contents, result: LocationResult) -> str:
    said = f"A bug could hide here: {contents.causes[str(result.diagnosis)]}."
    fault, hint = contents.adviser.best(result)
    if fault and isinstance(fault.fault, Mutant):
        said += f" Every {contents.noun} passes with `{shortened(result.location.mutated(fault.fault))}` in its place."
    if hint:
        said += f" {hint.witness} {hint.remedy}" if fault else f" {hint.remedy}"
    return said


def folder_in_repository(root: Path) -> str:
    """GitHub reads paths from the top of the repository, and the project may lie deeper."""
    is_tracked = git(root, "ls-files", "--", ".")
    return (git(root, "rev-parse", "--show-prefix") or "").rstrip("\n") if is_tracked else ""
