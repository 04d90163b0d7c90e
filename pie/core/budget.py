"""When a budget starts to count."""

import time

_STARTING_PYTHON_SECONDS = 0.1
_command_start: list[float] = []


def note_command_start() -> None:
    _command_start[:] = [time.monotonic() - _STARTING_PYTHON_SECONDS]


def command_started() -> float:
    """On the monotonic clock. For a call from Python, and for a command's second run, it is now."""
    return _command_start.pop() if _command_start else time.monotonic()
