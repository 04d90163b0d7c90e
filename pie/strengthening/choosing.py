"""Choosing few tests that reveal all the mutants found."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress

from .comparing import Comparer
from .drafts import Draft
from .goals import Goal
from .programs import size
from .workers import OutOfTime

_MOST_TRIED = 60


def fewest(comparer: Comparer, threads: Executor, drafts: list[Draft], goals: Sequence[Goal]) -> list[Draft]:
    """Tries each mutant on the other drafts for its file, and then covers the mutants greedily."""
    reveals = {draft: set(draft.goals) for draft in drafts}

    def try_others(goal: Goal) -> None:
        def distance(draft: Draft) -> tuple[bool, int]:
            other = goals[min(draft.goals)]
            return other.location.file != goal.location.file, abs(other.number - goal.number)

        for draft in comparer.revealing(goal, sorted(drafts, key=distance)[:_MOST_TRIED]):
            reveals[draft].add(goal.number)

    with suppress(OutOfTime):  # what is known so far still covers them all
        list(threads.map(try_others, [goals[number] for draft in drafts for number in draft.goals]))
    chosen: list[Draft] = []
    left = {number for draft in drafts for number in draft.goals}
    while left:
        best = max(drafts, key=lambda draft: (len(reveals[draft] & left), -size(draft.program)))
        chosen.append(Draft(best.program, best.expected, reveals[best] & left))
        left -= chosen[-1].goals
    return chosen
