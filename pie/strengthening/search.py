"""The search, in rounds: vary programs, trace them on the original, and compare the promising ones with each mutant."""

import ast
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, wait
from contextlib import suppress
from itertools import accumulate
from random import Random
from typing import TypeVar

from ..advice.edits import target_of
from ..core.errors import TargetError
from ..core.model import SourceFile
from .arguments import Arguments
from .comparing import Comparer
from .drafts import Draft
from .goals import Constants, Goal
from .probing import probed
from .programs import canonical, independent_parts, size, step, without
from .runtime.protocol import Program, Surface, Trace, parts, symbol
from .shrinking import Shrinker
from .variation import Candidate, Variation
from .workers import Recording, Workers

_MOST_SEED_TEXT = 400_000
_MOST_TESTS = 2000
_MOST_WAITING = 60
_MOST_PARENTS = 40
_DRAFTS_TRIED = 25
_ROUNDS_BEFORE_CONSTANTS = 3
_PATIENCE = 1500
"""The search ends once it has made this many programs in vain for each function that still has a goal."""

_Item = TypeVar("_Item")
_Parent = tuple[Program, dict[str, str]]


class Search:
    def __init__(self, workers: Workers, threads: Executor, files: Sequence[SourceFile], goals: list[Goal], seed: int):
        self.drafts: list[Draft] = []
        self.open = list(goals)
        """The goals that no draft reveals."""
        self.programs = 0
        self._unsettled: list[Draft] = []
        """The newest drafts, which are not yet known to be stable."""
        self._workers, self._threads, self._files, self._goals = workers, threads, files, goals
        self._random = Random(seed)
        self._seen: set[int] = set()
        self._paths: set[int] = set()
        self._parents: list[_Parent] = []
        self._running: defaultdict[int, list[_Parent]] = defaultdict(list)
        """By statement."""
        self._infecting: defaultdict[int, list[_Parent]] = defaultdict(list)
        self._repairs: list[Candidate] = []
        self._round = 0

    @property
    def has_varied(self) -> bool:
        """It got beyond the tests' own programs, and one round of its own."""
        return self._round > 1

    @property
    def found(self) -> int:
        """How many goals a draft reveals."""
        return sum(len(draft.goals) for draft in (*self.drafts, *self._unsettled))

    def run(self, recording: Recording, after_step: Callable[[], None]) -> None:
        """Ends when there is no more to find, or with `OutOfTime`."""
        self._after_step = after_step
        seeds = self._prepare(recording)
        self._trace([Candidate(program) for program in seeds], is_from_tests=True)
        self._trace(self._take_repairs(), is_from_tests=True)
        self._offer_exports(recording)
        in_vain = 0
        while self.open and in_vain < _PATIENCE * (1 + len(by_function := _by_function(self.open))):
            before, count = len(self.open), min(1500, 300 + 10 * len(self.open))
            if self._round:
                self._trace([*self._take_repairs(), *self._candidates(by_function, count)])
            if self._round == _ROUNDS_BEFORE_CONSTANTS:
                self._offer_constants()
            self._compare()
            self._round += 1
            in_vain = 0 if len(self.open) < before else in_vain + count

    def _prepare(self, recording: Recording) -> list[Program]:
        wholes = list(dict.fromkeys(canonical(program) for program in recording.programs if program))
        wholes = self._random.sample(wholes, min(len(wholes), _MOST_TESTS))
        pieces = [canonical(part) for program in wholes for part in independent_parts(program)]
        seeds = list(dict.fromkeys([*pieces, *(program for program in wholes if len(program) <= 12)]))
        self._random.shuffle(seeds)
        sizes = accumulate(map(size, seeds))
        seeds = [program for program, total in zip(seeds, sizes, strict=True) if total < _MOST_SEED_TEXT]
        sample = seeds[:100]
        described = self._workers.answers({"task": "describe", "programs": sample})
        if len(described) < len(sample) + 2:  # one of them was fatal
            described = self._workers.answers({"task": "describe", "programs": []})
        if len(described) < 2:
            cause = "The project cannot be imported outside pytest, or its import writes or connects outside it."
            raise TargetError("import-fails", cause, "Check that `python -c 'import PACKAGE'` works in its folder.")
        self._surface: Surface = described[-1]
        self._workers.preload(self._surface)
        self._probed: dict[str, str] = {}
        for path, text in probed(self._files, self._goals).items():
            self._probed |= self._workers.edit(path, text)
        at_import = self._workers.answers({"task": "trace", "programs": [], "edits": self._probed})
        for goal in self._goals:
            if not at_import or goal.statements & at_import[0][0]:  # any program may see what the import left
                goal.statements, goal.has_probe = frozenset(), False
        known = Constants.of(step(text).node for text in dict.fromkeys(text for program in seeds for text in program))
        patterns = [pattern for pattern, _ in self._surface["patterns"]]
        self._arguments = Arguments(self._surface, self._random)
        self.comparer = Comparer(self._workers, self._files, Shrinker(self._arguments, known))
        self.comparer.check_for_state(sample)
        self._variation = Variation(
            self._surface, self._arguments, Constants(known.numbers, known.texts, patterns), self._random
        )
        return seeds

    def _offer_exports(self, recording: Recording) -> None:
        """No call can show a wrong name in `__all__`."""
        modules = {file: name for name, file in recording.suite["modules"].items() if "._" not in f".{name}"}
        for goal in self.open:
            module = modules.get(str((self._workers.copy / goal.location.file).resolve()))
            if module and _assigned(goal) == "__all__":
                check = f"_v0 = [name for name in {symbol(module)}.__all__ if not hasattr({symbol(module)}, name)]"
                goal.waiting = [(check,)]

    def _offer_constants(self) -> None:
        """Pinning an exported constant is the last resort, after the calls that use it."""
        symbols = {parts(text)[1]: text for text in self._surface["constants"]}
        for goal in self.open:
            if found := symbols.get(_assigned(goal)):
                goal.waiting.append((f"_v0 = {found}",))

    def _candidates(self, by_function: list[list[Goal]], count: int) -> Iterator[Candidate]:
        random = self._random
        # A function with many goals gets more programs, but not in proportion: one find often reveals several.
        goals = [goal for own in by_function for goal in own]
        weights = [goal.priority / len(own) ** 0.5 for own in by_function for goal in own]
        for goal in random.choices(goals, weights, k=count):
            nearest = goal.approach or random.sample(sorted(goal.statements), len(goal.statements))
            sources = [
                self._infecting[goal.number],
                next((self._running[at] for at in nearest if self._running[at]), []),
            ]
            parents = random.choice([one for one in sources if one] or [self._parents])
            parents = (parents if random.random() < 0.9 else self._parents) or [((), {})]
            parent = min(random.choices(parents, k=2), key=lambda one: size(one[0]))
            if candidate := self._variation.vary(*parent, goal):
                yield candidate

    def _take_repairs(self) -> list[Candidate]:
        repairs, self._repairs = self._repairs, []
        return repairs

    def _trace(self, candidates: Iterable[Candidate], is_from_tests: bool = False) -> None:
        new = []
        for candidate in candidates:
            if candidate.program and hash(candidate.program) not in self._seen:
                self._seen.add(hash(candidate.program))
                new.append(candidate)
        probes = [goal.number for goal in self.open if goal.has_probe]
        by_statement: defaultdict[int, list[Goal]] = defaultdict(list)
        for goal in self.open:
            for statement in goal.statements:
                by_statement[statement].append(goal)

        def trace(chunk: list[Candidate]) -> list[Trace | None]:
            programs = [candidate.program for candidate in chunk]
            found = self._workers.run({"task": "trace", "programs": programs, "edits": self._probed, "probes": probes})
            return [one and Trace(*one) for one in found]

        chunks = _chunks(new, 250)
        anywhere = [goal for goal in self.open if not goal.statements]
        for chunk, traces in zip(chunks, self._threads.map(trace, chunks), strict=True):
            for candidate, found in zip(chunk, traces, strict=True):
                self.programs += 1
                if found:
                    met = dict.fromkeys(
                        goal for at in by_statement.keys() & found.statements for goal in by_statement[at]
                    )
                    with suppress(SyntaxError, ValueError):  # a change can make what is no statement
                        self._admit(candidate, found, [*met, *anywhere], is_from_tests)
            self._after_step()

    def _admit(self, candidate: Candidate, trace: Trace, met: list[Goal], is_from_tests: bool) -> None:
        program, last = candidate.program, len(candidate.program) - 1
        path = hash((trace.statements, trace.infected))
        is_new = path not in self._paths
        if trace.raised and trace.raised != {last: True}:
            if is_new or is_from_tests or trace.infected:
                expected = [at for at, is_fit in trace.raised.items() if is_fit][:5]
                repairs = [without(program[: at + 1], trace.raised.keys() - {at}) for at in expected]
                repairs += [] if candidate.is_misuse else [without(program, trace.raised)]
                self._repairs += [Candidate(canonical(one), candidate.goal, candidate.is_misuse) for one in repairs]
            return
        if candidate.is_misuse:
            if not trace.raised:
                return
            self.comparer.misuses.add(program)
        self._paths.add(path)
        if is_from_tests and not trace.raised:
            self._arguments.learn(program, trace.kinds)
        parent = program, trace.kinds
        if (is_new or is_from_tests) and not candidate.is_misuse:
            self._parents.append(parent)
            for statement in trace.statements:
                self._keep(self._running[statement], parent, _MOST_PARENTS)
        for goal in met:
            is_aimed = candidate.goal is not None and candidate.goal.location is goal.location
            if not goal.statements and not (is_aimed or is_new):
                continue
            goal.reached += 1
            if goal.has_probe and goal.number not in trace.infected:
                continue
            if goal.has_probe and not candidate.is_misuse:
                self._keep(self._infecting[goal.number], parent, _MOST_PARENTS)
            if is_aimed or is_new or len(goal.waiting) < _MOST_WAITING:
                self._keep(goal.waiting, program, _MOST_WAITING * (1 if self._round else 2))

    def _keep(self, kept: list[_Item], item: _Item, most: int) -> None:
        if len(kept) < most:
            kept.append(item)
        else:
            kept[self._random.randrange(most)] = item

    def _compare(self) -> None:
        due = sorted(filter(self._is_due, self.open), key=lambda goal: -goal.priority / (200 + goal.compared))
        for goals in _chunks(due, 40):
            programs = dict.fromkeys(one for goal in goals for one in goal.waiting if one not in self.comparer.outcomes)
            self.comparer.observe(list(programs))
            futures = [self._threads.submit(self._compare_one, goal) for goal in goals]
            try:
                for future in futures:
                    future.result()
                    self._after_step()
            finally:  # no thread may still add to the drafts once the search has ended
                wait([future for future in futures if not future.cancel()])
            self.settle()
        self.comparer.outcomes.clear()

    def _is_due(self, goal: Goal) -> bool:
        """Each batch costs an import, so a goal that has resisted many programs waits for a fuller one, and longer."""
        pause = min(8, 1 + int(goal.compared / 150 / goal.priority))
        is_worth_it = len(goal.waiting) > min(_MOST_WAITING - 1, goal.compared // 8) or self._round % 4 == 3
        return (
            bool(goal.waiting) and is_worth_it and (self._round % pause == 0 or self._round == _ROUNDS_BEFORE_CONSTANTS)
        )

    def _compare_one(self, goal: Goal) -> None:
        def is_near(draft: Draft) -> bool:
            return any(self._goals[number].location.function == goal.location.function for number in tuple(draft.goals))

        programs, goal.waiting = goal.waiting, []
        drafts = [draft for draft in (*self.drafts, *self._unsettled) if is_near(draft)][-_DRAFTS_TRIED:]
        if draft := self.comparer.compare(goal, drafts, programs):
            draft.goals.add(goal.number)
            if draft not in drafts:
                self._unsettled.append(draft)

    def settle(self) -> None:
        """Keeps the newest drafts if they are stable, and closes their goals."""
        if self._unsettled:
            self.drafts += self.comparer.stable(list(self._unsettled))
        self._unsettled = []
        revealed = {number for draft in self.drafts for number in draft.goals}
        self.open = [goal for goal in self.open if goal.number not in revealed]


def _assigned(goal: Goal) -> str:
    target = target_of(goal.change.path[0]) if goal.change and goal.location.function == "<module>" else None
    return target.id if isinstance(target, ast.Name) else ""


def _by_function(goals: list[Goal]) -> list[list[Goal]]:
    groups: defaultdict[tuple[str, str], list[Goal]] = defaultdict(list)
    for goal in goals:
        groups[goal.location.file, goal.location.function].append(goal)
    return list(groups.values())


def _chunks(items: list[_Item], length: int) -> list[list[_Item]]:
    return [items[start : start + length] for start in range(0, len(items), length)]
