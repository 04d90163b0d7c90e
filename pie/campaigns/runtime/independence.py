"""Checks, inside the program's process, that a campaign's draws are fresh and that its oracle is not the program."""

import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from itertools import islice
from types import FrameType
from typing import Any

from ...core.errors import UsageError
from ...oracles.runtime.callables import resolve_function
from ...oracles.runtime.output import frozen
from ...runtime.protocol import Setup
from ...targets.runtime.command_line import parse_command
from ...targets.runtime.inputs import Generated
from ...targets.runtime.program import Input
from ...targets.runtime.subject import Subject
from .copied_code import is_copied_script, is_copy

_REPEATED = 20
_COMPARED = 2000


def check_generators(source: Generated, origin: str) -> None:
    """The seed must decide the draws: the same seed the same ones, and another seed others."""
    remedy = "Take every random choice from the random.Random that it is given. Give a fixed set of inputs as a list."
    constant = 0
    for partition in source.partitions:
        name = f"{origin}[{partition!r}]" if partition else origin
        first, again = (list(islice(_texts(source, partition, "one"), _REPEATED)) for _ in range(2))
        if first != again:
            cause = f"The generator {name} gives other inputs for the same seed, so pie cannot tell which are fresh."
            raise UsageError("not-fresh", cause, remedy)
        seen = set()
        pairs = zip(_texts(source, partition, "one"), _texts(source, partition, "other"), strict=False)
        for one, other in islice(pairs, _COMPARED):
            if one != other:
                break
            seen.add(one)
        else:
            constant += 1  # a partition may well be a single input
            if len(seen) > 1 or constant == len(source.partitions):
                raise UsageError("not-fresh", f"The generator {name} gives the same inputs for any seed.", remedy)


def _texts(source: Generated, partition: str, seed: str) -> Iterator[str]:
    return (ascii(frozen(input.arguments())) for input in source.draws(partition, f"survey {seed}"))


def check_versions(subject: Subject, setup: Setup, input: Input) -> None:
    """A reference that is the program, a copy of it or a call to it would agree with any bug."""
    call, command = setup["options"]["call"], setup["options"]["command"]
    for version in subject.panel.versions:
        if (
            is_copy(resolve_function(call), resolve_function(version))
            if call
            else _is_same_command(command, version, setup["root"])
        ):
            raise _self_compared(f"`{version}` is the program itself, or a copy of it.")
    if call and subject.panel.versions and _is_called(_code(resolve_function(call)), subject, input):
        raise _self_compared(f"{' or '.join(subject.panel.versions)} calls {call} for its answer.")


def _self_compared(cause: str) -> UsageError:
    return UsageError("no-real-oracle", cause, "Name a version that was written apart from it, or use a predicate.")


def _code(function: Any) -> Any:
    return getattr(inspect.unwrap(function), "__code__", None)


def _is_same_command(line: str, other: str, root: str) -> bool:
    first, second = parse_command(line, root), parse_command(other, root)
    if first.args_for("") != second.args_for(""):
        return False
    return first.start == second.start or is_copied_script(_script(first.start), _script(second.start))


def _script(start: list[str]) -> str:
    """A package's own files are too many to compare, so it has none."""
    if start[0] == "-m":
        with suppress(ImportError, ValueError):
            spec = find_spec(start[1])
            return spec.origin or "" if spec and spec.submodule_search_locations is None else ""
    return start[0]


def _is_called(code: Any, subject: Subject, input: Input) -> bool:
    others = {_code(resolve_function(version)) for version in subject.panel.versions}
    calls = []

    def watch(frame: FrameType, event: str, result: object) -> None:
        if frame.f_code is code:
            calls.append(event)

    sys.setprofile(watch)
    try:
        subject.versions(input)
    finally:
        sys.setprofile(None)
    return bool(calls) and not any(other is code for other in others)
