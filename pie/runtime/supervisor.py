"""Waiting for a trial, ending it when it overruns, and leaving none of its processes behind."""

import os
import select
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from os import read, write
from time import monotonic, sleep
from typing import NamedTuple

from . import limits
from .protocol import records

_TICK = 0.05
_FIRST_SECONDS = 120.0
MOST_SCRATCH_BYTES = 1 << 30


class Leash(NamedTuple):
    """One end of a line between a station and a trial that stays for the next request."""

    descriptor: int

    def pull(self) -> None:
        with suppress(OSError):
            write(self.descriptor, b".")

    def wait(self) -> bool:
        """False if the other end has gone."""
        try:
            return bool(read(self.descriptor, 1))
        except OSError:
            return False


class Supervisor:
    def __init__(self, journal: str, commands: int) -> None:
        """`commands` becomes readable during a trial only when pie has gone."""
        self._journal = journal
        self._commands = commands
        self._parent = os.getppid()
        self._series: tuple[int, int, Leash] | None = None
        limits.adopt_orphans()
        self._own_children = limits.children()

    def fork(self, series: int | None) -> tuple[int, Leash | None]:
        """Like os.fork. A trial in a series gets a leash, to say that it has finished and be told to go on."""
        if series is None:
            return os.fork(), None
        ours, theirs = socket.socketpair()
        pid = os.fork()
        (theirs if pid else ours).close()
        if not pid:
            return 0, Leash(theirs.detach())
        self._series = series, pid, Leash(ours.detach())
        return pid, None

    def has_series(self, series: int | None, tidy: Callable[[], None]) -> bool:
        """Whether a trial of this series is waiting. One of another series is ended."""
        if self._series and self._series[0] != series:
            self._end(self._series[1], None, tidy)
        return self._series is not None

    def resume(self, tidy: Callable[[], None]) -> str:
        assert self._series
        self._end_strays(self._series[1])
        tidy()
        self._series[2].pull()
        return self.watch(self._series[1], tidy)

    def watch(self, pid: int, tidy: Callable[[], None]) -> str:
        """For a forked trial. Says how it ended: `exited`, `waiting`, `timeout`, `overflow` or `signal N`."""
        ending = self._wait(pid, lambda: os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is not None)
        return ending if ending == "waiting" else self._end(pid, ending, tidy)

    def _end(self, pid: int, ending: str | None, tidy: Callable[[], None]) -> str:
        if self._series:
            os.close(self._series[2].descriptor)
            self._series = None
        self._kill_group(pid)  # before it is reaped, while its id cannot belong to anyone else
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        return self._conclude(ending, status, tidy)

    def spawn(self, command: list[str], tidy: Callable[[], None]) -> str:
        process = subprocess.Popen(command, process_group=None if sys.platform == "win32" else 0)
        ending = self._wait(process.pid, lambda: process.poll() is not None)
        self._kill_group(process.pid)
        return self._conclude(ending, process.wait(), tidy)

    def _conclude(self, ending: str | None, status: int, tidy: Callable[[], None]) -> str:
        self._end_strays()
        tidy()
        if sys.platform != "win32" and status == -signal.SIGPROF:
            return "timeout"
        return ending or (f"signal {-status}" if status < 0 else "exited")

    def _end_strays(self, *spared: int) -> None:
        while strays := limits.children().difference(self._own_children, spared):
            for pid in strays:
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)

    def _kill_group(self, pid: int) -> None:
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
            return
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)
        if pid in limits.children():  # it may not have had time to form its group
            os.kill(pid, signal.SIGKILL)

    def _wait(self, pid: int, has_ended: Callable[[], bool]) -> str | None:
        handle = None
        with suppress(AttributeError, OSError):
            handle = os.pidfd_open(pid)
        try:
            offset, deadline, next_look = 0, monotonic() + _FIRST_SECONDS, monotonic() + _TICK
            while True:
                if news := self._pause(handle):
                    return news
                if has_ended():
                    return None
                now = monotonic()
                if now >= next_look:
                    next_look = now + _TICK
                    offset, allowed = self._latest_limit(offset)
                    deadline = deadline if allowed is None else now + allowed
                    if now > deadline:
                        return "timeout"
                    if _bytes_in(os.path.dirname(self._journal)) > MOST_SCRATCH_BYTES:
                        return "overflow"
        finally:
            if handle is not None:
                os.close(handle)

    def _pause(self, handle: int | None) -> str | None:
        """Waits a little, or until the trial ends. Says if pie has gone, or the trial is waiting."""
        if sys.platform == "win32":
            sleep(0.005)
            return "abandoned" if os.getppid() != self._parent else None
        leash = self._series and self._series[2]
        watched = [one for one in (self._commands, handle, leash and leash.descriptor) if one is not None]
        ready = select.select(watched, [], [], 0.002 if handle is None else _TICK)[0]
        if self._commands in ready:
            return "abandoned"
        return "waiting" if leash and leash.descriptor in ready and leash.wait() else None

    def _latest_limit(self, offset: int) -> tuple[int, float | None]:
        with open(self._journal, "rb") as file:
            file.seek(offset)
            found, size = records(file.read())
        return offset + size, next((record[2] for record in reversed(found) if record[0] == "begin"), None)


def _bytes_in(folder: str) -> int:
    total, pending = 0, [folder]
    while pending:
        with suppress(OSError), os.scandir(pending.pop()) as entries:
            for entry in entries:
                total += max(entry.stat(follow_symlinks=False).st_size, 4096)
                if entry.is_dir(follow_symlinks=False):
                    pending.append(entry.path)
    return total
