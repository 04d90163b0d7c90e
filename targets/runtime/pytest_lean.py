"""Running a plain test without pytest's reporting, which costs many times what a small test does.

It keeps all that can change a verdict: fixtures, warning filters, capture, log handlers and unraisable
exceptions. A test that needs more, or that a plugin has a say in, goes through pytest's own protocol.
"""

import inspect
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

import pytest

from ...runtime.protocol import FAILED, PASSED, SKIPPED
from . import pytest_internals as internals
from . import pytest_plugins as plugins
from .pytest_direct import Call
from .pytest_unittest import run_method, stands_alone

_MARKS_WITH_HOOKS = frozenset({"skip", "xfail", "filterwarnings", "timeout"})
_FIXTURES_WITH_HOOKS = frozenset({"caplog", "subtests"})
_CURRENT_TEST = "PYTEST_CURRENT_TEST"
_SKIPS = (*internals.SKIPS, pytest.xfail.Exception)
_catch_warnings = warnings.catch_warnings


def _needs_hooks(mark: pytest.Mark) -> bool:
    if mark.name == "skipif":
        return not mark.args or any(condition is not False for condition in mark.args) or "condition" in mark.kwargs
    return mark.name in _MARKS_WITH_HOOKS


def _run_unittest(item: Any) -> None:
    internals.set_up_parents(item)
    run_method(item.cls, item.name)


class Lean:
    def __init__(self, session: pytest.Session, reports: list[pytest.TestReport]) -> None:
        """`reports` is where subtests' reports arrive."""
        self._session = session
        self._reports = reports
        self._is_allowed = internals.LEAN_IS_POSSIBLE and plugins.only_known_hooks(session.config)
        self._bodies: dict[pytest.Item, Callable[[], object] | None] = {}
        self._surroundings: ExitStack | None = None
        self._environ = os.environ
        self._take_printed = internals.captured_text(session.config)

    def warm_up(self) -> None:
        for item in self._session.items:
            self.suits(item)

    def suits(self, item: pytest.Item) -> bool:
        if item not in self._bodies:
            self._bodies[item] = self._body(item) if self._is_allowed else None
        return self._bodies[item] is not None

    def _body(self, item: Any) -> Callable[[], object] | None:
        if type(item) is not pytest.Function and not internals.is_unittest(item):
            return None
        if any(map(_needs_hooks, item.iter_markers())):
            return None
        function = item.function
        is_async = inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function)
        if is_async or plugins.is_hypothesis_test(function) or not _FIXTURES_WITH_HOOKS.isdisjoint(item.fixturenames):
            return None
        if internals.is_unittest(item) and internals.has_no_fixture_but_unittests(item) and stands_alone(item.cls):
            return partial(_run_unittest, item)
        arguments = internals.direct_arguments(item)
        if arguments is None:
            return partial(internals.set_up_and_call, item)
        return partial(internals.call_directly, item, arguments)

    def run(self, test: pytest.Item | Call, following: pytest.Item | None) -> tuple[str, str]:
        """The outcome, and what the test printed."""
        config = self._session.config
        if self._surroundings is None:
            self._surroundings = internals.enter_test_surroundings(config)
        item, id, body = (
            (None, test.id, test.run) if isinstance(test, Call) else (test, test.nodeid, self._bodies[test])
        )
        assert body
        streams = sys.stdin, sys.stdout, sys.stderr
        outcome = PASSED
        self._environ[_CURRENT_TEST] = f"{id} (call)".replace("\0", "(null)")
        with _catch_warnings(record=True):
            try:
                if item:
                    internals.tear_down_for(item)
                body()
            except _SKIPS:
                outcome = SKIPPED
            except BaseException:
                outcome = FAILED
            try:
                if item:
                    internals.tear_down(item, following, outcome == PASSED)
                internals.raise_background_errors(config)
            except BaseException:
                outcome = FAILED
        sys.stdin, sys.stdout, sys.stderr = streams
        if self._reports and any(report.failed for report in self._reports):
            outcome = FAILED
        return outcome, self._take_printed()

    def rewind(self, items: list[pytest.Item]) -> bool:
        """Raises if the garbage that the tests left has something to say."""
        if not self._is_allowed or not all(map(self._is_repeatable, items)):
            return False
        if self._surroundings is None and items:
            self._surroundings = internals.enter_test_surroundings(self._session.config)
        internals.rewind(self._session, items)
        return True

    def _is_repeatable(self, item: Any) -> bool:
        is_plain = type(item) is pytest.Function or internals.is_unittest(item)
        return self.suits(item) or (is_plain and not plugins.is_hypothesis_test(item.function))

    def leave(self) -> None:
        """Hands the process back to pytest's own protocol."""
        self._environ.pop(_CURRENT_TEST, None)
        if self._surroundings is not None:
            self._surroundings.close()
            self._surroundings = None
