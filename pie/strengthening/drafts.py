"""A test before it is written: a program, and what it expects. Finding one in a difference."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field

from .programs import canonical, new_variable, step
from .runtime.protocol import Key, Outcome, Program

_MOST_LINES = 32
_MOST_CHARACTERS = 1400


@dataclass(eq=False)
class Draft:
    program: Program
    expected: Outcome
    """It also expects that no other step raises. A message of None stands for any."""
    goals: set[int] = field(default_factory=set)
    """The numbers of those that it reveals."""

    def fails(self, outcome: Outcome) -> bool:
        if any(key[0] == "raises" and key not in self.expected for key in outcome):
            return True
        for key, expected in self.expected.items():
            found = outcome.get(key)
            if key[0] in ("raises", "warns"):
                if not found or found[0] != expected[0] or expected[1] not in (None, found[1]):
                    return True
            elif found != expected:
                return True
        return False

    @property
    def is_readable(self) -> bool:
        text = "\n".join(self.program)
        return text.count("\n") < _MOST_LINES and len(text) < _MOST_CHARACTERS and not _uses_private_names(self.program)


def _uses_private_names(program: Program) -> bool:
    names = (node.attr for text in program for node in ast.walk(step(text).node) if isinstance(node, ast.Attribute))
    return any(name.startswith("_") and name not in ("__init__", "__all__") for name in names)


def drafted(program: Program, original: Outcome, mutated: Outcome, is_misuse: bool) -> Draft | None:
    """The test that asserts the least of the last step, and still tells the two apart."""
    last = len(program) - 1
    if any(aspect == "raises" and at != last for aspect, at in original):
        return None
    # A warning that the test did not expect would fail it under `filterwarnings = error`.
    base: Outcome = {key: (value[0], None) for key, value in original.items() if key[0] == "warns"}
    options: list[Outcome] = []
    if raised := original.get(("raises", last)):
        options = [{("raises", last): (raised[0], message)} for message in (None, raised[1]) if raised[2]]
    elif not is_misuse:
        keys: list[Key] = [("value", last), ("prints", last), ("warns", last)]
        options = [{key: original[key]} for key in keys if key in original]
    drafts = (Draft(program, base | option) for option in options)
    return next((draft for draft in drafts if draft.fails(mutated)), None)


def sharpened(program: Program, original: Outcome, mutated: Outcome) -> Iterator[Program]:
    """Programs whose last step should show what differs."""
    differing = [key for key in original if original[key] != mutated.get(key)]
    new_errors = [key for key in mutated if key[0] == "raises" and key not in original]
    for index in sorted({at for aspect, at in (*differing, *new_errors) if aspect != "then"})[:2]:
        yield program[: index + 1]
    facts = [at for aspect, at in (original if new_errors else differing) if aspect == "then"]
    if new_errors and (contents := [one for one in facts if one.startswith(("dict(", "list(", "str("))]):
        facts = contents  # any would reveal the mutant, so take one that shows what the steps did
    for expression in facts[:3]:
        yield canonical([*program, f"{new_variable()} = {expression}"])
