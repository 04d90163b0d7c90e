"""Limits on time, memory and file size, and keeping hold of a trial's descendants."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from .protocol import Pace

SPARE_MEMORY = 1 << 30
LARGEST_FILE = 256 << 20
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_ASK_PERSONALITY, _ADDR_NO_RANDOMIZE = 0xFFFFFFFF, 0x40000

if sys.platform != "win32":
    import resource
    from signal import ITIMER_PROF, setitimer

_prctl = _personality = None
if sys.platform == "linux":
    with suppress(ImportError, OSError, AttributeError):
        import ctypes

        _prctl, _personality = ctypes.CDLL(None).prctl, ctypes.CDLL(None).personality


def time_limits(usual_seconds: float, pace: Pace) -> tuple[float, float]:
    """Seconds of processor time and of wall time after which a case has hung."""
    match pace:
        case "hurried":
            return 0.03 + 4 * usual_seconds, 0.3 + 8 * usual_seconds
        case "brisk":
            return 0.1 + 10 * usual_seconds, 2 + 10 * usual_seconds
        case "usual":
            return 1 + 10 * usual_seconds, 2 + 10 * usual_seconds
    return 10 + 100 * usual_seconds, 20 + 100 * usual_seconds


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


@contextmanager
def fixed_addresses() -> Iterator[None]:
    """Programs that this thread starts get the same memory layout each time, where the system allows it.

    Hashes of None and of classes are addresses, so the order of a set, and of tests made from one, depends on it.
    """
    if not _personality:
        yield
        return
    usual = _personality(_ASK_PERSONALITY)
    _personality(usual | _ADDR_NO_RANDOMIZE)
    try:
        yield
    finally:
        _personality(usual)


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
        with open(f"/proc/self/task/{os.getpid()}/children") as file:
            return set(map(int, file.read().split()))
    except OSError:
        return set()
