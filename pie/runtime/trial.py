"""A run of some cases with a patch, seen from inside its process."""

import gc
import sys
import threading
from _thread import _count as running_threads
from functools import partial
from os import getpid, listdir
from typing import NoReturn
from zlib import crc32

from . import limits
from .endless import LoopWatch
from .inject import UnswappableError
from .outputs import Outputs
from .probe import Probe
from .program import Program
from .protocol import FAILED, NEW_CASE, SHUTDOWN, STARTUP, Closing, Observation, Patch, Rules, TrialRequest
from .running import Running
from .server import Server
from .snapshot import snapshot

_NOTHING: Rules = {"paths": [], "trees": [], "nurseries": [], "addresses": [], "commands": []}
_Step = tuple[int, int]
"""A case, and its place in the harness."""


class TrialRun(Running):
    def __init__(self, program: Program, request: TrialRequest, server: Server | None) -> None:
        super().__init__(program)
        self._request = request
        self._server = server
        self._patch: Patch | None = None
        self._probe = Probe(partial(self.stop, "hang", ""))
        self._outputs = Outputs(program.project)
        self._has_moved_on = False
        """The watched state has taken in some change, and so cannot be put back."""
        self._is_used = False
        """An earlier request has run in this very process."""

    def start(self) -> None:
        limits.limit_sizes(self.program.brief["memory"])
        self._descriptors = _open_descriptors() if self._request["then"] == "serve" else 0
        self._take(self._request)
        self.arm()

    def join(self) -> None:
        self._put_in()
        self.arm()

    def _take(self, request: TrialRequest) -> None:
        self._request, self.pid = request, getpid()
        self.send("pid", self.pid)
        self.begin(STARTUP)
        self.program.entries.take()
        self._put_in()

    def _put_in(self) -> None:
        rules, patch = self.program.brief["rules"], self._request["patch"]
        self.guard.rules = rules if self._request["shared"] else _NOTHING | {"commands": rules["commands"]}
        if patch and not self._patch:  # else it went in at import, in the server that this is a fork of
            self._patch = patch
            runaway = partial(self.stop, "hang", "")
            change = patch["perturbation"]
            self._probe = (
                self.program.perturber(runaway, *change, self.program.setup["perturbers"]) if change else Probe(runaway)
            )
            try:
                self.program.injector.patch(patch, self._probe.value)
            except UnswappableError as error:
                self.stop("unswappable", str(error))

    def begin(self, case: int) -> None:
        super().begin(case)
        limits.limit_processor_time(self._request["seconds"][case])

    def become_helper(self) -> None:
        self._probe.report_at_once(partial(self.send, "child"), self._key(self.case))

    def _key(self, case: int) -> int:
        """Stands for the case's id, so that what is drawn for it does not depend on other cases."""
        is_keyed = case >= 0 and self._patch and self._patch["perturbation"]
        return crc32(ascii(self.program.brief["ids"][case]).encode()) if is_keyed else 0

    def observed(self) -> Observation:
        return self._probe.take()

    def carry_out(self) -> NoReturn:
        while True:
            then = self._request["then"]
            closing, until_failure = self._run_cases()
            self.begin(SHUTDOWN)
            if self._request["finishes"]:
                closing["clean_exit"] = self.program.harness.finish()
                _await_threads()
            closing["functions"] = self.program.entries.take()
            stays = then == "stay" and not self._has_moved_on and self._restore()
            if stays and until_failure and self._is_used:
                closing["passes_again"] = self._passes(until_failure)
                stays = closing["passes_again"] and self._restore()
            if not (stays or (then == "serve" and self._can_serve())):
                self.stop("done", closing)
            self.send("done", closing)
            self._take(self._next_request(forks=not stays))
            self._is_used = stays
            self.send("stage", "collected", self.observed())

    def _run_cases(self) -> tuple[Closing, list[_Step]]:
        """Also gives the cases that ran, as far as the first that failed, if one did."""
        request, program = self._request, self.program
        places = program.places(None if request["finishes"] else set(request["cases"])) if request["cases"] else {}
        if program.harness.collects_late:
            self.send("stage", "collected", self.observed())
        steps = sorted((places[case], case) for case in request["cases"] if case in places)
        if request["finishes"] and not program.is_prepared:
            new = set(range(len(program.harness.case_ids()))).difference(places.values())
            steps = sorted([*steps, *((place, NEW_CASE) for place in new)])
        skipping, enough = request["skipping"], request["enough"]
        state = program.state if skipping else None
        looks: list[int | None] = []
        is_contained = bool(skipping)
        ran: list[_Step] = []
        failed_at, has_sample_failed = 0, False
        # What a server sets up for several cases must still be there for its children.
        last = steps[-1][0] + 1 if request["then"] == "serve" and steps else None
        for at, (place, case) in enumerate(steps):
            if skipping and state:
                if is_contained and not failed_at and case in skipping["looks"]:
                    self.begin(SHUTDOWN)
                    self.guard.is_paused = True
                    look = program.look()
                    self.guard.is_paused = False
                    self._has_moved_on |= look != state.UNCHANGED
                    if skipping["looks"][case]:
                        expected = look if skipping["expected"] is None else skipping["expected"][len(looks)]
                        is_contained = look is not None and look == expected
                        looks.append(look if is_contained else None)
                if (is_contained or failed_at) and case in skipping["optional"]:
                    continue
            if has_sample_failed and case not in request["sample"] and case not in program.brief["stateful"]:
                continue
            ran.append((case, place))
            # The outputs of a mutant that has been revealed are of no use.
            is_traced = case in request["traced"] and not (
                failed_at and self._patch and self._patch["mutated"] is not None
            )
            outcome = self._run_one(case, place, steps[at + 1][0] if at + 1 < len(steps) else last, is_traced)
            if outcome == FAILED and case not in request["ignored"]:
                failed_at = failed_at or len(ran)
                has_sample_failed |= case in request["sample"]
            if failed_at and enough is not None and case >= enough:
                break
        return {"looks": looks, "contained": is_contained}, ran[:failed_at]

    def _run_one(self, case: int, place: int, following: int | None, is_traced: bool) -> str:
        request, harness = self._request, self.program.harness
        self.begin(case)
        expected = request["watched"].get(case)
        self._probe.begin(self._key(case), expected, request["most_steps"])
        if case == request["suspect"]:
            self._has_moved_on = True
            LoopWatch(self.program, partial(self.stop, "hang", "")).arm()
        tracer = self._outputs if is_traced else None
        outcome, seen = self.run_case(place, following, self._is_lean(case), False, tracer)
        if tracer and (printed := harness.printed()):
            seen["outputs"].append(("<printed>", snapshot(printed)))
        if expected is not None and (change := harness.change()):
            seen["change"] = change
        self.ended = outcome, seen
        return outcome

    def _is_lean(self, case: int) -> bool:
        return self.program.setup["quick"] and case >= 0 and self.program.brief["lean"][case]

    def _passes(self, steps: list[_Step]) -> bool:
        """The control for a process that is used again: a failure must not be some earlier fault's doing."""
        outcome = FAILED
        for (case, place), following in zip(steps, [*(place for _, place in steps[1:]), None], strict=True):
            limits.limit_processor_time(self._request["seconds"][case] + self._request["seconds"][SHUTDOWN])
            outcome, _ = self.program.harness.run(place, following, self._is_lean(case), False)
        return outcome != FAILED

    def _restore(self) -> bool:
        """Tries to make the process as it was before the request."""
        program = self.program
        limits.limit_processor_time(self._request["seconds"][SHUTDOWN])
        self._patch = None
        self._probe.begin(0, None, float("inf"))
        if not (program.injector.unpatch() and program.harness.rewind()) or self._has_left_traces():
            return False
        self.guard.is_paused = True
        # What the undoing lets go of may have finalisers, which the second rewind runs.
        is_restored = program.state.undo(program.harness.rewind)
        if is_restored:
            program.tidy()
            gc.freeze()  # what is left is pytest's own, and need not be looked through again
        self.guard.is_paused = False
        return is_restored

    def _can_serve(self) -> bool:
        """Files and connections that cases have opened would be shared by all its children."""
        has_opened = bool(self._request["cases"]) and _open_descriptors() != self._descriptors
        if has_opened or self._has_left_traces() or not self.program.can_fork():
            return False
        files = self.program.temporary.state()
        if type(files) is not dict or (files and not self._request["cases"]):  # start-up may have left one open
            return False
        self.program.temporary.kept = files
        return True

    def _has_left_traces(self) -> bool:
        """Outside this process and its temporary folder. Only Linux says whether a child process lives on."""
        return self.guard.has_shared or (self.guard.has_acted and (sys.platform != "linux" or bool(limits.children())))

    def _next_request(self, forks: bool) -> TrialRequest:
        assert self._server
        limits.limit_processor_time(0)
        self.guard.is_paused = True
        request = self._server.wait("staying")
        if forks:
            self.program.tidy()
            if self.program.is_prepared:
                self.program.injector.index_functions()
                self.program.state.advance()
            request = self._server.fork_for_each(request)
        self.guard.is_paused = False
        assert request["kind"] == "trial"
        return request


def _open_descriptors() -> int:
    return len(listdir("/dev/fd"))


def _await_threads() -> None:
    """As the interpreter does before it leaves, so a thread that never ends hangs the run."""
    if running_threads():
        threading._shutdown()  # type: ignore[attr-defined]
