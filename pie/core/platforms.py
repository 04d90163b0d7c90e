"""Each way in which macOS and Windows differ from Linux, named once. Both pie and its runtime use this.

The facts come from those systems' documentation. Each function takes the platform, so that tests can ask about any.
"""

import os
import re
import select
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_WINDOWS_WORD = re.compile(r'(?:\\.|"(?:\\.|[^"\\])*"|[^\s"\\])+')
_CREATE_NEW_PROCESS_GROUP = 0x200
_SYNCHRONIZE = 0x100000


def can_fork(platform: str = sys.platform) -> bool:
    return platform != "win32"


def blames_the_fork(exit_status: int, platform: str = sys.platform) -> bool:
    """macOS ends a forked child that uses some of its system libraries, whatever the program does."""
    return platform == "darwin" and -exit_status in (signal.SIGABRT, signal.SIGSEGV, signal.SIGILL)


def detached(platform: str = sys.platform) -> dict[str, Any]:
    """What keeps the terminal's Ctrl-C from a `Popen`. Windows ignores `start_new_session`."""
    return {"creationflags": _CREATE_NEW_PROCESS_GROUP} if platform == "win32" else {"start_new_session": True}


def command_words(args: Any, platform: str = sys.platform) -> list[str]:
    """The words in an audit event of `subprocess.Popen`, which on Windows carries the whole command line."""
    if not isinstance(args, str | bytes | os.PathLike):
        return [os.fsdecode(word) for word in args]
    line = os.fsdecode(args)
    if platform != "win32":
        return [line]
    return [re.sub(r'(?<!\\)"', "", word).replace('\\"', '"') for word in _WINDOWS_WORD.findall(line)]


def is_python(program: str) -> bool:
    """On Windows a venv's python.exe is a launcher, and multiprocessing starts the base interpreter in its place."""
    name = re.split(r"[\\/]", program)[-1].lower()
    return bool(re.fullmatch(r"(python|pytest)[\d.tw]*(\.exe)?", name))


def watch_process(pid: int) -> Callable[[], bool]:
    """A test of whether pie has gone. On Windows a launcher stands between, and `getppid` never changes."""
    if sys.platform == "win32":
        import _winapi

        handle = _winapi.OpenProcess(_SYNCHRONIZE, False, pid)
        return lambda: _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_OBJECT_0
    parent = os.getppid()
    return lambda: os.getppid() != parent


def is_readable(pipe: int, seconds: float) -> bool:
    """Waits so long for the pipe to have data or to close. On Windows `select` takes only sockets."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        deadline = time.monotonic() + seconds
        with suppress(BrokenPipeError):
            while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(pipe), 0)[0]:
                if time.monotonic() > deadline:
                    return False
                time.sleep(0.002)
        return True
    return bool(select.select([pipe], [], [], seconds)[0])
