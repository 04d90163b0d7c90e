"""The options that choose a function's or a command's oracles."""

from collections.abc import Callable
from typing import Any

import click

_KINDS = "output, assertions, no-error, predicate:M:F, state:M:F, reference:M:F, vote:M:F,M:G, or a plugin's name"
_OPTIONS = (
    click.option("--oracle", multiple=True, metavar="KIND", help=f"Who rejects a run: {_KINDS}. Repeatable."),
    click.option("--tolerance", type=float, metavar="R", help="Relative, between floats.  [default: 1e-9]"),
    click.option("--abs-tolerance", type=float, metavar="A", help="Absolute, between floats.  [default: 0]"),
)


def oracle_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
