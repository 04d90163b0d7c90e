"""A pytest plugin, put into a copy of the project, that goes on with the tests that a hang or crash cut off."""

import json
import signal
from collections.abc import Generator
from pathlib import Path

import pytest

_TASK = Path(__file__).with_suffix(".json")
_SECONDS = pytest.StashKey[float]()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    """`--deselect` would also take every test whose id only begins like a finished one's."""
    task = json.loads(_TASK.read_text())
    done = set(task["done"])
    items[:] = [item for item in items if item.nodeid not in done]
    config.stash[_SECONDS] = task["seconds"]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """A fault that hangs one test tends to hang many, and each would cost a whole run's time limit."""
    if not hasattr(signal, "setitimer"):
        return (yield)
    previous = signal.signal(signal.SIGALRM, lambda *_: pytest.fail("hung", pytrace=False))
    signal.setitimer(signal.ITIMER_REAL, item.config.stash[_SECONDS])
    try:
        return (yield)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
