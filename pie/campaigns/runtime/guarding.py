"""Holding a campaign's cases to the guard and the limits of a trial. A fresh input can do what no earlier one did."""

import os
import subprocess
import sys
from contextlib import suppress
from typing import Any

from ...runtime.containment import contain
from ...runtime.protocol import Setup, append

_STARTUP = os.path.join(os.path.dirname(__file__), "startup")
_ENV = 6  # the place of `env` among the arguments of Popen._execute_child


def guard(setup: Setup) -> None:
    """A blocked act is put in the journal, with the position of the case that was running, and ends the process."""
    folder, options = setup["scratch"], setup["options"]

    def report(reason: str) -> None:
        # Opened anew, since the case may have closed any descriptor.
        with suppress(OSError), open(os.path.join(folder, "marker"), "rb") as marker:
            position, phase = (int.from_bytes(marker.read(8), sys.byteorder) for _ in range(2))
            with open(os.path.join(folder, "journal"), "ab") as journal:
                append(journal.fileno(), "blocked", position, phase, reason)

    _follow_children(os.path.join(folder, "setup"))
    contain(setup, options["rules"], options["memory"], report)


def _follow_children(setup_path: str) -> None:
    """Each Python process that a case starts guards itself, also when the case gives it an environment of its own."""

    def additions(path: str | None) -> dict[str, str]:
        others = [folder for folder in (path or "").split(os.pathsep) if folder and folder != _STARTUP]
        return {"PIE_CAMPAIGN_SETUP": setup_path, "PYTHONPATH": os.pathsep.join([_STARTUP, *others])}

    execute = subprocess.Popen._execute_child  # type: ignore[attr-defined]

    def execute_child(process: Any, *args: Any) -> None:
        given = os.environ if args[_ENV] is None else args[_ENV]
        env = {os.fsdecode(name): os.fsdecode(value) for name, value in given.items()}
        execute(process, *args[:_ENV], env | additions(env.get("PYTHONPATH")), *args[_ENV + 1 :])

    for name, value in additions(os.environ.get("PYTHONPATH")).items():
        os.putenv(name, value)
    subprocess.Popen._execute_child = execute_child  # type: ignore[attr-defined]
