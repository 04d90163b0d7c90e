"""Line coverage for each case, measured by coverage.py and kept in memory, apart from the user's own data."""

import os
import re
import sys
import warnings
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from typing import Any

_RESTART_EVENTS = getattr(getattr(sys, "monitoring", None), "restart_events", None)  # from Python 3.12


def _import_coverage(fallback: str) -> Any:
    if find_spec("coverage"):
        return import_module("coverage")
    spec = spec_from_file_location("coverage", os.path.join(fallback, "__init__.py"))
    assert spec and spec.loader
    module = sys.modules["coverage"] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


class Lines:
    def __init__(self, sources: list[str], fallback: str) -> None:
        """`fallback` is a folder with coverage in it. Raises ImportError if that will not load either."""
        settings = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("COVERAGE_")}
        try:
            with warnings.catch_warnings(action="ignore"):
                coverage = _import_coverage(fallback)
                # Python's monitoring costs least. The tracer in C is built for one version, and may not fit.
                self._restart = _RESTART_EVENTS if coverage.version_info >= (7, 6) else None
                tracer = "ctrace" if find_spec("coverage.tracer") else "pytrace"
                os.environ["COVERAGE_CORE"] = "sysmon" if self._restart else tracer
                include = [re.sub(r"[\[\]*?]", "?", path) for path in sources]
                self._coverage = coverage.Coverage(data_file=None, config_file=False, include=include)
                self._coverage.set_option("run:disable_warnings", ["no-data-collected", "trace-changed"])
                self._coverage.start()
        finally:
            os.environ.pop("COVERAGE_CORE", None)
            os.environ.update(settings)

    def take(self) -> dict[str, list[int]]:
        """For each file, the lines that have run since the last call.

        coverage.py's own contexts would write to a database after each case, which takes longer than most tests.
        """
        found = {}
        for path, lines in list(self._coverage._collector.data.items()):
            if lines:
                found[path] = list(lines)
                lines.clear()
        if self._restart:
            self._restart()  # or each line would be reported only once
        return found
