"""One location's runs with no fault on one route. They decide whether the route may be used, and show what is noise."""

from collections.abc import Iterable

from ..core.platforms import blames_the_fork
from ..runtime.protocol import FAILED, PASSED, SHUTDOWN, Patch
from .routes import Attempt, Route
from .run import Run
from .schedule import Trying
from .selection import Selection
from .timeouts import Pace


class UnfitError(Exception):
    """The route cannot be used for this fault. The message says why."""


class FlakyError(Exception):
    """Cases have both passed and failed with no fault in place."""

    def __init__(self, cases: set[int]) -> None:
        self.cases = frozenset(cases)


class Controls:
    def __init__(self, route: Route, task: Trying) -> None:
        self._route, self._task = route, task
        path = route.context.workspace.real(task.location.file)
        self.patch = Patch(path=path, index=task.index, mutated=None, perturbation=None, probe="inputs")
        self.may_reuse = True
        self._before: dict[Selection, Run] = {}
        self._misfits: dict[Selection, str | None] = {}
        self._traced: dict[Selection, Run] = {}
        self._after: dict[tuple[Selection, bool], Run] = {}

    def fit(self, selections: Iterable[Selection]) -> Selection:
        """The first that reproduces the baseline and in which the probe fires, which proves that faults get in."""
        misfit = None
        for selection in selections:
            if selection not in self._misfits:
                self._misfits[selection] = self._try(selection)
            if (misfit := self._misfits[selection]) is None:
                return selection
        raise UnfitError(misfit)

    def before(self, selection: Selection) -> Run:
        """For a selection that fits: the run that was made before any fault's."""
        return self._before[selection]

    def traced(self, selection: Selection) -> Run:
        """With the outputs of the cases that still pass when they are traced."""
        if selection.traced:
            return self._before[selection]
        if selection not in self._traced:
            self._traced[selection] = self._run(selection, is_traced=True)
        return self._traced[selection]

    def after(self, selection: Selection, is_traced: bool = False) -> Run:
        """A run made after the faults', so that even a clock that ticks slowly shows as noise."""
        key = selection, is_traced and not selection.traced
        if key not in self._after:
            self._after[key] = self._run(*key)
            if not key[1] and (odd := self.strays(self._after[key])):
                raise FlakyError(odd)
        return self._after[key]

    def forget_after(self) -> None:
        self._after.clear()

    def strays(self, run: Run) -> set[int]:
        """The cases that did not do as in the baseline."""
        baseline = self._route.context.baseline
        odd = {
            case
            for case, outcome in run.outcomes.items()
            if outcome == FAILED or (outcome != PASSED and baseline.passing >> max(case, 0) & 1)
        }
        is_unclean = baseline.clean_exit and run.done and not run.done.get("clean_exit", True)
        return (odd - baseline.ignored) | run.deaths.keys() | run.blocked.keys() | ({SHUTDOWN} if is_unclean else set())

    def _try(self, selection: Selection) -> str | None:
        run = self._before[selection] = self._run(selection)
        if run.unswappable or blames_the_fork(run.status):
            raise UnfitError(run.unswappable or "the system does not let a forked process run it")
        if odd := self.strays(run):
            if selection.extent == "all" and (flaky := odd - self.strays(self._run(selection))):
                raise FlakyError(flaky)
            return f"{self._route.context.name_of(min(odd))} fails when the statement is watched, even with no fault"
        if any(not run.reached(case) for case in set(selection.cases) - selection.optional - selection.replayed):
            return "some tests are not found"
        if self._fires(selection, run):
            return None
        if run.is_reused:  # an earlier run may have filled a cache that pie does not see
            self.may_reuse = False
            return self._try(selection)
        return "the tests do not run the code that pie puts in"

    def _fires(self, selection: Selection, run: Run) -> bool:
        if self._task.reach.at_import or not selection.measured:
            return any("steps" in seen for seen in run.seen.values())
        fired = ("steps" in run.seen[case] for case in selection.measured)
        return any(fired) if selection.extent == "all" or self._task.location.kind == "lambda" else all(fired)

    def _run(self, selection: Selection, is_traced: bool = False) -> Run:
        """It records either the states or the outputs, since tracing makes the probe several times as slow."""
        watched: dict[int, list[str]] = {} if is_traced else {case: [] for case in selection.measured}
        traced = frozenset(selection.measured if is_traced else ())
        return self._route.run(Attempt(self.patch, selection, Pace.PATIENT, watched, traced, may_reuse=self.may_reuse))
