"""Proving that a loop will never end, which takes a fiftieth of the time that waiting for its limit does.

The proof is that two turns in a row leave the same state behind, and that nothing else has a say in them: no other
thread, no clock or file, and no code whose variables are not watched. Without a proof, the limit on time decides.
"""

import builtins
import signal
import sys
from _thread import _count as running_threads
from collections.abc import Callable
from dis import get_instructions
from functools import cache
from re import Match, Pattern
from sys import setprofile, settrace
from types import CodeType, FrameType
from typing import Any

from .program import Program
from .state_kinds import names

_FIRST_SECONDS, _NEXT_SECONDS = 0.01, 0.25
_MOST_EVENTS = 3000
_EVENTS_PER_LOOK = 400
_PLAIN_TYPES = (str, bytes, int, float, tuple, list, dict, set, frozenset, Pattern, Match)
_PLAIN_FUNCTIONS = names(
    "abs all any callable chr divmod format getattr hasattr hash isinstance issubclass iter len max min next ord "
    "repr round setattr sorted sum"
)
_PLAIN_MODULES = names("collections collections.abc heapq _heapq")
_PERTURBING = ("_pie.runtime.probe", "_pie.mutators.")
"""They treat equal values alike, unless they draw a random number, which is no plain call."""


class LoopWatch:
    """Now and then it traces a few turns of whichever loop is running."""

    def __init__(self, program: Program, on_proof: Callable[[], None]) -> None:
        self._program, self._on_proof = program, on_proof
        self._frames: list[FrameType] = []
        self._variables: list[object] = []

    def arm(self) -> None:
        if sys.platform != "win32":
            signal.signal(signal.SIGVTALRM, self._start)
            signal.setitimer(signal.ITIMER_VIRTUAL, _FIRST_SECONDS, _NEXT_SECONDS)

    def _start(self, number: int, frame: FrameType | None) -> None:
        if running_threads() or sys.gettrace() or sys.getprofile():
            return
        while frame:
            if self._is_watched(frame):
                self._frames.append(frame)
                frame.f_trace = self._on_step
            frame = frame.f_back
        self._events = 0
        self._anchor: tuple[FrameType, int] | None = None
        self._turns: list[int | None] = []
        if self._frames:
            settrace(lambda *event: None)
            setprofile(self._on_call)

    def _stop(self) -> None:
        setprofile(None)
        settrace(None)
        while self._frames:
            self._frames.pop().f_trace = None
        self._anchor = None
        self._variables.clear()

    def _on_call(self, frame: FrameType, event: str, function: Any) -> None:
        self._events += 1
        if self._events > _MOST_EVENTS or (self._anchor and not self._is_plain(frame, event, function)):
            self._stop()

    def _is_watched(self, frame: FrameType) -> bool:
        is_own = self._program.project.own(frame.f_code.co_filename) is not None
        return is_own or frame.f_globals.get("__name__") in _PLAIN_MODULES

    def _is_plain(self, frame: FrameType, event: str, function: Any) -> bool:
        if event != "c_call":
            is_perturbing = str(frame.f_globals.get("__name__")).startswith(_PERTURBING)
            return event != "call" or is_perturbing or self._is_watched(frame)
        if function.__self__ is builtins:
            return function.__name__ in _PLAIN_FUNCTIONS
        return function.__module__ in _PLAIN_MODULES or issubclass(type(function.__self__), _PLAIN_TYPES)

    def _on_step(self, frame: FrameType, event: str, arg: object) -> Any:
        """A turn ends each time that the innermost frame which goes on running is back where it was first seen."""
        self._events += 1
        if event == "return":
            self._anchor, self._turns = None, []
        elif event == "line":
            self._anchor = self._anchor or (frame, frame.f_lasti)
            # The iterator of a `for` lies on the frame's stack, out of sight.
            if frame.f_lineno in _lines_with_iterators(frame.f_code):
                self._turns = []
            if self._anchor == (frame, frame.f_lasti):
                self._end_turn(frame)
        if self._events > _MOST_EVENTS:
            self._stop()
        return self._on_step if self._frames else None

    def _end_turn(self, frame: FrameType) -> None:
        left, _ = signal.setitimer(signal.ITIMER_PROF, 0)  # looking must not use up the case's time
        self._events += _EVENTS_PER_LOOK
        self._variables[:] = frame.f_locals.values()
        self._program.state.watch(self._variables)
        self._turns.append(self._program.look())
        signal.setitimer(signal.ITIMER_PROF, left)
        # The same changes twice over mean that the second turn ended as the first did. The first look is of no turn.
        if len(self._turns) > 2 and self._turns[-1] is not None and self._turns[-1] == self._turns[-2]:
            self._on_proof()


@cache
def _lines_with_iterators(code: CodeType) -> set[int | None]:
    advancing = (one for one in get_instructions(code) if one.opname in ("FOR_ITER", "SEND"))
    return {one.positions and one.positions.lineno for one in advancing}
