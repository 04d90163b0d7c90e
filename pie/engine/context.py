"""What stays the same for all of one worker's tasks."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from threading import Lock

from ..runtime.protocol import NEW_CASE, SHUTDOWN, STARTUP, Observation
from ..source.units import Units
from .baseline import Baseline
from .selection import Suite
from .shared_files import SharedFiles
from .worker import Worker
from .workspace import Workspace, write_first

SHORT_CUTS = (
    "fork-after-collection",
    "process-reuse",
    "held-start",
    "skipping",
    "lean-cases",
    "first-look",
    "hurry",
    "loop-proof",
    "single-run",
    "late-collection",
)
_OFF_VARIABLE = "PIE_WITHOUT"


def is_on(short_cut: str) -> bool:
    """Each short cut can be switched off, to measure what it gains or to rule it out. `probes` stands for all."""
    return short_cut not in os.environ.get(_OFF_VARIABLE, "").split(",")


@dataclass
class Unwatched:
    """The source files that some process imports without pie's code in it. One job finds them out for all."""

    lock: Lock = field(default_factory=Lock)
    files: set[str] | None = None


@dataclass(frozen=True)
class Context:
    worker: Worker
    baseline: Baseline
    units: Units
    shared: SharedFiles
    unwatched: Unwatched
    exhaustive: bool
    outputs: dict[tuple[str, bool], dict[object, Observation]] = field(default_factory=dict)
    """For each route, what cases give back with no fault (see `Tracer.before`)."""

    @property
    def workspace(self) -> Workspace:
        return self.worker.workspace

    @cached_property
    def suite(self) -> Suite:
        baseline = self.baseline
        return Suite(baseline.runnable, baseline.stateful, baseline.linked, baseline.fragile, baseline.quick_seconds)

    @cached_property
    def seconds_outside_cases(self) -> dict[int, float]:
        startup = self.baseline.startup_seconds
        return {STARTUP: startup, SHUTDOWN: startup, NEW_CASE: max(self.baseline.seconds)}

    def name_of(self, case: int) -> str:
        return self.baseline.cases[case].id if case >= 0 else "start-up" if case == STARTUP else "the end of the run"


def contexts_for(workers: list[Worker], baseline: Baseline, units: Units, exhaustive: bool) -> list[Context]:
    """Also leaves the brief where the workers' servers look for it."""
    workspace, brief = workers[0].workspace, baseline.brief()
    if not is_on("lean-cases"):
        brief["lean"] = [False] * len(brief["lean"])
    if not (is_on("lean-cases") and is_on("late-collection")):
        brief["plan"] = []
    Path(workspace.scratch, "cache").mkdir(exist_ok=True)
    write_first(workspace.scratch / "cache" / "brief", brief)
    shared, unwatched = SharedFiles(workspace.root, baseline.rules, workspace.scratch), Unwatched()
    return [Context(worker, baseline, units, shared, unwatched, exhaustive) for worker in workers]
