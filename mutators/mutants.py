"""Choosing a location's mutants: those that compile and differ from the original and from each other."""

import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache
from itertools import zip_longest
from types import CodeType
from zlib import crc32

from ..core.sites import EXPRESSION_KINDS
from .fragments import parse_fragment
from .operators import Edit, Operator, Surroundings

MOST_PER_LOCATION = 12
"""A table of a thousand strings is still one location, and a sample of its mutants stands for it."""


_is_subclass = cache(issubclass)  # libcst's nodes are abstract classes, for which this is slow


def mutants_of(
    text: str, around: Surroundings, operators: Sequence[Operator], fits: Callable[[str], bool]
) -> list[tuple[str, Edit]]:
    """Each mutant's operator and edit, in the order of the text. `fits` has the last word on a mutated text."""
    fragment = parse_fragment(text, around)
    queues = []
    for operator in operators:
        nodes = (node for node in fragment.spans if _is_subclass(type(node), operator.nodes))
        edits = [edit for node in nodes for edit in operator.edits(node, fragment)]
        edits.sort(key=lambda edit: crc32(ascii(edit).encode()))
        queues.append([(operator.name, edit) for edit in edits])
    seen = {None, _compiled(text, around)}
    chosen = []
    for name, edit in _in_turns(queues):
        mutated = text[: edit.start] + edit.replacement + text[edit.end :]
        code = _compiled(mutated, around)
        if code not in seen and fits(mutated):
            seen.add(code)
            chosen.append((name, edit))
            if len(chosen) == MOST_PER_LOCATION:
                break
    return sorted(chosen, key=lambda mutant: mutant[1])


def _in_turns(queues: list[list[tuple[str, Edit]]]) -> Iterator[tuple[str, Edit]]:
    return (mutant for turn in zip_longest(*queues) for mutant in turn if mutant)


def _compiled(text: str, around: Surroundings) -> Hashable:
    """What the text compiles to, whatever its layout; None if it does not compile."""
    if around.kind in ("if", "while", "guard"):
        text = f"_ = 1 if ({text}\n) else 2"
    elif around.kind in EXPRESSION_KINDS:
        text = f"_ = ({text}\n)"
    elif text.endswith("\\\n"):
        text += ";"  # as follows it in the file
    head = "async def" if around.is_async else "def"
    try:
        with warnings.catch_warnings(action="ignore"):
            code = compile(f"{head} _():\n for _ in _:\n  {text}\n  _()\n", "<mutant>", "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return None
    return _essence(code)


def _essence(code: CodeType) -> Hashable:
    constants = tuple(_essence(value) if isinstance(value, CodeType) else _spelled(value) for value in code.co_consts)
    return code.co_code, code.co_names, code.co_varnames, constants


def _spelled(constant: object) -> Hashable:
    return frozenset(map(repr, constant)) if isinstance(constant, frozenset) else repr(constant)
