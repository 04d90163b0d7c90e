"""Running the unchanged program: which cases pass, and what each of them runs, uses and leaves behind.

The first run is plain, under coverage.py. The second has a mark at every location, and takes the short cuts that
trials take, so it is their control. More runs are made only if a case fails.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from ..core.errors import TargetError
from ..core.log import log
from ..core.model import Case, CaseSet, case_set
from ..runtime.protocol import FAILED, PASSED, SPARE_MEMORY, BaselineRequest, Brief, Facts, Rules
from .run import Run
from .shared_files import rules_from, sharing_cases
from .timeouts import NO_LIMITS
from .worker import Worker

Watch = Literal["nothing", "lines", "marks", "calls"]
_MOST_FATAL = 10
_REPEAT_SECONDS = 3.0
_MOST_REPEATS = 8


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
    """The longest that each case has taken."""
    quick_seconds: list[float]
    startup_seconds: float
    stateful: frozenset[int]
    """The cases that may leave something behind for a later one."""
    linked: frozenset[int]
    """Those of them whose state pie cannot watch."""
    fragile: frozenset[int]
    """Cases that failed only under the short cuts. What they run is not known in full."""
    sharing: frozenset[int]
    """Cases, or STARTUP, that must not run beside another trial's."""
    spawning: frozenset[int]
    read_as_text: frozenset[str]
    """The real paths of the source files that some case reads."""
    rules: Rules
    clean_exit: bool
    facts: Facts
    stages: tuple[str, ...]
    """Those of STAGES that the program has; none if it does not start under the short cuts."""

    @cached_property
    def passing(self) -> CaseSet:
        return case_set(index for index, case in enumerate(self.cases) if case.status == "passed")

    @cached_property
    def ignored(self) -> set[int]:
        return {index for index, case in enumerate(self.cases) if case.status in ("failing", "flaky")}

    @cached_property
    def runnable(self) -> list[int]:
        return [index for index in range(len(self.cases)) if index not in self.fatal]

    @property
    def memory(self) -> int:
        """The limit for a trial."""
        return SPARE_MEMORY + 2 * self.facts["memory"]

    def brief(self) -> Brief:
        return {
            "ids": [case.id for case in self.cases],
            "keys": self.keys,
            "lean": [index not in self.fragile for index in range(len(self.cases))],
            "stateful": set(self.stateful),
            "plan": [] if self.fragile else self.facts["plan"],
            "memory": self.memory,
            "rules": self.rules,
            "warm_up": self.facts["warm_up"],
        }

    def with_flaky(self, flaky: set[int]) -> "Baseline":
        cases = [replace(case, status="flaky") if at in flaky else case for at, case in enumerate(self.cases)]
        return replace(self, cases=cases, messages=self.messages | {cases[at].id: "it fails at times" for at in flaky})


class Unchanged:
    """Runs of all the cases, each in a new interpreter. A case that ends the process is left out from then on."""

    def __init__(self, worker: Worker, files: Sequence[str], on_start: Callable[[Watch], None]) -> None:
        """`files` are the real paths of the sources to watch."""
        self._worker = worker
        self._files = list(files)
        self._on_start = on_start
        self._fatal: set[int] = set()
        self._known: tuple[list[str], list[int]] | None = None
        self._count = 0

    def first(self) -> Run:
        """Where it also makes the inputs and expected outputs, what it covers would mislead."""
        run = self._started(self._run("nothing" if self._worker.workspace.target.compares else "lines"))
        self._known = run.ids, run.keys
        return run

    def measure(self, first: Run) -> tuple[Baseline, Run]:
        """The baseline, and the run with the marks."""
        marked = self._run("marks")
        is_quick = marked.done is not None
        if not is_quick:
            why = marked.broken or _why_stopped(marked)
            log.info("The program does not run under the short cuts (%s), so none is taken.", why)
            marked = self._started(self._run("nothing"))
        plain = self._repeats(first, marked)
        fragile = frozenset(marked.failures.difference(*(run.failures for run in (first, *plain))))
        if traced := first.failures.difference(*(run.failures for run in (marked, *plain))):
            # A case that fails each time that it is traced, and never otherwise, is neither failing nor flaky.
            first.outcomes |= {case: marked.outcomes[case] for case in traced & self._run("lines").failures}
        runs = [first, marked, *plain]
        cases = [
            Case(id, self._status(case, [first, *plain] if case in fragile else runs))
            for case, id in enumerate(first.ids)
        ]
        rules = rules_from(runs)
        sharing = frozenset(sharing_cases(runs, rules))
        linked = frozenset(first.linked) | {case for case in sharing if case >= 0}
        numbers = range(len(cases))
        stateful = {case for case in numbers if marked.seen[case].get("stateful", True)} | linked
        assert first.done and marked.done
        if opaque := marked.done.get("opaque"):
            log.info("The global state cannot be seen into (%s), so no case is skipped.", opaque)
        log.info("%d cases: %d leave state behind, %d share files or ports.", len(cases), len(stateful), len(sharing))
        for case in sorted(fragile):
            log.info("%s fails under the short cuts, and is run without.", cases[case].id)
        acts = [(case, *act) for run in runs for case, acts in run.acts.items() for act in acts]
        baseline = Baseline(
            cases=cases,
            keys=first.keys,
            messages={
                case.id: next(filter(None, (run.seen[at].get("message") for run in runs)), "it ends the process")
                for at, case in enumerate(cases)
                if case.status in ("failing", "flaky")
            },
            fatal=frozenset(self._fatal),
            seconds=[max(run.seen[case].get("seconds", 0.0) for run in runs) for case in numbers],
            quick_seconds=[marked.seen[case].get("seconds", 0.0) for case in numbers],
            startup_seconds=first.seconds - first.seconds_in_cases,
            stateful=frozenset(stateful - self._fatal),
            linked=linked - self._fatal,
            fragile=fragile,
            sharing=sharing,
            spawning=frozenset(case for case, kind, _ in acts if kind == "spawn"),
            read_as_text=frozenset(path for _, kind, path in acts if kind == "source"),
            rules=rules,
            clean_exit=all(run.done and run.done["clean_exit"] for run in runs),
            facts=marked.done["facts"] | {"end_check": first.done["facts"]["end_check"]},
            stages=tuple(marked.stages) if is_quick else (),
        )
        return baseline, marked

    def _repeats(self, first: Run, marked: Run) -> list[Run]:
        """Runs with nothing added, to tell failing cases from flaky ones: one if in doubt, more if they are quick."""
        if not (first.failures or marked.failures):
            return []
        is_due = first.failures != marked.failures or self._worker.workspace.target.compares
        deadline = time.monotonic() + _REPEAT_SECONDS - first.seconds
        runs: list[Run] = []
        while (is_due and not runs) or (len(runs) < _MOST_REPEATS and time.monotonic() < deadline):
            runs.append(self._started(self._run("nothing")))
        return runs

    def _status(self, case: int, runs: list[Run]) -> Literal["passed", "skipped", "failing", "flaky"]:
        outcomes = {run.outcomes.get(case, FAILED) for run in runs}
        if case in self._fatal or outcomes == {FAILED}:
            return "failing"
        return "flaky" if FAILED in outcomes else "passed" if outcomes == {PASSED} else "skipped"

    def _started(self, run: Run) -> Run:
        if "collected" not in run.stages:
            why = run.broken or f"the process ended with status {run.status}"
            raise self._worker.workspace.target.cannot_start(why, run.output)
        return run

    def _run(self, watch: Watch) -> Run:
        """With the marks, a run that does not get to its end is given back as it is."""
        while True:
            self._on_start(watch)
            seed = self._worker.workspace.seed + self._count  # so that a case which rests on luck may show it
            self._count += 1
            run = run_unchanged(self._worker, watch, self._files, self._known, sorted(self._fatal), seed)
            if "collected" not in run.stages or (watch == "marks" and run.done is None):
                return run
            if self._known and len(run.ids) != len(self._known[0]):
                cause = f"The program had {len(self._known[0])} cases in one run and {len(run.ids)} in the next."
                remedy = "Make the set of cases the same each time, for example with a fixed seed."
                raise TargetError("unstable-cases", cause, remedy)
            if run.done is not None:
                return run
            if run.last_case < 0 or len(self._fatal) >= _MOST_FATAL or run.blocked:
                place = run.ids[run.last_case] if run.last_case >= 0 else "the end of the run"
                cause = f"The unchanged program died at {place} ({_why_stopped(run)})."
                raise TargetError("baseline-crashed", cause, "Mend or deselect that case.")
            self._fatal.add(run.last_case)


def _why_stopped(run: Run) -> str | None:
    return next(iter(run.blocked.values()), run.deaths.get(run.last_case))


def run_unchanged(
    worker: Worker,
    watch: Watch,
    files: list[str],
    known: tuple[list[str], list[int]] | None,
    left_out: list[int],
    seed: int,
) -> Run:
    request = BaselineRequest(kind="baseline", watch=watch, files=files, known=known, left_out=left_out, seed=seed)
    run = worker.use("fresh", watch in ("marks", "calls"), lambda server: server.run(request, NO_LIMITS))
    log.info("Ran the unchanged code, watching %s: %.2f s.", watch, run.seconds)
    return run
