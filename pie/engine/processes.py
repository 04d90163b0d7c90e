"""Starting a process that may run faulty code, and ending it with all its descendants."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from ..core import platforms

_ASK_PERSONALITY, _ADDR_NO_RANDOMIZE = 0xFFFFFFFF, 0x40000


class Process(subprocess.Popen[bytes]):
    """It is out of reach of the terminal's Ctrl-C, which would otherwise look like a failing test."""

    def __init__(self, command: Sequence[str | Path], folder: Path, env: Mapping[str, str], **streams: Any) -> None:
        silent = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        options: dict[str, Any] = silent | streams
        super().__init__(command, cwd=folder, env=env, bufsize=0, **platforms.detached(), **options)

    def end(self) -> None:
        """Any thread may call this, any number of times."""
        end_tree(self.pid, is_alive=self.returncode is None)
        self.wait()


def end_tree(pid: int, is_alive: bool = True) -> None:
    """Ends a process that leads its own group, that group, and its descendants."""
    if is_alive:  # once it is reaped, its id may be someone else's
        with suppress(psutil.Error):
            top = psutil.Process(pid)
            for process in (*top.children(recursive=True), top):
                with suppress(psutil.Error):
                    process.kill()
    if hasattr(os, "killpg"):  # the id of a group is not used again while the group has a member
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def is_busy(pid: int) -> bool:
    """Whether it wants the processor, on a system that limits processor time."""
    try:
        return platforms.can_fork() and psutil.Process(pid).status() == psutil.STATUS_RUNNING
    except psutil.Error:
        return False


@contextmanager
def fixed_addresses() -> Iterator[None]:
    """Programs that this thread starts get the same memory layout each time, where the system allows it.

    Hashes of None and of classes are addresses, so the order of a set, and of tests made from one, depends on it.
    """
    if sys.platform != "linux":
        yield
        return
    personality = ctypes.CDLL(None).personality
    usual = personality(_ASK_PERSONALITY)
    personality(usual | _ADDR_NO_RANDOMIZE)
    try:
        yield
    finally:
        personality(usual)
