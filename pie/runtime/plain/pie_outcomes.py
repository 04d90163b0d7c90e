"""The pytest plugin of a plain run on a copy (see `pie.engine.copies`). It notes outcomes, and changes none."""

import os
import runpy
from typing import Any

_boot = runpy.run_path(os.path.join(os.path.dirname(os.path.dirname(__file__)), "boot.py"))
_journal = os.environ["PIE_PLAIN_JOURNAL"]
_request = _boot["first_record"](_journal)
_send = _boot["load"](_request["setup"], "_pie.runtime.joining").contain(_request, _journal)
_is_worker = "PYTEST_XDIST_WORKER" in os.environ


def pytest_cmdline_main(config: Any) -> None:
    _boot["load"](_request["setup"], "_pie.targets.runtime.pytest_plugins").allow_brackets(config)
    if hasattr(config.option, "randomly_reorganize"):
        config.option.randomly_reorganize = False


def pytest_runtest_logstart(nodeid: str) -> None:
    if not _is_worker:
        _send("begin", nodeid)


def pytest_runtest_logreport(report: Any) -> None:
    is_subtest = hasattr(report, "context")
    if not _is_worker and (report.failed or (not is_subtest and (report.skipped or report.when == "call"))):
        _send("end", report.nodeid, "skipped" if hasattr(report, "wasxfail") else report.outcome)


def pytest_sessionfinish() -> None:
    if not _is_worker:
        _send("done")
