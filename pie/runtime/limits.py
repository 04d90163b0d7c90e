"""Enforcing the limits on time, memory and file size, and keeping hold of a trial's descendants."""

import os
import signal
import sys
from contextlib import suppress
from io import FileIO
from os import getpid
from time import sleep as sleep

LARGEST_FILE = 256 << 20
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36

if sys.platform != "win32":
    import fcntl
    import resource
    from signal import ITIMER_PROF, setitimer

_prctl = None
if sys.platform == "linux":
    with suppress(ImportError, OSError, AttributeError):
        import ctypes

        _prctl = ctypes.CDLL(None).prctl


def limit_processor_time(seconds: float) -> None:
    """The signal's default action ends the process, even inside C code or under `except BaseException`."""
    if sys.platform != "win32":
        setitimer(ITIMER_PROF, seconds)


def limit_sizes(memory: int) -> None:
    if sys.platform == "win32":
        return
    for kind, wanted in (
        (resource.RLIMIT_DATA, memory),
        (resource.RLIMIT_FSIZE, LARGEST_FILE),
        (resource.RLIMIT_CORE, 0),
    ):
        soft, hard = resource.getrlimit(kind)
        if soft == resource.RLIM_INFINITY or wanted < soft:
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (wanted, hard))


def memory_used() -> int:
    """At least the bytes that count toward the limit on memory, now or at the peak."""
    if sys.platform == "win32":
        return 0
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    with suppress(OSError), open("/proc/self/statm") as file:
        return max(peak, int(file.read().split()[5]) * resource.getpagesize())
    return peak


def stay_nice() -> None:
    """Linux shares the processor between sessions first, so a new session would escape `nice pie run`."""
    if sys.platform == "linux" and os.getsid(0) == os.getpid() and os.nice(0) > 0:
        with suppress(OSError), open("/proc/self/autogroup", "w") as file:
            file.write(str(os.nice(0)))


def adopt_orphans() -> None:
    """Descendants whose parents die become this process's children, so that it can end them."""
    if _prctl:
        _prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def die_with_parent() -> None:
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)


def children() -> set[int]:
    """This process's children, where the system says."""
    try:
        with FileIO(f"/proc/self/task/{getpid()}/children") as file:
            return set(map(int, file.read().split()))
    except OSError:
        return set()


def out_of_the_way(descriptor: int) -> int:
    """Moves it to a high number, where tests that count or close descriptors are less likely to meet it."""
    if sys.platform == "win32":
        return descriptor
    high = fcntl.fcntl(descriptor, fcntl.F_DUPFD_CLOEXEC, 200)
    os.close(descriptor)
    return high


def open_journal(path: str) -> int:
    return out_of_the_way(os.open(path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)))
