"""The pytest plugin of a plain run on a copy (see `pie.engine.copies`). It notes outcomes, and changes none."""

import os
import runpy
import sys
from typing import Any

_boot = runpy.run_path(os.path.join(os.path.dirname(os.path.dirname(__file__)), "boot.py"))
_journal = os.environ["PIE_PLAIN_JOURNAL"]
_request = _boot["first_record"](_journal)
_setup = _boot["first_record"](os.path.join(os.path.dirname(_journal), "setup"))
_limits, _protocol = (_boot["load"](_setup, f"_pie.runtime.{name}") for name in ("limits", "protocol"))
_descriptor = _limits.open_journal(_journal)
_is_worker = "PYTEST_XDIST_WORKER" in os.environ


def _send(*record: object) -> None:
    _protocol.append(_descriptor, *record)


def pytest_cmdline_main(config: Any) -> None:
    plugins = _boot["load"](_setup, "_pie.targets.runtime.pytest_plugins")
    plugins.allow_brackets(config)
    plugins.write_no_reports(config)
    if hasattr(config.option, "randomly_reorganize"):
        config.option.randomly_reorganize = False


def pytest_collection_modifyitems(items: list[Any]) -> None:
    if _request["only"] is not None:
        wanted = set(_request["only"])
        items[:] = [item for item in items if item.nodeid in wanted] or items


def pytest_runtest_logstart(nodeid: str) -> None:
    if not _is_worker:
        _send("begin", nodeid)


def pytest_runtest_logreport(report: Any) -> None:
    is_subtest = hasattr(report, "context")
    if not _is_worker and (report.failed or (not is_subtest and (report.skipped or report.when == "call"))):
        _send("end", report.nodeid, "skipped" if hasattr(report, "wasxfail") else report.outcome)


def pytest_sessionfinish() -> None:
    files = (vars(one).get("__file__") for one in list(sys.modules.values()) if type(one) is type(sys))
    for file in {os.path.realpath(file) for file in files if type(file) is str}.intersection(_request["originals"]):
        _send("original", file)
    if not _is_worker:
        _send("done")
