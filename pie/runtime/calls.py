"""Tracing calls: each function's distinct inputs and outputs, which show loss, and what each case passes in."""

from collections import defaultdict
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE, CO_GENERATOR, CO_NEWLOCALS, CO_VARARGS, CO_VARKEYWORDS
from sys import settrace
from types import FrameType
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
        self._given: list[int] = []
        self._started: defaultdict[tuple[str, str], int] = defaultdict(int)
        self._pairs: defaultdict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)

    def start(self) -> None:
        self._given = []
        settrace(self._on_call)

    def stop(self) -> Observation:
        settrace(None)
        return {"given": hash(tuple(self._given))}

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

    def _on_call(self, frame: FrameType, event: str, arg: object) -> Any:
        module = frame.f_globals.get("__file__")
        if module in self._foreign:  # quicker than `f_code`, which is an audited event
            return None
        code = frame.f_code
        path = self._project.own(code.co_filename)
        if not path and type(module) is str and not self._project.own(module):
            self._foreign.add(module)
        if path not in self._project.sources or not code.co_flags & CO_NEWLOCALS or code.co_name.startswith("<"):
            return None
        key = code.co_filename, code.co_qualname
        caller = frame.f_back and self._project.own(frame.f_back.f_code.co_filename)
        is_from_outside = caller not in self._project.sources and len(self._given) < _MOST_CALLS
        is_sampled = self._started[key] < _MOST_CALLS and not code.co_flags & _RESUMABLE
        if not (is_from_outside or is_sampled):
            return None
        count = code.co_argcount + code.co_kwonlyargcount + (code.co_flags & (CO_VARARGS | CO_VARKEYWORDS)).bit_count()
        variables = frame.f_locals
        given = hash(tuple(snapshot(variables.get(name), _BUDGET) for name in code.co_varnames[:count]))
        if is_from_outside:
            self._given.append(hash((code.co_qualname, given)))
        if not is_sampled:
            return None
        self._started[key] += 1

        def on_leave(frame: FrameType, event: str, value: object) -> Any:
            if event == "return" and returns_normally(frame):
                self._pairs[key].append((given, hash(snapshot(value, _BUDGET))))
            return on_leave

        frame.f_trace_lines = False
        return on_leave
