"""Runs a pytest suite's cases inside the test process, with the project's own settings and plugins."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Generator
from typing import Any
from zlib import crc32

import pytest

if getattr(pytest, "version_tuple", ()) < (7, 4):  # before the imports that would fail on it
    raise ImportError(f"pytest {pytest.__version__} is too old")

from ...oracles.runtime.verdict import outcome_of
from ...runtime.inject import Injector
from ...runtime.protocol import FAILED, Setup
from ...runtime.snapshot import snapshot
from . import pytest_internals as internals
from . import pytest_plugins as plugins
from .pytest_lean import Lean
from .pytest_pairing import paired


def create(setup: Setup, injector: Injector) -> "PytestHarness":
    internals.route_rewritten_modules(injector)
    return PytestHarness(setup)


class PytestHarness:
    """It is also the pytest plugin that takes over the loop over tests."""

    compares = False

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._reports: list[pytest.TestReport] = []
        self._session: Any = None
        self._config: Any = None
        self._lean: Lean | None = None
        self._have_run: list[pytest.Item] = []
        self._printed = ""
        self._explain = True

    def drive(self, reach: Callable[[str], None]) -> str:
        self._reach = reach
        args = list(self._setup["options"]["args"])
        sys.argv[:] = [os.path.join(os.path.dirname(pytest.__file__), "__main__.py"), *args]
        try:
            code = pytest.main(args, plugins=[self])
        except BaseException as error:
            return f"pytest raised {type(error).__name__}: {error}"
        return f"pytest exit code {int(code)}"

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_load_initial_conftests(self, early_config: pytest.Config) -> Generator[None, None, None]:
        plugins.tame_early(early_config)
        self._reach("loaded")
        return (yield)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> Generator[None, Any, Any]:
        self._config = config
        plugins.tame(config, self._setup)
        return (yield)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection(self) -> Generator[None, Any, Any]:
        self._reach("configured")
        return (yield)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool | None:
        if session.testsfailed and not session.config.option.continue_on_collection_errors:
            raise session.Interrupted("errors during collection")
        if not session.items:
            return True
        self._session = session
        plugins.tame_items(session.items)
        self._lean = Lean(session, self._reports)
        self._reach("collected")
        return True

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed and not self._explain and not self._config.option.continue_on_collection_errors:
            self._reach("broken")

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self._reports.append(report)

    def case_ids(self) -> list[str]:
        seen: Counter[str] = Counter()
        ids = []
        for item in self._session.items:
            seen[item.nodeid] += 1
            ids.append(item.nodeid if seen[item.nodeid] == 1 else f"{item.nodeid}#{seen[item.nodeid]}")
        return ids

    def case_keys(self) -> list[int]:
        given = (getattr(getattr(item, "callspec", None), "params", None) for item in self._session.items)
        return [crc32(ascii(snapshot(values)).encode()) for values in given]

    def align(self, known_ids: list[str], known_keys: list[int], thorough: bool) -> list[int | None]:
        ids = self.case_ids()
        if ids == known_ids and not thorough:
            return list(range(len(ids)))
        return paired(list(zip(known_ids, known_keys, strict=True)), list(zip(ids, self.case_keys(), strict=True)))

    def linked_cases(self) -> list[int]:
        return [place for place, item in enumerate(self._session.items) if internals.uses_wide_fixture(item)]

    def test_files(self) -> list[str]:
        paths = {item.path for item in self._session.items if isinstance(item, pytest.Function)}
        return [os.path.realpath(path) for path in paths]

    def warm_up(self) -> None:
        self._explain = False
        internals.format_no_tracebacks()
        internals.skip_needless_reordering()
        internals.read_plain_signatures_directly()
        internals.name_plain_parameters_directly()
        if self._lean:
            self._lean.warm_up()

    def tidy(self) -> None:
        if self._config:
            internals.empty_capture(self._config)

    def run(self, case: int, following: int | None, lean: bool, explain: bool) -> tuple[str, str]:
        assert self._lean
        items = self._session.items
        item, after = items[case], None if following is None else items[following]
        self._reports.clear()
        self._have_run.append(item)
        try:
            if lean and self._lean.suits(item):
                outcome, self._printed = self._lean.run(item, after)
                return outcome, ""
            self._lean.leave()
            internals.tear_down_for(item)
            item.config.hook.pytest_runtest_protocol(item=item, nextitem=after)
        except BaseException as error:  # pytest.exit, KeyboardInterrupt or a broken plugin would end a plain run
            return FAILED, f"{type(error).__name__}: {error}" if explain else ""
        last = self._reports[-1] if self._reports else None
        self._printed = last.capstdout + last.capstderr if last else ""
        failures = (internals.failure_line(report) for report in self._reports if report.failed and explain)
        return outcome_of(self._reports), next(failures, "")

    def change(self) -> None:
        return None

    def printed(self) -> str:
        return self._printed

    def rewind(self) -> bool:
        assert self._lean
        items, self._have_run = self._have_run, []
        try:
            return self._lean.rewind(items)
        except BaseException:
            return False

    def held_values(self) -> list[object]:
        return [item.callspec.params for item in self._session.items if hasattr(item, "callspec")]

    def finish(self) -> bool:
        assert self._lean
        try:
            self._lean.leave()
            internals.end_session(self._session)
        except BaseException:
            return False
        return True
