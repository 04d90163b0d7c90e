"""The object that instrumented code reports to. It records states, or perturbs them."""

import builtins
from _thread import get_ident
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import nullcontext
from pkgutil import resolve_name
from random import Random
from sys import exc_info
from types import FunctionType, ModuleType
from typing import Any

from ..mutators.runtime.perturbations import other_exception, perturb
from .instrument import PROBE
from .objects import MISSING, is_a, stored_attribute
from .protocol import Observation
from .snapshot import BUDGET, snapshot

IN_FULL = 8
KEPT = 200
"""A case's first events at a location are kept one by one; later ones go into a checksum."""
_LOOKED_INTO = 20_000
"""After so many, only numbers and strings are still compared."""
_INPUTS_PER_CASE = 3
_MOST_INPUTS = 300


class Probe:
    """Records each state that the probed locations compute."""

    def __init__(self, on_runaway: Callable[[], None]) -> None:
        self._on_runaway = on_runaway
        self._thread = get_ident()
        self._inputs_taken: dict[int, int] = {}
        self._marks: set[int] = set()
        self.ran: Callable[[int], None] = self._marks.add
        self.steps_allowed = float("inf")
        self._send: Callable[..., None] | None = None
        self.begin(0, measured=True)
        setattr(builtins, PROBE, self)

    def begin(self, case_key: int, measured: bool, expected: Sequence[str] = ()) -> None:
        """`case_key` stands for the case's id, so that what is drawn for it does not depend on other cases."""
        self._measured = measured
        self._expected = expected
        self._events: dict[int, list[str]] = {}
        self._tails: dict[int, list[int]] = {}
        self._inputs: dict[int, list[dict[str, str]]] = {}
        self._threaded = False
        self._steps = 0

    def collect(self, detail: bool) -> Observation:
        """What was seen since `begin`."""
        seen: Observation = {}
        if self._events:
            events: dict[int, Any] = {}
            for site, texts in list(self._events.items()):
                # Threads take turns differently in each run.
                texts = sorted(texts) if self._threaded else list(texts)
                if site in self._tails:
                    texts.append("{} more\0#{:x}".format(*self._tails[site]))
                events[site] = texts if detail else hash(tuple(texts))
            seen["events"] = events
        if self._threaded:
            seen["threaded"] = True
        if self._steps:
            seen["steps"] = self._steps
        if self._marks:
            seen["marks"] = list(self._marks)
            self._marks.clear()
        if self._inputs:
            seen["inputs"] = self._inputs
        return seen

    def report_at_once(self, send: Callable[..., None], case_key: int) -> None:
        """For a child process, which may end at any moment and does not know when a case does."""
        self._send = send
        self.steps_allowed = float("inf")
        self.begin(case_key, measured=True)
        sent: set[int] = set()

        def ran(site: int) -> None:
            if site not in sent:
                sent.add(site)
                send("mark", site)

        self.ran = ran

    def note(self, site: int, value: Any, budget: int = BUDGET) -> Any:
        self._steps += 1
        if self._steps > self.steps_allowed:
            self._on_runaway()
        if not self._measured:
            return value
        texts = self._events.setdefault(site, [])
        if len(texts) < KEPT:
            texts.append(snapshot(value, budget if len(texts) < IN_FULL else 8))
            if self._send:
                self._send("event", site, texts[-1])
            elif get_ident() != self._thread:
                self._threaded = True
            elif len(texts) <= len(self._expected) and texts[-1] != self._expected[len(texts) - 1]:
                self._measured = False
        else:
            tail = self._tails.setdefault(site, [0, 0])
            tail[0] += 1
            cls = type(value)
            if cls is bool or cls is int or cls is str or (cls is float and value == value):
                tail[1] = hash((tail[1], value, value == -1))  # -1 and -2 have the same hash
            elif tail[0] < _LOOKED_INTO:
                tail[1] = hash((tail[1], snapshot(value, 8)))
        return value

    value = branch = note

    def argument(self, site: int, value: Any, position: int, count: int) -> Any:
        return self.note(site, value)

    def receiver(self, site: int, value: Any) -> Any:
        return self.note(site, value, 12)

    def step(self, site: int, label: str) -> bool:
        """For a statement that has no value: says whether to run it."""
        self.note(site, label)
        return True

    def manager(self, site: int, value: Any) -> Any:
        self.note(site, "entered")
        return value

    def loop(self, site: int, items: Any, is_async: bool) -> Any:
        self.note(site, "loop")
        return items

    def error(self, site: int, error: Any) -> Any:
        return error

    def reraise(self, site: int) -> None:
        """Comes just before a bare `raise`, which adds no line to the traceback for `raised` to find."""
        self.note(site, exc_info()[1])

    def raised(self, site: int, first: int, last: int) -> None:
        cls, error, traceback = exc_info()
        # The handler surrounds a whole compound statement, of which only the head is this location.
        if cls is not GeneratorExit and traceback and first <= (traceback.tb_lineno or 0) <= last:
            self.note(site, error)

    def target(self, site: int, holder: Any) -> Any:
        return _Target(self, site, holder)

    def held(self, site: int, path: tuple[str, ...], value: Any, *key: Any) -> None:
        """Reports what an assignment's target holds, as the assignment itself would have. Raises if it cannot."""
        value = _follow(value, path)
        if key:
            is_simple = type(value) in (dict, list) and type(key[0]) in (int, str, float, bool, bytes)
            value = value[key[0]] if is_simple else MISSING
        if value is MISSING:
            raise LookupError
        for part in (value, *key):
            self.note(site, part)

    def wants_inputs(self, site: int) -> bool:
        asked = self._inputs_taken.get(site, 0)
        if not self._measured or asked >= _MOST_INPUTS or len(self._inputs.setdefault(site, [])) >= _INPUTS_PER_CASE:
            return False
        self._inputs_taken[site] = asked + 1
        self._inputs[site].append({})
        return True

    def input(self, site: int, path: tuple[str, ...], value: Any) -> None:
        value = _follow(value, path)
        if value is not MISSING and not is_a(value, (type, FunctionType, ModuleType, type(len))):
            self._inputs[site][-1][".".join(path)] = snapshot(value, 16)


class Perturber(Probe):
    """Replaces each state that the probed location computes."""

    def __init__(self, on_runaway: Callable[[], None], name: str, seed: int, plugins: list[str]) -> None:
        self._plugins = plugins
        self._is_random = name == "random"
        self._seed = seed
        super().__init__(on_runaway)

    def begin(self, case_key: int, measured: bool, expected: Sequence[str] = ()) -> None:
        super().begin(case_key, measured)
        self._first: tuple[str, str] | None = None
        self._rng: Random | None = None
        self._case_key = case_key

    def collect(self, detail: bool) -> Observation:
        return {"perturbed": self._first} if self._steps else {}

    def note(self, site: int, value: Any, budget: int = BUDGET) -> Any:
        self._steps += 1
        if self._steps > self.steps_allowed:
            self._on_runaway()
        return value

    def _random(self) -> Random | None:
        if self._is_random and not self._rng:
            self._rng = Random(self._seed << 32 | self._case_key)
        return self._rng

    def _replace(self, site: int, old: Any, new: Any) -> Any:
        self.note(site, old)
        if self._first is None:
            self._first = snapshot(old, 32), snapshot(new, 32)
            if self._send:
                self._send("perturbed", self._first)
        return new

    def value(self, site: int, value: Any, budget: int = BUDGET) -> Any:
        rng = self._random()
        for plugin in self._plugins:
            if (other := resolve_name(plugin)(value, rng)) is not NotImplemented:
                return self._replace(site, value, other)
        return self._replace(site, value, perturb(value, rng))

    branch = value

    def argument(self, site: int, value: Any, position: int, count: int) -> Any:
        chosen = hash((self._seed, self._case_key)) % count
        return self.value(site, value) if position == chosen else value

    def step(self, site: int, label: str) -> bool:
        self._replace(site, label, "skipped")
        return False

    def manager(self, site: int, value: Any) -> Any:
        self._replace(site, "entered", "skipped")
        return nullcontext()

    def error(self, site: int, error: Any) -> Any:
        if is_a(error, type):
            error = error()
        return self._replace(site, error, other_exception(error, self._random()))

    def reraise(self, site: int) -> None:
        if error := exc_info()[1]:
            raise self.error(site, error)

    def loop(self, site: int, items: Any, is_async: bool) -> Any:
        """The smallest change to a loop is one turn fewer; a random one changes each item."""
        self.note(site, items)
        return self._async_items(site, items) if is_async else self._items(site, items)

    def _items(self, site: int, items: Any) -> Iterator[Any]:
        for turn, item in enumerate(items):
            yield from self._item(site, turn, item)

    async def _async_items(self, site: int, items: Any) -> AsyncIterator[Any]:
        turn = 0
        async for item in items:
            for other in self._item(site, turn, item):
                yield other
            turn += 1

    def _item(self, site: int, turn: int, item: Any) -> tuple[Any, ...]:
        if self._is_random:
            return (self.value(site, item),)
        if turn:
            return (self.note(site, item),)
        self._replace(site, item, "skipped")
        return ()


def _follow(value: Any, path: tuple[str, ...]) -> Any:
    for name in path[1:]:
        value = stored_attribute(value, name) if value is not MISSING else MISSING
    return value


class _Target:
    """Stands for `holder` in `holder.name += x` and `holder[key] += x`, to see the value that is stored."""

    __slots__ = ("parts",)

    def __init__(self, probe: Probe, site: int, holder: Any) -> None:
        _set_parts(self, (probe, site, holder))

    def __getattribute__(self, name: str) -> Any:
        return getattr(_parts(self)[2], name)

    def __setattr__(self, name: str, value: Any) -> None:
        probe, site, holder = _parts(self)
        setattr(holder, name, probe.value(site, value))

    def __getitem__(self, key: Any) -> Any:
        return _parts(self)[2][key]

    def __setitem__(self, key: Any, value: Any) -> None:
        probe, site, holder = _parts(self)
        value = probe.value(site, value)
        holder[probe.note(site, key)] = value


_parts = vars(_Target)["parts"].__get__
_set_parts = vars(_Target)["parts"].__set__
