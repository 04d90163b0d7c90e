"""One trial, seen from inside its process: its fault, probe, guard and limits."""

import os
import random
import sys
from contextlib import suppress
from functools import partial
from os import _exit, getpid
from typing import NoReturn
from zlib import crc32

from . import children, limits
from .bench import Bench
from .facts import Facts
from .guard import Guard
from .inject import UnswappableError
from .lines import Lines
from .outputs import Outputs
from .probe import Perturber, Probe
from .protocol import Observation, Pace, Request, Rules, append

_NOTHING: Rules = {"paths": [], "trees": [], "nurseries": [], "addresses": [], "commands": []}
_BASELINE_SECONDS = 3600.0


class Trial:
    def __init__(self, bench: Bench, request: Request) -> None:
        self.bench = bench
        self.take(request)
        self.brief = bench.brief(request)
        self.send = partial(append, open_journal(bench.journal))
        self.pid = getpid()
        self.case = -1
        self.probe = self.new_probe()
        rules: Rules | None = None
        if self.brief:
            rules = (
                self.brief["rules"]
                if request.get("shared")
                else _NOTHING | {"commands": self.brief["rules"]["commands"]}
            )
        self.guard = Guard(bench.project, [bench.setup["scratch"], bench.setup["cache"]], rules, self.send, self.stop)
        self.outputs = Outputs(bench.project)
        self.stages: dict[str, Observation] = {}
        self.lines: Lines | None = None
        self.facts: Facts | None = None

    def take(self, request: Request) -> None:
        self.request = request
        is_faulty = "perturbation" in request or any("mutated" in patch for patch in request.get("patches", ()))
        self._pace: Pace = request.get("pace", "usual") if is_faulty else "patient"

    def new_probe(self) -> Probe:
        runaway = partial(self.stop, "hang", "")
        perturbation = self.request.get("perturbation")
        return Perturber(runaway, *perturbation, self.bench.setup["perturbers"]) if perturbation else Probe(runaway)

    def patch(self) -> None:
        try:
            self.bench.injector.patch(self.request.get("patches", []), self.probe.value)
        except UnswappableError as error:
            self.stop("unswappable", str(error))

    def stop(self, *record: object) -> NoReturn:
        self.send(*record)
        _exit(0)

    def arm(self) -> None:
        """Puts in the fault and the guard. It is all that a child process of the trial needs."""
        self.patch()
        children.follow(self.bench.journal, self.guard.adopt)
        self.guard.install(self.bench.entries.executes)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._in_forked_child)

    def case_key(self, case: int) -> int:
        is_keyed = case >= 0 and "perturbation" in self.request
        return crc32(ascii(self.brief["ids"][case]).encode()) if self.brief and is_keyed else 0

    def _in_forked_child(self) -> None:
        if not self.guard.is_paused:
            self.probe.report_at_once(self.send, self.case_key(self.case))

    def start(self) -> None:
        self.send("pid", self.pid)
        self.begin(-1, self.brief["startup_seconds"] if self.brief else 0)
        if self.brief:
            limits.limit_sizes(self.brief["memory"])
        if "reseed" in self.request:
            random.seed(self.request["reseed"])
        self.arm()
        self.bench.entries.forget()
        if self.request.get("coverage"):
            with suppress(ImportError):  # the marks of the second baseline then stand alone
                self.lines = Lines(self.bench.setup["sources"], self.bench.setup["coverage"])
        if self.request.get("facts"):
            self.facts = Facts(self.bench.project)
            self.facts.calls.start()

    def begin(self, case: int, usual_seconds: float) -> None:
        self.case = case
        if not self.brief:
            self.send("begin", case, _BASELINE_SECONDS)
            return
        if "hurry" in self.request and case >= 0:
            processor, wall = limits.time_limits(self.request["hurry"][1].get(case, usual_seconds), "hurried")
        else:
            processor, wall = limits.time_limits(usual_seconds, self._pace)
        self.send("begin", case, wall)
        limits.limit_processor_time(processor)

    def reach(self, stage: str) -> None:
        seen = self.probe.collect(self.request.get("detail", False))
        if self.facts:
            seen |= self.facts.calls.stop()
            seen["inspected"] = list(self.guard.inspected)
            self.facts.reach(stage)
            self.facts.calls.start()
        self.send("stage", stage, seen)
        self.stages[stage] = seen
        self.probe.begin(0, measured=True)

    def state(self, whole: bool = False) -> int | None:
        return self.bench.residue.state(whole) if self.bench.residue and not self.guard.has_shared else None


def open_journal(path: str) -> int:
    """On a high descriptor, where tests that count or close descriptors are less likely to meet it."""
    descriptor = os.open(path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
    if sys.platform == "win32":
        return descriptor
    import fcntl

    high = fcntl.fcntl(descriptor, fcntl.F_DUPFD_CLOEXEC, 200)
    os.close(descriptor)
    return high
