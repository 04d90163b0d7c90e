"""A pytest plugin that makes several runs of one start, since starting pytest takes most of a short run's time.

It forks before any conftest file is read. For each run it puts a mutated file in the place of the copy's own, and the
fork goes on as plain pytest. It is copied into the project's copy, beside the file that lists the runs.
"""

import json
import os
import signal
import sys
import time
from typing import Any

import pytest

_PASSED, _FAILED, _UNKNOWN = 70, 71, 72
_LONGEST_RUN = 30
_output = os.dup(1)  # pytest is about to capture the original
_tests: list[str] = []


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_load_initial_conftests() -> Any:
    with open(f"{__name__}.json", encoding="utf-8") as file:
        runs = json.load(file)
    for tests, path, mutated in runs:
        started = time.monotonic()
        if path:
            os.rename(path, f"{path}.original")
            os.rename(mutated, path)
        if not (child := os.fork()):
            _tests.extend(tests)
            sys.dont_write_bytecode = bool(path)
            signal.alarm(_LONGEST_RUN)
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            os.dup2(1, 2)
            break
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if path:
            os.replace(f"{path}.original", path)
        outcome = {_PASSED: "passed", _FAILED: "failed"}.get(code, "unknown")
        os.write(_output, f"\n{__name__} {outcome} {time.monotonic() - started:.3f}".encode())
    else:
        os._exit(0)
    yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection(session: pytest.Session) -> None:
    session.config.args = _tests


@pytest.hookimpl(tryfirst=True)
def pytest_sessionfinish(exitstatus: int) -> None:
    os._exit({0: _PASSED, 1: _FAILED}.get(exitstatus, _UNKNOWN))
