"""The statements that an assessment speaks of, each with the bound that it may be credited with."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..core.errors import UsageError
from ..core.model import Location
from ..core.paths import files_named
from ..core.words import did_you_mean
from ..estimates.analysis import Analysis
from ..estimates.intervals import clopper_pearson
from ..estimates.locations import NOT_TRIED, LocationResult

_FORMS = "A scope is a file, a folder, a function or class, or FILE::FUNCTION."


@dataclass(frozen=True)
class Scope:
    name: str | None
    """None for the whole program."""
    files: frozenset[str]
    function: str | None = None

    def has(self, location: Location) -> bool:
        return location.file in self.files and (self.function is None or _is_within(location, self.function))


@dataclass
class BlindSpot:
    """The blind statements of one function, or a whole file that was not analysed."""

    file: str
    function: str | None
    lines: list[int] = field(default_factory=list)
    causes: Counter[str] = field(default_factory=Counter)


@dataclass
class Statements:
    measured: list[LocationResult] = field(default_factory=list)
    """Those that the run has results for, less the waived ones if they are trusted."""
    bounds: list[float] = field(default_factory=list)
    """The positive ones."""
    spots: list[BlindSpot] = field(default_factory=list)
    """The largest first."""
    passed: float = 0.0
    """The sum, over statements, of the share of mutants that the suite was not seen to reveal."""
    waived: int = 0
    """Statements that are waived, or that have a waived mutant."""
    untried: int = 0
    outside_diff: int = 0
    unreadable: list[str] = field(default_factory=list)
    """Files that were not analysed, and whose size is unknown."""

    @property
    def count(self) -> int:
        return len(self.bounds) + sum(spot.causes.total() for spot in self.spots)

    @property
    def credited(self) -> list[float]:
        """The bounds that count. None does while any share of the code could be blind."""
        return [] if self.unreadable else self.bounds


def find_scope(analysis: Analysis, name: str | None, root: Path) -> Scope:
    paths = [file.path for file in analysis.record.files] + analysis.record.meta["excluded"]
    if name is None:
        return Scope(None, frozenset(paths))
    if files := _files_named(name, paths, root):
        return Scope(name, frozenset(files))
    place, _, function = name.replace("::", ":", 1).replace("::", ".").rpartition(":")
    files = _files_named(place, paths, root) if place else paths
    if not files:
        raise UsageError("bad-scope", f"{place} is not in the results.", did_you_mean(place, paths) + _FORMS)
    wanted = set(files)
    locations = [location for location in analysis.record.locations if location.file in wanted]
    found = {(one.file, function) for one in locations if _is_within(one, function)} or {
        (one.file, one.function) for one in locations if one.function.endswith(f".{function}")
    }
    if len(found) > 1:
        choices = sorted(f"{file}::{qualified}" for file, qualified in found)
        cause = f"`{name}` could be {' or '.join(choices[:5])}" + (", among others." if len(choices) > 5 else ".")
        raise UsageError("bad-scope", cause, "Name one of them.")
    if not found:
        hint = did_you_mean(function, {*(one.function for one in locations), *(() if place else paths)})
        raise UsageError("bad-scope", f"The results have no statement in `{name}`.", hint + _FORMS)
    [(file, qualified)] = found
    return Scope(f"{file}::{qualified}", frozenset([file]), qualified)


def _files_named(name: str, paths: list[str], root: Path) -> list[str]:
    files = files_named(name, paths, root)
    if len(files) > 1 and all(file.endswith(f"/{name}") for file in files):
        raise UsageError("bad-scope", f"{name} could be {' or '.join(files)}.", "Give more of the path.")
    return files


def _is_within(location: Location, function: str) -> bool:
    return location.function == function or location.function.startswith(f"{function}.")


def statements_in(analysis: Analysis, scope: Scope, root: Path, trust_waivers: bool) -> Statements:
    """What was left out of the run is blind, so that leaving code out never adds assurance."""
    found = Statements()
    spots: defaultdict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
    left_out = _left_out_cases(analysis)
    for result in analysis.locations:
        location = result.location
        if not scope.has(location):
            continue
        verdicts = [mutant.trial.verdict for mutant in result.mutants]
        waived = verdicts.count("waived")
        is_waived = bool(waived) or result.is_waived
        found.waived += is_waived
        if trust_waivers and result.is_waived:
            continue
        found.measured.append(result)
        counted = len(verdicts) - waived * trust_waivers
        found.passed += 1 - verdicts.count("revealed") / counted if counted else 1
        if result.reason:
            found.untried += any(fault.trial.reason == NOT_TRIED for fault in result.faults)
        if is_waived and not trust_waivers:
            spots[location.file, location.function].append((location.line, "waived"))
        elif result.lower_bound > 0:
            found.bounds.append(result.lower_bound * (_discount(analysis, result, left_out) if left_out else 1))
        else:
            spots[location.file, location.function].append((location.line, _cause(result)))
    if (changed := analysis.record.meta["changed"]) is not None:
        analysed = set(changed)
        for location in analysis.record.locations:
            if location.id not in analysed and scope.has(location) and not (trust_waivers and location.waiver):
                spots[location.file, location.function].append((location.line, "outside the diff"))
                found.outside_diff += 1
    found.passed += found.outside_diff
    for (file, function), members in spots.items():
        lines, causes = zip(*members, strict=True)
        found.spots.append(BlindSpot(file, function, sorted(set(lines)), Counter(causes)))
    for file, cause, text in _files_not_analysed(analysis, scope, root, trust_waivers):
        if text is None:
            found.unreadable.append(file)
        if size := _code_lines(text) if text is not None else 1:
            found.spots.append(BlindSpot(file, None, [], Counter({cause: size})))
            found.passed += size
    found.spots.sort(key=lambda spot: -spot.causes.total())
    return found


def _cause(result: LocationResult) -> str:
    if result.diagnosis == "exposed":  # revealed, but not by the cases that the rates are taken over
        return "no measured rate"
    return result.diagnosis or "unmeasured"


def _left_out_cases(analysis: Analysis) -> float:
    """The failing and flaky cases: their number, or their weight in passing cases if that is more."""
    cases = analysis.record.cases
    weights = [case.weight for case in cases if case.status in ("failing", "flaky")]
    passing = sum(case.weight for case in cases if case.status == "passed")
    return max(len(weights), sum(weights) * analysis.cases / passing if passing else 0)


def _discount(analysis: Analysis, result: LocationResult, left_out: float) -> float:
    """How far the bound could sink if the cases that were left out passed, and revealed nothing here."""
    alpha = (1 - analysis.confidence) / 6

    def kept(cases: int) -> float:
        return clopper_pearson(cases, cases + left_out, alpha)[0] / clopper_pearson(cases, cases, alpha)[0]

    return kept(analysis.cases) * kept(result.execution.hits) ** 2


def _files_not_analysed(
    analysis: Analysis, scope: Scope, root: Path, trust_waivers: bool
) -> Iterator[tuple[str, str, str | None]]:
    """Each with the cause and its text, which is None if it cannot be had."""
    for file in analysis.record.files:
        if file.problem and file.path in scope.files:
            yield file.path, "unmeasured", file.text or _read(root / file.path)
    for path in () if trust_waivers else analysis.record.meta["excluded"]:
        if path in scope.files:
            yield path, "excluded", _read(root / path)


def _read(path: Path) -> str | None:
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return None


def _code_lines(text: str) -> int:
    """Stands for the number of statements, and errs on the high side."""
    return sum(1 + line.count(";") for line in text.split("\n") if line.strip()[:1] not in ("", "#"))
