"""Runs a pytest suite's cases inside the test process, with the project's own settings and plugins."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Collection, Generator
from typing import Any

import pytest

if getattr(pytest, "version_tuple", ()) < (7, 4):  # before the imports that would fail on it
    raise ImportError(f"pytest {pytest.__version__} is too old")

from ...oracles.runtime.verdict import outcome_of
from ...runtime.harness import Harness
from ...runtime.inject import Injector
from ...runtime.protocol import FAILED, Setup
from . import pytest_internals as internals
from . import pytest_plugins as plugins
from .pytest_collecting import Collecting, Plan, Test, id_of, parameters_of
from .pytest_direct import Call
from .pytest_lean import Lean
from .pytest_pairing import key_of, paired


def create(setup: Setup) -> "PytestHarness":
    # Libraries that fake the clock or the file system replace what they find in each module of `sys.modules`. pie's
    # code has bound what it needs by now, and keeps the real things by not being there (the trap `frozen-module`).
    for name in [name for name in sys.modules if name.partition(".")[0] == "_pie"]:
        del sys.modules[name]
    return PytestHarness(setup)


class PytestHarness(Harness):
    """It is also the pytest plugin that takes over the loop over tests."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._reports: list[pytest.TestReport] = []
        self._session: Any = None
        self._config: Any = None
        self._lean: Lean | None = None
        self._have_run: list[pytest.Item] = []
        self._printed = ""
        self._explain = True
        self._end_check: str | None = None
        self._fixtures: list[Any] = []
        self._collecting = Collecting()
        self._cases: list[Test] = []

    def drive(self, reach: Callable[[str], None]) -> str:
        self._reach = reach
        args = list(self._setup["options"]["args"])
        sys.argv[:] = [os.path.join(os.path.dirname(pytest.__file__), "__main__.py"), *args]
        try:
            code = pytest.main(args, plugins=[self, self._collecting])
        except BaseException as error:
            return f"pytest raised {type(error).__name__}: {error}"
        return f"pytest exit code {int(code)}"

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_load_initial_conftests(self, early_config: pytest.Config) -> Generator[None, None, None]:
        if self._explain:
            self._end_check = plugins.coverage_gate(early_config)
        plugins.tame_early(early_config)
        self._reach("loaded")
        return (yield)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> Generator[None, Any, Any]:
        self._config = config
        plugins.tame(config, self._setup)
        return (yield)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection(self, session: pytest.Session) -> Generator[None, Any, Any]:
        self._reach("configured")
        return (yield)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool | None:
        if session.testsfailed and self.collects_late:
            self._reach("broken")
        if session.testsfailed and not session.config.option.continue_on_collection_errors:
            raise session.Interrupted("errors during collection")
        if not (session.items or self.collects_late):
            return True
        self._session = session
        self.seeds_each_case = plugins.seeds_each_test(session.config)
        self._lean = Lean(session, self._reports)
        self._take(list(session.items))
        self._reach("collected")
        return True

    def _take(self, tests: list[Test]) -> None:
        plugins.tame_items(self._session.items)
        self._cases = tests

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed and not self._explain and not self._config.option.continue_on_collection_errors:
            self._reach("broken")

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self._reports.append(report)

    def case_ids(self) -> list[str]:
        seen: Counter[str] = Counter()
        ids = []
        for id in map(id_of, self._cases):
            seen[id] += 1
            ids.append(id if seen[id] == 1 else f"{id}#{seen[id]}")
        return ids

    def case_keys(self) -> list[int]:
        return list(map(key_of, self.parameters()))

    def make_plan(self) -> Plan:
        assert self._lean
        return self._collecting.make_plan(self._session, self._lean.suits)

    def follow(self, plan: Plan, known_ids: list[str], known_keys: list[int]) -> None:
        self.collects_late = True
        self._collecting.follow(plan, known_ids, known_keys)

    def collect(self, cases: Collection[int] | None) -> dict[int, int]:
        found = self._collecting.collect(self._session, cases)
        self._take([test for _, test in found])
        return {case: place for place, (case, _) in enumerate(found) if case is not None}

    def align(self, known_ids: list[str], known_keys: list[int], thorough: bool) -> list[int | None]:
        ids = self.case_ids()
        if ids == known_ids and not thorough:
            return list(range(len(ids)))
        return paired(list(zip(known_ids, known_keys, strict=True)), list(zip(ids, self.case_keys(), strict=True)))

    def linked_cases(self) -> list[int]:
        used = [internals.fixtures_of(item) for item in self._session.items]
        wide = {fixture for fixtures in used for fixture in fixtures if internals.is_wide(fixture)}
        unwatched = {fixture for fixture in wide if plugins.is_unwatched(fixture, self._setup["root"])}
        return [place for place, fixtures in enumerate(used) if unwatched.intersection(fixtures)]

    def end_check(self) -> str | None:
        return self._end_check or plugins.end_check(self._config)

    def test_files(self) -> list[str]:
        paths = {item.path for item in self._session.items if isinstance(item, pytest.Function)}
        return [os.path.realpath(path) for path in paths]

    def compile_through(self, injector: Injector) -> None:
        # Tests keep pytest's own `assert`, which holds on to operands that a plain one frees: `id(C()) != id(C())`.
        project = injector.project
        internals.rewrite_only(
            lambda file: bool(path := project.own(file)) and path not in project.sources, injector.cached
        )

    def warm_up(self) -> None:
        if self._explain:
            internals.format_no_tracebacks()
            internals.skip_needless_reordering()
            internals.read_plain_signatures_directly()
            internals.name_plain_parameters_directly()
        self._explain = False
        if self._lean:
            self._lean.warm_up()

    def tidy(self) -> None:
        if self._config:
            internals.empty_capture(self._config)
            internals.forget_temporary_folders(self._config)

    def run(self, case: int, following: int | None, lean: bool, explain: bool) -> tuple[str, str]:
        assert self._lean
        item, after = self._cases[case], None
        self._reports.clear()
        if not isinstance(item, Call):
            self._have_run.append(item)
            later = range(len(self._cases) if following is None else following, len(self._cases))
            after = next((test for at in later if not isinstance(test := self._cases[at], Call)), None)
        try:
            if isinstance(item, Call) or (lean and self._lean.suits(item)):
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

    def printed(self) -> str:
        return self._printed

    def rewind(self) -> bool:
        assert self._lean
        items, self._have_run = self._have_run, []
        try:
            return self._lean.rewind(items)
        except BaseException:
            return False

    def parameters(self) -> list[object]:
        return list(map(parameters_of, self._cases))

    def shared_values(self) -> list[object]:
        return [value for fixture in self._fixtures for value in internals.held_by(fixture)]

    @pytest.hookimpl(tryfirst=True)
    def pytest_fixture_setup(self, fixturedef: Any) -> None:
        if internals.is_wide(fixturedef) and fixturedef not in self._fixtures:
            self._fixtures.append(fixturedef)

    def pytest_fixture_post_finalizer(self, fixturedef: Any) -> None:
        if fixturedef.argname == "tmp_path":
            self.private_folders.update(map(str, internals.held_by(fixturedef)[:1]))

    def finish(self) -> bool:
        assert self._lean
        try:
            self._lean.leave()
            internals.end_session(self._session)
        except BaseException:
            return False
        return True
