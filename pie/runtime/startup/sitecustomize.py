"""Python imports this at start-up in a process that a trial starts, because its folder is on PYTHONPATH."""

import os
import sys


def _join_trial() -> None:
    here = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [folder for folder in sys.path if os.path.abspath(folder) != here]
    journal = os.environ.get("PIE_JOURNAL")
    if journal and sys.hexversion >= 0x030B0000:
        path = os.path.join(os.path.dirname(here), "boot.py")
        names = {"__name__": "_pie_boot", "__file__": path}
        with open(path, "rb") as file:
            exec(compile(file.read(), path, "exec"), names)
        names["join_trial"](journal)  # type: ignore[operator]


def _run_the_one_displaced() -> None:
    ours = sys.modules.pop("sitecustomize")
    try:
        __import__("sitecustomize")
    except ImportError:
        sys.modules["sitecustomize"] = ours


_join_trial()
_run_the_one_displaced()
