"""Carrying out one task: each fault goes down the routes until one of them gives the evidence for a verdict."""

import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace

from ..core.log import log
from ..core.model import BY_REFERENCE, NOT_SAMPLED, CaseSet, Fault, Location, Mutant, Trial
from .baseline import run_unchanged
from .context import Context
from .controls import FlakyError, UnfitError
from .counting import counted, inputs_of
from .experiment import Experiment, Outcome
from .reference import Reference
from .routes import routes
from .schedule import Checking, Proving, Task, Tracing, Trying, batch_seconds
from .verdict import Evidence, verdict


@dataclass(frozen=True)
class Inputs:
    """The values that a location's variables held."""

    location: str
    values: list[dict[str, str]]


@dataclass(frozen=True)
class Executed:
    """Cases that run a location where no tracer sees."""

    location: str
    cases: CaseSet


@dataclass(frozen=True)
class Calls:
    """See `Record.calls`; and for each case, a checksum of what it gave the analysed code."""

    counts: dict[str, tuple[int, int, int]]
    given: list[str]


@dataclass(frozen=True)
class Flaky:
    """Cases that failed with no fault in place. The task was left unfinished."""

    cases: frozenset[int]


Finding = Trial | Inputs | Executed | Calls | Flaky


class TrialRunner:
    def __init__(self, context: Context) -> None:
        self.context = context
        self._reference = Reference(context)

    def carry_out(self, task: Task) -> Iterator[Finding]:
        try:
            match task:
                case Tracing():
                    yield self._trace()
                case Checking():
                    self._reference.imported_unwatched()
                case Proving():
                    yield from self._prove(task)
                case Trying():
                    yield from self._screen(task) if task.screen else self._try(task)
        except FlakyError as error:
            log.info("Flaky: %s.", ", ".join(map(self.context.name_of, error.cases)))
            yield Flaky(error.cases)

    def close(self) -> None:
        self._reference.close()

    def _try(self, task: Trying) -> Iterator[Finding]:
        location, faults = task.location, task.faults
        cause = "another import hook compiles the module" if task.reach.stage is None else "the probes are off"
        for route in routes(self.context, task.reach.stage):
            experiment = Experiment(route, task)
            try:
                control = experiment.prepare()
                yield Inputs(location.id, inputs_of(self.context, control))
                faults, cause = yield from self._on_route(experiment, faults, batch_seconds(control.seconds_in_cases))
            except UnfitError as error:
                cause = str(error)
            if not faults:
                return
            log.info("%s:%d: %d faults cannot use %s: %s.", location.file, location.line, len(faults), route, cause)
        yield from (self._by_reference(location, Trial(fault.id, "unmeasured"), fault, cause) for fault in faults)

    def _on_route(
        self, experiment: Experiment, faults: Sequence[Fault], seconds: float
    ) -> Generator[Trial, None, tuple[tuple[Fault, ...], str]]:
        """Returns the faults for which the route is unfit, and why."""
        waiting, left, cause = deque(faults), [], ""
        while waiting:
            # A few seconds' worth of faults share the control that is made after them.
            batch, deadline = [], time.monotonic() + seconds
            while waiting and time.monotonic() < deadline:
                try:
                    batch.append(experiment.gather(fault := waiting.popleft()))
                except UnfitError as error:
                    left.append(fault)
                    cause = str(error)
            experiment.controls.forget_after()
            experiment.tracer.forget_after()
            yield from (self._judged(experiment, outcome) for outcome in batch)
        return tuple(left), cause

    def _judged(self, experiment: Experiment, outcome: Outcome) -> Trial:
        location, evidence = experiment.task.location, outcome.evidence
        is_executed = bool(experiment.task.reach.executed & self.context.baseline.passing)
        # A perturbation is no edit, and its rate is of cases, so nothing but those has a say in it.
        doubt = self._reference.doubt(location) if evidence.is_whole and isinstance(outcome.fault, Mutant) else None
        trial = counted(experiment, outcome)
        if decided := verdict(replace(evidence, doubt=doubt, is_executed=is_executed)):
            return replace(trial, verdict=decided[0], reason=decided[1])
        assert doubt
        return self._by_reference(location, trial, outcome.fault, doubt, is_executed)

    def _by_reference(
        self, location: Location, trial: Trial, fault: Fault, cause: str, is_executed: bool = True
    ) -> Trial:
        """`trial` has what counts the probes gave, if any."""
        evidence, failures = Evidence(unusable=cause), 0
        if isinstance(fault, Mutant) and self._reference.is_available:
            evidence, failures = self._reference.gather(location, fault)
            log.info("%s:%d: a mutant takes the reference route: %s.", location.file, location.line, cause)
        decided = verdict(replace(evidence, is_executed=is_executed))
        assert decided
        reason = decided[1] if decided[0] == "unmeasured" else BY_REFERENCE + cause
        witness = trial.witness if decided[0] == "hidden" else None
        return replace(trial, verdict=decided[0], reason=reason, revealed_by=failures, witness=witness, needs=None)

    def _screen(self, task: Trying) -> Iterator[Trial]:
        route = next(routes(self.context, task.reach.stage), None)
        if route is None or route.is_cold:
            return
        experiment = Experiment(route, task)
        try:
            for fault in task.faults:
                outcome = experiment.screen(fault)
                if decided := verdict(outcome.evidence):
                    yield replace(counted(experiment, outcome), verdict=decided[0], reason=NOT_SAMPLED)
        except UnfitError:
            return  # the full trial will say why

    def _prove(self, task: Proving) -> Iterator[Finding]:
        unseen = self._reference.executed_unseen([location for location, _ in task.locations])
        log.info("Of %d statements that no tracer saw, %d may run all the same.", len(task.locations), len(unseen))
        for location, faults in sorted(task.locations, key=lambda pair: pair[0] in unseen):
            evidence, cases = unseen.get(location, (Evidence(is_whole=True, is_executed=False), 0))
            if evidence.failed:
                yield Executed(location.id, cases := cases & self.context.baseline.passing)
                cause = "the statement runs where no tracer sees"
                for fault in faults:
                    yield self._by_reference(location, Trial(fault.id, "unmeasured"), fault, cause, bool(cases))
            elif decided := verdict(evidence):
                yield from (Trial(fault.id, decided[0], reason=decided[1]) for fault in faults)

    def _trace(self) -> Calls:
        context, baseline = self.context, self.context.baseline
        known = [case.id for case in baseline.cases], baseline.keys
        with context.shared.held() if baseline.sharing else nullcontext():
            run = run_unchanged(context.worker, "calls", [], known, sorted(baseline.fatal), context.workspace.seed)
            context.shared.restore(act for acts in run.acts.values() for act in acts)
        counts = run.done.get("calls", {}) if run.done else {}
        given = [run.seen[case].get("given", 0) for case in range(len(baseline.cases))]
        return Calls(
            {f"{context.units.relative(path)}:{name}": count for (path, name), count in counts.items()},
            [f"{number:x}" for number in (baseline.keys if context.workspace.target.compares else given)],
        )
