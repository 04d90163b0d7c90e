"""The ways of running cases with a probe and a fault in place, from the fastest on. Behind them is `reference.py`.

A route knows nothing of the others, or of verdicts. Whether it may be used for a location is up to `controls.py`.
"""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Literal

from ..runtime.protocol import SHUTDOWN, STAGES, STARTUP, Patch, Skipping, TrialRequest
from .context import Context, is_on
from .run import Run
from .selection import NO_CASES, Selection
from .server import Key, Server
from .timeouts import Pace, limits_for, most_steps

_WORTH_HOLDING_SECONDS = 0.01


@dataclass(frozen=True)
class Attempt:
    """One run to be made. The fields that `TrialRequest` also has mean the same."""

    patch: Patch | None
    selection: Selection
    pace: Pace
    watched: dict[int, list[str]] = field(default_factory=dict)
    traced: frozenset[int] = frozenset()
    enough: int | None = None
    sample: frozenset[int] = frozenset()
    suspect: int | None = None
    control: Run | None = None
    """The same selection with no fault, which gives the usual times and states."""
    extra_seconds: float = 0.0
    may_reuse: bool = True


class Route:
    """A new interpreter for each run. With `quick` off, pytest also runs each test by its own protocol."""

    is_cold = True
    """Each patch pays for the program's start-up."""

    def __init__(self, context: Context, stage: str, quick: bool = True) -> None:
        self.context, self.stage, self.quick = context, stage, quick
        self._refused: set[Key] = set()

    def __str__(self) -> str:
        return "a new interpreter" if self.quick else "a new interpreter with no short cut"

    def is_available(self) -> bool:
        worker = self.context.worker
        starts_sharing = STARTUP in self.context.baseline.sharing and not worker.has_server(self.stage, self.quick)
        with self.context.shared.held() if starts_sharing else nullcontext():
            return worker.server(self.stage, self.quick).is_usable

    def run(self, attempt: Attempt) -> Run:
        """Alone, and with the shared files put back afterwards, if any of its cases uses them."""
        context, selection = self.context, attempt.selection
        sharing, use = context.baseline.sharing, context.worker.use
        outside = [STARTUP] * self.is_cold + [SHUTDOWN] * selection.is_whole
        used = sharing.intersection((*selection.prelude, *selection.cases, *outside))
        if not used - selection.optional:
            run = use(self.stage, self.quick, lambda server: self._run(server, attempt))
            if not (run.blocked and sharing):
                return run
        with context.shared.held():
            try:
                run = use(self.stage, self.quick, lambda server: self._send(server, attempt, is_shared=True))
            except BaseException:
                context.shared.restore_all()
                raise
            context.shared.restore(act for acts in run.acts.values() for act in acts)
        return run

    def _run(self, server: Server, attempt: Attempt) -> Run:
        return self._send(server, attempt)

    def _start_for(self, server: Server, key: Key, start: Attempt) -> Run | None:
        """The run `start`, after which its process serves, so that what it did is paid for once. None if it cannot."""
        if key in self._refused or not is_on("held-start"):
            return None
        if not (run := server.served(key)):
            run = self._send(server, start, "serve", key)
        if run.done is not None and not server.served(key):
            self._refused.add(key)
            return None
        return run

    def _send(
        self,
        server: Server,
        attempt: Attempt,
        then: Literal["exit", "stay", "serve"] = "exit",
        key: Key = (),
        is_shared: bool = False,
    ) -> Run:
        context, selection, control = self.context, attempt.selection, attempt.control
        cases = [*selection.prelude, *selection.cases]
        taken, longest, scale = control.times if control else {}, context.baseline.seconds, context.workspace.timeout
        usual = {case: taken.get(case) or longest[case] for case in cases} | context.seconds_outside_cases
        limits = limits_for(usual, attempt.pace, scale, attempt.extra_seconds)
        skipping: Skipping | None = None
        if selection.optional:
            expected = control.done["looks"] if control and control.done else None
            skipping = {"optional": set(selection.optional), "looks": dict(selection.looks), "expected": expected}
        request = TrialRequest(
            kind="trial",
            patch=attempt.patch,
            cases=cases,
            seconds=limits.processor,
            most_steps=most_steps(control.most_steps if control else 0, attempt.pace, scale),
            watched=attempt.watched,
            traced=set(attempt.traced),
            skipping=skipping,
            enough=attempt.enough,
            sample=set(attempt.sample),
            suspect=attempt.suspect if is_on("loop-proof") else None,
            ignored=context.baseline.ignored,
            shared=is_shared,
            finishes=selection.is_whole,
            then=then,
        )
        run = server.run(request, limits, key, may_reuse=then == "stay" and attempt.may_reuse)
        context.worker.seconds_in_cases += run.seconds_in_cases
        return run


class ForkBeforeImport(Route):
    """A fork of a process that has started pytest but not yet run the location, so the fault goes in at import."""

    def __str__(self) -> str:
        return f"a fork at the stage `{self.stage}`"

    def _run(self, server: Server, attempt: Attempt) -> Run:
        assert attempt.patch
        key = tuple(attempt.patch.values())
        if attempt.selection.is_whole and not server.served(key):
            return self._send(server, attempt)  # it is likely to be the patch's only run
        start = self._start_for(server, key, Attempt(attempt.patch, NO_CASES, attempt.pace))
        if start is None or start.done is None:
            return start or self._send(server, attempt)
        run = self._send(server, attempt, key=key)
        run.after(start)
        return run


class ForkAfterCollection(Route):
    """A fork of a process that has collected the cases. The fault goes in by swapping a function's code.

    A fork takes one run after another, for as long as it can put the global state back. What that overlooks must not
    reveal a fault, so there a failing case is run again without the fault, and if it still fails, the run is made in
    a new fork. No fault is ever called hidden in a process that was used before.
    """

    is_cold = False

    def __str__(self) -> str:
        return "a fork after collection"

    def _run(self, server: Server, attempt: Attempt) -> Run:
        context, prelude = self.context, attempt.selection.prelude
        start = None
        if sum(context.baseline.quick_seconds[case] for case in prelude) > _WORTH_HOLDING_SECONDS:
            start = self._start_for(server, prelude, Attempt(None, replace(NO_CASES, cases=prelude), Pace.PATIENT))
        if start and start.done is None:
            return start
        rest = replace(attempt, selection=replace(attempt.selection, prelude=())) if start else attempt
        key = prelude if start else ()
        if attempt.selection.is_whole and attempt.patch and attempt.patch["probe"] != "inputs":
            rest = replace(rest, may_reuse=False)
        may_stay = is_on("process-reuse") and not context.exhaustive
        run = self._send(server, rest, "stay" if may_stay else "exit", key)
        is_vouched_for = run.done is not None and run.done.get(
            "passes_again", not run.failures - context.baseline.ignored
        )
        if run.is_reused and not is_vouched_for and not run.unswappable:
            run = self._send(server, replace(rest, may_reuse=False), "stay", key)
        if start:
            run.after(start)
        return run


def routes(context: Context, latest: str | None) -> Iterator[Route]:
    """Those that put a fault in no later than the stage `latest`. A server starts only when its turn comes."""
    if latest is None or not is_on("probes"):
        return
    stages = context.baseline.stages if context.workspace.fork else ()
    stages = tuple(stage for stage in STAGES[STAGES.index(latest) : 0 : -1] if stage in stages)
    if "collected" in stages and is_on("fork-after-collection"):
        route: Route = ForkAfterCollection(context, "collected")
        if route.is_available():
            yield route
    if context.baseline.stages:
        forks = (ForkBeforeImport(context, stage) for stage in stages if stage != "collected")
        yield next((route for route in forks if route.is_available()), Route(context, "fresh"))
    yield Route(context, "fresh", quick=False)
