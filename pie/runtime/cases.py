"""Running a request's cases in a trial, and reporting each as it ends."""

from os import _exit, getpid
from random import seed as _seed
from time import perf_counter
from typing import Any

from .harness import Harness
from .protocol import FAILED, Observation
from .snapshot import snapshot
from .trial import Trial


def run_cases(trial: Trial, harness: Harness) -> dict[str, Any]:
    request, brief = trial.request, trial.brief
    if brief:
        places = trial.bench.places or harness.align(brief["ids"], brief["keys"], thorough=False)
    else:
        own = harness.case_ids(), harness.case_keys()
        places = harness.align(*request.get("known", own), thorough="known" in request)
        linked = set(harness.linked_cases())
        trial.send("cases", *own, [case for case, place in enumerate(places) if place in linked])
    plan = [(case, places[case]) for case in request.get("cases", range(len(places)))]
    if request.get("decisive") and not trial.bench.places:
        new = set(range(len(harness.case_ids()))) - set(places)
        plan += [(-2, place) for place in new]
    present = sorted(((case, place) for case, place in plan if place is not None), key=lambda pair: pair[1])
    trial.probe.steps_allowed = request["hurry"][0] if "hurry" in request else float("inf")
    if request.get("survey"):
        trial.send("state", trial.state())
    is_contained = _run_each(trial, harness, present)
    done: dict[str, Any] = {}
    if request.get("decisive") or request.get("survey") or not brief:
        trial.begin(-3, brief["startup_seconds"] if brief else 0)
    if request.get("decisive") or not brief:
        done["contained"] = is_contained and "states" in request and _is_as_before(trial, len(places))
        done["clean_exit"] = harness.finish()
    if trial.bench.places:
        done["functions"] = trial.bench.entries.places()
    if trial.lines:
        done["lines"] = trial.lines.finish()
    if not brief:
        done["test_files"] = harness.test_files()
    if trial.facts:
        done |= trial.facts.gathered()
    return done


def _run_each(trial: Trial, harness: Harness, plan: list[tuple[int, int]]) -> bool:
    """Says whether the state was as in the baseline each time that it was looked at."""
    request = trial.request
    measured = set(request.get("measured", ()))
    left = len(measured.intersection(case for case, _ in plan))
    ignored = trial.brief["ignored"] if trial.brief else ()
    optional = request.get("optional", {})
    check_seconds = 0.001
    is_revealed, is_contained = False, True
    at = 0
    while at < len(plan) and (left or not is_revealed):
        case, place = plan[at]
        if case in optional and (at == 0 or plan[at - 1][0] not in optional):
            end = next((later for later in range(at, len(plan)) if plan[later][0] not in optional), len(plan))
            is_needless = is_revealed
            if not is_needless and sum(optional[other] for other, _ in plan[at:end]) > 2 * check_seconds:
                started = perf_counter()
                is_needless = _is_as_before(trial, case)
                is_contained = is_contained and is_needless
                check_seconds = min(perf_counter() - started, 4 * check_seconds)
            if is_needless:
                at = end
                continue
        at += 1
        outcome = _run_one(trial, harness, case, place, plan[at][1] if at < len(plan) else None, case in measured)
        left -= case in measured
        is_revealed = is_revealed or (outcome == FAILED and request.get("decisive", False) and case not in ignored)
    return is_contained


def _is_as_before(trial: Trial, case: int) -> bool:
    wanted = trial.request["states"][case]
    return wanted is not None and trial.state() == wanted


def _run_one(trial: Trial, harness: Harness, case: int, place: int, following: int | None, is_measured: bool) -> str:
    request, brief = trial.request, trial.brief
    detail = request.get("detail", False)
    is_known = brief is not None and case >= 0
    trial.begin(case, (brief["seconds"][case] if is_known else max(brief["seconds"])) if brief else 0)
    trial.probe.begin(trial.case_key(case), is_measured, request.get("expected", {}).get(case, ()))
    trial.guard.begin()
    if trial.lines:
        trial.lines.begin(case)
    tracer = trial.facts.calls if trial.facts else trial.outputs if case in request.get("traced", ()) else None
    lean = request.get("lean", False) and brief is not None and is_known and brief["lean"][case]
    if brief and lean and not harness.compares:  # so that what a case draws does not depend on those before it
        _seed(f"{request.get('reseed', trial.bench.setup['seed'])}:{brief['ids'][case]!a}")
    started = perf_counter()
    if tracer:
        tracer.start()
    outcome, message = harness.run(place, following, lean, explain=not brief)
    seen: Observation = tracer.stop() if tracer else {}
    if getpid() != trial.pid:
        _exit(0)  # the case forked, and its child came back here
    seen["seconds"] = perf_counter() - started
    seen |= trial.probe.collect(detail)
    if "outputs" in seen and (printed := harness.printed()):
        seen["outputs"].append(("<printed>", snapshot(printed)))
    if is_measured and (change := harness.change()):
        seen["change"] = change
    if message:
        seen["message"] = message
    if trial.facts:
        seen["inspected"] = list(trial.guard.inspected)
    if request.get("survey"):
        trial.guard.has_shared = False  # such cases are never skipped in any event
        seen["state"] = trial.state()
    trial.send("end", case, outcome, seen)
    return outcome
