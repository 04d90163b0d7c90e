"""What a baseline and a trial have in common, seen from inside their process: the journal, the guard and the cases."""

import os
from functools import partial
from os import _exit, getpid
from time import perf_counter
from typing import NoReturn, Protocol

from . import children, limits
from .guard import Guard
from .program import Program
from .protocol import STARTUP, Observation, append

_NOTHING_ENDED: tuple[None, Observation] = None, {}


class Tracer(Protocol):
    def start(self) -> None: ...

    def stop(self) -> Observation: ...


class Running:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.send = partial(append, limits.open_journal(program.journal))
        self.pid = getpid()
        self.case = STARTUP
        self.ended: tuple[str | None, Observation] = _NOTHING_ENDED
        """The last case's outcome, which is sent when the next thing begins."""
        own = [program.setup["scratch"], program.setup["cache"]]
        self.guard = Guard(program.project, own, None, self.send, self.stop)

    def arm(self) -> None:
        """Puts in the guard, and carries the request into the processes that cases start."""
        children.follow(self.program.journal, self.guard.adopt)
        self.guard.install(self.program.entries.executes)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=lambda: None if self.guard.is_paused else self.become_helper())

    def become_helper(self) -> None:
        """This process was started by a case. It may end at any moment, so it reports each thing at once."""
        raise NotImplementedError

    def observed(self) -> Observation:
        """What has been seen since the last call."""
        raise NotImplementedError

    def carry_out(self) -> NoReturn:
        raise NotImplementedError

    def reach(self, stage: str) -> None:
        self.send("stage", stage, self.observed())
        if stage == "collected":
            try:
                self.carry_out()
            except MemoryError:
                _exit(1)
            except Exception as error:
                self.stop("lost", f"pie's own code failed in the test process: {error!r}")

    def stop(self, *record: object) -> NoReturn:
        self.send(*record)
        _exit(0)

    def begin(self, case: int) -> None:
        self.case = case
        self.send("begin", case, *self.ended)
        self.ended = _NOTHING_ENDED
        self.guard.begin()

    def run_case(
        self, place: int, following: int | None, lean: bool, explain: bool, tracer: Tracer | None
    ) -> tuple[str, Observation]:
        started = perf_counter()
        if tracer:
            tracer.start()
        outcome, message = self.program.harness.run(place, following, lean, explain)
        seen: Observation = tracer.stop() if tracer else {}
        if getpid() != self.pid:
            _exit(0)  # the case forked, and its child came back here
        seen["seconds"] = perf_counter() - started
        if message:
            seen["message"] = message
        seen.update(self.observed())
        return outcome, seen
