"""Runs programs on one import of the project."""

import builtins
import io
import os
import shutil
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import CodeType
from typing import Any

from .clock import Clock
from .names import Names
from .observing import TEST_MODULE, Observer
from .protocol import SYMBOL, VARIABLE, Outcome, Program, Trace, parts
from .surface import kind_of

Step = tuple[CodeType | None, str | None, list[str]]
"""Its code, the variable that it sets, and its symbols."""

_PROCESSOR_SECONDS = 0.1
_WALL_SECONDS = 3.0
_OBSERVED_VARIABLES = 5
_PLAIN = (int, float, str, bytes, bool, type(None), tuple, list, dict, set, frozenset)
_BY_VALUE = ("datetime", "decimal", "fractions")


class TooSlow(BaseException):
    pass


def compile_step(text: str) -> Step:
    try:
        code = compile(text, "<step>", "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        code = None
    variable = VARIABLE.match(text)
    return code, variable[0] if variable and text.startswith(" = ", variable.end()) else None, SYMBOL.findall(text)


class Probes:
    """What the probed source reports to: see `pie.strengthening.probing`."""

    def __init__(self, numbers: list[int]) -> None:
        self._numbers = frozenset(numbers)
        self.statements: set[int] = set()
        self.uninfected = set(numbers)
        vars(builtins).update(_pie_ran=self.statements.add, _pie_open=self.uninfected, _pie_compare=self._compare)

    def take(self) -> tuple[frozenset[int], frozenset[int]]:
        """The statements run and the mutants infected since the last call."""
        found = frozenset(self.statements), self._numbers - self.uninfected
        self.statements.clear()
        self.uninfected |= found[1]
        return found

    def _compare(self, number: int, original: Callable[[], Any], mutated: Callable[[], Any]) -> None:
        self.uninfected.discard(number)  # also keeps a property that the expressions read from coming back here
        try:
            old, new = original(), mutated()
            is_comparable = type(old) is type(new) and (type(old) in _PLAIN or type(old).__module__ in _BY_VALUE)
            if old is new or (is_comparable and old == new):
                self.uninfected.add(number)
        except Exception:
            pass


class Executor:
    def __init__(self, names: Names, observer: Observer, clock: Clock, steps: dict[str, Step], folder: str) -> None:
        """`folder` is emptied for each program that uses `tmp_path`."""
        self._folder = folder
        os.fsync = lambda fd: None  # waiting for the disk would take most of the time
        self._names = names
        self._observer = observer
        self._clock = clock
        self._steps = steps
        self._symbols: dict[str, Any] = {}
        self._printed = sys.stdout = io.StringIO()
        self._warned: list[tuple[type, str]] = []
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", ResourceWarning)
        warnings.showwarning = lambda message, category, *rest, **more: self._warned.append((category, str(message)))
        for name in ("SIGPROF", "SIGALRM") if hasattr(signal, "setitimer") else ():
            signal.signal(getattr(signal, name), _stop)

    def trace(self, program: Program, probes: Probes) -> tuple[Any, ...]:
        probes.take()
        with _limited():
            outcome, variables = self._run(program, False)
        kinds = {name: kind for name, value in variables.items() if (kind := kind_of(value, self._names))}
        raised = {index: found[2] for (aspect, index), found in outcome.items() if aspect == "raises"}
        return tuple(Trace(*probes.take(), kinds, raised))

    def observe(self, program: Program, is_thorough: bool) -> Outcome:
        with _limited():
            outcome, variables = self._run(program, True)
            objects = {id(value): name for name, value in variables.items()} if is_thorough else {}
            for name in reversed(list(objects.values())[-_OBSERVED_VARIABLES:]):
                for expression, expected in self._observer.facts(name, variables[name]).items():
                    outcome["then", expression] = expected
        return outcome

    def _run(self, program: Program, has_values: bool) -> tuple[Outcome, dict[str, Any]]:
        """Also gives the variables whose values are not in the outcome."""
        outcome: Outcome = {}
        variables = {}
        scope: dict[str, Any] = {"__name__": TEST_MODULE}
        self._clock.reset()
        self._warned.clear()
        for index, text in enumerate(program):
            code, variable, symbols = self._steps[text]
            self._printed.seek(0)
            self._printed.truncate()
            try:
                self._provide(scope, text, symbols)
                exec(code or "raise SyntaxError", scope)
            except (Exception, SystemExit) as error:
                outcome["raises", index] = self._observer.raised(error)
            else:
                if variable and has_values and (expected := self._observer.expectation(scope[variable])):
                    outcome["value", index] = expected
                elif variable:
                    variables[variable] = scope[variable]
            if self._warned:
                category, message = self._warned[0]
                outcome["warns", index] = next(filter(None, map(self._names.of, category.__mro__))), message
                self._warned.clear()
            if self._printed.tell() and self._observer.is_stable(printed := self._printed.getvalue()):
                outcome["prints", index] = printed
        return outcome, variables

    def _provide(self, scope: dict[str, Any], text: str, symbols: list[str]) -> None:
        for one in symbols:
            if one not in self._symbols:
                module, name = parts(one)
                self._symbols[one] = getattr(import_module(module), name) if name else import_module(module)
            scope[one] = self._symbols[one]
        if "tmp_path" in text and "tmp_path" not in scope:
            shutil.rmtree(self._folder, ignore_errors=True)
            os.mkdir(self._folder)
            scope["tmp_path"] = Path(self._folder)


def _stop(*details: object) -> None:
    raise TooSlow


@contextmanager
def _limited() -> Iterator[None]:
    """Code that swallows the exception, or never leaves C, is ended from outside."""
    if not hasattr(signal, "setitimer"):
        yield
        return
    signal.setitimer(signal.ITIMER_PROF, _PROCESSOR_SECONDS)
    signal.setitimer(signal.ITIMER_REAL, _WALL_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.setitimer(signal.ITIMER_REAL, 0)
