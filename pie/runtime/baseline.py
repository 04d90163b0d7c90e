"""A run of the unchanged program, seen from inside its process."""

import builtins
from contextlib import suppress
from functools import cache, partial
from typing import NoReturn

from .calls import Calls
from .facts import FactFinder
from .instrument import MARK
from .lines import Lines
from .program import Program
from .protocol import SHUTDOWN, STARTUP, BaselineRequest, Closing, Observation, Place
from .running import Running


class BaselineRun(Running):
    def __init__(self, program: Program, request: BaselineRequest) -> None:
        super().__init__(program)
        self._request = request
        self._is_marked = request["watch"] == "marks"
        self._marks: set[int] = set()
        self._inspected: set[Place] = set()
        self.guard.on_inspect = self._inspected.add
        self._lines: Lines | None = None
        self._facts: FactFinder | None = None

    def arm(self) -> None:
        if self._is_marked:
            setattr(builtins, MARK, self._marks.add)
            self.program.injector.mark(self._request["files"])
        super().arm()

    def start(self) -> None:
        self.send("pid", self.pid)
        self.begin(STARTUP)
        self.arm()
        if self._request["watch"] == "lines":
            with suppress(ImportError):  # the marks of the next run then stand alone
                self._lines = Lines(self._request["files"], self.program.setup["coverage"])
        if self._request["watch"] != "calls":
            self._facts = FactFinder(self.program.project)

    def become_helper(self) -> None:
        @cache
        def report(kind: str, what: object) -> None:
            self.send("child", {kind: [what]})

        if self._is_marked:
            setattr(builtins, MARK, partial(report, "marks"))
            self.program.entries.report_at_once(partial(report, "functions"))
            self.guard.on_inspect = partial(report, "inspected")

    def observed(self) -> Observation:
        if self._lines:
            return {"lines": self._lines.take()}
        if not self._is_marked:
            return {}
        seen: Observation = {"marks": list(self._marks), "inspected": list(self._inspected)}
        seen["functions"] = self.program.entries.take()
        self._marks.clear()
        self._inspected.clear()
        return seen

    def reach(self, stage: str) -> None:
        if self._facts and stage == "collected":
            self._facts.note_collection(self.program.harness.make_plan() if self._is_marked else [])
        super().reach(stage)

    def carry_out(self) -> NoReturn:
        program, request = self.program, self._request
        harness = program.harness
        own = harness.case_ids(), harness.case_keys()
        places = harness.align(*(request["known"] or own), thorough=bool(request["known"]))
        linked = set(harness.linked_cases())
        self.send("cases", *own, [case for case, place in enumerate(places) if place in linked])
        numbered = ((place, case) for case, place in enumerate(places) if case not in request["left_out"])
        plan = sorted((place, case) for place, case in numbered if place is not None)
        calls = Calls(program.project) if request["watch"] == "calls" else None
        self.guard.is_paused = True
        state = program.state if self._is_marked else None
        self.guard.is_paused = False
        for (place, case), following in zip(plan, [*(place for place, _ in plan[1:]), None], strict=False):
            self.begin(case)
            outcome, seen = self.run_case(place, following, program.setup["quick"], True, calls)
            if state:
                self.guard.is_paused = True
                seen["stateful"] = program.look() != state.UNCHANGED
                self.guard.is_paused = False
            self.ended = outcome, seen
        self.begin(SHUTDOWN)
        closing: Closing = {"clean_exit": harness.finish()}
        if self._facts:
            closing["facts"] = self._facts.gathered(harness)
        if calls:
            closing["calls"] = calls.counts()
        if state and state.opaque:
            closing["opaque"] = state.opaque
        self.stop("done", closing)
