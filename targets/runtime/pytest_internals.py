"""Every use of pytest's private API. Checked against pytest 7.4 to 9.2."""

import gc
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from os import SEEK_CUR, lseek
from pathlib import Path
from types import CodeType, FunctionType, GeneratorType, ModuleType, SimpleNamespace
from typing import Any
from unittest import SkipTest, TestCase

import pytest
from _pytest import fixtures, nodes, python, threadexception, tmpdir, unraisableexception
from _pytest.assertion import rewrite
from _pytest.compat import safe_getattr
from _pytest.logging import catching_logs
from _pytest.pathlib import import_path
from _pytest.unittest import TestCaseFunction
from _pytest.warnings import catch_warnings_for_item

# Before 8.4 these errors were caught around each phase of a test, which only pytest's own protocol does.
LEAN_IS_POSSIBLE = hasattr(unraisableexception, "collect_unraisable")
SKIPS = (pytest.skip.Exception, SkipTest)
_PLAIN = (str, int, float, bool, bytes, tuple, list, dict, type(None))
_PACKAGE_HOOKS = ("setUpModule", "setup_module", "tearDownModule", "teardown_module")
_UNITTEST_FIXTURES = ("_unittest_setUpClass_fixture", "_unittest_skip_fixture")


def format_no_tracebacks() -> None:
    """But for the one line that pytest needs of a module that skips itself."""
    format_failure = nodes.Node._repr_failure_py

    def briefly(node: Any, excinfo: Any, style: Any = None) -> Any:
        return format_failure(node, excinfo, style) if style == "line" else "failed"

    nodes.Node._repr_failure_py = briefly  # type: ignore[method-assign,assignment]


def rewrite_only(is_wanted: Callable[[str], bool], compiled: Callable[..., CodeType]) -> None:
    """Leaves the asserts of other files as they are. `compiled` is given a file, and what to do to its tree."""
    should_rewrite = rewrite.AssertionRewritingHook._should_rewrite

    def narrowed(hook: Any, name: str, file: str, state: Any) -> bool:
        return is_wanted(file) and should_rewrite(hook, name, file, state)

    def rewritten(path: Any, config: pytest.Config) -> tuple[Any, CodeType]:
        return None, compiled(str(path), partial(rewrite.rewrite_asserts, module_path=str(path), config=config))

    vars(rewrite).update(_read_pyc=lambda *args: None, _rewrite_test=rewritten, _write_pyc=lambda *args: False)
    rewrite.AssertionRewritingHook._should_rewrite = narrowed  # type: ignore[method-assign,assignment]


def skip_needless_reordering() -> None:
    """pytest groups tests by their wider-scoped parameters; finding that there are none is a third of collection."""
    reorder = fixtures.reorder_items

    def reorder_if_needed(items: Any) -> Any:
        callspecs = (item.callspec for item in items if hasattr(item, "callspec"))
        is_needed = any(scope.value != "function" for spec in callspecs for scope in spec._arg2scope.values())
        return reorder(items) if is_needed else list(items)

    fixtures.reorder_items = reorder_if_needed


def read_plain_signatures_directly() -> None:
    """pytest asks `inspect` for a signature each time that a fixture takes `request`, a fifth of a small test."""
    read = fixtures.getfuncargnames  # type: ignore[attr-defined]

    def names(function: Any, **options: Any) -> tuple[str, ...]:
        is_method = options.get("cls") or options.get("is_method")  # the second, before pytest 8.2
        if not is_method and type(function) is FunctionType and vars(function).keys() <= {"pytestmark"}:
            code = function.__code__
            if not (function.__defaults__ or code.co_kwonlyargcount or code.co_posonlyargcount):
                return code.co_varnames[: code.co_argcount]
        return read(function, **options)

    fixtures.getfuncargnames = names  # type: ignore[attr-defined]


def name_plain_parameters_directly() -> None:
    """Where no plugin has a say in ids, a number or a short and printable text stands for itself."""
    name = python.IdMaker._idval

    def name_quickly(maker: Any, value: Any, *place: Any) -> str:
        if maker.idfn is not None or not maker.config or maker.config.hook.pytest_make_parametrize_id.get_hookimpls():
            return name(maker, value, *place)
        cls = type(value)
        if cls is str and len(value) <= 100 and value.isascii() and value.isprintable() and "\\" not in value:
            return value  # type: ignore[no-any-return]
        return str(value) if cls is int or cls is float or cls is bool or value is None else name(maker, value, *place)

    python.IdMaker._idval = name_quickly  # type: ignore[method-assign,assignment]


def failure_line(report: pytest.TestReport) -> str:
    crash = getattr(report.longrepr, "reprcrash", None)
    lines = str(crash.message if crash else report.longrepr).strip().splitlines()
    return lines[0][:200] if lines else "failed"


def set_cache_folder(config: pytest.Config, folder: str) -> None:
    config._inicache["cache_dir"] = folder


def is_unittest(item: pytest.Item) -> bool:
    return type(item) is TestCaseFunction


def fixtures_of(item: Any) -> list[Any]:
    info = getattr(item, "_fixtureinfo", None)
    return [definitions[-1] for definitions in info.name2fixturedefs.values() if definitions] if info else []


def _is_parameter(fixture: Any) -> bool:
    return bool(fixture.func.__name__ == "get_direct_param_fixture_func")


def is_wide(fixture: Any) -> bool:
    """It outlives a test. pytest's own hold nothing of the program's; what setUpClass stores is on the class."""
    return fixture.scope != "function" and not fixture.func.__module__.startswith("_pytest.")


def held_by(fixture: Any) -> list[object]:
    """While a fixture is set up: its value, and the generator that is to tear it down."""
    if fixture.cached_result is None:
        return []
    waiting = (part for finalizer in fixture._finalizers for part in getattr(finalizer, "args", ()))
    return [fixture.cached_result[0], *(part for part in waiting if type(part) is GeneratorType)]


def is_plain_node(node: Any) -> bool:
    """A folder that sets nothing up, or a module that pytest would take for one of tests wherever it stood."""
    if type(node) is pytest.Package:
        package = python.importtestmodule(node.path / "__init__.py", node.config)
        return not any(hasattr(package, name) for name in _PACKAGE_HOOKS)
    if type(node) is pytest.Module:
        return python.path_matches_patterns(node.path, node.config.getini("python_files"))
    return type(node) is pytest.Dir


def module_of(node: Any) -> ModuleType | None:
    """None for a folder, and for a module that has skipped itself."""
    return getattr(node, "_obj", None)


def test_names(node: Any) -> list[str]:
    """The names in a module that pytest looks into for tests."""
    module = module_of(node)
    return [
        name
        for name, value in (list(vars(module).items()) if module else ())
        if (
            node.istestclass(value, name) or (issubclass(value, TestCase) and value is not TestCase)
            if issubclass(type(value), type)
            else node.istestfunction(value, name)
        )
    ]


def conftests(config: pytest.Config) -> set[ModuleType]:
    return config.pluginmanager._conftest_plugins


def test_flag(value: object) -> object:
    return safe_getattr(value, "__test__", None)


def can_name(values: Iterable[object]) -> bool:
    """Asks of parameters what pytest does for their ids, since that runs the project's code, which may fail."""
    maker: Any = SimpleNamespace(config=None)
    try:
        for value in values:
            if type(value) not in _PLAIN:
                python.IdMaker._idval_from_value(maker, value)
    except Exception:
        return False
    return True


def wants_unique_ids(config: pytest.Config) -> bool:
    names = ("strict", "strict_parametrization_ids")
    return any(config.getini(name) for name in names if name in config._parser._inidict)


def load_conftests(config: pytest.Config, folder: Path) -> None:
    config.pluginmanager._loadconftestmodules(
        folder,
        config.getoption("importmode"),
        rootpath=config.rootpath,
        consider_namespace_packages=config.getini("consider_namespace_packages"),
    )


def import_tests(config: pytest.Config, path: Path) -> ModuleType:
    """Raises one of SKIPS only where pytest would skip the module."""
    namespaces = config.getini("consider_namespace_packages")
    try:
        module = import_path(
            path, mode=config.getoption("importmode"), root=config.rootpath, consider_namespace_packages=namespaces
        )
    except pytest.skip.Exception as skip:
        raise skip if skip.allow_module_level else ImportError from None
    config.pluginmanager.consider_module(module)
    return module


@contextmanager
def captured(config: pytest.Config) -> Iterator[None]:
    """As while pytest imports a module, which may keep `sys.stdout`."""
    capture = config.pluginmanager.get_plugin("capturemanager")
    if capture:
        capture.resume_global_capture()
    yield
    if capture:
        capture.suspend_global_capture()
        capture.read_global_capture()


def warnings_of_collection(config: pytest.Config) -> AbstractContextManager[object]:
    has_plugin = config.pluginmanager.has_plugin("warnings")
    return catch_warnings_for_item(config, config.hook, "collect", None) if has_plugin else nullcontext()


def direct_arguments(item: Any) -> dict[str, object] | None:
    """The test's arguments, if they are all plain parameters and it has no fixture."""
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    if is_unittest(item) or not all(map(_is_parameter, fixtures_of(item))) or set(item.fixturenames) != set(parameters):
        return None
    return {name: parameters[name] for name in item._fixtureinfo.argnames}


def has_no_fixture_but_unittests(item: Any) -> bool:
    return all(fixture.argname.startswith(_UNITTEST_FIXTURES) for fixture in fixtures_of(item))


def set_up_parents(item: Any) -> None:
    state = item.session._setupstate
    if item.parent not in state.stack or any(error for _, error in state.stack.values()):
        state.setup(item.parent)


def call_directly(item: Any, arguments: dict[str, object]) -> None:
    set_up_parents(item)
    call_test(item.obj, arguments)


def call_test(function: Callable[..., object], arguments: dict[str, object]) -> None:
    result = function(**arguments)
    if hasattr(result, "__await__") or hasattr(result, "__aiter__"):
        pytest.fail("async def functions are not natively supported")
    if result is not None:
        warnings.warn(pytest.PytestReturnNotNoneWarning("Test functions should return None"), stacklevel=1)


def set_up_and_call(item: Any) -> None:
    if not item._request:
        item._initrequest()
    # Plain parameters need no fixture of their own. One that a real fixture asks for is still served by pytest.
    plain = (fixture.argname for fixture in fixtures_of(item) if _is_parameter(fixture))
    item.funcargs.update((name, item.callspec.params[name]) for name in plain)
    item.session._setupstate.setup(item)
    if capture := item.config.pluginmanager.get_plugin("capturemanager"):
        capture.deactivate_fixture()  # `capsys` and its kin start anew with each phase of a test
        capture.activate_fixture()
    item.runtest()
    if errors := getattr(item, "_excinfo", None):  # unittest's failures are recorded, not raised
        raise errors[0].value


def tear_down_for(item: Any) -> None:
    """Ends what the last test left for a successor that was then skipped."""
    state = item.session._setupstate
    if state.stack and next(reversed(state.stack)) is not item.parent:
        state.teardown_exact(item)


def tear_down(item: Any, following: Any, passed: bool) -> None:
    state = item.session._setupstate
    if "tmp_path" in (item.funcargs or ()):  # its teardown reads what the report of the call would have left
        item.stash[tmpdir.tmppath_result_key] = {"call": passed}
    if item in state.stack or following is None or following.parent is not item.parent:
        state.teardown_exact(following)
    item.funcargs = None


def raise_background_errors(config: pytest.Config) -> None:
    """Exceptions in finalisers and threads become warnings, which the project's filters may make errors."""
    if config.stash.get(unraisableexception.unraisable_exceptions, None):
        unraisableexception.collect_unraisable(config)
    if config.stash.get(threadexception.thread_exceptions, None):
        threadexception.collect_thread_exception(config)


def enter_test_surroundings(config: pytest.Config) -> ExitStack:
    """What pytest's own plugins set up around each test, set up once."""
    stack = ExitStack()
    if config.pluginmanager.has_plugin("warnings"):
        stack.enter_context(catch_warnings_for_item(config, config.hook, "runtest", None))
    if logs := config.pluginmanager.get_plugin("logging-plugin"):
        stack.enter_context(catching_logs(logs.report_handler, level=logs.log_level))
    if capture := config.pluginmanager.get_plugin("capturemanager"):
        capture.resume_global_capture()
        stack.callback(capture.suspend_global_capture)
    return stack


def _capture_files(config: pytest.Config) -> list[Any]:
    streams = getattr(config.pluginmanager.get_plugin("capturemanager"), "_global_capturing", None)
    return [capture.tmpfile for capture in (streams.out, streams.err) if capture] if streams else []


def captured_text(config: pytest.Config) -> Callable[[], str]:
    """Takes what has been printed. It raises, as pytest would, if a test has closed a standard stream."""
    capture = config.pluginmanager.get_plugin("capturemanager")
    if not capture:
        return str
    if config.option.capture != "fd":
        return lambda: "".join(capture.read_global_capture())
    out, err = _capture_files(config)

    def take() -> str:
        has_any = lseek(out.fileno(), 0, SEEK_CUR) or lseek(err.fileno(), 0, SEEK_CUR)
        return "".join(capture.read_global_capture()) if has_any else ""

    return take


def empty_capture(config: pytest.Config) -> None:
    for file in _capture_files(config) if config.option.capture == "fd" else ():
        if lseek(file.fileno(), 0, SEEK_CUR):
            os.ftruncate(file.fileno(), 0)
            lseek(file.fileno(), 0, os.SEEK_SET)


def forget_temporary_folders(config: pytest.Config) -> None:
    if factory := getattr(config, "_tmp_path_factory", None):
        factory._basetemp = None


def rewind(session: Any, items: list[Any]) -> None:
    """Gives each test a new request and a new instance of its class, as in a first run."""
    session._setupstate.teardown_exact(None)
    for item in items:
        if item.cls is not None:
            vars(item).pop("_instance", None)
            item._obj = item._excinfo = None
        item._report_sections.clear()
        item._request = False
    for name in ("last_type", "last_value", "last_traceback", "last_exc"):
        vars(sys).pop(name, None)
    gc.collect()
    with warnings.catch_warnings(action="error"):
        raise_background_errors(session.config)


def end_session(session: Any) -> None:
    """The checks with which a plain run ends."""
    session._setupstate.teardown_exact(None)
    if LEAN_IS_POSSIBLE:
        with catch_warnings_for_item(session.config, session.config.hook, "config", None):
            gc.collect()
            raise_background_errors(session.config)
