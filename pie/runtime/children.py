"""Carrying the fault, the probe and the guard into Python processes that a case starts."""

import os
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from os import fsdecode, fsencode, pathsep, putenv
from os.path import dirname, join
from typing import Any

from .protocol import JOURNAL_VARIABLE

STARTUP = join(dirname(__file__), "startup")
_ENV = 6  # the place of `env` among the arguments of Popen._execute_child, on every platform
_RAW_ENV = 5  # and among those of _posixsubprocess.fork_exec


def follow(journal: str, adopt: Callable[[int], None], import_roots: Sequence[str] = ()) -> None:
    """Children inherit two variables, which `os.environ` does not show."""
    environ = os.environ

    def additions(path: str) -> dict[str, str]:
        folders = dict.fromkeys([STARTUP, *filter(None, path.split(pathsep)), *import_roots])
        return {JOURNAL_VARIABLE: journal, "PYTHONPATH": pathsep.join(folders)}

    def export() -> None:
        for name, value in additions(environ.get("PYTHONPATH", "")).items():
            putenv(name, value)

    def extended(env: Mapping[Any, Any]) -> dict[str, str]:
        texts = {fsdecode(name): fsdecode(value) for name, value in env.items()}
        return texts | additions(texts.get("PYTHONPATH", ""))

    execute = subprocess.Popen._execute_child  # type: ignore[attr-defined]

    def execute_child(process: Any, *args: Any) -> None:
        export()  # the test may have changed PYTHONPATH
        env = args[_ENV]
        execute(process, *args[:_ENV], env if env is None else extended(env), *args[_ENV + 1 :])
        adopt(process.pid)

    def fork_exec(*args: Any) -> int:
        """multiprocessing and other pools of workers call this themselves, some with a copy of `os.environ`."""
        export()
        env = args[_RAW_ENV]
        if env is not None:
            pairs = extended({name: value for name, _, value in (item.partition(b"=") for item in env)}).items()
            env = [fsencode(f"{name}={value}") for name, value in pairs]
        pid: int = raw_fork_exec(*args[:_RAW_ENV], env, *args[_RAW_ENV + 1 :])
        adopt(pid)
        return pid

    export()
    subprocess.Popen._execute_child = execute_child  # type: ignore[attr-defined]
    if raw := sys.modules.get("_posixsubprocess"):
        raw_fork_exec, raw.fork_exec = raw.fork_exec, fork_exec  # type: ignore[attr-defined]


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
