"""The probe that replaces each state of its location, where the plain one records it."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import nullcontext
from itertools import count, dropwhile
from pkgutil import resolve_name
from random import Random
from sys import exc_info
from typing import Any

from ...runtime.objects import is_a
from ...runtime.probe import KEPT, Probe, identity
from ...runtime.protocol import Observation
from ...runtime.snapshot import BUDGET, snapshot
from .perturbations import other_exception, perturb


class Perturber(Probe):
    """Replaces each state that the probed location computes."""

    def __init__(self, on_runaway: Callable[[], None], name: str, seed: int, plugins: list[str]) -> None:
        self._plugins = plugins
        self._is_random = name == "random"
        self._seed = seed
        super().__init__(on_runaway)

    def begin(self, case_key: int, expected: Sequence[str] | None, most_steps: float) -> None:
        super().begin(case_key, None, most_steps)
        self._first: tuple[str, str] | None = None
        self._rng: Random | None = None
        self._case_key = case_key

    def take(self) -> Observation:
        seen: Observation = {"perturbed": self._first} if self._first else {}
        self.begin(0, (), float("inf"))
        return seen

    def fall_silent(self) -> None:
        vars(self)["note"] = identity

    def _random(self) -> Random | None:
        if self._is_random and not self._rng:
            self._rng = Random(self._seed << 32 | self._case_key)
        return self._rng

    def _replace(self, old: Any, new: Any) -> Any:
        self.note(old)
        if self._first is None:
            self._first = snapshot(old, 32), snapshot(new, 32)
            if self._send:
                self._send({"perturbed": self._first})
        return new

    def value(self, value: Any, budget: int = BUDGET) -> Any:
        if self._steps > KEPT and type(value) is int and self._first and not self._plugins:
            return self.note(value) + (1 + self._rng.getrandbits(6) if self._rng else 1)  # as cheaply as can be
        rng = self._random()
        for plugin in self._plugins:
            if (other := resolve_name(plugin)(value, rng)) is not NotImplemented:
                return self._replace(value, other)
        return self._replace(value, perturb(value, rng))

    branch = value

    def argument(self, value: Any, position: int, among: int) -> Any:
        chosen = hash((self._seed, self._case_key)) % among
        return self.value(value) if position == chosen else value

    def step(self, label: str) -> bool:
        self._replace(label, "skipped")
        return False

    def manager(self, value: Any) -> Any:
        self._replace("entered", "skipped")
        return nullcontext()

    def error(self, error: Any) -> Any:
        if is_a(error, type):
            error = error()
        return self._replace(error, other_exception(error, self._random()))

    def reraise(self) -> None:
        if error := exc_info()[1]:
            raise self.error(error)

    def loop(self, items: Any, is_async: bool) -> Any:
        """The smallest change to a loop is one turn fewer; a random one changes each item."""
        self.note(items)
        if is_async:
            return self._async_items(items)
        return map(self.value, items) if self._is_random else dropwhile(self._skipper(), items)

    def _skipper(self) -> Callable[[Any], bool]:
        """Says of each item whether to leave it out, which is so for the first."""
        turns = count()
        return lambda item: not next(turns) and bool(self._replace(item, "skipped"))

    async def _async_items(self, items: Any) -> AsyncIterator[Any]:
        skips = self._skipper()
        async for item in items:
            if self._is_random:
                yield self.value(item)
            elif not skips(item):
                yield item
