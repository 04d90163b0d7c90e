"""Starting a process that may run faulty code, and ending it with all its descendants."""

import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil


class Process(subprocess.Popen[bytes]):
    """It is out of reach of the terminal's Ctrl-C, which would otherwise look like a failing test."""

    def __init__(self, command: Sequence[str | Path], folder: Path, env: Mapping[str, str], **streams: Any) -> None:
        silent = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        options: dict[str, Any] = silent | streams
        super().__init__(command, cwd=folder, env=env, bufsize=0, start_new_session=True, **options)

    def end(self) -> None:
        """Any thread may call this, any number of times."""
        if self.returncode is None:  # once it is reaped, its id may be someone else's
            with suppress(psutil.Error):
                for child in psutil.Process(self.pid).children(recursive=True):
                    with suppress(psutil.Error):
                        child.kill()
        if hasattr(os, "killpg"):  # the id of a group is not used again while the group has a member
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, signal.SIGKILL)
        self.kill()
        self.wait()
