"""Python imports this at start-up in a process that a campaign's case starts, because its folder is on PYTHONPATH."""

import os
import runpy
import sys


def _guard() -> None:
    here = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [folder for folder in sys.path if os.path.abspath(folder) != here]
    path = os.environ.get("PIE_CAMPAIGN_SETUP")
    if path and sys.hexversion >= 0x030B0000:
        boot = runpy.run_path(os.path.join(here, os.pardir, os.pardir, os.pardir, "runtime", "boot.py"))
        setup = boot["first_record"](path)
        boot["load"](setup, "_pie.campaigns.runtime.guarding").guard(setup)


def _run_the_one_displaced() -> None:
    ours = sys.modules.pop("sitecustomize")
    try:
        __import__("sitecustomize")
    except ImportError:
        sys.modules["sitecustomize"] = ours


_guard()
_run_the_one_displaced()
