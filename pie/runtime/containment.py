"""The guard and the limits alone, for a process that runs the user's code with no probe in it."""

import builtins
from collections.abc import Callable
from functools import partial
from os import _exit, getppid

from . import children, limits
from .guard import Guard
from .paths import Project
from .protocol import GUARDED, PlainRequest, Rules, Setup, append


def contain(setup: Setup, rules: Rules, memory: int, on_blocked: Callable[[str], None]) -> Guard:
    """From now on, an act that `rules` does not allow is told to `on_blocked`, and ends the process."""

    def stop(kind: str, reason: str) -> None:
        on_blocked(reason)
        _exit(1)

    if getppid() == setup["pie_pid"]:
        limits.die_with_parent()
    limits.limit_sizes(memory)
    guard = Guard(Project(setup["root"], []), [setup["scratch"]], rules, lambda *act: None, stop)
    guard.install()
    return guard


def contain_plain_run(setup: Setup, request: PlainRequest, journal: str) -> None:
    """For plain pytest in a copy, and each Python process that it starts."""
    send = partial(append, limits.open_journal(journal))
    children.hide_variables()
    guard = contain(setup, request["rules"], request["memory"], partial(send, "blocked"))
    children.follow(journal, guard.adopt, request["import_roots"])
    setattr(builtins, GUARDED, True)
