"""A process that waits at some point of the program's run, and from there starts a child for each request.

pie enforces the wall time. The server sees to it that none of a child's descendants outlives it, and leaves when pie
does. A child may become a server in its turn; only the newest process reads pie's commands.
"""

import gc
import os
import random
import select
import signal
import subprocess
import sys
from contextlib import suppress
from typing import NoReturn

from ..core import platforms
from . import limits
from .program import Program
from .protocol import RUN, Request, read_first
from .temporary import remove

IN_CHILD = "child"
"""In place of a stage: this interpreter was started for one request."""
_TICK = 0.2


class Server:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._commands, self._answers = limits.out_of_the_way(os.dup(0)), limits.out_of_the_way(os.dup(1))
        self._has_pie_gone = platforms.watch_process(program.setup["pie_pid"])
        self._pid = os.getpid()
        log = os.open(os.path.join(program.setup["scratch"], "log"), os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        nothing = os.open(os.devnull, os.O_RDONLY)
        for source, target in ((nothing, 0), (log, 1), (log, 2)):
            os.dup2(source, target)
        os.close(nothing)
        self._log = limits.out_of_the_way(log)
        limits.stay_nice()

    def wait(self, answer: str) -> Request:
        """Gives pie the answer, and returns its next request. Leaves if there is none."""
        with suppress(OSError):
            os.write(self._answers, f"{answer}\n".encode())
            if os.read(self._commands, 1) == RUN:
                os.ftruncate(self._log, 0)
                return read_first(self._program.journal)  # type: ignore[no-any-return]
        self._leave()

    def spawn_for_each(self) -> NoReturn:
        limits.adopt_orphans()
        answer = "ready"
        while self.wait(answer):
            command = [sys.executable, *sys.orig_argv[1:-1], IN_CHILD]
            child = subprocess.Popen(command, process_group=0 if platforms.can_fork() else None)
            answer = self._outlive(child.pid, child)
        self._leave()

    def fork_for_each(self, request: Request) -> Request:
        """Returns only in a child; or, if this is one that is asked to serve from a later point, in this process."""
        limits.adopt_orphans()
        random_state = random.getstate()
        while True:
            if request["kind"] == "trial" and request["then"] == "serve" and self._pid != os.getpid():
                return request
            if request["kind"] == "trial" and request["patch"]:
                self._program.injector.parse(request["patch"]["path"])
            gc.freeze()  # so that collections in the child do not touch, and thereby copy, what it inherits
            if not (pid := os.fork()):
                os.setpgid(0, 0)
                limits.die_with_parent()
                random.setstate(random_state)  # the random module reseeds itself in a child
                return request
            request = self.wait(self._outlive(pid))

    def _outlive(self, pid: int, spawned: subprocess.Popen[bytes] | None = None) -> str:
        handles = []
        with suppress(AttributeError, OSError):
            handles.append(os.pidfd_open(pid))
        while (status := spawned.poll() if spawned else _reaped(pid)) is None:
            if self._pid == os.getpid() and self._has_pie_gone():
                _kill_group(pid)
            select.select(handles, [], [], _TICK) if handles else limits.sleep(0.001)
        for handle in handles:
            os.close(handle)
        _kill_group(pid)  # the id of a group is not used again while the group has a member
        while strays := limits.children():
            for stray in strays:
                os.kill(stray, signal.SIGKILL)
                os.waitpid(stray, 0)
        self._program.tidy()
        return f"ended {pid} {status}"

    def _leave(self) -> NoReturn:
        if self._pid == os.getpid():
            limits.sleep(0.05)  # its pipes close before pie's end shows
            if self._has_pie_gone():  # pie was killed, and cannot tidy up
                with suppress(OSError):
                    remove(os.path.dirname(self._program.setup["scratch"]))
        os._exit(0)


def _reaped(pid: int) -> int | None:
    found, status = os.waitpid(pid, os.WNOHANG)
    return os.waitstatus_to_exitcode(status) if found else None


def _kill_group(pid: int) -> None:
    if platforms.can_fork():
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)
    else:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
