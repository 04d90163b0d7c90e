"""The processes that run a campaign's cases: starting them, watching them, and going on after a hang or crash."""

import json
import mmap
import signal
import tempfile
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.errors import PieError, TargetError, UsageError
from ..engine.processes import Process
from ..engine.workspace import Workspace, write_first
from ..runtime.protocol import records
from .runtime.worker import BLOCK, DONE, LOADING, RUNNING, Survey, Task

TIMEOUT = 10.0
_TICK = 0.02
_LEAST_PREPARATION_SECONDS = 120.0
_COMMAND_STRETCH = 10
_START = (
    "import sys; sys.path.insert(0, sys.argv.pop()); import boot; del sys.path[0], sys.modules['boot'];"
    "setup = boot.first_record(sys.argv.pop()); boot.load(setup, '_pie.campaigns.runtime.worker').main(setup)"
)


@dataclass(frozen=True)
class Rejection:
    reason: str
    input: dict[str, Any] | None
    """As `Input.to_json` gives it. Only the first few have one."""


@dataclass
class Findings:
    """What the workers have reported. Every position below `done` has been run; later ones may not count yet."""

    done: int = 0
    rejections: dict[int, Rejection] = field(default_factory=dict)
    deaths: dict[int, float] = field(default_factory=dict)
    """By position, the seconds that each hang or crash cost."""
    read: set[str] = field(default_factory=set)
    variety: tuple[int, int] | None = None
    survey: Survey | None = None
    vetted: dict[str, object] = field(default_factory=dict)

    def failures(self) -> dict[int, Rejection]:
        return {position: self.rejections[position] for position in sorted(self.rejections) if position < self.done}


@dataclass(frozen=True)
class Workers:
    workspace: Workspace
    jobs: int = 1
    timeout: float = TIMEOUT
    limits: dict[str, Any] = field(default_factory=dict)
    """The stored run's `rules` and `memory`. Before a run there are none, since its baseline sets them."""

    def vet(self) -> dict[str, object]:
        return self._finished({"vet": True}).vetted

    def survey(self) -> Findings:
        return self._finished({})

    def _finished(self, task: Task) -> Findings:
        findings = Findings()
        with closing(_Worker(self, task, findings)) as worker:
            while worker.is_working():
                time.sleep(_TICK)
        return findings

    def run(self, task: Task, findings: Findings) -> Generator[None, None, None]:
        """Fills in `findings`, and yields now and then. They do not depend on the number of jobs."""
        start, stop = task["start"], task["stop"]
        length = BLOCK if self.workspace.target.kind == "function" else _COMMAND_STRETCH
        count = min(self.jobs, -(-(stop - start) // length))
        findings.done = start
        workers: list[_Worker] = []
        try:
            for turn in range(count):
                workers.append(_Worker(self, task | {"share": (length, turn, count)}, findings))
            while findings.done < stop:
                time.sleep(_TICK)
                findings.done = min((worker.position for worker in workers if worker.is_working()), default=stop)
                yield
        finally:
            for worker in workers:
                worker.close()


class _Worker:
    def __init__(self, workers: Workers, task: Task, findings: Findings) -> None:
        self._workers, self._task, self._findings = workers, task, findings
        self.position = task.get("start", 0)
        self._killed_at: int | None = None
        self._start(task)

    def _start(self, task: Task) -> None:
        workspace = self._workers.workspace
        self._temporary = tempfile.TemporaryDirectory(prefix="", dir=workspace.scratch, ignore_cleanup_errors=True)
        folder = Path(self._temporary.name)
        (folder / "tmp").mkdir()
        setup = workspace.setup(folder)
        setup["options"] = setup["options"] | self._workers.limits | {"task": task}
        write_first(folder / "setup", setup)
        self._journal = (folder / "journal").open("w+b")
        self._unread = b""
        self._blocked: tuple[int, int, str] | None = None
        with (folder / "marker").open("w+b", buffering=0) as file:
            file.write(bytes(16))
            self._map = mmap.mmap(file.fileno(), 0)
        self._state, self._waited, self._looked = (0, LOADING), 0.0, time.monotonic()
        self._process = Process(
            [workspace.python, "-P", "-c", _START, folder / "setup", setup["packages"]["_pie.runtime"]],
            workspace.root,
            workspace.environment(folder),
        )

    def is_working(self) -> bool:
        """Takes in what it has reported. After a hang or crash, another process takes its place."""
        if self._state[1] == DONE:
            return False
        status = self._process.poll()
        before = self._state
        self._look()
        if self._blocked:
            self._go_past_blocked(*self._blocked)
            return True
        now = time.monotonic()
        # Time for which pie itself was suspended is not held against the case.
        self._waited = self._waited + min(now - self._looked, 0.5) if self._state == before else 0.0
        self._looked = now
        position, phase = self._state
        limit = self._workers.timeout if phase == RUNNING else max(self._workers.timeout, _LEAST_PREPARATION_SECONDS)
        if phase != DONE and (status is not None or self._waited > limit):
            how = f"did not finish within {limit:g} s" if status is None else f"crashed ({_ending(status)})"
            if phase != RUNNING:
                doing = "Loading the program, its inputs and its oracles" if phase == LOADING else "The generator"
                raise TargetError("worker-lost", f"{doing} {how}.", "Make that work first; the same command resumes.")
            self._replace(position, how, was_killed=status == -9)
        return phase != DONE

    def _look(self) -> None:
        """The marker first, so that whatever happened before its position is in the journal."""
        with memoryview(self._map) as raw, raw.cast("q") as marker:
            phase = marker[1]
            self._state = marker[0], phase
        self.position = max(self.position, self._state[0])
        self._unread += self._journal.read()
        found, end = records(self._unread)
        self._unread = self._unread[end:]
        for record in found:
            match record:
                case "failure", position, reason, saved:
                    self._findings.rejections[position] = Rejection(reason, saved and json.loads(saved))
                case "read", path:
                    self._findings.read.add(path)
                case "variety", distinct, drawn:
                    self._findings.variety = distinct, drawn
                case "survey", survey:
                    self._findings.survey = survey
                case "vetted", vetted:
                    self._findings.vetted = vetted
                case "blocked", position, phase, reason:
                    self._blocked = position, phase, reason
                    break  # if it was a child that was stopped, the worker has gone on, and that is done again
                case "error", code, *texts:
                    kind: type[PieError] = UsageError if code == UsageError.exit_code else TargetError
                    raise kind(*texts)

    def _go_past_blocked(self, position: int, phase: int, reason: str) -> None:
        """The case counts as a failure: leaving it out would drop just the unusual inputs from the evidence."""
        if phase != RUNNING:
            cause = f"The guard stopped the program, its oracle or its generator, which {reason}."
            raise TargetError("blocked", cause, "Give `pie run` the same --oracle, so that it sees what they need.")
        self.position = position
        self._replace(
            position, f"was stopped by the guard: it {reason}, unlike any case of `pie run`", was_killed=False
        )

    def _replace(self, position: int, how: str, was_killed: bool) -> None:
        if position in self._findings.deaths:
            cause = f"A case {how}, and so did the process that was to report its input."
            raise TargetError("worker-lost", cause, "Check that the inputs can be pickled, and are of modest size.")
        self.close()
        task = self._task | {"start": position}
        if was_killed and self._killed_at != position:  # the first time, it may have been someone else's doing
            self._killed_at = position
        else:
            self._findings.deaths[position] = self._waited
            task["died"] = how
        self._start(task)

    def close(self) -> None:
        self._process.end()
        self._journal.close()
        self._map.close()
        self._temporary.cleanup()


def _ending(status: int) -> str:
    return f"exit code {status}" if status >= 0 else signal.strsignal(-status) or f"signal {-status}"
