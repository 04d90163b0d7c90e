"""A process that starts the program, stops at one stage, and from there forks a child for each trial.

It reads one line from pie for each trial, and answers with one line when the trial and its descendants are gone.
At the stage `fresh` it starts a new interpreter instead of forking. It leaves when pie does.
"""

import gc
import os
import random
import shutil
import sys
from importlib import import_module
from typing import NoReturn

from . import facts, limits, staying
from .bench import Bench
from .harness import Harness
from .protocol import Request, Setup, read_first
from .residue import Residue
from .supervisor import Supervisor
from .trial import Trial

IN_TRIAL = "trial"
"""In place of a stage: this interpreter is itself the trial."""


def main(setup: Setup, stage: str) -> NoReturn:
    random.seed(setup["seed"])
    station = Station(setup, stage)
    station.reach("fresh")
    sys.path.insert(0, os.getcwd())  # as `python -m` does
    try:
        harness = station.harness = import_module(setup["harness"]).create(setup, station.bench.injector)
    except ImportError as error:
        station.give_up(f"{type(error).__name__}: {error}")
    if station.trial and station.trial.brief:
        harness.warm_up()
    station.reach("start")
    station.give_up(harness.drive(station.reach))


class Station:
    def __init__(self, setup: Setup, stage: str) -> None:
        self.stage = stage
        self.parent = os.getppid()
        self.bench = Bench(setup)
        self.harness: Harness | None = None
        self.trial: Trial | None = None
        self.temporary = self.bench.temporary
        if stage == IN_TRIAL:
            self._become_trial(read_first(self.bench.journal))
            return
        limits.stay_nice()
        self.commands, self.answers = os.dup(0), os.dup(1)
        log = os.open(os.path.join(setup["scratch"], "log"), os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        nothing = os.open(os.devnull, os.O_RDONLY)
        for source, target in ((nothing, 0), (log, 1), (log, 2)):
            os.dup2(source, target)
        self.log = log
        os.close(nothing)

    def give_up(self, reason: str) -> NoReturn:
        sys.stdout.flush()
        sys.stderr.flush()
        if self.trial:
            self.trial.stop("broken", reason)
        os._exit(1)

    def reach(self, stage: str) -> None:
        if stage == "broken":
            self.give_up("it cannot start")
        if stage == self.stage:
            self._become_trial(self._serve())
        if self.trial:
            self.trial.reach(stage)
            if stage == "collected":
                assert self.harness
                staying.carry_out(self.trial, self.harness)

    def _become_trial(self, request: Request) -> None:
        limits.die_with_parent()
        self.trial = Trial(self.bench, request)
        self.trial.start()

    def _serve(self) -> Request:
        """Returns only in a forked child."""
        supervisor = Supervisor(self.bench.journal, self.commands)
        is_prepared = False
        self._answer("ready" if self.stage == "fresh" or self.bench.can_fork() else "unforkable")
        while os.read(self.commands, 1):
            request: Request = read_first(self.bench.journal)
            os.ftruncate(self.log, 0)
            if self.stage == "fresh":
                self._answer(supervisor.spawn([sys.executable, *sys.orig_argv[1:-1], IN_TRIAL], self._tidy))
                continue
            if not is_prepared:
                is_prepared = True
                self._prepare(request)
            if supervisor.has_series(request.get("series"), self._tidy):
                self._answer(supervisor.resume(self._tidy))
                continue
            self.bench.brief(request)
            for patch in request.get("patches", ()):
                self.bench.injector.parse(patch["path"])
            gc.freeze()  # so that collections in the child do not touch, and thereby copy, what it inherits
            pid, self.bench.leash = supervisor.fork(request.get("series"))
            if not pid:
                os.setpgid(0, 0)
                for descriptor in (self.commands, self.answers, self.log):
                    os.close(descriptor)
                random.setstate(self.random_state)  # the random module reseeds itself in a child
                return request
            self._answer(supervisor.watch(pid, self._tidy))
        supervisor.has_series(None, self._tidy)
        self._leave()

    def _prepare(self, request: Request) -> None:
        brief = self.bench.brief(request)
        assert brief and self.harness
        self.random_state = random.getstate()
        facts.warm_up(brief["warm_up"], self.stage)
        self.harness.warm_up()
        self.bench.injector.index_functions()
        gc.collect()
        if self.stage == "collected":
            self.bench.places = self.harness.align(brief["ids"], brief["keys"], thorough=True)
            self.bench.residue = Residue(self.bench.project, self.harness.held_values())
            self.bench.first_state = self.bench.residue.state(whole=True)

    def _tidy(self) -> None:
        if self.harness:
            self.harness.tidy()
        for name in os.listdir(self.temporary) if os.path.isdir(self.temporary) else ():
            _remove(os.path.join(self.temporary, name))
        os.makedirs(self.temporary, exist_ok=True)

    def _answer(self, text: str) -> None:
        try:
            os.write(self.answers, f"{text}\n".encode())
        except OSError:
            self._leave()

    def _leave(self) -> NoReturn:
        scratch = self.bench.setup["scratch"]
        _remove(scratch)
        if os.getppid() != self.parent:  # pie was killed, and cannot tidy up
            shutil.rmtree(os.path.dirname(scratch), ignore_errors=True)
        os._exit(0)


def _remove(path: str) -> None:
    if os.path.islink(path) or not os.path.isdir(path):
        os.unlink(path) if os.path.lexists(path) else None
        return
    shutil.rmtree(path, ignore_errors=True)
    if os.path.exists(path):  # tests take away their own permissions
        os.chmod(path, 0o700)
        for folder, names, _ in os.walk(path):
            for name in names:
                if not os.path.islink(os.path.join(folder, name)):
                    os.chmod(os.path.join(folder, name), 0o700)
        shutil.rmtree(path, ignore_errors=True)
