"""The baseline's tracer: which functions each case runs, and their distinct inputs and outputs, which show loss."""

from collections import defaultdict
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE, CO_GENERATOR, CO_NEWLOCALS, CO_VARARGS, CO_VARKEYWORDS
from sys import settrace
from threading import settrace as settrace_in_threads
from types import CodeType, FrameType
from typing import Any

from .outputs import returns_normally
from .paths import Project
from .protocol import Observation
from .snapshot import snapshot

_MOST_CALLS = 100
_BUDGET = 32
_RESUMABLE = CO_GENERATOR | CO_COROUTINE | CO_ASYNC_GENERATOR


class Calls:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._foreign: set[str] = set()
        self._seen: set[tuple[str, int]] = set()
        self._started: defaultdict[tuple[str, str], int] = defaultdict(int)
        self._pairs: defaultdict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)

    def start(self) -> None:
        self._seen = set()
        settrace_in_threads(self._on_call_in_thread)
        settrace(self._on_call)

    def stop(self) -> Observation:
        settrace(None)
        return {"functions": list(self._seen)}

    def counts(self) -> dict[tuple[str, str], tuple[int, int, int]]:
        """By path and name, of the first calls that returned: how many, distinct inputs and distinct outputs."""
        return {
            (self._project.own(filename) or filename, name.replace("<locals>.", "")): (
                len(pairs),
                len({given for given, _ in pairs}),
                len({returned for _, returned in pairs}),
            )
            for (filename, name), pairs in self._pairs.items()
        }

    def _note(self, code: CodeType) -> str | None:
        """Notes that the code ran, and gives its path if it is the project's."""
        path = self._project.own(code.co_filename)
        if path:
            self._seen.add((path, code.co_firstlineno))
        return path

    def _on_call_in_thread(self, frame: FrameType, event: str, arg: object) -> None:
        self._note(frame.f_code)

    def _on_call(self, frame: FrameType, event: str, arg: object) -> Any:
        module = frame.f_globals.get("__file__")
        if module in self._foreign:  # quicker than `f_code`, which is an audited event
            return None
        code = frame.f_code
        path = self._note(code)
        if not path and type(module) is str and not self._project.own(module):
            self._foreign.add(module)
        if path not in self._project.sources or code.co_flags & (_RESUMABLE | CO_NEWLOCALS) != CO_NEWLOCALS:
            return None
        key = code.co_filename, code.co_qualname
        if self._started[key] >= _MOST_CALLS or code.co_name.startswith("<"):
            return None
        self._started[key] += 1
        count = code.co_argcount + code.co_kwonlyargcount + (code.co_flags & (CO_VARARGS | CO_VARKEYWORDS)).bit_count()
        variables = frame.f_locals
        given = hash(tuple(snapshot(variables.get(name), _BUDGET) for name in code.co_varnames[:count]))

        def on_leave(frame: FrameType, event: str, value: object) -> Any:
            if event == "return" and returns_normally(frame):
                self._pairs[key].append((given, hash(snapshot(value, _BUDGET))))
            return on_leave

        frame.f_trace_lines = False
        return on_leave
