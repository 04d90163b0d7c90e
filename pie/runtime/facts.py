"""What the baseline learns about the program besides its cases' outcomes."""

import os
import re
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

from . import limits
from .harness import Harness
from .objects import attributes, is_a
from .paths import Project
from .protocol import Facts
from .variables import Variables

_NOT_TO_PRELOAD = frozenset(
    {"__main__", "antigravity", "this", "readline", "pdb", "tkinter", "idlelib", "turtle", "_pie"}
)


class FactFinder:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._collected: set[str] = set()
        self._plan: list[Any] = []
        self._variables = Variables(project)

    def note_collection(self, plan: list[Any]) -> None:
        self._plan = plan
        self._collected = set(sys.modules)

    def gathered(self, harness: Harness) -> Facts:
        modules = {name: module for name, module in list(sys.modules.items()) if is_a(module, ModuleType)}
        named = {name: attributes(module).get("__file__") for name, module in modules.items()}
        files = {name: os.path.realpath(file) for name, file in named.items() if type(file) is str}
        own = {name.partition(".")[0] for name, file in files.items() if self._project.own(file)}
        foreign = [name for name in files if name.partition(".")[0] not in own | _NOT_TO_PRELOAD]
        standard = [name for name in foreign if name.partition(".")[0] in sys.stdlib_module_names]
        patterns = [key[1:] for key in re._cache if key[0] in (str, bytes)]  # type: ignore[attr-defined]
        return {
            "test_files": harness.test_files(),
            "end_check": harness.end_check(),
            "modules": files,
            "own_modules": [file for file in files.values() if self._project.own(file)],
            "foreign_modules": [
                files[name] for name in foreign if name.partition(".")[0] not in sys.stdlib_module_names
            ],
            "versions": {name: str(modules[name].__version__) for name in ("pytest",) if name in modules},
            "libraries": [path for path in sys.path if os.path.isdir(path) and not self._project.own(path)],
            "own_path": list(filter(None, map(self._project.own, sys.path))),
            "variables": sorted(self._variables.read()),
            "own_variables": sorted(self._variables.read_by_sources() - {"PWD", "TMPDIR", "PYTEST_CURRENT_TEST"}),
            "memory": limits.memory_used(),
            "python": "{}.{}.{}".format(*sys.version_info),
            "plan": self._plan,
            "warm_up": {
                "loaded": standard,
                "configured": [name for name in foreign if name in self._collected] + standard,
                "collected": standard,
                "patterns": [(pattern, int(flags)) for pattern, flags in patterns if type(pattern) in (str, bytes)],
            },
        }


def warm_up(plan: dict[str, Any], stage: str) -> None:
    """Imports the libraries and compiles the regular expressions that every trial would."""
    if stage not in plan:
        return
    for name in [name for name in plan[stage] if name not in sys.modules]:
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            import_module(name)
    for pattern, flags in plan["patterns"]:
        with suppress(Exception), warnings.catch_warnings(action="error"):  # one that warns must warn in the trial
            re.compile(pattern, flags)
