"""Watching what the analysed code hands back to its callers, which is a test's view of its output."""

from dis import opmap
from subprocess import Popen
from sys import settrace
from types import CodeType, FrameType
from typing import Any

from .paths import Project
from .protocol import Observation
from .snapshot import BUDGET, snapshot

_IN_FULL = 24
KEPT = 200
"""Tracing ends after so many outputs of a case."""
_NORMAL_EXITS = frozenset(
    opmap[name] for name in ("RETURN_VALUE", "RETURN_CONST", "YIELD_VALUE", "RESUME") if name in opmap
)
_COMMUNICATE = Popen.communicate.__code__  # what a child process printed is output too
_SCALARS = (int, str, float, bool, bytes, type(None))
# A trace function written in C that does nothing: `object.__init__` takes any arguments once `__new__` is replaced.
IGNORE = type("Ignore", (), {"__new__": lambda cls: object.__new__(cls)})().__init__


class Outputs:
    """Records each return from the analysed code to other code."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._foreign: set[str] = set()
        self._outputs: list[tuple[str, str]] = []
        self._voids: dict[str, int] = {}
        self._error: str | None = None
        self._tracer = self._on_call

    def start(self) -> None:
        self._outputs, self._voids = [], {}
        settrace(self._tracer)

    def stop(self) -> Observation:
        settrace(None)
        return {"outputs": self._outputs}

    def _on_call(self, frame: FrameType, event: str, arg: object) -> Any:
        module = frame.f_globals.get("__file__")
        if module in self._foreign:  # quicker than `f_code`, which is an audited event
            return None
        code = frame.f_code
        if self._project.own(code.co_filename) not in self._project.sources and code is not _COMMUNICATE:
            if type(module) is str and module != _COMMUNICATE.co_filename and not self._project.own(module):
                self._foreign.add(module)
            return None
        if code.co_name == "<module>":
            return None
        self._error = None
        frame.f_trace_lines = False
        settrace(IGNORE)
        return self._on_leave

    def _on_leave(self, frame: FrameType, event: str, arg: Any) -> Any:
        budget = BUDGET if len(self._outputs) < _IN_FULL else 8
        if event == "exception":
            self._error = snapshot(arg[1], budget)
        elif event == "return":
            code = frame.f_code
            if arg is None and not returns_normally(frame):
                text = f"raises \0{self._error or 'an exception'}"
            elif arg is None:
                # What such a call changes tends to stay changed, so the 1st, 2nd, 4th, 8th… will do.
                count = self._voids[code.co_name] = self._voids.get(code.co_name, 0) + 1
                text = "None" if count & (count - 1) else _changed_in_place(frame, code, BUDGET)
            else:
                text = snapshot(arg, budget)
            self._outputs.append((code.co_qualname, text))
            settrace(self._tracer if len(self._outputs) < KEPT else None)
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
