"""What the analysed code hands back to passing cases, with a fault and without.

That tells a result which nobody checks from one that never came out. No verdict rests on it.
"""

from bisect import bisect_left
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from ..runtime.protocol import Observation, Patch
from .comparison import first_difference, item_at
from .controls import Controls
from .routes import Attempt, Route
from .run import Run
from .selection import Selection, narrowed
from .timeouts import Pace

Changes = dict[int, tuple[str, str | None, str | None]]
"""By case: the function whose output changed, the original output and the faulty one."""


@dataclass
class Trace:
    selection: Selection
    faulty: dict[int, list[tuple[str, str]]]
    """The outputs of the cases that pass while they are traced, with the fault and without."""
    differing: list[int]


class Tracer:
    """For one location on one route."""

    def __init__(self, route: Route, controls: Controls) -> None:
        self._route, self._controls = route, controls
        self._known = route.context.outputs.setdefault((route.stage, route.quick), {})
        self._doubted: dict[Selection, set[int]] = {}
        self._after: dict[tuple[Selection, int], Observation] = {}

    def before(self, selection: Selection, cases: Iterable[int]) -> dict[int, Observation]:
        """What each case gives with no fault; nothing if it fails when traced.

        The probe changes no output, so this holds for every location whose runs put the same state before the case.
        """
        stateful = self._route.context.baseline.stateful
        scene = tuple(case for case in (*selection.prelude, *selection.cases) if case in stateful)
        keys = {
            case: (case, None if selection.extent == "all" else scene[: bisect_left(scene, case)]) for case in cases
        }
        if missing := [case for case, key in keys.items() if key not in self._known]:
            self._known |= {keys[case]: seen for case, seen in self._without_fault(selection, missing).items()}
        return {case: self._known[key] for case, key in keys.items()}

    def run(self, patch: Patch, selection: Selection, cases: list[int], dead: Collection[int]) -> Trace:
        """`dead` are the cases that hang or crash with the fault."""
        control = Run()
        control.seen.update(self.before(selection, cases))
        some = self._narrowed(selection, cases)
        some = replace(some, cases=tuple(case for case in some.cases if case not in dead))
        attempt = Attempt(patch, some, Pace.USUAL, traced=frozenset(cases), control=control)
        return self.read(selection, self._route.run(replace(attempt, may_reuse=self._controls.may_reuse)), cases)

    def read(self, selection: Selection, run: Run, cases: list[int]) -> Trace:
        """For a faulty run that has traced these cases. `before` must have been asked for them first."""
        clean = {case: seen["outputs"] for case, seen in self.before(selection, cases).items() if "outputs" in seen}
        faulty = {case: seen["outputs"] for case, seen in _passing(run, clean).items() if "outputs" in seen}
        differing = [case for case in faulty if faulty[case] != clean[case]]
        self._doubted.setdefault(selection, set()).update(differing)
        return Trace(selection, faulty, differing)

    def changes(self, trace: Trace) -> Changes:
        """The differences that are no noise. One more run with no fault shows that, for all the traces made so far."""
        selection, found = trace.selection, {}
        if any((selection, case) not in self._after for case in trace.differing):
            doubted = sorted(self._doubted.pop(selection))
            self._after |= {(selection, case): seen for case, seen in self._without_fault(selection, doubted).items()}
        for case, seen in self.before(selection, trace.differing).items():
            faulty, original = trace.faulty[case], seen["outputs"]
            runs = faulty, original, self._after[selection, case].get("outputs", original)
            texts = [[text for _, text in outputs] for outputs in runs]
            if (at := first_difference(*texts)) is not None:
                found[case] = (item_at(original, at) or faulty[at])[0], item_at(texts[1], at), item_at(texts[0], at)
        return found

    def forget_after(self) -> None:
        self._after.clear()

    def _narrowed(self, selection: Selection, cases: list[int]) -> Selection:
        return narrowed(selection, cases, self._route.context.baseline.stateful)

    def _without_fault(self, selection: Selection, cases: list[int]) -> dict[int, Observation]:
        attempt = Attempt(self._controls.patch, self._narrowed(selection, cases), Pace.PATIENT, traced=frozenset(cases))
        return _passing(self._route.run(replace(attempt, may_reuse=self._controls.may_reuse)), cases)


def _passing(run: Run, cases: Iterable[int]) -> dict[int, Observation]:
    return {case: {} if case in run.failures else run.seen[case] for case in cases}
