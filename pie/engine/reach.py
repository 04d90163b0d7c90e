"""Which cases meet each location, and how late in the program's start-up a fault can still be put there."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from os.path import realpath

from ..core.model import CaseSet, Location, SourceFile, case_set
from ..runtime.protocol import MARKS_PER_FILE, STARTUP
from ..source.units import Units
from .baseline import Baseline
from .run import Run


@dataclass(frozen=True)
class Reach:
    executed: CaseSet
    """The cases that run the location, passing or not."""
    affected: CaseSet
    """The cases that can notice a fault there directly. Fewer than `executed` only for a parameter's default."""
    stage: str | None
    """The last stage at which a fault can be put in. None if the location's file ran, but none of its marks did."""
    at_import: bool


def uses_of(marked: Run, units: Units) -> dict[int, frozenset[str]]:
    """The units that each case uses, and STARTUP."""
    cases = (STARTUP, *range(len(marked.ids)))
    return {case: units.used(marked.seen[case].get("functions", ()), marked.acts[case]) for case in cases}


def reaches(
    files: Sequence[SourceFile], paths: Sequence[str], baseline: Baseline, covered: Run, marked: Run, units: Units
) -> dict[str, Reach]:
    """By location id. `paths` are the real paths of the files that were watched, in the order of their marks.

    Coverage says who ran a line. The marks settle shared lines, and add what ran in child processes.
    """
    by_mark: defaultdict[int, set[int]] = defaultdict(set)
    for case, seen in marked.seen.items():
        for number in seen.get("marks", ()):
            by_mark[number].add(case)
    by_line = _by_line(covered)
    before = dict(pairwise(marked.stages))  # a stage's record holds what ran since the stage before
    stages = {number: stage for stage in reversed(before) for number in marked.stages[before[stage]].get("marks", ())}
    marked_files = {number // MARKS_PER_FILE for number in by_mark}
    numbers = {units.relative(path): number for number, path in enumerate(paths)}
    callers = _callers(marked, units)
    loaded = set(baseline.facts["modules"].values())
    everyone = (1 << len(baseline.cases)) - 1
    found = {}
    for file in (file for file in files if file.path in numbers):
        path, has_marks = paths[numbers[file.path]], numbers[file.path] in marked_files
        for number, location in enumerate(file.locations, numbers[file.path] * MARKS_PER_FILE):
            cases = by_mark[number]
            if location.alone or not has_marks:
                cases = cases | by_line[path][location.start[0]]
            if not (cases := {case for case in cases if case >= STARTUP}):
                continue
            stage = stages.get(number, "start" if STARTUP in cases else "collected")
            latest = stage if has_marks else None if baseline.stages else "fresh"
            if STARTUP not in cases and not (location.top_level and path in loaded):
                found[location.id] = Reach(case_set(cases), case_set(cases), latest, at_import=False)
            elif has_marks and STARTUP in cases and _can_be_set_later(location, callers):
                called = callers[f"{location.file}:{location.function}"]
                found[location.id] = Reach(everyone, case_set(case for case in called if case >= 0), "collected", True)
            else:
                found[location.id] = Reach(everyone, everyone, latest, at_import=True)
    return found


def _by_line(covered: Run) -> defaultdict[str, defaultdict[int, set[int]]]:
    found: defaultdict[str, defaultdict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    real: dict[str, str] = {}
    for case, seen in covered.seen.items():
        for path, lines in seen.get("lines", {}).items():
            of_file = found[real.get(path) or real.setdefault(path, realpath(path))]
            for line in lines:
                of_file[line].add(case)
    return found


def _can_be_set_later(location: Location, callers: Mapping[str, set[int]]) -> bool:
    """A parameter's plain default matters to nothing until its function is called or its signature is read."""
    is_plain_default = location.kind == "default" and location.top_level and "(" not in location.text.lstrip("(")
    is_used_at_import = STARTUP in callers[f"{location.file}:{location.function}"]
    return is_plain_default and not is_used_at_import and not location.function.endswith("__new__")


def _callers(marked: Run, units: Units) -> defaultdict[str, set[int]]:
    """For each function, the cases that call it or look at its signature."""
    callers: defaultdict[str, set[int]] = defaultdict(set)
    for case, seen in marked.seen.items():
        for unit in units.used([*seen.get("functions", ()), *seen.get("inspected", ())], ()):
            callers[unit].add(case)
    return callers
