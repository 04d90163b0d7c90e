"""One trial, seen from inside its process: put the fault in, run the cases, and report each as it ends."""

import gc
import os
import random
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from os import _exit, getpid, listdir
from time import perf_counter
from typing import Any, NoReturn
from zlib import crc32

from . import children, limits
from .bench import Bench
from .facts import Facts
from .guard import Guard
from .harness import Harness
from .inject import UnswappableError
from .lines import Lines
from .outputs import Outputs
from .paths import Project
from .probe import Perturber, Probe
from .protocol import FAILED, Observation, Request, Rules, Setup, append, read_first, records
from .snapshot import snapshot
from .supervisor import Leash

_NOTHING: Rules = {"paths": [], "trees": [], "nurseries": [], "addresses": [], "commands": []}
_BASELINE_SECONDS = 3600.0


class Trial:
    def __init__(self, bench: Bench, request: Request) -> None:
        self.bench = bench
        self._take(request)
        self.brief = bench.brief(request)
        self.send = partial(append, _open_journal(bench.journal))
        self.pid = getpid()
        self.case = -1
        self.probe = self._new_probe()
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

    def _take(self, request: Request) -> None:
        self.request = request
        is_faulty = "perturbation" in request or any("mutated" in patch for patch in request.get("patches", ()))
        self._patience = 10 if request.get("patient") or not is_faulty else 1

    def _new_probe(self) -> Probe:
        runaway = partial(self.stop, "hang", "")
        perturbation = self.request.get("perturbation")
        return Perturber(runaway, *perturbation, self.bench.setup["perturbers"]) if perturbation else Probe(runaway)

    def _patch(self) -> None:
        try:
            self.bench.injector.patch(self.request.get("patches", []), self.probe.value)
        except UnswappableError as error:
            self.stop("unswappable", str(error))

    def stop(self, *record: object) -> NoReturn:
        self.send(*record)
        _exit(0)

    def arm(self) -> None:
        """Puts in the fault and the guard. It is all that a child process of the trial needs."""
        self._patch()
        children.follow(self.bench.journal, self.guard.adopt)
        self.guard.install()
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
        self._begin(-1, self.brief["startup_seconds"] if self.brief else 0)
        if self.brief:
            limits.limit_sizes(self.brief["memory"])
        if "reseed" in self.request:
            random.seed(self.request["reseed"])
        self.arm()
        if self.request.get("coverage"):
            with suppress(ImportError):  # the marks of the second baseline then stand alone
                self.lines = Lines(self.bench.setup["sources"], self.bench.setup["coverage"])
        if self.request.get("facts"):
            self.facts = Facts(self.bench.project)
            self.outputs = self.facts.calls
            self.outputs.start(recording=False)

    def _begin(self, case: int, usual_seconds: float) -> None:
        self.case = case
        if not self.brief:
            self.send("begin", case, _BASELINE_SECONDS)
            return
        if "hurry" in self.request and case >= 0:
            processor, wall = limits.time_limits(self.request["hurry"][1].get(case, usual_seconds), hurried=True)
        else:
            processor, wall = (self._patience * limit for limit in limits.time_limits(usual_seconds, hurried=False))
        self.send("begin", case, wall)
        limits.limit_processor_time(processor)

    def reach(self, stage: str, harness: Harness | None) -> None:
        seen = self.probe.collect(self.request.get("detail", False))
        if self.facts:
            seen |= self.outputs.stop()
            seen["inspected"] = list(self.guard.inspected)
            self.facts.reach(stage)
            self.outputs.start(recording=False)
        self.send("stage", stage, seen)
        self.stages[stage] = seen
        self.probe.begin(0, measured=True)
        if stage == "collected":
            assert harness
            try:
                if self.bench.leash and not self.bench.places:
                    self._hold(harness, self.bench.leash)
                self._run_series(harness)
            except MemoryError:
                _exit(1)
            except Exception as error:
                self.stop("lost", f"pie's own code failed in the test process: {error!r}")

    def _hold(self, harness: Harness, leash: Leash) -> None:
        """Keeps a fault that went in at import, and forks for each request, so that start-up is paid for once."""
        self.bench.leash = None
        if self.guard.has_acted or not self.bench.can_fork():
            return
        state = random.getstate()
        while True:
            limits.limit_processor_time(0)
            gc.freeze()
            self.guard.is_paused = True
            pid = os.fork()
            self.guard.is_paused = False
            if not pid:
                self.pid = getpid()
                random.setstate(state)
                self.send("done", self._run_cases(harness))
                _exit(self.guard.has_acted or bool(listdir(self.bench.temporary)))
            status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            if status < 0:
                signal.raise_signal(-status)  # so that the supervisor sees how it ended
            if status:
                _exit(0)
            self._await_request(leash)
            for stage, seen in self.stages.items():
                self.send("stage", stage, seen)

    def _await_request(self, leash: Leash) -> None:
        limits.limit_processor_time(0)
        leash.pull()
        if not leash.wait():
            _exit(0)
        self._take(read_first(self.bench.journal))
        self.send("pid", self.pid)
        self._begin(-1, 0)

    def _run_series(self, harness: Harness) -> NoReturn:
        """Runs the request, and later ones of its series for as long as the process can be put back as it was."""
        bench = self.bench
        while True:
            done = self._run_cases(harness)
            if not (bench.leash and self._rewind(harness)):
                self.stop("done", done)
            self.send("done", done | {"pristine": bench.first_state is not None and self._state() == bench.first_state})
            self._await_request(bench.leash)
            self.outputs.forget()
            self.probe = self._new_probe()
            self._patch()
            self.send("stage", "collected", self.probe.collect(detail=True))

    def _rewind(self, harness: Harness) -> bool:
        self._begin(-3, 0)
        is_unpatched = self.bench.injector.unpatch()
        self.probe.begin(0, measured=False)
        left_nothing = not self.guard.has_acted and not listdir(self.bench.temporary)
        return is_unpatched and left_nothing and harness.rewind()

    def _run_cases(self, harness: Harness) -> dict[str, Any]:
        request, brief = self.request, self.brief
        if brief:
            places = self.bench.places or harness.align(brief["ids"])
        else:
            places = harness.align(request.get("ids") or harness.case_ids())
            linked = set(harness.linked_cases())
            self.send("cases", harness.case_ids(), [case for case, place in enumerate(places) if place in linked])
        plan = [(case, places[case]) for case in request.get("cases", range(len(places)))]
        if request.get("decisive") and not self.bench.places:
            new = set(range(len(harness.case_ids()))) - set(places)
            plan += [(-2, place) for place in new]
        present = sorted(((case, place) for case, place in plan if place is not None), key=lambda pair: pair[1])
        self.probe.steps_allowed = request["hurry"][0] if "hurry" in request else float("inf")
        if request.get("survey"):
            self.send("state", self._state())
        is_contained = self._run_each(harness, present)
        done: dict[str, Any] = {}
        if request.get("decisive") or request.get("survey") or not brief:
            self._begin(-3, brief["startup_seconds"] if brief else 0)
        if request.get("decisive") or not brief:
            done["contained"] = is_contained and "states" in request and self._is_as_before(len(places))
            done["clean_exit"] = harness.finish()
        if self.lines:
            done["lines"] = self.lines.finish()
        if not brief:
            done["test_files"] = harness.test_files()
        if self.facts:
            done |= self.facts.gathered()
        return done

    def _run_each(self, harness: Harness, plan: list[tuple[int, int]]) -> bool:
        """Says whether the state was as in the baseline each time that it was looked at."""
        request = self.request
        measured = set(request.get("measured", ()))
        left = len(measured.intersection(case for case, _ in plan))
        ignored = self.brief["ignored"] if self.brief else ()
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
                    is_needless = self._is_as_before(case)
                    is_contained = is_contained and is_needless
                    check_seconds = min(perf_counter() - started, 4 * check_seconds)
                if is_needless:
                    at = end
                    continue
            at += 1
            outcome = self._run_one(harness, case, place, plan[at][1] if at < len(plan) else None, case in measured)
            left -= case in measured
            is_revealed = is_revealed or (outcome == FAILED and request.get("decisive", False) and case not in ignored)
        return is_contained

    def _is_as_before(self, case: int) -> bool:
        wanted = self.request["states"][case]
        return wanted is not None and self._state() == wanted

    def _state(self) -> int | None:
        return self.bench.residue.state() if self.bench.residue and not self.guard.has_shared else None

    def _run_one(self, harness: Harness, case: int, place: int, following: int | None, is_measured: bool) -> str:
        request, brief = self.request, self.brief
        detail = request.get("detail", False)
        is_known = brief is not None and case >= 0
        self._begin(case, (brief["seconds"][case] if is_known else max(brief["seconds"])) if brief else 0)
        self.probe.begin(self.case_key(case), is_measured)
        self.guard.begin()
        if self.lines:
            self.lines.begin(case)
        if self.facts:
            self.outputs.forget()
        is_traced = bool(self.facts or (detail and not request.get("untraced") and not harness.compares))
        lean = request.get("lean", False) and brief is not None and is_known and brief["lean"][case]
        started = perf_counter()
        if is_traced:
            self.outputs.start(recording=is_measured)
        outcome, message = harness.run(place, following, lean, explain=not brief)
        seen: Observation = self.outputs.stop() if is_traced else {}
        if getpid() != self.pid:
            _exit(0)  # the case forked, and its child came back here
        seen["seconds"] = perf_counter() - started
        seen |= self.probe.collect(detail)
        if "outputs" in seen and (printed := harness.printed()):
            seen["outputs"].append(("<printed>", snapshot(printed)))
        if is_measured and (change := harness.change()):
            seen["change"] = change
        if message:
            seen["message"] = message
        if self.facts:
            seen["inspected"] = list(self.guard.inspected)
        if request.get("survey"):
            self.guard.has_shared = False  # such cases are never skipped in any event
            seen["state"] = self._state()
        self.send("end", case, outcome, seen)
        return outcome


def _open_journal(path: str) -> int:
    """On a high descriptor, where tests that count or close descriptors are less likely to meet it."""
    descriptor = os.open(path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
    if sys.platform == "win32":
        return descriptor
    import fcntl

    high = fcntl.fcntl(descriptor, fcntl.F_DUPFD_CLOEXEC, 200)
    os.close(descriptor)
    return high


def join(setup: Setup, request: Request) -> None:
    """Makes a Python process that a case has started part of the trial."""
    children.hide_variables()
    bench = Bench(setup)
    trial = Trial(bench, request)
    with open(bench.journal, "rb") as file:
        trial.case = [-1, *(record[1] for record in records(file.read())[0] if record[0] == "begin")][-1]
    trial.probe.report_at_once(trial.send, trial.case_key(trial.case))
    trial.arm()
    children.take_over_script(bench.injector.patched_code)


def contain(request: dict[str, Any], journal: str) -> Callable[..., None]:
    """Only the guard and the limits, for a plain run on a copy. Returns the way to add to its journal."""
    setup: Setup = request["setup"]
    send = partial(append, _open_journal(journal))

    def stop(*record: object) -> None:
        send(*record)
        _exit(1)

    limits.die_with_parent()
    limits.limit_sizes(request["memory"])
    guard = Guard(Project(setup["root"], []), [setup["scratch"]], request["rules"], lambda *act: None, stop)
    guard.install()
    return send
