"""The statements that an assessment speaks of, each with the bound that it may be credited with."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..core.errors import UsageError
from ..core.model import Location, case_set
from ..core.paths import files_named
from ..core.words import did_you_mean
from ..estimates.analysis import Analysis
from ..estimates.intervals import clopper_pearson
from ..estimates.locations import NOT_TRIED, LocationResult
from .reach import is_module, reachable
from .repeats import bounds_without_repeats

_FORMS = "A scope is a file, a folder, a module, a function or class, MODULE:FUNCTION or FILE::FUNCTION."


@dataclass(frozen=True)
class _Part:
    name: str
    files: frozenset[str]
    function: str | None = None

    def has(self, location: Location) -> bool:
        return location.file in self.files and (self.function is None or _is_within(location, self.function))


@dataclass(frozen=True)
class Scope:
    name: str | None
    """None for the whole program."""
    parts: tuple[_Part, ...]
    files: frozenset[str]
    """Those that it takes in whole. They count even if the run could not analyse them."""
    reach: set[str] | None
    """In a `--call` run, the locations that the function can reach. The cases say nothing of any other."""

    def has(self, location: Location) -> bool:
        if self.reach is not None and location.id not in self.reach:
            return False
        return location.file in self.files or any(part.has(location) for part in self.parts)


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


def find_scope(analysis: Analysis, names: str | Sequence[str] | None, root: Path) -> Scope:
    record = analysis.record
    paths, reach = [file.path for file in record.files] + record.meta["excluded"], reachable(record)
    if not (given := [names] if isinstance(names, str) else list(names or ())):
        return Scope(None if reach is None else record.meta["options"]["call"], (), frozenset(paths), reach)
    parts = tuple(dict.fromkeys(_part(analysis, name, paths, root) for name in given))
    files = frozenset(file for part in parts if part.function is None for file in part.files)
    return Scope(", ".join(part.name for part in parts), parts, files, reach)


def _part(analysis: Analysis, name: str, paths: list[str], root: Path) -> _Part:
    if files := _files_named(name, paths, root):
        return _Part(name, frozenset(files))
    place, _, function = name.replace("::", ":", 1).replace("::", ".").rpartition(":")
    files = _files_named(place, paths, root) or _module_files(place, paths) if place else paths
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
    if not found and not place and (files := _module_files(name, paths)):
        return _Part(name, frozenset(files))
    if not found:
        hint = did_you_mean(function, {*(one.function for one in locations), *(() if place else paths)})
        raise UsageError("bad-scope", f"The results have no statement in `{name}`.", hint + _FORMS)
    [(file, qualified)] = found
    return _Part(f"{file}::{qualified}", frozenset([file]), qualified)


def _files_named(name: str, paths: list[str], root: Path) -> list[str]:
    files = files_named(name, paths, root)
    if len(files) > 1 and all(file.endswith(f"/{name}") for file in files):
        raise UsageError("bad-scope", f"{name} could be {' or '.join(files)}.", "Give more of the path.")
    return files


def _module_files(module: str, paths: list[str]) -> list[str]:
    """A package has all its files, since a name in it is often defined in one of them."""
    folder = f"/{module.replace('.', '/')}/"
    return [path for path in paths if module and (is_module(path, module) or folder in f"/{path}")]


def _is_within(location: Location, function: str) -> bool:
    return location.function == function or location.function.startswith(f"{function}.")


def statements_in(analysis: Analysis, scope: Scope, root: Path, trust_waivers: bool, is_suite: bool) -> Statements:
    """What was left out of the run is blind, so that leaving code out never adds assurance."""
    found = Statements()
    spots: defaultdict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
    left_out = _left_out_cases(analysis)
    results = [result for result in analysis.locations if scope.has(result.location)]
    positive = [result.location.id for result in results if result.lower_bound]
    estimated_again = bounds_without_repeats(analysis, positive) if is_suite else {}
    unreviewed = set(analysis.record.meta.get("unreviewed") or ())
    reviewed = ~case_set(at for at, case in enumerate(analysis.record.cases) if case.id in unreviewed)
    for result in results:
        location = result.location
        bound = estimated_again.get(location.id, result.lower_bound)
        verdicts = [mutant.trial.verdict for mutant in result.mutants]
        waived = verdicts.count("waived")
        is_waived = bool(waived) or result.is_waived
        found.waived += is_waived
        if trust_waivers and result.is_waived:
            continue
        found.measured.append(result)
        counted = len(verdicts) - waived * trust_waivers
        revealed = verdicts.count("revealed")
        if unreviewed:  # a test that was written to pass reveals mutants, but would not have revealed a fault
            revealed -= sum(bool(by := one.trial.revealed_by) and not by & reviewed for one in result.mutants)
        found.passed += 1 - revealed / counted if counted else 1
        if result.reason:
            found.untried += any(fault.trial.reason == NOT_TRIED for fault in result.faults)
        if is_waived and not trust_waivers:
            spots[location.file, location.function].append((location.line, "waived"))
        elif bound > 0:
            found.bounds.append(bound * (_discount(analysis, result, left_out) if left_out else 1))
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
