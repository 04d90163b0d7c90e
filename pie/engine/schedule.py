"""What to try next, and on how many cases. Nothing here depends on the number of jobs."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from ..core.model import NOT_SAMPLED, CaseSet, Fault, Location, Mutant, SourceFile, Trial, case_set, members
from ..core.seeding import rank
from .reach import Reach
from .selection import Suite, cheapest

FIRST_LOOK = 12
_ENOUGH_AT_FIRST = 0.5
_SCREENED_CASES = 4
_QUICK_SECONDS = 0.02


@dataclass(frozen=True)
class Trying:
    """Some of one location's faults."""

    location: Location
    index: int
    """The location's place in its file."""
    faults: tuple[Fault, ...]
    reach: Reach
    windows: tuple[CaseSet, ...]
    """The growing, seeded samples of the passing cases that run it."""
    screen: tuple[int, ...] = ()
    """If any: try only these cases, for a quick verdict with no rates."""


@dataclass(frozen=True)
class Proving:
    """The locations that no case was seen to run, each with its faults."""

    locations: tuple[tuple[Location, tuple[Fault, ...]], ...]


@dataclass(frozen=True)
class Tracing:
    """One traced run of the unchanged program, for what its functions are given and give back."""


@dataclass(frozen=True)
class Checking:
    """Whether faults get into the processes that cases start. The first hidden mutant would have to wait for it."""


Task = Trying | Proving | Tracing | Checking


def size_of(task: Task) -> int:
    if isinstance(task, Proving):
        return sum(len(faults) for _, faults in task.locations)
    return len(task.faults) if isinstance(task, Trying) and not task.screen else 0


def screening_seconds(seconds_left: float) -> float:
    """How much of a budget goes to quick verdicts. The rest gives the fair sample, which needs whole locations."""
    return max(0.25 * seconds_left, min(0.6 * seconds_left, 6.0))


def batch_seconds(control_seconds: float) -> float:
    """For how long faults share one closing control. Until it is made, their results would be lost at a stop."""
    return min(2 + 10 * control_seconds, 6.0)


def looks_for(sample: int | None) -> tuple[int, ...]:
    """The sample sizes after which a fault may be let go. `Estimator` pays for each out of the bounds' risk."""
    return (FIRST_LOOK, sample) if sample and FIRST_LOOK < sample < 1 << 20 else ()


def is_enough(look: int, rejected: int, tried: int) -> bool:
    """A fault that most cases reject is seldom its location's weakest, and only that one sets the bound."""
    return rejected > 0 and (look > 0 or rejected >= _ENOUGH_AT_FIRST * tried)


class Sampler:
    """Puts the cases in one seeded order, in which each keeps its place when others come and go."""

    def __init__(self, ids: Sequence[str], passing: CaseSet, seed: int, looks: Sequence[int]) -> None:
        self._ranks = [rank(seed, id) for id in ids]
        self._passing, self._looks = passing, looks
        self.windows = cache(self._windows)

    def _windows(self, reach: Reach) -> tuple[CaseSet, ...]:
        """For each look, the first cases in that order, until so many of them have to be run."""
        executed = reach.executed & self._passing
        ranks = sorted(self._ranks[case] for case in members(reach.affected & executed))
        windows = [
            case_set(case for case in members(executed) if self._ranks[case] <= ranks[size - 1])
            for size in self._looks
            if size < len(ranks)
        ]
        return tuple(windows if self._looks and len(windows) == len(self._looks) else [*windows, executed])


def faults_to_try(location: Location, trials: Mapping[str, Trial]) -> tuple[Fault, ...]:
    unwaived = [] if location.waiver else [f for f in location.faults if not (isinstance(f, Mutant) and f.waiver)]
    return tuple(fault for fault in unwaived if fault.id not in trials or trials[fault.id].reason == NOT_SAMPLED)


def tasks(
    files: Iterable[SourceFile],
    chosen: Container[str],
    reaches: Mapping[str, Reach],
    trials: Mapping[str, Trial],
    sampler: Sampler,
    ignored: CaseSet,
    seed: int,
) -> tuple[list[Trying], Proving]:
    """The locations come in a seeded order, so that those done at any moment are a fair sample of all."""
    trying, unexecuted = [], []
    for file in files:
        for index, location in enumerate(file.locations):
            reach = reaches.get(location.id)
            if location.id not in chosen or not (faults := faults_to_try(location, trials)):
                continue
            if reach and reach.executed & ~ignored:
                trying.append(Trying(location, index, faults, reach, sampler.windows(reach)))
            else:
                unexecuted.append((location, faults))
    return sorted(trying, key=lambda task: rank(seed, task.location.id)), Proving(tuple(unexecuted))


def screenings(trying: Iterable[Trying], suite: Suite, passing: CaseSet, tried: Container[str]) -> list[Trying]:
    """Breadth first: each mutant meets its location's quickest cases, and the quick locations go first.

    Those come in the suite's order, so that the cases which set the scene for them are run only once.
    """
    found = []
    quickest = cache(lambda cases: cheapest(suite, set(members(cases)), _SCREENED_CASES))
    for task in trying:
        mutants = tuple(fault for fault in task.faults if isinstance(fault, Mutant) and fault.id not in tried)
        if mutants and task.reach.stage == "collected" and (cases := task.reach.affected & passing):
            screen, seconds = quickest(cases)
            order = max(seconds, _QUICK_SECONDS), (cases & -cases).bit_length()
            found.append((order, replace(task, faults=mutants, screen=tuple(screen))))
    return [task for _, task in sorted(found, key=lambda pair: pair[0])]
