"""For processes that are no fork of a station: a case's own Python children, and plain runs on a copy."""

from collections.abc import Callable
from functools import partial
from typing import Any

from . import children, containment
from .bench import Bench
from .protocol import Request, Setup, append, records
from .trial import Trial, open_journal


def join(setup: Setup, request: Request) -> None:
    """Makes a Python process that a case has started part of the trial."""
    children.hide_variables()
    bench = Bench(setup)
    trial = Trial(bench, request)
    with open(bench.journal, "rb") as file:
        trial.case = [-1, *(record[1] for record in records(file.read())[0] if record[0] == "begin")][-1]
    trial.probe.report_at_once(trial.send, trial.case_key(trial.case))
    trial.arm()
    children.take_over_script(bench.injector.patched_code)


def contain(request: dict[str, Any], journal: str) -> Callable[..., None]:
    """Only the guard and the limits, for a plain run on a copy. Returns the way to add to its journal."""
    setup: Setup = request["setup"]
    send = partial(append, open_journal(journal))
    containment.contain(setup, request["rules"], request["memory"], partial(send, "blocked"))
    return send
