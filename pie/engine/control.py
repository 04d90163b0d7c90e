"""The no-fault control of the fast path: the whole suite must pass there as it did in the baseline."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

from ..runtime.protocol import FAILED, PASSED, Brief
from .baseline import Baseline, repeat_plainly
from .commons import Commons
from .lab import Ground, Lab
from .run import Run
from .workspace import Workspace, write_first

_SHAKE_SECONDS = 1.0


def ground_for(workspace: Workspace, baseline: Baseline, commons: Commons | None = None) -> Ground:
    brief: Brief = {
        "ids": [case.id for case in baseline.cases],
        "keys": baseline.keys,
        "lean": baseline.lean,
        "ignored": sorted(baseline.ignored),
        "seconds": baseline.seconds,
        "startup_seconds": baseline.startup_seconds,
        "memory": baseline.memory,
        "rules": baseline.rules,
        "warm_up": baseline.facts["warm_up"],
    }
    path = Path(tempfile.mkdtemp(dir=workspace.scratch), "brief")
    write_first(path, brief)
    commons = commons or Commons(workspace.root, baseline.rules, workspace.scratch)
    return Ground(
        str(path), commons, baseline.sharing, baseline.influential, frozenset(baseline.ignored), baseline.marks_entries
    )


def strays(run: Run, baseline: Baseline, cases: list[int]) -> set[int]:
    """The cases that did not do as in the baseline."""
    wanted = {"passed": (PASSED,), "skipped": (PASSED, "skipped")}
    statuses = ((case, baseline.cases[case].status) for case in cases)
    odd = {
        case for case, status in statuses if status in wanted and run.outcomes.get(case, FAILED) not in wanted[status]
    }
    return odd | (run.blocked.keys() - baseline.ignored)


def survey(lab: Lab, baseline: Baseline) -> Run:
    """The whole suite on the lab's warm station, with the state after each case."""
    assert lab.ground
    if lab.survey is None or lab.survey[0] != lab.ground.brief:
        lab.survey = lab.ground.brief, lab.run("collected", {"cases": baseline.runnable, "lean": True, "survey": True})
    return lab.survey[1]


def states_before(run: Run, baseline: Baseline) -> list[int | None]:
    """The state before each case, and after the last."""
    states = [run.first_state]
    for case in range(len(baseline.cases)):
        states.append(run.seen[case].get("state") if case in run.outcomes else states[-1])
    return states


def stateful(states: list[int | None]) -> frozenset[int]:
    return frozenset(case for case, state in enumerate(states[1:]) if state is None or state != states[case])


def settle(lab: Lab, baseline: Baseline, first: Run) -> Baseline:
    """Finds which fast paths reproduce the baseline, and more flaky cases, and gives the lab its ground.

    `first` is the baseline's first run.
    """
    lab.ground = ground_for(lab.workspace, baseline)
    commons = lab.ground.commons
    if not lab.offers("collected"):
        return _settle_cold(lab, replace(baseline, warm=False))
    for attempt in range(4):
        odd = strays(survey(lab, baseline), baseline, baseline.runnable) or _shaken(lab, baseline)
        if not odd:
            baseline = replace(baseline, stateful=stateful(states_before(survey(lab, baseline), baseline)))
            lab.ground = replace(lab.ground, influential=baseline.influential)  # the brief, and so the survey, stand
            return baseline
        if attempt == 0:
            lab.ground = None
            with commons.held():
                failed = {case for run in repeat_plainly(lab, first, set(baseline.fatal)) for case in run.failures}
            baseline = baseline.with_flaky((failed | _unsteady(lab, baseline, commons, odd)) - baseline.ignored)
        # Give up the quick way for the cases that strayed, then the marks in functions, then the quick way for all.
        lean = [lean and attempt < 2 and case not in odd for case, lean in enumerate(baseline.lean)]
        baseline = replace(baseline, lean=lean, marks_entries=attempt < 1)
        lab.ground = ground_for(lab.workspace, baseline, commons)
    return _settle_cold(lab, replace(baseline, warm=False, lean=[case.status == "passed" for case in baseline.cases]))


def _settle_cold(lab: Lab, baseline: Baseline) -> Baseline:
    """Without a warm station, what is left to check is the quick way of running a case."""
    assert lab.ground
    lab.ground = ground_for(lab.workspace, baseline, lab.ground.commons)
    run = lab.run("start" if lab.offers("start") else "fresh", {"cases": baseline.runnable, "lean": True})
    if strays(run, baseline, baseline.runnable):
        baseline = replace(baseline, lean=[False] * len(baseline.cases))
        lab.ground = ground_for(lab.workspace, baseline, lab.ground.commons)
    return baseline


def _shaken(lab: Lab, baseline: Baseline) -> set[int]:
    """The cases that stray in a few more runs with other random numbers, if runs are cheap."""
    deadline = time.monotonic() + _SHAKE_SECONDS - survey(lab, baseline).seconds
    for seed in range(20, 26):
        if time.monotonic() > deadline:
            break
        run = lab.run("collected", {"cases": baseline.runnable, "lean": True, "reseed": seed})
        if odd := strays(run, baseline, baseline.runnable):
            return odd
    return set()


def _unsteady(lab: Lab, baseline: Baseline, commons: Commons, odd: set[int]) -> set[int]:
    """Of the cases that have strayed on the warm station, those that do not always."""
    lab.ground = ground_for(lab.workspace, baseline, commons)
    runs = [lab.run("collected", {"cases": baseline.runnable, "lean": True, "reseed": seed}) for seed in range(30, 33)]
    return {case for case in odd for run in runs if run.outcomes.get(case) == PASSED}
