"""The guard and the limits alone, for a process that runs the user's code with no probe in it."""

from collections.abc import Callable
from os import _exit

from . import limits
from .guard import Guard
from .paths import Project
from .protocol import Rules, Setup


def contain(setup: Setup, rules: Rules, memory: int, on_blocked: Callable[[str], None]) -> None:
    """From now on, an act that `rules` does not allow is told to `on_blocked`, and ends the process."""

    def stop(kind: str, reason: str) -> None:
        on_blocked(reason)
        _exit(1)

    limits.die_with_parent()
    limits.limit_sizes(memory)
    Guard(Project(setup["root"], []), [setup["scratch"]], rules, lambda *act: None, stop).install()
