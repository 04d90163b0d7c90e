"""Options and plugins that would get in the way of trials, and what is done about each."""

import os
import sys
from typing import Any

import pytest

from ...runtime.protocol import Setup
from . import pytest_internals as internals

_OPTIONS: dict[str, object] = {
    # pie runs the loop over tests, and needs each one's outcome.
    **{"maxfail": 0, "stepwise": False, "lf": False, "failedfirst": False, "newfirst": False, "usepdb": False},
    # Reports would be written over the user's own.
    **{"xmlpath": None, "htmlpath": None, "report_log": None, "json_report": False, "pastebin": None},
    # pytest-cov would fight over the trace function, and xdist would take the tests to other processes.
    **{"cov_source": [], "numprocesses": 0, "dist": "no", "distload": False, "tx": [], "looponfail": False},
    # pytest-randomly still reseeds each test, but the order is the files' own.
    "randomly_reorganize": False,
}
_HOOKS_AROUND_A_TEST = (
    *("pytest_runtest_protocol", "pytest_runtest_setup", "pytest_runtest_call", "pytest_runtest_teardown"),
    *("pytest_pyfunc_call", "pytest_runtest_makereport", "pytest_runtest_logstart", "pytest_runtest_logreport"),
)
# These leave a plain, synchronous test alone.
_QUIET_PLUGINS = frozenset(
    {"_pytest", "_pie", "_hypothesis_pytestplugin", "anyio", "pytest_asyncio", "pytest_cov", "xdist"}
)


def tame_early(config: pytest.Config) -> None:
    """pytest-cov starts before the options are final."""
    if getattr(config.known_args_namespace, "cov_source", None):
        config.known_args_namespace.cov_source = []


def tame(config: pytest.Config, setup: Setup) -> None:
    for name, value in _OPTIONS.items():
        if hasattr(config.option, name):
            setattr(config.option, name, value)
    if getattr(config.option, "randomly_seed", None) in ("default", "last"):
        config.option.randomly_seed = setup["seed"] % 2**32
    allow_brackets(config)
    temporary = os.path.join(setup["scratch"], "tmp")
    config.option.basetemp = os.path.join(temporary, "pytest")
    config.option.log_file = os.devnull
    internals.set_cache_folder(config, os.path.join(setup["scratch"], "pytest-cache"))


def allow_brackets(config: pytest.Config) -> None:
    """With no path given, pytest takes the brackets in the current folder's name for a test's parameters."""
    if config.args == [str(config.invocation_params.dir)]:
        config.args = ["."]


def tame_items(items: list[pytest.Item]) -> None:
    """Hypothesis draws the same examples in every trial, keeps none, and spends no time on shrinking."""
    hypothesis: Any = sys.modules.get("hypothesis")
    for item in items if hypothesis else ():
        function: Any = getattr(item, "function", None)
        if own := getattr(function, "_hypothesis_internal_use_settings", None):
            phases = [phase for phase in own.phases if phase.name not in ("reuse", "shrink", "explain")]
            function._hypothesis_internal_use_settings = hypothesis.settings(
                own,
                derandomize=True,
                database=None,
                deadline=None,
                phases=phases,
                report_multiple_bugs=False,
                suppress_health_check=[*own.suppress_health_check, hypothesis.HealthCheck.too_slow],
            )


def is_hypothesis_test(function: object) -> bool:
    return bool(getattr(function, "is_hypothesis_test", False))


def only_known_hooks(config: pytest.Config) -> bool:
    quiet = set(_QUIET_PLUGINS)
    if config.pluginmanager.has_plugin("timeout") and not _has_timeout(config):
        quiet.add("pytest_timeout")
    hooks = (hook for name in _HOOKS_AROUND_A_TEST for hook in getattr(config.hook, name).get_hookimpls())
    return all(hook.function.__module__.partition(".")[0] in quiet for hook in hooks)


def _has_timeout(config: pytest.Config) -> bool:
    return bool(config.getoption("timeout") or config.getini("timeout") or os.environ.get("PYTEST_TIMEOUT"))
