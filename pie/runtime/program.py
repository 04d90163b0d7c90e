"""The program as one process holds it: what is prepared once, for all its forks and requests."""

import gc
import os
from _thread import _count as running_threads
from collections.abc import Callable, Collection
from functools import cached_property
from importlib import import_module

from . import facts, limits
from .entries import Entries
from .global_state import GlobalState
from .harness import Harness
from .inject import Injector
from .paths import Project
from .probe import Probe
from .protocol import Brief, Setup, read_first
from .temporary import Temporary


class Program:
    harness: Harness

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.journal = os.path.join(setup["scratch"], "journal")
        self.temporary = Temporary(os.path.join(setup["scratch"], "tmp"))
        self.project = Project(setup["root"], setup["sources"])
        self.entries = Entries(self.project, setup["quick"])
        self.injector = Injector(self.project, setup["cache"], self.entries)
        self.injector.install()
        self.perturber: Callable[..., Probe] = import_module(setup["perturber"]).Perturber
        self.is_prepared = False
        """It was collected with no fault in it, and everything that a trial needs has been looked up."""

    @cached_property
    def brief(self) -> Brief:
        return read_first(os.path.join(self.setup["cache"], "brief"))  # type: ignore[no-any-return]

    @cached_property
    def _aligned(self) -> dict[int, int]:
        places = self.harness.align(self.brief["ids"], self.brief["keys"], thorough=self.is_prepared)
        return {case: place for case, place in enumerate(places) if place is not None}

    def places(self, cases: Collection[int] | None) -> dict[int, int]:
        """The index in the harness of these of the baseline's cases, or of all. A fault may have removed some."""
        return self.harness.collect(cases) if self.harness.collects_late else self._aligned

    @cached_property
    def state(self) -> GlobalState:
        return GlobalState(self.project, self.harness, self.temporary)

    def prepare(self, stage: str) -> None:
        facts.warm_up(self.brief["warm_up"], stage)
        self.harness.warm_up()
        gc.collect()
        self.injector.index_functions()
        if stage == "collected":
            self.is_prepared = True
            _ = self._aligned, self.state
        elif self.brief["plan"]:
            self.harness.follow(self.brief["plan"], self.brief["ids"], self.brief["keys"])

    def look(self) -> int | None:
        """As `GlobalState.advance`. A child process that lives on may hold any state."""
        change = self.state.advance()
        return None if limits.children() else change

    def can_fork(self) -> bool:
        """Threads and child processes do not survive a fork."""
        return not (running_threads() or limits.children())

    def tidy(self) -> None:
        """Clears away what a finished request has left."""
        if hasattr(self, "harness"):
            self.harness.tidy()
        self.temporary.reset()
