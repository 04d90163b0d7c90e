"""The comment that names the faults which a written test reveals."""

import ast
import re
import textwrap
from collections.abc import Iterator, Sequence

from ..advice.edits import Change
from .goals import Goal

_WIDTH = 94
_FAULTS_NAMED = 2
_WHOLE = 36
"""A statement of this length is quoted whole. Of a longer one, the largest such part around the edit is."""
_LONGEST = 56
_WORD = re.compile(r"\w+|\s+|.")


def comment(goals: Sequence[Goal]) -> Iterator[str]:
    for goal in goals[:_FAULTS_NAMED]:
        place = f"{goal.location.file.rpartition('/')[2]}:{goal.mutant.start[0]}"
        text = "".join(char if char.isprintable() else "?" for char in f"Fails if {_edit(goal)} ({place}).")
        yield from (f"# {line}" for line in textwrap.wrap(text, _WIDTH, break_long_words=False))
    if more := len(goals[_FAULTS_NAMED:]):
        yield f"# It also reveals {more} more {'fault' if more == 1 else 'faults'}."


def _edit(goal: Goal) -> str:
    old, new = (" ".join(text.split()) for text in (goal.location.text, goal.location.mutated(goal.mutant)))
    if goal.mutant.operator == "statement-deletion":
        return f"`{_cut(old)}` is left out"
    if max(len(old), len(new)) > _WHOLE and goal.change:
        pairs = list(_enclosing(goal.change))
        old, new = next((pair for pair in pairs if max(map(len, pair)) <= _WHOLE), pairs[-1])
    if max(len(old), len(new)) > _LONGEST:
        olds, news = _WORD.findall(old), _WORD.findall(new)
        same = _shared(olds, news)
        before, after = max(0, same - 4), max(0, _shared(olds[same:][::-1], news[same:][::-1]) - 3)
        old, new = (
            "..." * bool(before) + "".join(words[before : len(words) - after]).strip() + "..." * bool(after)
            for words in (olds, news)
        )
    what = "the default " * (goal.location.kind == "default")
    return f"{what}`{_cut(old)}` becomes `{_cut(new)}`"


def _enclosing(change: Change) -> Iterator[tuple[str, str]]:
    """Each expression around the edit, without it and with it, from the outermost."""
    new = change.mutated
    for parent, old in zip((None, *change.path), change.path, strict=False):
        if parent:
            new = list(ast.iter_child_nodes(new))[list(ast.iter_child_nodes(parent)).index(old)]
        yield ast.unparse(old).strip(), ast.unparse(new).strip()


def _shared(one: list[str], other: list[str]) -> int:
    """How many words they start with alike."""
    return next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))


def _cut(code: str) -> str:
    return code if len(code) <= _LONGEST else f"{code[: _LONGEST - 18]} ... {code[-13:]}"
