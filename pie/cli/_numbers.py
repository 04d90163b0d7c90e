"""Options that take a number as people type it, such as 1e6, 1_000_000 or 99%."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from ..core.errors import UsageError
from ..parsing.numerals import parse_number

_Command = TypeVar("_Command", bound=Callable[..., Any])


def _number(_: click.Context, option: click.Parameter, text: str | None) -> float | None:
    return None if text is None else parse_number(text, option.opts[0])


def number_option(name: str, metavar: str, help: str) -> Callable[[_Command], _Command]:
    return click.option(name, metavar=metavar, callback=_number, help=help)


@contextmanager
def with_flags() -> Iterator[None]:
    """An assessment's errors name its parameters, and the user typed options."""
    try:
        yield
    except UsageError as error:
        if error.slug not in ("bad-value", "bad-options"):
            raise
        texts = (error.cause, error.remedy)
        cause, remedy = (re.sub(r"`(\w+)`", lambda name: "--" + name[1].replace("_", "-"), text) for text in texts)
        raise UsageError(error.slug, cause, remedy) from None
