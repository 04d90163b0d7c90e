"""A function as the program. Its output is what it returns or raises, and what it prints."""

import inspect
import sys
from collections.abc import Callable, Sequence
from io import BytesIO, TextIOWrapper
from itertools import islice
from types import AsyncGeneratorType, CoroutineType
from typing import Any

from ...core.errors import UsageError
from ...oracles.runtime.callables import misfit, resolve_function
from ...oracles.runtime.output import MOST_ITEMS, frozen
from ...oracles.runtime.run import Arguments, Output, Run
from .program import Input

_EAGER = frozenset({int, float, bool, str, bytes, list, tuple, dict, type(None)})


class Function:
    def __init__(self, name: str, watch: Callable[..., None] | None = None) -> None:
        """`watch` is a profile function to have in place during each call."""
        self.name = name
        self.learned: dict[str, Any] = {}
        self._function = resolve_function(name)
        self._watch = watch
        self._stream = _Printed(BytesIO(), "utf-8", "backslashreplace", "\n", write_through=True)

    def spreader(self, examples: Sequence[Any], origin: str) -> Callable[[Any], Arguments]:
        """Dicts are keyword arguments and tuples positional ones, if all the examples fit the function that way."""
        function = self._function

        def fits(spread: Callable[[Any], Arguments]) -> bool:
            return not any(misfit(function, *spread(example)) for example in examples)

        ways = [_spread, _whole, _spread_list]
        if found := next(filter(fits, ways), None):
            return found
        why = next(filter(None, (misfit(function, *_spread(example)) for example in examples)))
        remedy = "Give a dict of keyword arguments, a tuple of positional ones, or the only argument."
        raise UsageError("bad-inputs", f"{origin} gives inputs that {self.name} cannot take: {why}.", remedy)

    def recorded(self, path: str, sample: tuple[int, int] | None) -> list[Input]:
        from .recorded import read_inputs

        return read_inputs(path, self._function, self.name, sample)

    def rehearse(self, input: Input) -> Run:
        return self.run(input, quick=True)

    def warm_up(self) -> None:
        pass

    def run(self, input: Input, quick: bool) -> Run:
        args, kwargs = input.arguments()
        stdout, sys.stdout = sys.stdout, self._stream
        try:
            if self._watch:
                sys.setprofile(self._watch)
            try:
                result = self._function(*args, **kwargs)
                if type(result) not in _EAGER:
                    result = _finished(result)
            finally:
                if self._watch:
                    sys.setprofile(None)
                sys.stdout = stdout
            value = frozen(result)
        except BaseException as error:
            output: Output = "raises", type(error).__qualname__, (frozen(list(error.args)), self._stream.take())
            return Run(None, error, output, input.arguments)
        printed = self._stream.take()
        if result is None and (printed or isinstance(input.data, bytes)):  # its effects are all that it gives
            after = [*args, *kwargs.values()] if isinstance(input.data, bytes) else []
            value, printed = ("None, leaving", *frozen(after), *([printed] if printed else [])), ""
        return Run(result, None, ("returns", value, printed), input.arguments)


class _Printed(TextIOWrapper):
    buffer: BytesIO

    def close(self) -> None:
        """The next case needs it too."""

    def take(self) -> str:
        if not self.buffer.tell():
            return ""
        text: str = frozen(self.buffer.getvalue().decode(errors="replace"))
        self.buffer.seek(0)
        self.buffer.truncate()
        return text


def _finished(result: Any) -> Any:
    """A coroutine's result, or an iterator's items as a list: their code has not run until then."""
    if isinstance(result, CoroutineType | AsyncGeneratorType):
        import asyncio

        return _finished(asyncio.run(result if inspect.iscoroutine(result) else _items(result)))
    return list(islice(result, MOST_ITEMS)) if hasattr(type(result), "__next__") else result


async def _items(generator: Any) -> list[Any]:
    items = []
    async for item in generator:
        items.append(item)
        if len(items) >= MOST_ITEMS:
            break
    return items


def _spread(value: Any) -> Arguments:
    if type(value) is dict and all(type(key) is str for key in value):
        return (), dict(value)
    return (value if type(value) is tuple else (value,)), {}


def _whole(value: Any) -> Arguments:
    return (value,), {}


def _spread_list(value: Any) -> Arguments:
    return (tuple(value), {}) if isinstance(value, list | tuple) else _spread(value)
