"""Carrying out one task: find the fastest route that passes its control, then try each fault on it."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..core.model import Fault, Trial
from ..runtime.protocol import STAGES, Request
from .confirming import Confirmer
from .plan import Entry, Task
from .reading import inputs_of, outputs_wanted, trial_of
from .routes import routes
from .run import Run
from .sampling import Context, Sample
from .series import Series

_BATCH_SECONDS = 4.0
_LEAST_BATCH = 12
_Pair = tuple[Entry, Fault]


@dataclass(frozen=True)
class Inputs:
    """The values that a location's variables held."""

    location: str
    values: list[dict[str, str]]


@dataclass(frozen=True)
class Flaky:
    """Cases that failed with no fault in place. The task was left unfinished."""

    cases: frozenset[int]


Finding = Trial | Inputs | Flaky


def carry_out(context: Context, task: Task, latest: str | None = None) -> Iterator[Finding]:
    """`latest` is the last stage at which the faults may be put in, if earlier than the task's own."""
    problem = "faults could not be put into the code that the tests run"
    unswappable = None
    for route in routes(context.lab, context.baseline, latest or task.reach.stage):
        if route.stage == unswappable:
            continue
        sample = Sample(context, task, route)
        if sample.clean.unswappable:
            unswappable = route.stage
        elif odd := sample.strays(sample.clean):
            if flaky := odd - sample.strays(sample.run_clean("inputs")):
                yield Flaky(frozenset(flaky))
                return
            first = _name(context, min(odd | sample.clean.deaths.keys()))
            problem = f"{first} fails when the statement is watched, even with no fault"
            continue
        elif not sample.stands_alone():
            continue
        elif all(map(sample.reaches, task.entries)):
            yield from _try_faults(sample)
            return
        if len(task.entries) > 1:
            break
    if len(task.entries) > 1:  # one awkward location must not decide for the others
        for entry in task.entries:
            yield from carry_out(context, replace(task, entries=(entry,)), latest)
    else:
        yield from (Trial(fault.id, "unmeasured", reason=problem) for fault in task.entries[0].faults)


def _name(context: Context, case: int) -> str:
    return context.baseline.cases[case].id if case >= 0 else "start-up"


def _try_faults(sample: Sample) -> Iterator[Finding]:
    context, task = sample.context, sample.task
    yield from (Inputs(entry.location.id, inputs_of(sample, entry)) for entry in task.entries)
    confirmer = Confirmer(sample)
    series = Series(sample)
    waiting = deque((entry, fault) for entry in task.entries for fault in entry.faults)
    while waiting:
        batch: list[_Pair] = []
        # The second clean run comes last, so that even a clock that ticks slowly shows as noise.
        if sample.route.stage == "collected":
            runs = _in_series(sample, series, _batch(waiting, batch))
        else:
            runs = [confirmer.sample_and_suite(*pair) for pair in _batch(waiting, batch)]
            sample.again = sample.run_clean()
        if odd := sample.strays(sample.again):
            yield Flaky(frozenset(odd))
            return
        for (entry, fault), run in zip(batch, runs, strict=True):
            if run.unswappable:
                alone = replace(task, entries=(replace(entry, faults=(fault,)),))
                yield from carry_out(context, alone, STAGES[STAGES.index(sample.route.stage) - 1])
                continue
            if sample.saw_too_little(entry, fault):
                run = sample.run(context.with_fault(entry, fault))
            elif cases := outputs_wanted(sample, entry, fault, run):
                run.take_outputs(sample.run(sample.tracing(entry, fault, run, cases)))
            trial = trial_of(sample, entry, fault, run)
            yield trial if trial.verdict == "revealed" else confirmer.confirm(entry, fault, trial)


def _in_series(sample: Sample, series: Series, pairs: Iterator[_Pair]) -> list[Run]:
    """Each fault's run, with the outputs that it seemed to want while its fork was still there."""
    is_second: list[bool] = []

    def requests() -> Iterator[Request]:
        for entry, fault in pairs:
            is_second.append(False)
            yield sample.request_for(entry, fault)
            if cases := outputs_wanted(sample, entry, fault, series.latest):
                is_second.append(True)
                yield sample.tracing(entry, fault, series.latest, cases)

    every, sample.again = series.run(requests())
    runs: list[Run] = []
    for run, is_traced in zip(every, is_second, strict=True):
        if is_traced:
            runs[-1].take_outputs(run)
        else:
            runs.append(run)
    return runs


def _batch(waiting: deque[_Pair], taken: list[_Pair]) -> Iterator[_Pair]:
    """A few seconds' worth of faults, which move from `waiting` to `taken`."""
    deadline = time.monotonic() + _BATCH_SECONDS
    while waiting and (len(taken) < _LEAST_BATCH or time.monotonic() < deadline):
        taken.append(waiting.popleft())
        yield taken[-1]
