"""The copy of the project in which programs run, and the processes that run them."""

import os
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ..core.errors import TargetError
from ..core.model import Record
from ..engine.copies import copy_project
from ..engine.processes import Process
from ..engine.workspace import Workspace, write_first
from ..runtime.protocol import Rules, records
from ..targets.pytest_suite import PytestSuite
from .runtime.clock import CLOCKS
from .runtime.protocol import Program, Request, Start, Suite, Surface

_SCRIPT = Path(__file__).parent / "runtime" / "start.py"
_LONGEST_REQUEST = 20.0


class OutOfTime(Exception):
    pass


@dataclass(frozen=True)
class Recording:
    suite: Suite
    programs: list[Program]
    """One for each test that ran."""
    seconds: float
    """About what a plain run of those tests takes, which rewrites them too, but faster."""
    is_whole: bool


class Workers:
    """Any thread may ask for programs to be run."""

    def __init__(self, root: Path, record: Record, scratch: Path, jobs: int) -> None:
        self.copy = scratch / "copy" / root.name
        self.jobs = jobs
        self.deadline = float("inf")
        """After this time, a request raises `OutOfTime`."""
        self._preloaded: Start = {"imports": [], "patterns": []}
        self._root, self._meta, self._own = root, record.meta, scratch / "own"
        (self._own / "tmp").mkdir(parents=True)
        copy_project(root, self.copy, scratch)
        suite = PytestSuite(tuple(map(self._moved, record.meta["options"]["args"])))
        sources = tuple(file.path for file in record.files)
        self._args = list(suite.args)
        self._workspace = Workspace(self.copy, sources, record.meta["interpreter"], suite, 0, False, self._own)
        self._servers: list[_Server] = []
        self._idle: list[SimpleQueue[_Server]] = [SimpleQueue() for _ in range(CLOCKS)]

    def record(self, seconds: float, limit: float) -> Recording:
        """Starts no further test after `seconds`, and ends any at `limit`."""
        started, journal, log = time.monotonic(), self._own / "recording", self._own / "recording.log"
        rules = {kind: list(map(self._moved, items)) for kind, items in self._meta["rules"].items()}
        start: Start = {"module": "recording", "journal": str(journal), "args": self._args, "seconds": seconds}
        journal.touch()
        with log.open("wb") as output:
            process = self._start(start, rules, 0, stdout=output, stderr=output)  # type: ignore[arg-type]
        try:
            with suppress(subprocess.TimeoutExpired):
                process.wait(limit)
            is_late = process.returncode is None
        finally:
            process.end()
        found = records(journal.read_bytes())[0]
        suites = [value for kind, value in found if kind == "suite"]
        if not suites and is_late:
            raise OutOfTime
        if not suites or not suites[-1]["modules"]:
            blocked = [value for kind, value in found if kind == "blocked"]
            said = "\n".join(blocked or log.read_text(errors="replace").splitlines()[-15:])
            cause = f"In a copy of the project, the tests do not run, or do not import the copy:\n{said}"
            raise TargetError("copy-fails", cause, "Make the tests independent of the folder that the project is in.")
        programs = [value for kind, value in found if kind == "program"]
        self._suite: Suite = suites[-1]
        for clock, idle in enumerate(self._idle):
            for _ in range(1 if clock else self.jobs):
                self._servers.append(server := _Server(self, self._own / f"server{len(self._servers)}", clock))
                idle.put(server)
        taken = time.monotonic() - started - 0.7 * sum(value for kind, value in found if kind == "rewriting")
        return Recording(self._suite, programs, taken, ("done", True) in found)

    def edit(self, path: str, text: str) -> dict[str, str]:
        """For `Request.edits`: the project's file is to have this text."""
        data = text.encode(errors="surrogatepass")
        file = self._own / sha256(path.encode() + data).hexdigest()[:24]
        file.write_bytes(data)
        return {os.path.realpath(self.copy / path): str(file)}

    def answers(self, request: Request) -> list[Any]:
        """What the worker sent: the import's answer, and one for each program until it stopped."""
        idle = self._idle[request.get("clock", 0)]
        server = idle.get()
        try:
            if (left := self.deadline - time.monotonic()) <= 0:
                raise OutOfTime
            found = server.ask(request, min(left, _LONGEST_REQUEST))
            if time.monotonic() >= self.deadline:
                raise OutOfTime
            return found
        finally:
            idle.put(server)

    def run(self, request: Request) -> list[Any]:
        """An answer for each program. It is None for one that was too slow, was blocked or crashed."""
        programs, found = request["programs"], list[Any]()
        while len(found) < len(programs):
            answers = self.answers(request | {"programs": programs[len(found) :]})
            found += [*answers[1:], None] if answers else [None] * len(programs)
        return found[: len(programs)]

    def preload(self, surface: Surface) -> None:
        """Ends the processes. Those that later requests start have done the slow part of the project's import."""
        self._preloaded = {"imports": surface["imports"], "patterns": surface["patterns"]}
        for server in self._servers:
            server.stop()

    def close(self) -> None:
        """Also makes the requests of other threads fail at once."""
        self.deadline = 0
        for server in self._servers:
            server.stop()

    def start_server(self, files: Path, hash_seed: int) -> Process:
        # An invented argument gets less room than the tests had: no address, no command, no path outside the copy.
        rules: Any = {
            kind: [self._moved(item) for item in items if item.startswith(str(self._root) + os.sep)]
            for kind, items in self._meta["rules"].items()
        }
        start: Start = {"module": "serving", "suite": self._suite, **self._preloaded}
        start |= {"journal": f"{files}.journal", "request": f"{files}.request"}
        return self._start(start, rules | {"commands": []}, hash_seed, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def _start(self, start: Start, rules: Rules, hash_seed: int, **streams: Any) -> Process:
        # The tests may write in their copy, as in a plain run. Invented programs may not.
        setup = self._workspace.setup(self._own.parent if start["module"] == "recording" else self._own)
        file = Path(f"{start['journal']}.start")
        write_first(file, start | {"setup": setup, "rules": rules, "memory": self._meta["memory"]})
        env = self._workspace.environment(self._own)
        given = [self._moved(folder) for folder in env.get("PYTHONPATH", "").split(os.pathsep) if folder]
        env["PYTHONPATH"] = os.pathsep.join([*given, *(str(self.copy / one) for one in self._meta["import_roots"])])
        env |= {"PYTHONHASHSEED": str(hash_seed)} if hash_seed else {}
        return Process([self._workspace.python, _SCRIPT, file], self.copy, env, **streams)

    def _moved(self, text: str) -> str:
        return text.replace(str(self._root), str(self.copy))


class _Server:
    def __init__(self, workers: Workers, files: Path, clock: int) -> None:
        self._workers = workers
        self._files = files
        self._hash_seed = 100 + clock  # so what holds under every clock does not depend on the order of a set
        self._process: Process | None = None

    def ask(self, request: Request, seconds: float) -> list[Any]:
        journal = Path(f"{self._files}.journal")
        journal.unlink(missing_ok=True)
        journal.touch()
        write_first(Path(f"{self._files}.request"), request)
        process = self._process = self._process or self._workers.start_server(self._files, self._hash_seed)
        assert process.stdin and process.stdout
        is_alive = False
        with _ended_after(seconds, process), suppress(OSError, ValueError):
            process.stdin.write(b".")
            is_alive = bool(process.stdout.read(1))
        if not is_alive:
            self.stop()
        return [found for (found,) in records(journal.read_bytes())[0]]

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            with process:
                process.end()


@contextmanager
def _ended_after(seconds: float, process: Process) -> Iterator[None]:
    timer = threading.Timer(seconds, process.end)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
