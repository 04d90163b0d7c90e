"""The baseline's tracer. It also counts each function's distinct inputs and outputs, which show what it loses."""

from collections import defaultdict
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE, CO_GENERATOR, CO_NEWLOCALS, CO_VARARGS, CO_VARKEYWORDS
from types import FrameType
from typing import Any

from .outputs import ANALYSED, Outputs, returns_normally
from .paths import Project
from .snapshot import snapshot

_MOST_CALLS = 100
_BUDGET = 32
_RESUMABLE = CO_GENERATOR | CO_COROUTINE | CO_ASYNC_GENERATOR


class Calls(Outputs):
    def __init__(self, project: Project) -> None:
        super().__init__(project)
        self._started: defaultdict[tuple[str, str], int] = defaultdict(int)
        self._pairs: defaultdict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)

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
        code = frame.f_code
        if self._note(code) != ANALYSED or code.co_flags & (_RESUMABLE | CO_NEWLOCALS) != CO_NEWLOCALS:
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
