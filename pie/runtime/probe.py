"""The object that instrumented code reports to. It records the states of one location."""

import builtins
from _thread import get_ident
from collections.abc import Callable, Sequence
from functools import partial
from sys import exc_info, gettrace, settrace
from types import FunctionType, ModuleType
from typing import Any

from .instrument import PROBE
from .objects import MISSING, is_a, stored_attribute
from .outputs import IGNORE
from .protocol import Observation
from .snapshot import BUDGET, snapshot

IN_FULL = 8
KEPT = 200
"""A case's first events at a location are kept one by one; later ones go into a checksum."""
_LOOKED_INTO = 500
"""After so many, only numbers and strings are still compared."""
_COUNTED = 20_000
_INPUTS_PER_CASE = 3
_MOST_INPUTS = 300
_QUICK = ("note", "value", "branch")
identity = partial({}.get, None)  # written in C, and so far quicker than any method of ours


class Probe:
    """Records each state that the probed location computes."""

    def __init__(self, on_runaway: Callable[[], None]) -> None:
        self._on_runaway = on_runaway
        self._thread = get_ident()
        self._inputs_taken = self._depth = 0
        self._is_paused = self._is_silent = False
        self._send: Callable[[Observation], None] | None = None
        self.begin(0, (), float("inf"))
        setattr(builtins, PROBE, self)

    def begin(self, case_key: int, expected: Sequence[str] | None, most_steps: float) -> None:
        """`expected` is the case's first states with no fault, or None if its states are not wanted."""
        self._is_watching = expected is not None
        self._expected = expected or ()
        self._most_steps = most_steps
        self._states: list[str] = []
        self._checksum = self._steps = 0
        self._inputs: list[dict[str, str]] = []
        self._threaded = False
        if self._is_silent:
            self._is_silent = False
            for name in _QUICK:
                vars(self).pop(name, None)

    def take(self) -> Observation:
        """What was seen since `begin`, which starts anew."""
        seen: Observation = {}
        if self._steps:
            seen["steps"] = self._steps
            # Threads take turns differently in each run.
            seen["states"] = sorted(self._states) if self._threaded else self._states
            if self._is_watching and self._steps > KEPT:
                seen["states"].append(f"{self._steps - KEPT} more\0#{self._checksum:x}")
            if self._threaded:
                seen["threaded"] = True
            if self._inputs:
                seen["inputs"] = self._inputs
            self.begin(0, (), float("inf"))
        return seen

    def report_at_once(self, send: Callable[[Observation], None], case_key: int) -> None:
        """For a child process, which may end at any moment and does not know when a case does."""
        self._send = send
        self.begin(case_key, (), float("inf"))

    def note(self, value: Any, budget: int = BUDGET) -> Any:
        self._steps = steps = self._steps + 1
        if steps > self._most_steps:
            self._on_runaway()
        if not self._is_watching:
            if steps > _COUNTED:
                self._pause_tracing()
                self._is_silent = True
                self.fall_silent()
        elif steps <= KEPT:
            self._states.append(state := snapshot(value, budget if steps <= IN_FULL else 8))
            if self._send:
                self._send({"states": [state], "steps": 1})
            elif get_ident() != self._thread:
                self._threaded = True
            elif steps <= len(self._expected) and state != self._expected[steps - 1] and not self._threaded:
                self._is_watching = False
        elif (cls := type(value)) is int or cls is bool or cls is str or (cls is float and value == value):
            self._checksum = hash((self._checksum, value, value == -1))  # -1 and -2 have the same hash
        elif steps < _LOOKED_INTO:
            self._checksum = hash((self._checksum, snapshot(value, 8)))
        return value

    value = branch = note

    def fall_silent(self) -> None:
        """For the rest of a long case. A hang is now left to the limit on time."""
        vars(self).update(dict.fromkeys(_QUICK, identity))

    def enter(self) -> None:
        self._depth += get_ident() == self._thread

    def _pause_tracing(self) -> None:
        """A traced loop is several times as slow, and `Outputs` wants nothing before `leave` has been called."""
        if self._depth and get_ident() == self._thread and gettrace() is IGNORE:
            self._is_paused = True
            settrace(None)

    def leave(self) -> None:
        if get_ident() == self._thread:
            self._depth -= 1
            if self._is_paused:
                self._is_paused = False
                settrace(IGNORE)

    def argument(self, value: Any, position: int, among: int) -> Any:
        return self.note(value)

    def receiver(self, value: Any) -> Any:
        return type(self).note(self, value, 12)

    def step(self, label: str) -> bool:
        """For a statement that has no value: says whether to run it."""
        self.note(label)
        return True

    def manager(self, value: Any) -> Any:
        self.note("entered")
        return value

    def loop(self, items: Any, is_async: bool) -> Any:
        self.note("loop")
        return items

    def error(self, error: Any) -> Any:
        return error

    def reraise(self) -> None:
        """Comes just before a bare `raise`, which adds no line to the traceback for `raised` to find."""
        self.note(exc_info()[1])

    def raised(self, first: int, last: int) -> None:
        cls, error, traceback = exc_info()
        # The handler surrounds a whole compound statement, of which only the head is this location.
        if cls is not GeneratorExit and traceback and first <= (traceback.tb_lineno or 0) <= last:
            self.note(error)

    def target(self, holder: Any) -> Any:
        return _Target(self, holder)

    def held(self, path: tuple[str, ...], value: Any, *key: Any) -> None:
        """Reports what an assignment's target holds, as the assignment itself would have. Raises if it cannot."""
        value = _follow(value, path)
        if key:
            is_simple = type(value) in (dict, list) and type(key[0]) in (int, str, float, bool, bytes)
            value = value[key[0]] if is_simple else MISSING
        if value is MISSING:
            raise LookupError
        for part in (value, *key):
            self.note(part)

    def wants_inputs(self) -> bool:
        if not self._is_watching or self._inputs_taken >= _MOST_INPUTS or len(self._inputs) >= _INPUTS_PER_CASE:
            return False
        self._inputs_taken += 1
        self._inputs.append({})
        return True

    def input(self, path: tuple[str, ...], value: Any) -> None:
        value = _follow(value, path)
        if value is not MISSING and not is_a(value, (type, FunctionType, ModuleType, type(len))):
            self._inputs[-1][".".join(path)] = snapshot(value, 16)


def _follow(value: Any, path: tuple[str, ...]) -> Any:
    for name in path[1:]:
        value = stored_attribute(value, name) if value is not MISSING else MISSING
    return value


class _Target:
    """Stands for `holder` in `holder.name += x` and `holder[key] += x`, to see the value that is stored."""

    __slots__ = ("parts",)

    def __init__(self, probe: Probe, holder: Any) -> None:
        _set_parts(self, (probe, holder))

    def __getattribute__(self, name: str) -> Any:
        return getattr(_parts(self)[1], name)

    def __setattr__(self, name: str, value: Any) -> None:
        probe, holder = _parts(self)
        setattr(holder, name, probe.value(value))

    def __getitem__(self, key: Any) -> Any:
        return _parts(self)[1][key]

    def __setitem__(self, key: Any, value: Any) -> None:
        probe, holder = _parts(self)
        value = probe.value(value)
        holder[probe.note(key)] = value


_parts = vars(_Target)["parts"].__get__
_set_parts = vars(_Target)["parts"].__set__
