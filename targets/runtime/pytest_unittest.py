"""Running a `unittest.TestCase` method by itself, which takes half as long as setting up pytest's fixtures for it."""

from typing import Any
from unittest import SkipTest, TestCase, TestResult

_OF_THE_CLASS = ("setUpClass", "tearDownClass")


class _Result(TestResult):
    """Keeps the first exception, and spends no time on its traceback."""

    error: BaseException | None = None

    def addError(self, test: Any, err: Any) -> None:
        self.error = self.error if self.error and not isinstance(self.error, SkipTest) else err[1]

    addFailure = addError

    def addSubTest(self, test: Any, subtest: Any, err: Any) -> None:
        if err:
            self.addError(test, err)

    def addSkip(self, test: Any, reason: str) -> None:
        if not hasattr(test, "test_case"):  # a skipped subtest skips no test
            self.error = self.error or SkipTest(reason)

    def addExpectedFailure(self, test: Any, err: Any) -> None:
        self.addSkip(test, "expected to fail")

    def addUnexpectedSuccess(self, test: Any) -> None:
        self.error = AssertionError("unexpected success")


def stands_alone(cls: type) -> bool:
    """Nothing is set up for the class as a whole."""
    own = (
        getattr(getattr(cls, name), "__func__", None) is not getattr(TestCase, name).__func__ for name in _OF_THE_CLASS
    )
    return not any(own) and not getattr(cls, "__unittest_skip__", False)


def run_method(cls: Any, name: str) -> None:
    """Raises what made it fail or be skipped."""
    result = _Result()
    cls(name)(result=result)
    if cls._class_cleanups:
        cls.doClassCleanups()
        result.error = result.error or next((error for _, error, _ in cls.tearDown_exceptions), None)
    error, result.error = result.error, None
    if error:
        raise error
