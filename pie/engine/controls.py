"""One location's runs with no fault on one route. They decide whether the route may be used, and show what is noise."""

from collections.abc import Iterable
from dataclasses import replace

from ..core.platforms import blames_the_fork
from ..runtime.protocol import FAILED, PASSED, SHUTDOWN, Patch
from .routes import Attempt, Route
from .run import Run
from .schedule import Trying
from .selection import NO_CASES, Selection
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
        self._after: dict[Selection, Run] = {}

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

    def after(self, selection: Selection) -> Run:
        """A run made after the faults', so that even a clock that ticks slowly shows as noise."""
        if selection not in self._after:
            seen = self._before[selection].seen
            is_at_import = self._task.location.top_level and not any("steps" in seen[one] for one in selection.cases)
            self._after[selection] = self._run(
                replace(NO_CASES, prelude=selection.prelude) if is_at_import else selection
            )
            if odd := self.strays(self._after[selection]):
                raise FlakyError(odd)
        return self._after[selection]

    def likeliest(self, selections: Iterable[Selection]) -> Selection:
        """The first that is not known to be unfit, or else the last."""
        *cheap, last = selections
        return next((one for one in cheap if not self._misfits.get(one)), last)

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
        if any(not run.reached(case) for case in set(selection.cases) - selection.optional):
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

    def _run(self, selection: Selection) -> Run:
        watched: dict[int, list[str]] = {case: [] for case in selection.measured}
        return self._route.run(Attempt(self.patch, selection, Pace.PATIENT, watched, may_reuse=self.may_reuse))
