"""Running faults on a sample of cases, between no-fault runs of the same cases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from zlib import crc32

from ..core.model import Fault, Mutant, members
from ..runtime import outputs
from ..runtime.protocol import Hurry, Patch, Request
from ..source.units import Units
from .baseline import Baseline
from .comparison import first_difference
from .control import strays
from .lab import Lab
from .plan import Entry, Task
from .routes import MOST_IN_SCENE, Route, scene_for
from .run import Run

_FEW = 6
_CHEAP_SECONDS = 0.01
_SLOW_SECONDS = 0.03


@dataclass(frozen=True)
class Context:
    """What stays the same for all of a lab's tasks."""

    lab: Lab
    baseline: Baseline
    units: Units

    def patch(self, entries: Sequence[Entry], probes: str) -> Patch:
        path = self.lab.workspace.real(entries[0].location.file)
        return {"path": path, "sites": {entry.index: entry.index for entry in entries}, "probes": probes}

    def with_fault(self, entry: Entry, fault: Fault, probes: str = "events") -> Request:
        if isinstance(fault, Mutant):
            return {"patches": [self.patch([entry], probes) | {"mutated": entry.location.mutated(fault)}]}
        seed = crc32(f"{self.lab.workspace.seed}:{fault.id}".encode())
        return {"patches": [self.patch([entry], "events")], "perturbation": (fault.name, seed)}


class Sample:
    """One task's sample on one route."""

    def __init__(self, context: Context, task: Task, route: Route) -> None:
        self.context = context
        self.task = task
        self.route = route
        self.measured = members(task.window & task.reach.affected)
        self._cases = route.cases(self.measured, context.baseline)
        self.traceable = set() if route.is_plain or context.lab.workspace.target.compares else set(self.measured)
        self.clean = self.run_clean("inputs")
        self.again = self.clean
        seen = self.clean.seen.values()
        steps = 1000 + 10 * max((one.get("steps", 0) for one in seen), default=0)
        self.hurry = (
            steps,
            {case: one["seconds"] for case, one in self.clean.seen.items() if one.get("seconds", 0) > 0.001},
        )

    def run_clean(self, probes: str = "events") -> Run:
        return self._run({"patches": [self.context.patch(self.task.entries, probes)]}, None)

    def run(self, request: Request) -> Run:
        return self._run(request, self.hurry)

    def _run(self, request: Request, hurry: Hurry | None) -> Run:
        lab = self.context.lab
        return lab.run(self.route.stage, self.completed(request), hurry, isolated=self._cases == self.measured)

    def completed(self, request: Request) -> Request:
        usual: Request = {"cases": self._cases, "measured": self.measured, "traced": self.traceable}
        return usual | request | {"detail": True, "lean": not self.route.is_plain}

    def request_for(self, entry: Entry, fault: Fault) -> Request:
        """With no more watching than a revealed fault needs."""
        request = self.context.with_fault(entry, fault)
        # Outputs matter only in some cases that pass. They get a second run, unless that would cost more than it saves.
        if self.route.stage == "collected":
            request["traced"] = set() if isinstance(fault, Mutant) else self._cheap_to_trace
        if isinstance(fault, Mutant) and entry.index in self._busy and self._is_steady(entry):
            request["expected"] = self._busy[entry.index]
        return request

    @cached_property
    def _cheap_to_trace(self) -> set[int]:
        """All of a quick sample; else the slow cases that go on well after their last traced output."""
        seen = self.clean.seen
        if sum(one.get("seconds", 0) for one in seen.values()) < _CHEAP_SECONDS:
            return self.traceable
        slow = (case for case in self.traceable if seen[case].get("seconds", 0) > _SLOW_SECONDS)
        return {case for case in slow if len(seen[case].get("outputs", ())) >= outputs.KEPT}

    def tracing(self, entry: Entry, fault: Fault, run: Run, cases: set[int]) -> Request:
        """The fault's run once more, for the outputs of these cases, and without those that ended its process."""
        again = [case for case in self._cases if case <= max(cases) and case in run.outcomes]
        return self.context.with_fault(entry, fault, "none") | {"cases": again, "measured": [], "traced": cases}

    @cached_property
    def _busy(self) -> dict[int, dict[int, list[str]]]:
        """By location and case, the first few events where there are more. Only a first departure matters."""
        found: dict[int, dict[int, list[str]]] = {}
        for case in () if self.task.reach.at_import else self.measured:
            for site, texts in self.clean.seen[case].get("events", {}).items():
                if len(texts) > _FEW:
                    found.setdefault(site, {})[case] = texts[:_FEW]
        return found

    def saw_too_little(self, entry: Entry, fault: Fault) -> bool:
        """Whether watching may have stopped at what was only noise."""
        return isinstance(fault, Mutant) and entry.index in self._busy and not self._is_steady(entry)

    def _is_steady(self, entry: Entry) -> bool:
        """Whether the clean runs so far agree on the location's every state, and on their order."""
        return all(
            "threaded" not in self.clean.seen[case]
            and events_of(self.clean, [case], entry.index) == events_of(self.again, [case], entry.index)
            for case in self.measured
        )

    def strays(self, run: Run) -> set[int]:
        return strays(run, self.context.baseline, self._cases)

    def stands_alone(self) -> bool:
        """Where the scene was too large to run, whether the locations compute the same values without it."""
        baseline = self.context.baseline
        if self.route.extent != "sample" or len(scene_for(self.measured, baseline)) <= MOST_IN_SCENE:
            return True
        in_order, again = Sample(self.context, self.task, replace(self.route, extent="prefix")).clean, self.run_clean()
        runs = in_order, self.clean, again
        pairs = (([case], entry.index) for case in self.measured for entry in self.task.entries)
        return all(first_difference(*(events_of(run, *pair) for run in runs)) is None for pair in pairs)

    def reaches(self, entry: Entry) -> bool:
        """Whether the probe fired as the baseline says that it should, which proves that faults get in."""
        if self.task.reach.at_import:
            return any(entry.index in seen.get("events", ()) for seen in self.clean.seen.values())
        fired = [entry.index in self.clean.seen[case].get("events", ()) for case in self.measured]
        return all(fired) if self.route.extent == "sample" and entry.location.kind != "lambda" else any(fired)


def events_of(run: Run, owners: list[int], site: int) -> Sequence[str]:
    if len(owners) == 1:
        return run.seen[owners[0]].get("events", {}).get(site, ())  # type: ignore[no-any-return]
    return [text for owner in owners for text in run.seen[owner].get("events", {}).get(site, ())]
