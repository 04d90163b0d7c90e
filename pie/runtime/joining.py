"""Making a Python process that a case has started part of that case's run."""

from . import children
from .baseline import BaselineRun
from .program import Program
from .protocol import STARTUP, Request, Setup, records
from .trial import TrialRun


def join(setup: Setup, request: Request) -> None:
    children.hide_variables()
    program = Program(setup)
    run = BaselineRun(program, request) if request["kind"] == "baseline" else TrialRun(program, request, None)
    with open(program.journal, "rb") as file:
        run.case = [STARTUP, *(record[1] for record in records(file.read())[0] if record[0] == "begin")][-1]
    run.join() if isinstance(run, TrialRun) else run.arm()
    run.become_helper()
    children.take_over_script(program.injector.changed_code)
