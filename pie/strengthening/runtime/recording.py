"""Runs the project's tests once, and journals a program for each, after the `Suite`."""

import ast
import builtins
import doctest
import os
import re
import sys
from collections.abc import Iterator
from functools import partial
from importlib.machinery import SourceFileLoader
from os.path import realpath
from time import monotonic
from typing import Any

import pytest

from ...runtime.containment import contain
from ...runtime.protocol import append
from .names import Names
from .protocol import Start, Suite
from .recorder import Recorder
from .rewriting import HOOK, Rewriter

_OF_THE_TESTS = re.compile(r"(.*_)?(tests?|conftest)(_.*)?(\.py)?")


class Plugin:
    def __init__(self, start: Start) -> None:
        self._root, self._sources = start["setup"]["root"], frozenset(start["setup"]["sources"])
        self._end = monotonic() + start["seconds"]
        self._collected: set[str] = set()
        self._names, self._modules_seen = Names([]), 0
        self.send = partial(append, os.open(start["journal"], os.O_WRONLY | os.O_APPEND | os.O_CREAT))
        self.recorder = Recorder(self._current_names, os.environ["TMPDIR"])

    def is_test(self, path: str) -> bool:
        if not path.startswith(self._root + os.sep) or path in self._sources:
            return False
        return path in self._collected or any(map(_OF_THE_TESTS.fullmatch, path[len(self._root) :].split(os.sep)))

    def compile(self, source: Any, filename: str, mode: str, flags: int = 0, dont_inherit: bool = True) -> Any:
        started = monotonic()
        tree = Rewriter(self.recorder.definitions).visit(ast.parse(source, filename, mode))
        code = compile(ast.fix_missing_locations(tree), filename, mode, flags, True)
        self.send("rewriting", monotonic() - started)
        return code

    def _modules(self) -> dict[str, str]:
        """Those of the packages that hold the analysed files."""
        modules = [(name, getattr(module, "__dict__", {})) for name, module in list(sys.modules.items())]
        files = {name: own["__file__"] for name, own in modules if own.get("__file__") and own.get("__name__") == name}
        files = {name: realpath(file) for name, file in files.items() if str(file).startswith(self._root)}
        tops = {name.partition(".")[0] for name, file in files.items() if file in self._sources}
        return {name: file for name, file in files.items() if name.partition(".")[0] in tops and not self.is_test(file)}

    def _current_names(self) -> Names:
        if len(sys.modules) != self._modules_seen:
            self._modules_seen = len(sys.modules)
            self._names = Names(list(self._modules()))
        return self._names

    def _describe(self, config: pytest.Config) -> None:
        switches = {"no_cov": "--no-cov", "numprocesses": "-n0"}
        suite: Suite = {
            "modules": self._modules(),
            "path": [os.path.abspath(folder) for folder in sys.path],
            "places": list(config.args),
            "python_files": list(config.getini("python_files")),
            "python_functions": list(config.getini("python_functions")),
            "quick": [switch for option, switch in switches.items() if hasattr(config.option, option)],
        }
        self.send("suite", suite)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_load_initial_conftests(self, early_config: pytest.Config) -> Iterator[None]:
        early_config.known_args_namespace.cov_source = []  # or pytest-cov starts to trace, which is slow
        yield

    @pytest.hookimpl(tryfirst=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> None:
        if hasattr(config.option, "numprocesses"):
            config.option.numprocesses, config.option.dist = 0, "no"
        if config.args == [str(config.invocation_params.dir)]:  # brackets in its name would be read as parameters
            config.args = ["."]

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makemodule(self, module_path: Any) -> None:
        self._collected.add(realpath(module_path))

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._describe(session.config)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Iterator[None]:
        self.recorder.begin()
        yield
        self.send("program", self.recorder.program())
        if monotonic() > self._end:
            item.session.shouldstop = "pie has recorded enough"

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        self._describe(session.config)
        self.send("done", not session.shouldstop)


def main(start: Start) -> None:
    plugin = Plugin(start)
    get_code = SourceFileLoader.get_code

    def get_rewritten_code(loader: SourceFileLoader, fullname: str) -> Any:
        if plugin.is_test(realpath(loader.path)):
            return plugin.compile(loader.get_data(loader.path), loader.path, "exec")
        return get_code(loader, fullname)

    SourceFileLoader.get_code = get_rewritten_code  # type: ignore[method-assign,assignment]
    vars(doctest)["compile"] = plugin.compile
    setattr(builtins, HOOK, plugin.recorder)
    sys.path.insert(0, os.getcwd())  # as `python -m pytest` does
    contain(start["setup"], start["rules"], start["memory"], partial(plugin.send, "blocked"))
    pytest.main([*start["args"], "--assert=plain", "--tb=no", "--maxfail=0"], [plugin])
