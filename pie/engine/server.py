"""pie's handle on one server (see `pie.runtime.server`): sending it requests, and supervising what it starts."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..core import platforms
from ..runtime.protocol import LEAVE, RUN, STARTUP, Request, append, records
from .processes import Process, end_tree, fixed_addresses, is_busy
from .run import Run, read_run
from .timeouts import Limits
from .workspace import Workspace, disk_full, write_first

_TICK = 0.03
_LEAST_FREE_BYTES = 8 << 20
_MOST_SCRATCH_BYTES = 1 << 30
_TICKS_PER_WEIGHING = 4

Key = tuple[object, ...]
"""What a descendant has done before it began to serve: a patch, or the cases that it has run."""
Tick = Callable[[list[tuple[Any, ...]]], None]
"""Called now and then during a wait, with the journal's records so far. It raises to end the wait."""


class ServerLostError(Exception):
    """The server died, through no fault of the trial's."""


class Server:
    """Up to two of its descendants stay between requests: one that serves in its turn, and one to be used again."""

    def __init__(self, workspace: Workspace, stage: str, quick: bool, tick: Tick) -> None:
        """Starts the process, and does not wait for it."""
        self._tick = tick
        self._folder = folder = Path(tempfile.mkdtemp(prefix="", dir=workspace.scratch))
        (folder / "tmp").mkdir()
        setup = workspace.setup(folder, quick)
        write_first(folder / "setup", setup)
        self._journal = os.open(folder / "journal", os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0))
        self._greeting: str | None = None
        self._serving: tuple[Key, Run] | None = None
        self._staying: int | None = None
        command = [
            workspace.python,
            os.path.join(setup["packages"]["_pie.runtime"], "boot.py"),
            folder / "setup",
            stage,
        ]
        with fixed_addresses():
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            self._process = Process(command, workspace.root, workspace.environment(folder), **pipes)  # type: ignore[arg-type]

    @property
    def is_usable(self) -> bool:
        while self._greeting is None:
            if (answer := self._answer()) is None:
                self._tick([])
            self._greeting = answer
        return self._greeting.endswith("ready")

    def served(self, key: Key) -> Run | None:
        """The run after which a descendant stayed to serve, if that was under this key."""
        return self._serving[1] if self._serving and self._serving[0] == key else None

    def run(self, request: Request, limits: Limits, key: Key = (), may_reuse: bool = False) -> Run:
        """`key` names the descendant that is to fork for the request, or that the request is to leave serving."""
        try:
            if not self.is_usable:
                raise ServerLostError
            held, earlier = self._serving or (key, None)
            goes_on = request["kind"] == "trial" and request["then"] == "serve" and key[: len(held)] == held
            is_elsewhere = held != key and not goes_on
            if self._staying and (is_elsewhere or not may_reuse):
                self._staying = None
                self._dismiss()
            if is_elsewhere:
                self._serving = None
                self._dismiss()
            if not (earlier and goes_on):
                return self._run(request, limits, key)
            # The one that serves has run the first of these cases, and itself runs the rest.
            assert request["kind"] == "trial"
            self._serving = None
            run = self._run(request | {"cases": request["cases"][len(held) :]}, limits, key)
            run.after(earlier)
            return run
        except (OSError, ValueError, EOFError) as error:
            self._check_disk()
            raise ServerLostError from error

    def _dismiss(self) -> None:
        self._send(LEAVE)
        while (answer := self._answer()) is None:
            self._tick([])
        if not answer:
            raise ServerLostError

    def _run(self, request: Request, limits: Limits, key: Key) -> Run:
        started = since = time.perf_counter()
        os.lseek(self._journal, 0, os.SEEK_SET)
        append(self._journal, request)
        os.ftruncate(self._journal, offset := os.lseek(self._journal, 0, os.SEEK_CUR))
        self._send(RUN)
        found: list[tuple[Any, ...]] = []
        case, ticks, is_hang, blocked = STARTUP, 0, False, None
        while True:
            answer = self._answer()
            os.lseek(self._journal, offset, os.SEEK_SET)
            new, size = records(os.read(self._journal, os.fstat(self._journal).st_size - offset))
            found += new
            offset += size
            pid = found[0][1] if found and found[0][0] == "pid" else None
            if answer is not None:
                break
            self._tick(found)
            if begun := [record[1] for record in new if record[0] == "begin"]:
                case, since = begun[-1], time.perf_counter()
            waited, ticks = time.perf_counter() - since, ticks + 1
            if not ticks % _TICKS_PER_WEIGHING and _bytes_in(self._folder) > _MOST_SCRATCH_BYTES:
                blocked = "filled its scratch folder"
            if pid and limits.has_overrun(case, waited, False):
                is_hang = is_hang or limits.has_overrun(case, waited, is_busy(pid))
            if pid and (is_hang or blocked):
                end_tree(pid)
        status = 0
        if answer != "staying":
            if not answer or (platforms.can_fork() and pid and int(answer.split()[1]) != pid):
                raise ServerLostError
            status = int(answer.split()[2])
        run = read_run(found, is_hang or -status == getattr(signal, "SIGPROF", None), blocked)
        run.status = 0 if is_hang or blocked else status
        run.seconds, run.is_reused, self._staying = time.perf_counter() - started, bool(self._staying), None
        if answer == "staying" and request["kind"] == "trial" and request["then"] == "serve":
            self._serving = key, run
        elif answer == "staying":
            self._staying = pid
        if run.done is None or run.failures:
            self._check_disk()
        if "collected" not in run.stages and request["kind"] == "baseline":
            run.output = self.printed()
        return run

    def _send(self, command: bytes) -> None:
        assert self._process.stdin
        self._process.stdin.write(command)

    def _answer(self) -> str | None:
        """None if it has not come within a tick; empty if the server has gone."""
        assert self._process.stdout
        if not platforms.is_readable(self._process.stdout.fileno(), _TICK):
            return None if self._process.poll() is None else ""
        line = b""
        while not line.endswith(b"\n") and (more := self._process.stdout.read(256)):
            line += more
        return line.decode(errors="replace").strip()

    def printed(self) -> str:
        with suppress(OSError):
            return (self._folder / "log").read_text(errors="replace")
        return ""

    def _check_disk(self) -> None:
        """On a full disk tests fail for no fault of the code's."""
        folder = self._folder.parent
        if folder.exists() and shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
            raise disk_full(str(folder.parent))

    def close(self) -> None:
        self._process.end()
        for stream in (self._process.stdin, self._process.stdout):
            assert stream
            stream.close()
        os.close(self._journal)
        shutil.rmtree(self._folder, ignore_errors=True)


def _bytes_in(folder: Path) -> int:
    total, pending = 0, [str(folder)]
    while pending:
        with suppress(OSError), os.scandir(pending.pop()) as entries:
            for entry in entries:
                total += max(entry.stat(follow_symlinks=False).st_size, 4096)
                if entry.is_dir(follow_symlinks=False):
                    pending.append(entry.path)
    return total
