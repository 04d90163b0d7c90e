"""The oracle of a pytest suite: each test's own verdict."""

from collections.abc import Sequence
from typing import Any

from ...runtime.protocol import FAILED, PASSED, SKIPPED


def outcome_of(reports: Sequence[Any]) -> str:
    """One outcome from the reports of a test's setup, call, subtests and teardown.

    A test that is expected to fail says nothing for the program, whether it then fails or not.
    """
    if any(report.failed for report in reports):
        return FAILED
    own = [report for report in reports if not hasattr(report, "context")]  # a skipped subtest skips no test
    if any(report.skipped or hasattr(report, "wasxfail") for report in own):
        return SKIPPED
    return PASSED if any(report.when == "call" for report in own) else SKIPPED
