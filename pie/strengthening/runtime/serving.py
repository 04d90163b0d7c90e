"""A worker. For each request it forks, and the fork imports the project, with any edit, and runs the programs.

The project is never imported before the fork, so an edit acts as it would on disk, also at import time. The journal
gets one record for the import and one for each program, so those that are missing tell which program was fatal.
"""

import gc
import marshal
import os
import re
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.machinery import SourceFileLoader
from types import CodeType
from typing import Any

from ...runtime import limits
from ...runtime.containment import contain
from ...runtime.protocol import append, read_first
from .clock import Clock
from .executing import Executor, Probes, Step, compile_step
from .names import Names
from .observing import Observer
from .protocol import Program, Request, Start
from .surface import describe

_CAN_FORK = hasattr(os, "fork") and sys.platform != "darwin"
_MOST_STEPS_KEPT = 10_000
_ENOUGH_DIFFERENCES = 6
_ENOUGH_HANGS = 3


class Server:
    def __init__(self, start: Start) -> None:
        self._start = start
        self._modules = start["suite"]["modules"]
        self._steps: dict[str, Step] = {}
        self._codes: dict[str, CodeType] = {}
        for path in self._modules.values():
            with suppress(SyntaxError, ValueError, OSError), open(path, "rb") as source:
                self._codes[path] = compile(source.read(), path, "exec", dont_inherit=True)

    def prepare(self, request: Request) -> None:
        """Does before the fork what later forks can use too."""
        if len(self._steps) > _MOST_STEPS_KEPT:
            self._steps.clear()
        for program in request["programs"]:
            for text in program:
                if text not in self._steps:
                    self._steps[text] = compile_step(text)

    def answer(self, request: Request) -> None:
        start = self._start
        send = partial(append, os.open(start["journal"], os.O_WRONLY | os.O_APPEND))
        contain(start["setup"], start["rules"], start["memory"], lambda reason: None)
        clock, probes, before = Clock(request.get("clock", 0)), Probes(request.get("probes", [])), set(sys.modules)
        clock.install()
        if request["task"] == "describe":
            re.purge()  # what is then compiled is the project's
        names = self._import(request.get("edits", {}))
        observer = Observer(names, frozenset(self._modules.values()), os.path.dirname(start["setup"]["scratch"]))
        executor = Executor(names, observer, clock, self._steps, f"{start['request']}.tmp")
        send(probes.take())
        expected, differences, hangs = request.get("expected"), 0, 0
        tasks: dict[str, Callable[[Program], Any]] = {
            "trace": partial(executor.trace, probes=probes),
            "observe": partial(executor.observe, is_thorough=True),
        }
        task = tasks.get(request["task"], partial(executor.observe, is_thorough=False))
        for index, program in enumerate(request["programs"]):
            found = _in_fork(task, program) if request.get("apart") and _CAN_FORK else _tried(task, program)
            send(found)
            hangs += found is None
            if expected and found is not None:
                differences += any(found.get(key) != value for key, value in expected[index].items())
            if expected and (differences >= _ENOUGH_DIFFERENCES or hangs >= _ENOUGH_HANGS):
                return
        if request["task"] == "describe":
            tops = {name.partition(".")[0] for name in self._modules}
            send(describe(names, [one for one in sys.modules if one not in before and one.split(".")[0] not in tops]))

    def _import(self, edits: dict[str, str]) -> Names:
        codes = self._codes | {path: _cached(stand_in, path) for path, stand_in in edits.items()}
        get_code = SourceFileLoader.get_code

        def get_our_code(loader: SourceFileLoader, fullname: str) -> Any:
            return codes.get(self._modules.get(fullname, "")) or get_code(loader, fullname)

        SourceFileLoader.get_code = get_our_code  # type: ignore[method-assign,assignment]
        for name in sorted(name for name in self._modules if not name.endswith("__main__")):
            with suppress(Exception, SystemExit):  # the programs that need it will fail
                import_module(name)
        return Names([name for name in self._modules if name in sys.modules])

    def preload(self, names: list[str], patterns: list[tuple[str, int]]) -> None:
        """Imports the libraries that the project needs and compiles its patterns, which then cost the forks nothing."""
        for name in names:
            with suppress(Exception, SystemExit):
                import_module(name)
        for pattern in patterns:
            re.compile(*pattern)
        for name in self._modules:  # a library may have imported the project in turn
            sys.modules.pop(name, None)


def _tried(task: Callable[[Program], Any], program: Program) -> Any:
    try:
        return task(program)
    except BaseException:  # too slow, or the project broke the observer: the program is of no use
        return None


def _in_fork(task: Callable[[Program], Any], program: Program) -> Any:
    """What the program leaves behind in the project's state ends with the fork."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            with open(writing, "wb") as pipe:
                pipe.write(marshal.dumps(_tried(task, program)))
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading, "rb") as pipe:
        data = pipe.read()
    os.waitpid(child, 0)
    return marshal.loads(data) if data else None


def _cached(file: str, path: str) -> CodeType:
    """Each mutant is imported many times, by any of the workers."""
    with suppress(OSError, EOFError, ValueError), open(f"{file}.code", "rb") as kept:
        code: CodeType = marshal.loads(kept.read())
        return code
    with open(file, encoding="utf-8", errors="surrogatepass") as source:
        code = compile(source.read(), path, "exec", dont_inherit=True)
    with open(f"{file}.code", "wb") as new:
        new.write(marshal.dumps(code))
    return code


def main(start: Start) -> None:
    """Waits for a byte before each request, and writes one after it."""
    orders, answers, nothing = os.dup(0), os.dup(1), os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    limits.die_with_parent()
    warnings.simplefilter("ignore")
    sys.path[:] = start["suite"]["path"]
    server = Server(start)
    server.preload(start["imports"], start["patterns"])
    gc.disable()
    while os.read(orders, 1):
        request = read_first(start["request"])
        server.prepare(request)
        if not _CAN_FORK:  # the process then serves just once
            server.answer(request)
            os._exit(0)
        if not (child := os.fork()):
            try:
                server.answer(request)
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        os.write(answers, b".")
