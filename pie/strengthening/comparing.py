"""Running programs with and without a mutant, and making a small, stable test of a difference."""

from collections.abc import Iterable, Sequence, Set
from typing import Literal

from ..core.model import SourceFile
from ..source.text import Lines
from .drafts import Draft, drafted, sharpened
from .goals import Goal
from .programs import size
from .runtime.clock import CLOCKS
from .runtime.protocol import Outcome, Program, Request
from .shrinking import Shrinker
from .workers import Workers

_SHRINKING_ROUNDS = 12
_MOST_AT_ONCE = 60


class Comparer:
    def __init__(self, workers: Workers, files: Sequence[SourceFile], shrinker: Shrinker) -> None:
        self._shrinker = shrinker
        self._workers = workers
        self._lines = {file.path: Lines(file.text) for file in files}
        self._edits: dict[Goal, dict[str, str]] = {}
        self.outcomes: dict[Program, Outcome] = {}
        """What the original gives, as far as that is the same under two clocks, hash seeds and orders."""
        self._volatile: set[Program] = set()
        """Those of which something was left out there, so that they cannot speak for a mutant's equivalence."""
        self.misuses: set[Program] = set()
        self.is_stateful = False
        """One program can change what the next one gives, so a difference is confirmed in a process of its own.

        That is too slow for the first comparison, where the two orders filter out most of what depends on state.
        """

    def check_for_state(self, programs: list[Program]) -> None:
        forward = self._workers.run({"task": "check", "programs": programs})
        backward = self._workers.run({"task": "check", "programs": programs[::-1]})[::-1]
        self.is_stateful = any(one != other for one, other in zip(forward, backward, strict=True) if one and other)

    def observe(self, programs: list[Program]) -> None:
        request: Request = {"task": "observe", "programs": programs}
        others = self._workers.run(request | {"programs": programs[::-1], "clock": 1})[::-1]
        for program, one, other in zip(programs, self._workers.run(request), others, strict=True):
            if one != other:
                self._volatile.add(program)
            is_usable = one is not None and other is not None and _raising(one) == _raising(other)
            self.outcomes[program] = {key: one[key] for key in one if one[key] == other.get(key)} if is_usable else {}

    def revealing(self, goal: Goal, drafts: Sequence[Draft]) -> list[Draft]:
        """Those that fail with the mutant."""
        found = self._run("check", [draft.program for draft in drafts], goal)
        return [
            draft for draft, outcome in zip(drafts, found, strict=True) if outcome is not None and draft.fails(outcome)
        ]

    def compare(self, goal: Goal, drafts: list[Draft], programs: list[Program]) -> Draft | None:
        """A draft that reveals the mutant: one of those given if any does, or else a new one."""
        programs = [program for program in programs if self.outcomes[program]]
        # The first that differ are taken, so the short come first, and those that warn of deprecation last.
        programs.sort(key=lambda one: (any(aspect == "warns" for aspect, _ in self.outcomes[one]), size(one)))
        request: Request = {
            "task": "observe",
            "programs": [*(draft.program for draft in drafts), *programs],
            "expected": [*({} for _ in drafts), *(self.outcomes[program] for program in programs)],
            "edits": self._edit(goal),
        }
        found = self._workers.answers(request)[1:]
        for draft, outcome in zip(drafts, found, strict=False):
            if outcome is not None and draft.fails(outcome) and (not self.is_stateful or self.revealing(goal, [draft])):
                return draft
        leads: dict[Program, bool] = {}
        for program, outcome in zip(programs, found[len(drafts) :], strict=False):
            goal.compared += 1
            goal.unseen += program in self._volatile
            goal.differed |= outcome is None  # it hangs
            for lead in sharpened(program, self.outcomes[program], outcome) if outcome is not None else ():
                leads[lead] = program in self.misuses
        return self._draft(goal, leads) if leads else None

    def _draft(self, goal: Goal, leads: dict[Program, bool]) -> Draft | None:
        """`leads` tells of each program whether it is a misuse."""
        found: list[tuple[Draft, bool]] = []
        for _ in range(2):  # a lead that ends in an object needs a further step, which looks at it
            programs, following = sorted(leads, key=size)[:_MOST_AT_ONCE], dict[Program, bool]()
            for program, original, mutated in self._both("observe", programs, goal):
                goal.differed |= original != mutated and not leads[program]
                if draft := drafted(program, original, mutated, leads[program]):
                    found.append((draft, leads[program]))
                following |= dict.fromkeys(sharpened(program, original, mutated), leads[program])
            if found:
                draft = self._shrunk(goal, *min(found, key=lambda pair: self._shrinker.effort(pair[0])))
                return draft if draft.is_readable else None
            leads = {program: is_misuse for program, is_misuse in following.items() if program not in leads}
        return None

    def _shrunk(self, goal: Goal, draft: Draft, is_misuse: bool) -> Draft:
        tried, effort = set[Program](), self._shrinker.effort
        for _ in range(_SHRINKING_ROUNDS):
            programs = [one for one in self._shrinker.simpler(draft.program) if one not in tried][:_MOST_AT_ONCE]
            tried.update(programs)
            found = [drafted(*results, is_misuse) for results in self._both("check", programs, goal)]
            # A shrunk test still checks the same kind of thing: a result does not turn into an error.
            best = min([draft, *(one for one in found if one and _aspects(one) == _aspects(draft))], key=effort)
            if best is draft and len(programs) < _MOST_AT_ONCE:
                break
            draft = best
        return draft

    def stable(self, drafts: list[Draft]) -> list[Draft]:
        """Those that pass alone under every clock and its hash seed."""
        for clock in range(CLOCKS):
            programs = [draft.program for draft in drafts]
            drafts = _passing(
                drafts, self._workers.run({"task": "check", "programs": programs, "clock": clock, "apart": True})
            )
        return drafts

    def sociable(self, drafts: list[Draft]) -> list[Draft]:
        """Those that pass after all the others, and themselves, have run."""
        programs = [draft.program for draft in drafts]
        return _passing(
            drafts, self._workers.run({"task": "check", "programs": programs[::-1] + programs})[len(drafts) :]
        )

    def _both(
        self, task: Literal["observe", "check"], programs: list[Program], goal: Goal
    ) -> Iterable[tuple[Program, Outcome, Outcome]]:
        results = zip(programs, self._run(task, programs, None), self._run(task, programs, goal), strict=True)
        return [(program, one, other) for program, one, other in results if one is not None and other is not None]

    def _run(
        self, task: Literal["observe", "check"], programs: list[Program], goal: Goal | None
    ) -> list[Outcome | None]:
        edits = self._edit(goal) if goal else {}
        return self._workers.run({"task": task, "programs": programs, "edits": edits, "apart": self.is_stateful})

    def _edit(self, goal: Goal) -> dict[str, str]:
        if goal not in self._edits:
            path, mutant = goal.location.file, goal.mutant
            self._edits[goal] = self._workers.edit(
                path, self._lines[path].replaced(mutant.start, mutant.end, mutant.replacement)
            )
        return self._edits[goal]


def _passing(drafts: list[Draft], outcomes: list[Outcome | None]) -> list[Draft]:
    return [
        draft for draft, found in zip(drafts, outcomes, strict=True) if found is not None and not draft.fails(found)
    ]


def _raising(outcome: Outcome) -> dict[int, object]:
    return {at: value for (aspect, at), value in outcome.items() if aspect == "raises"}


def _aspects(draft: Draft) -> Set[str]:
    return {aspect for aspect, _ in draft.expected} - {"warns"}
