"""Options and plugins that would get in the way of trials, and what is done about each."""

import os
import sys
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import pytest

from ...runtime.protocol import Setup
from ...runtime.temporary import RUNNERS_FOLDER
from . import pytest_internals as internals

_REPORTS = {"xmlpath": None, "htmlpath": None, "report_log": None, "json_report": False, "pastebin": None}
_OPTIONS: dict[str, object] = {
    # pie runs the loop over tests, and needs each one's outcome.
    **{"maxfail": 0, "stepwise": False, "lf": False, "failedfirst": False, "newfirst": False, "usepdb": False},
    # pytest-cov would fight over the trace function, and xdist would take the tests to other processes.
    **{"cov_source": [], "numprocesses": 0, "dist": "no", "distload": False, "tx": [], "looponfail": False},
    # pytest-randomly still reseeds each test, but the order is the files' own.
    "randomly_reorganize": False,
}
_HOOKS_AROUND_A_TEST = (
    *("pytest_runtest_protocol", "pytest_runtest_setup", "pytest_runtest_call", "pytest_runtest_teardown"),
    *("pytest_pyfunc_call", "pytest_runtest_makereport", "pytest_runtest_logstart", "pytest_runtest_logreport"),
)
_HOOKS_IN_COLLECTION = (
    *("pytest_collection", "pytest_ignore_collect", "pytest_collect_directory", "pytest_collect_file"),
    *("pytest_pycollect_makemodule", "pytest_pycollect_makeitem", "pytest_generate_tests", "pytest_itemcollected"),
    *("pytest_collectstart", "pytest_make_collect_report", "pytest_collection_modifyitems", "pytest_collection_finish"),
)
# These leave a plain, synchronous test alone.
_QUIET_PLUGINS = frozenset(
    {"_pytest", "_pie", "_hypothesis_pytestplugin", "anyio", "pytest_asyncio", "pytest_cov", "xdist"}
)
# And these never fail a run at its end, but for pytest-cov's gate.
_QUIET_AT_THE_END = _QUIET_PLUGINS | {"pytest_django", "pytest_randomly", "pytest_timeout", "pytest_rerunfailures"}
_HOOKS_AT_THE_END = ("pytest_runtestloop", "pytest_sessionfinish")


def end_check(config: pytest.Config) -> str | None:
    """A plugin that has a say once the last test has run (the trap `syrupy-snapshots`)."""
    hooks = (hook for name in _HOOKS_AT_THE_END for hook in getattr(config.hook, name).get_hookimpls())
    modules = sorted(hook.function.__module__ for hook in hooks)
    return next((module for module in modules if module.partition(".")[0] not in _QUIET_AT_THE_END), None)


def coverage_gate(config: pytest.Config) -> str | None:
    """A fault may lower the coverage, and so fail a run in which every test passes."""
    options = config.known_args_namespace
    if not getattr(options, "cov_source", None) or getattr(options, "no_cov", False):
        return None
    least = options.cov_fail_under
    if least is None:
        least = import_module("coverage").Coverage(config_file=options.cov_config).get_option("report:fail_under")
    return "pytest-cov" if least else None


def is_collected_plainly(session: pytest.Session) -> bool:
    """The files and their names alone decide which tests there are, and an error among them ends the run."""
    config = session.config
    names = ("collect_ignore", "collect_ignore_glob")
    ignores = any(hasattr(conftest, name) for conftest in internals.conftests(config) for name in names)
    is_narrowed = ignores or config.option.pyargs or any("::" in str(arg) for arg in config.args)
    is_inside = all(item.path.is_relative_to(config.rootpath) for item in session.items)
    is_usual = internals.LEAN_IS_POSSIBLE and is_inside and not config.option.continue_on_collection_errors
    return is_usual and not is_narrowed and only_known_hooks(config, _HOOKS_IN_COLLECTION)


def seeds_each_test(config: pytest.Config) -> bool:
    return bool(getattr(config.option, "randomly_reset_seed", False))


def is_unwatched(fixture: Any, root: str) -> bool:
    """A plugin's fixture may keep state in the plugin, or in a database."""
    module = fixture.func.__module__
    file = getattr(sys.modules.get(module), "__file__", None) or root
    return module.partition(".")[0] not in _QUIET_PLUGINS and ("site-packages" in file or not file.startswith(root))


def tame_early(config: pytest.Config) -> None:
    """pytest-cov starts before the options are final."""
    if getattr(config.known_args_namespace, "cov_source", None):
        config.known_args_namespace.cov_source = []


def tame(config: pytest.Config, setup: Setup) -> None:
    _set_options(config, _OPTIONS)
    write_no_reports(config)
    if getattr(config.option, "randomly_seed", None) in ("default", "last"):
        config.option.randomly_seed = setup["seed"] % 2**32
    allow_brackets(config)
    temporary = os.path.join(setup["scratch"], "tmp")
    config.option.basetemp = os.path.join(temporary, RUNNERS_FOLDER)
    config.option.log_file = os.devnull
    internals.set_cache_folder(config, os.path.join(setup["scratch"], "pytest-cache"))


def write_no_reports(config: pytest.Config) -> None:
    """They would be written over the user's own."""
    _set_options(config, _REPORTS)


def _set_options(config: pytest.Config, options: Mapping[str, object]) -> None:
    for name, value in options.items():
        if hasattr(config.option, name):
            setattr(config.option, name, value)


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


def only_known_hooks(config: pytest.Config, names: tuple[str, ...] = _HOOKS_AROUND_A_TEST) -> bool:
    quiet = set(_QUIET_PLUGINS)
    if config.pluginmanager.has_plugin("timeout") and not _has_timeout(config):
        quiet.add("pytest_timeout")
    hooks = (hook for name in names for hook in getattr(config.pluginmanager.hook, name).get_hookimpls())
    return all(hook.function.__module__.partition(".")[0] in quiet for hook in hooks)


def _has_timeout(config: pytest.Config) -> bool:
    return bool(config.getoption("timeout") or config.getini("timeout") or os.environ.get("PYTEST_TIMEOUT"))
