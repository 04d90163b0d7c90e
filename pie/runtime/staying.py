"""What a trial does once its cases are collected: run them and leave, or stay for the next request of its series."""

import gc
import os
import random
import signal
import sys
from os import _exit, getpid, listdir
from types import ModuleType
from typing import NoReturn

from . import limits
from .cases import run_cases
from .harness import Harness
from .objects import attributes, is_a
from .protocol import read_first
from .supervisor import Leash
from .trial import Trial


def carry_out(trial: Trial, harness: Harness) -> NoReturn:
    try:
        if trial.bench.leash and not trial.bench.places:
            _hold(trial, harness, trial.bench.leash)
        _run_series(trial, harness)
    except MemoryError:
        _exit(1)
    except Exception as error:
        trial.stop("lost", f"pie's own code failed in the test process: {error!r}")


def _hold(trial: Trial, harness: Harness, leash: Leash) -> None:
    """Keeps a fault that went in at import, and forks for each request, so that start-up is paid for once.

    Returns for a request that is to be this process's last.
    """
    trial.bench.leash = None
    if trial.guard.has_acted or not trial.bench.can_fork():
        return
    state = random.getstate()
    while not trial.request.get("decisive"):
        limits.limit_processor_time(0)
        gc.freeze()
        trial.guard.is_paused = True
        pid = os.fork()
        trial.guard.is_paused = False
        if not pid:
            trial.pid = getpid()
            random.setstate(state)
            trial.send("done", run_cases(trial, harness))
            _exit(_has_left_something(trial))
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        if status < 0:
            signal.raise_signal(-status)  # so that the supervisor sees how it ended
        if status:
            _exit(0)
        _await_request(trial, leash)
        for stage, seen in trial.stages.items():
            trial.send("stage", stage, seen)
    random.setstate(state)


def _await_request(trial: Trial, leash: Leash) -> None:
    limits.limit_processor_time(0)
    leash.pull()
    if not leash.wait():
        _exit(0)
    trial.take(read_first(trial.bench.journal))
    trial.send("pid", trial.pid)
    trial.begin(-1, 0)


def _run_series(trial: Trial, harness: Harness) -> NoReturn:
    """Runs the request, and later ones of its series for as long as the process can be put back as it was."""
    bench = trial.bench
    state = random.getstate() if bench.leash else ()
    while True:
        done = run_cases(trial, harness)
        if not (bench.leash and _rewind(trial, harness)):
            trial.stop("done", done)
        trial.send("done", done | {"pristine": _restore(trial, harness)})
        _await_request(trial, bench.leash)
        random.setstate(state)
        bench.entries.forget()
        trial.probe = trial.new_probe()
        trial.patch()
        trial.send("stage", "collected", trial.probe.collect(detail=True))


def _rewind(trial: Trial, harness: Harness) -> bool:
    trial.begin(-3, 0)
    is_unpatched = trial.bench.injector.unpatch()
    trial.probe.begin(0, measured=False)
    return is_unpatched and harness.rewind() and not _has_left_something(trial)


def _has_left_something(trial: Trial) -> bool:
    """Other than temporary files and orphans, which the station clears away."""
    guard, temporary = trial.guard, trial.bench.temporary
    if guard.has_shared or (guard.has_acted and (sys.platform != "linux" or limits.children())):
        return True
    modules = [module for module in sys.modules.values() if is_a(module, ModuleType)] if listdir(temporary) else ()
    return any(str(attributes(module).get("__file__")).startswith(temporary) for module in modules)


def _restore(trial: Trial, harness: Harness) -> bool:
    """Says whether the project's state is as it was at the start, or could be made so."""
    bench = trial.bench
    if bench.first_state is None or not bench.residue:
        return False
    if trial.state(whole=True) == bench.first_state:
        return True
    # What the undoing lets go of may have finalisers, which the second rewind runs.
    return bench.residue.undo() and _rewind(trial, harness) and trial.state(whole=True) == bench.first_state
