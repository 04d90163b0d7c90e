"""Running a fault's cases to their end, although some of them hang, crash or are stopped by the guard."""

from dataclasses import replace

from ..core.platforms import blames_the_fork
from .controls import UnfitError
from .routes import Attempt, Route
from .run import HUNG, Run
from .timeouts import SLOW_FAILURE_SECONDS, Pace

_MOST_RESTARTS = 41


def run_to_end(route: Route, attempt: Attempt, is_revealed: bool) -> Run:
    """Hangs are cut short. The first is then proved with nothing watching, or else the haste is undone.

    `is_revealed` says that an earlier run has settled the verdict, so that the full limit need not be waited out.
    """
    context, selection = route.context, attempt.selection
    run = route.run(attempt)
    if run.unswappable or blames_the_fork(run.status):
        raise UnfitError(run.unswappable or "the system does not let a forked process run it")
    suspect: tuple[Attempt, int] | None = None
    going = attempt
    for _ in range(len(selection.cases) + 1 if context.exhaustive else _MOST_RESTARTS):
        if not suspect and run.last_case >= 0 and run.deaths.get(run.last_case) == HUNG:
            suspect = going, run.last_case
        if run.done is not None or run.last_case < 0 or not (rest := _rest(route, attempt, run)):
            break
        run.continue_with(route.run(going := rest))
    if suspect and attempt.pace is Pace.HURRIED:
        spent = run.deaths.keys() | run.blocked.keys()
        trusted = min((selection.faithful_until, *context.baseline.stateful.intersection(spent)))
        is_revealed |= any(case < trusted for case in run.failures - spent - context.baseline.ignored)
        if not _hangs(route, *suspect, Pace.BRISK if is_revealed else Pace.USUAL):
            return run_to_end(route, replace(attempt, pace=Pace.PATIENT), is_revealed)
    return run


def _rest(route: Route, attempt: Attempt, run: Run) -> Attempt | None:
    """What a new process is to run: the cases not yet reached, after the earlier ones that they may need."""
    baseline, selection = route.context.baseline, attempt.selection
    spent = run.deaths.keys() | run.blocked.keys()
    left = {case for case in selection.cases if not run.reached(case) and case not in selection.optional}
    if attempt.enough is not None and (run.failures - baseline.ignored or run.deaths):
        left = {case for case in left if case <= attempt.enough}
    if not left:
        return None
    needed = baseline.stateful if selection.extent != "all" else frozenset(run.outcomes)
    cases = tuple(case for case in selection.cases if case in left or (case in needed and case in run.outcomes))
    prelude = tuple(case for case in selection.prelude if case not in spent)
    assert attempt.control
    dropped = sum(attempt.control.seen[case].get("seconds", 0) for case in spent | run.outcomes.keys())
    rest = replace(selection, prelude=prelude, cases=cases, optional=frozenset(), looks=())
    return replace(attempt, selection=rest, extra_seconds=dropped)


def _hangs(route: Route, attempt: Attempt, case: int, pace: Pace) -> bool:
    """With no probe and no tracing, which can slow a long loop many times over."""
    assert attempt.patch
    patch = attempt.patch | {"probe": "none"} if attempt.patch["mutated"] is not None else attempt.patch
    selection = attempt.selection
    cases = tuple(other for other in selection.cases if other <= case)
    bare = Attempt(patch, replace(selection, cases=cases), pace, control=attempt.control, may_reuse=False)
    run = route.run(replace(bare, suspect=case, extra_seconds=attempt.extra_seconds))
    is_slow_failure = case in run.failures and run.seen[case].get("seconds", 0) > SLOW_FAILURE_SECONDS
    return run.deaths.get(case) == HUNG or is_slow_failure
