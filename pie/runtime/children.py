"""Carrying the fault, the probe and the guard into Python processes that a case starts."""

import os
import subprocess
import sys
from collections.abc import Callable
from os import pathsep, putenv
from os.path import dirname, join
from typing import Any

from .protocol import JOURNAL_VARIABLE

STARTUP = join(dirname(__file__), "startup")
_ENV = 6  # the place of `env` among the arguments of Popen._execute_child, on every platform


def _additions(journal: str, path: str | None) -> dict[str, str]:
    others = [folder for folder in (path.split(pathsep) if path else []) if folder != STARTUP]
    return {JOURNAL_VARIABLE: journal, "PYTHONPATH": pathsep.join([STARTUP, *others])}


def follow(journal: str, adopt: Callable[[int], None]) -> None:
    """Children inherit two variables, which `os.environ` does not show."""
    environ = os.environ

    def export() -> None:
        for name, value in _additions(journal, environ.get("PYTHONPATH")).items():
            putenv(name, value)

    execute = subprocess.Popen._execute_child  # type: ignore[attr-defined]

    def execute_child(process: Any, *args: Any) -> None:
        export()  # the test may have changed PYTHONPATH
        env = args[_ENV]
        if env is not None:
            env = {os.fsdecode(name): value for name, value in env.items()}
            args = (*args[:_ENV], env | _additions(journal, os.fsdecode(env.get("PYTHONPATH", ""))), *args[_ENV + 1 :])
        execute(process, *args)
        adopt(process.pid)

    export()
    subprocess.Popen._execute_child = execute_child  # type: ignore[attr-defined]


def hide_variables() -> None:
    """In a child: puts `os.environ` back as its parent meant it."""
    del os.environ[JOURNAL_VARIABLE]
    others = [folder for folder in os.environ.pop("PYTHONPATH", "").split(pathsep) if folder and folder != STARTUP]
    if others:
        os.environ["PYTHONPATH"] = pathsep.join(others)


def take_over_script(code_of: Callable[[str], Any]) -> None:
    """The interpreter compiles `python script.py` itself, out of reach; so run the patched script just before."""

    def hook(event: str, args: tuple[Any, ...]) -> None:
        if event == "cpython.run_file" and (code := code_of(args[0])):
            main = vars(sys.modules["__main__"])
            main.update(__file__=args[0], __cached__=None)
            exec(code, main)
            raise SystemExit

    sys.addaudithook(hook)
