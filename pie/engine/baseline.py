"""Running the unchanged program: which cases pass, and what each of them runs and uses."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from ..core.errors import TargetError
from ..core.model import Case, CaseSet, Location, SourceFile, case_set
from ..runtime.limits import SPARE_MEMORY
from ..runtime.protocol import FAILED, PASSED, Patch, Request, Rules
from ..source.units import Units
from .commons import rules_from, sharing_cases
from .lab import Lab
from .run import STARTUP, Run

_MOST_FATAL = 10
_REPEAT_SECONDS = 10.0


@dataclass(frozen=True)
class Reach:
    """Who meets a location."""

    executed: CaseSet
    """The cases that run it, passing or not."""
    affected: CaseSet
    """The cases that can notice a fault there directly. Fewer than `executed` only for a parameter's default."""
    stage: str
    """The last stage at which a fault can be put in."""
    at_import: bool


@dataclass(frozen=True)
class Baseline:
    cases: list[Case]
    keys: list[int]
    """What tells the cases apart besides their ids."""
    messages: dict[str, str]
    """Why each failing case failed."""
    fatal: frozenset[int]
    """Cases that end the process, and so are never run again."""
    seconds: list[float]
    startup_seconds: float
    reach: dict[str, Reach]
    uses: dict[int, frozenset[str]]
    """The units that each case uses, and STARTUP."""
    linked: frozenset[int]
    """Cases that may leave something behind which pie cannot watch."""
    sharing: frozenset[int]
    rules: Rules
    clean_exit: bool
    facts: dict[str, Any]
    stages: tuple[str, ...]
    """Those of STAGES that the program has."""
    lean: list[bool]
    warm: bool = True
    """Forks of a process that has collected the cases reproduce the baseline."""
    marks_entries: bool = True
    """They still do so when functions note that they are entered."""
    stateful: frozenset[int] | None = None
    """The cases that leave the state changed; None if that is not known."""

    @property
    def passing(self) -> CaseSet:
        return case_set(index for index, case in enumerate(self.cases) if case.status == "passed")

    @property
    def ignored(self) -> set[int]:
        return {index for index, case in enumerate(self.cases) if case.status in ("failing", "flaky")}

    @property
    def memory(self) -> int:
        """The limit for a trial."""
        return SPARE_MEMORY + 2 * int(self.facts["memory"])

    @property
    def influential(self) -> frozenset[int]:
        """The cases on which a later one may depend."""
        return frozenset(self.runnable) if self.stateful is None else (self.stateful | self.linked) - self.fatal

    @property
    def runnable(self) -> list[int]:
        return [index for index in range(len(self.cases)) if index not in self.fatal]

    def with_flaky(self, flaky: set[int]) -> "Baseline":
        return replace(self, cases=[replace(c, status="flaky") if i in flaky else c for i, c in enumerate(self.cases)])


def covering(lab: Lab) -> Request:
    """The first run. Where it also makes the inputs and expected outputs, what it covers would mislead."""
    return {"coverage": not lab.workspace.target.compares, "reseed": 1}


def run_whole(lab: Lab, request: Request, fatal: set[int]) -> Run:
    """All cases in a new interpreter. One that ends the process is added to `fatal` and left out."""
    while True:
        run = lab.run("fresh", request)
        if "collected" not in run.stages:
            raise lab.workspace.target.cannot_start(run.broken or f"the process ended: {run.ending}", run.output)
        if run.done is not None:
            return run
        if run.last_case < 0 or len(fatal) >= _MOST_FATAL or run.blocked:
            place = run.ids[run.last_case] if run.last_case >= 0 else "the end of the run"
            why = next(iter(run.blocked.values()), run.ending)
            raise TargetError(
                "baseline-crashed", f"The unchanged program died at {place} ({why}).", "Mend or deselect that case."
            )
        fatal.add(run.last_case)
        request = request | {"cases": [case for case in range(len(run.ids)) if case not in fatal]}


def measure(lab: Lab, covered: Run, fatal: set[int], files: Sequence[SourceFile], units: Units) -> Baseline:
    """`covered` is a run under coverage. A second run, with a mark at every location, checks that faults get in."""
    locations = [location for file in files for location in file.locations]
    marking: Request = {"patches": _marks(lab, files), "facts": True, "reseed": 2}
    marked = _run_again(lab, covered, fatal, marking)
    runs = [covered, marked]
    if covered.failures or marked.failures or covered.outcomes != marked.outcomes:
        runs += repeat_plainly(lab, covered, fatal)
        for watched, request in ((covered, covering(lab)), (marked, marking)):
            _excuse(lab, watched, request, runs[2:], fatal)
    cases = [Case(id, _status(index, runs, fatal)) for index, id in enumerate(covered.ids)]  # type: ignore[arg-type]
    assert covered.done and marked.done
    uses = {
        case: units.used(marked.seen[case].get("functions", ()), marked.acts[case])
        for case in (STARTUP, *range(len(cases)))
    }
    rules = rules_from(runs)
    sharing = frozenset(sharing_cases(runs, rules))
    seconds = [max(run.seen[case].get("seconds", 0.0) for run in runs) for case in range(len(cases))]
    return Baseline(
        cases=cases,
        keys=covered.keys,
        messages={
            case.id: next(
                (run.seen[index]["message"] for run in runs if "message" in run.seen[index]), "it ends the process"
            )
            for index, case in enumerate(cases)
            if case.status in ("failing", "flaky")
        },
        fatal=frozenset(fatal),
        seconds=seconds,
        startup_seconds=max(run.seconds - sum(seen.get("seconds", 0) for seen in run.seen.values()) for run in runs),
        reach=_reach(lab, locations, covered, marked, uses, units),
        uses=uses,
        linked=frozenset(marked.linked) | (sharing - {STARTUP}),
        sharing=sharing,
        rules=rules,
        clean_exit=all(run.done and run.done["clean_exit"] for run in runs),
        facts=marked.done,
        stages=tuple(marked.stages),
        lean=[case.status == "passed" for case in cases],
    )


def repeat_plainly(lab: Lab, first: Run, fatal: set[int]) -> list[Run]:
    """Some runs with nothing added, to tell failing cases from flaky ones: at least two, more if they are quick."""
    deadline = time.monotonic() + _REPEAT_SECONDS
    runs: list[Run] = []
    while len(runs) < 2 or (len(runs) < 8 and time.monotonic() < deadline):
        runs.append(_run_again(lab, first, fatal, {"reseed": 3 + len(runs)}))
    return runs


def _run_again(lab: Lab, first: Run, fatal: set[int], request: Request) -> Run:
    cases = [case for case in range(len(first.ids)) if case not in fatal]
    run = run_whole(lab, request | {"cases": cases, "known": (first.ids, first.keys)}, fatal)
    if len(run.ids) != len(first.ids):
        cause = f"The program had {len(first.ids)} cases in one run and {len(run.ids)} in the next."
        raise TargetError(
            "unstable-cases", cause, "Make the set of cases the same each time, for example with a fixed seed."
        )
    return run


def _excuse(lab: Lab, watched: Run, request: Request, plain: list[Run], fatal: set[int]) -> None:
    """A case that fails each time that it is traced, and never otherwise, is neither failing nor flaky."""
    suspects = watched.failures.difference(*(run.failures for run in plain))
    for seed in (11, 12):
        if suspects:
            suspects &= _run_again(lab, plain[0], fatal, request | {"reseed": seed}).failures
    watched.outcomes |= {case: plain[0].outcomes[case] for case in suspects - fatal}


def _status(case: int, runs: list[Run], fatal: set[int]) -> str:
    outcomes = [run.outcomes.get(case, FAILED) for run in runs]
    if case in fatal or set(outcomes) == {FAILED}:
        return "failing"
    if FAILED in outcomes:
        return "flaky"
    return "passed" if set(outcomes) == {PASSED} else "skipped"


def _marks(lab: Lab, files: Sequence[SourceFile]) -> list[Patch]:
    patches: list[Patch] = []
    number = 0
    for file in files:
        if file.locations:
            sites = {index: number + index for index in range(len(file.locations))}
            patches.append({"path": lab.workspace.real(file.path), "sites": sites, "probes": "marks"})
            number += len(sites)
    return patches


def _reach(
    lab: Lab, locations: list[Location], covered: Run, marked: Run, uses: dict[int, frozenset[str]], units: Units
) -> dict[str, Reach]:
    """Coverage says who ran a line. The marks settle shared lines, and add what ran in child processes."""
    assert covered.done
    everyone = (1 << len(covered.ids)) - 1
    runners: defaultdict[int, set[int]] = defaultdict(set)
    for case, seen in marked.seen.items():
        for number in seen.get("marks", ()):
            runners[number].add(case)
    before = dict(pairwise(marked.stages))  # a stage's record holds what ran since the stage before
    stages = {number: stage for stage in reversed(before) for number in marked.stages[before[stage]].get("marks", ())}
    callers = _callers(marked, uses, units)
    loaded = set(marked.done["modules"].values()) if marked.done else set()
    spawning = case_set(case for case, acts in marked.acts.items() if ("spawn", "") in acts and case >= 0)
    real = {file: lab.workspace.real(file) for file in {location.file for location in locations}}
    found = {}
    for number, location in enumerate(locations):
        cases = runners[number]
        if location.alone:
            cases = cases | set(covered.done.get("lines", {}).get(real[location.file], {}).get(location.start[0], ()))
        if not (cases := {case for case in cases if case >= STARTUP}):
            continue
        stage = stages.get(number, "start" if STARTUP in cases else "collected")
        if STARTUP not in cases and not (location.top_level and real[location.file] in loaded):
            found[location.id] = Reach(case_set(cases), case_set(cases), stage, at_import=False)
            continue
        found[location.id] = Reach(everyone, everyone, stage, at_import=True)
        unit = f"{location.file}:{location.function}"
        is_plain_default = location.kind == "default" and location.top_level and "(" not in location.text.lstrip("(")
        if (
            is_plain_default
            and STARTUP in cases
            and STARTUP not in callers[unit]
            and not location.function.endswith("__new__")
        ):
            found[location.id] = Reach(everyone, case_set(callers[unit]) | spawning, "collected", at_import=True)
    return found


def _callers(marked: Run, uses: dict[int, frozenset[str]], units: Units) -> defaultdict[str, set[int]]:
    """For each function, the cases that call it or look at its signature."""
    callers: defaultdict[str, set[int]] = defaultdict(set)
    for case, used in uses.items():
        for unit in used | units.used(marked.seen[case].get("inspected", ()), ()):
            callers[unit].add(case)
    return callers
