"""Watching what the analysed code hands back to its callers, which is a test's view of its output."""

from dis import opmap
from subprocess import Popen
from sys import settrace
from threading import settrace as settrace_in_threads
from types import CodeType, FrameType
from typing import Any

from .paths import Project
from .protocol import Observation
from .snapshot import BUDGET, snapshot

FOREIGN, OWN, ANALYSED = range(3)
_IN_FULL = 24
_KEPT = 200
_NORMAL_EXITS = frozenset(
    opmap[name] for name in ("RETURN_VALUE", "RETURN_CONST", "YIELD_VALUE", "RESUME") if name in opmap
)
_COMMUNICATE = Popen.communicate.__code__  # what a child process printed is output too
_SCALARS = (int, str, float, bool, bytes, type(None))


class Outputs:
    """Records each return from the analysed code to other code, and which of the project's functions ran."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._kinds: dict[str, int] = {}
        self._foreign: set[str] = set()
        self._seen: set[tuple[str, int]] = set()
        self._sent: set[tuple[str, int]] = set()
        self._outputs: list[tuple[str, str]] = []
        self._calls = 0
        self._voids: dict[str, int] = {}
        self._inside = False
        self._error: str | None = None
        self._recording = False
        self._tracer = self._on_call

    def start(self, recording: bool) -> None:
        self._outputs, self._inside, self._recording = [], False, recording
        self._voids, self._calls = {}, 0
        settrace_in_threads(self._on_call_in_thread)
        settrace(self._tracer)

    def stop(self) -> Observation:
        settrace(None)
        new = self._seen - self._sent if len(self._seen) > len(self._sent) else set()
        self._sent |= new
        functions = [(self._project.own(filename) or "", line) for filename, line in new]
        seen: Observation = {"functions": functions, "calls": self._calls}
        if self._recording:
            seen["outputs"] = self._outputs
        if len(self._outputs) >= _KEPT:
            seen["cut_short"] = True
        return seen

    def forget(self) -> None:
        """Makes the next case report every function that it runs, also those reported before."""
        self._seen, self._sent = set(), set()

    def _note(self, code: CodeType) -> int:
        """Notes that the code ran, and says whose it is."""
        filename = code.co_filename
        kind = self._kinds.get(filename)
        if kind is None:
            path = self._project.own(filename)
            kind = self._kinds[filename] = (
                FOREIGN if path is None else ANALYSED if path in self._project.sources else OWN
            )
        if kind:
            self._seen.add((filename, code.co_firstlineno))
        return kind

    def _on_call_in_thread(self, frame: FrameType, event: str, arg: object) -> None:
        self._note(frame.f_code)

    def _on_call(self, frame: FrameType, event: str, arg: object) -> Any:
        if frame.f_globals.get("__file__") in self._foreign:  # quicker than `f_code`, which is an audited event
            return None
        code = frame.f_code
        filename = code.co_filename
        kind = self._kinds.get(filename)
        if kind:  # `_note`, spelled out, since this runs for every call
            self._seen.add((filename, code.co_firstlineno))
            self._calls += 1
        elif not (kind := self._note(code)) and filename != _COMMUNICATE.co_filename:
            module = frame.f_globals.get("__file__")
            if type(module) is str and not self._project.own(module):
                self._foreign.add(module)
        if self._inside or not (kind == ANALYSED or code is _COMMUNICATE) or not self._recording:
            return None
        if code.co_name == "<module>":
            return None
        self._inside, self._error = True, None
        frame.f_trace_lines = False
        return self._on_leave

    def _on_leave(self, frame: FrameType, event: str, arg: Any) -> Any:
        budget = BUDGET if len(self._outputs) < _IN_FULL else 8
        if event == "exception":
            self._error = snapshot(arg[1], budget)
        elif event == "return":
            code = frame.f_code
            if self._error and not returns_normally(frame):
                text = f"raises \0{self._error}"
            elif arg is None:
                # What such a call changes tends to stay changed, so the 1st, 2nd, 4th, 8th… will do.
                count = self._voids[code.co_name] = self._voids.get(code.co_name, 0) + 1
                text = "None" if count & (count - 1) else _changed_in_place(frame, code, BUDGET)
            else:
                text = snapshot(arg, budget)
            self._outputs.append((code.co_qualname, text))
            self._inside = False
            if len(self._outputs) >= _KEPT:
                settrace(None)
        return self._on_leave


def returns_normally(frame: FrameType) -> bool:
    """A trace function is told of a `return` also when an exception leaves the frame."""
    return frame.f_code.co_code[frame.f_lasti] in _NORMAL_EXITS


def _changed_in_place(frame: FrameType, code: CodeType, budget: int) -> str:
    """A function that returns nothing hands back what it did to its arguments."""
    variables = frame.f_locals
    names = [name for name in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount] if name in variables]
    shown = [
        f"{name}=\0{snapshot(variables[name], budget)}"
        for name in names
        if not issubclass(type(variables[name]), _SCALARS)
    ]
    return "\0, ".join(shown) or "None"
