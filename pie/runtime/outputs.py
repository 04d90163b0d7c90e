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
        self._seen: set[tuple[str, int]] = set()
        self._sent: set[tuple[str, int]] = set()
        self._outputs: list[tuple[str, str]] = []
        self._inside = False
        self._error: str | None = None
        self._recording = False
        self._tracer = self._on_call

    def start(self, recording: bool) -> None:
        self._outputs, self._inside, self._recording = [], False, recording
        settrace_in_threads(self._on_call_in_thread)
        settrace(self._tracer)

    def stop(self) -> Observation:
        settrace(None)
        new = self._seen - self._sent if len(self._seen) > len(self._sent) else set()
        self._sent |= new
        functions = [(self._project.own(filename) or "", line) for filename, line in new]
        return {"outputs": self._outputs, "functions": functions} if self._recording else {"functions": functions}

    def forget(self) -> None:
        """Makes the next case report every function that it runs, also those reported before."""
        self._seen, self._sent = set(), set()

    def _kind(self, filename: str) -> int:
        """0 for foreign code, 1 for the project's other code, 2 for analysed code."""
        path = self._project.own(filename)
        kind = self._kinds[filename] = 0 if path is None else 1 + (path in self._project.sources)
        return kind

    def _on_call_in_thread(self, frame: FrameType, event: str, arg: object) -> None:
        code = frame.f_code
        if self._kinds.get(code.co_filename) != 0 and self._kind(code.co_filename):
            self._seen.add((code.co_filename, code.co_firstlineno))

    def _on_call(self, frame: FrameType, event: str, arg: object) -> Any:
        code = frame.f_code
        kind = self._kinds.get(code.co_filename)
        if kind is None:
            kind = self._kind(code.co_filename)
        if kind:
            self._seen.add((code.co_filename, code.co_firstlineno))
        if self._inside or not (kind == 2 or code is _COMMUNICATE) or not self._recording:
            return None
        if len(self._outputs) >= _KEPT or code.co_name == "<module>":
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
            if self._error and code.co_code[frame.f_lasti] not in _NORMAL_EXITS:
                text = f"raises \0{self._error}"
            elif arg is None:
                text = _changed_in_place(frame, code, budget)
            else:
                text = snapshot(arg, budget)
            self._outputs.append((code.co_qualname, text))
            self._inside = False
        return self._on_leave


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
