"""Starting the program. At the stage that pie names, this process becomes a server, whose children go on."""

import os
import random
import sys
from importlib import import_module
from typing import NoReturn

from . import limits
from .baseline import BaselineRun
from .program import Program
from .protocol import Request, Setup, read_first
from .server import IN_CHILD, Server
from .trial import TrialRun


def main(setup: Setup, stage: str) -> NoReturn:
    program = Program(setup)
    server = None if stage == IN_CHILD else Server(program)
    if server and stage == "fresh":
        server.spawn_for_each()
    request: Request | None = None if server else read_first(program.journal)
    # Once, before the project can seed it: to the tests, this is a plain run that happened to start so.
    random.seed(request["seed"] if request and request["kind"] == "baseline" else setup["seed"])
    run: BaselineRun | TrialRun | None = None

    def begin(request: Request) -> None:
        nonlocal run
        run = BaselineRun(program, request) if request["kind"] == "baseline" else TrialRun(program, request, server)
        run.start()

    def give_up(reason: str) -> NoReturn:
        sys.stdout.flush()
        sys.stderr.flush()
        if run:
            run.stop("broken", reason)
        os._exit(1)

    def reach(reached: str) -> None:
        if reached == "broken":
            give_up("it cannot start")
        if server and reached == stage:
            # A temporary file that start-up has made may be open, and would be shared by all the children.
            first = server.wait("ready" if program.can_fork() and not program.temporary.listing() else "unforkable")
            program.prepare(stage)
            begin(server.fork_for_each(first))
        if run:
            run.reach(reached)

    if request:
        limits.die_with_parent()
        begin(request)
    reach("fresh")
    sys.path.insert(0, os.getcwd())  # as `python -m` does
    try:
        program.harness = import_module(setup["harness"]).create(setup)
    except ImportError as error:
        give_up(f"{type(error).__name__}: {error}")
    program.harness.private_folders = program.temporary.private
    if setup["quick"]:
        program.harness.compile_through(program.injector)
    if setup["quick"] or (request and request["kind"] == "trial"):
        program.harness.warm_up()
    reach("start")
    give_up(program.harness.drive(reach))
