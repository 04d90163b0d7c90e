"""Dividing the faults into tasks, and choosing the cases that each location's estimates rest on."""

from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass
from hashlib import blake2b

from ..core.model import CaseSet, Fault, Location, Mutant, SourceFile, case_set, members
from .baseline import Baseline, Reach

_MOST_FAULTS = 48


@dataclass(frozen=True)
class Entry:
    location: Location
    index: int
    """Its place among its file's locations."""
    faults: tuple[Fault, ...]


@dataclass(frozen=True)
class Task:
    """Locations of one file that the same cases run, so that they can share their no-fault runs."""

    entries: tuple[Entry, ...]
    reach: Reach
    window: CaseSet
    """The seeded sample of the passing cases that run them."""

    @property
    def size(self) -> int:
        return sum(len(entry.faults) for entry in self.entries)


def rank(seed: int, name: str) -> bytes:
    """A seeded order of names, in which each keeps its place when others come and go."""
    return blake2b(f"{seed}:{name}".encode(errors="backslashreplace"), digest_size=8).digest()


def faults_to_try(location: Location) -> list[Fault]:
    return [] if location.waiver else [f for f in location.faults if not (isinstance(f, Mutant) and f.waiver)]


def tasks(
    files: Iterable[SourceFile], baseline: Baseline, seed: int, sample: int | None, skip: Container[str]
) -> list[Task]:
    """In a seeded order that spreads over the codebase. `skip` holds the ids of faults and locations to leave out."""
    ranks = [rank(seed, case.id) for case in baseline.cases]
    passing = baseline.passing
    groups: defaultdict[tuple[str, Reach], list[Entry]] = defaultdict(list)
    for file in files:
        for index, location in enumerate(file.locations):
            reach = baseline.reach.get(location.id)
            faults = tuple(fault for fault in faults_to_try(location) if fault.id not in skip)
            if reach and reach.executed & passing and faults and location.id not in skip:
                groups[file.path, reach].append(Entry(location, index, faults))
    found = []
    for (_, reach), entries in groups.items():
        window = _window(reach, passing, ranks, sample)
        chunks: list[list[Entry]] = [[]]
        for entry in entries:
            if sum(len(other.faults) for other in chunks[-1]) >= _MOST_FAULTS:
                chunks.append([])
            chunks[-1].append(entry)
        found += [Task(tuple(chunk), reach, window) for chunk in chunks]
    return sorted(found, key=lambda task: rank(seed, task.entries[0].location.id))


def _window(reach: Reach, passing: CaseSet, ranks: list[bytes], sample: int | None) -> CaseSet:
    """The first cases in the seeded order, until `sample` of them have to be run."""
    executed = reach.executed & passing
    if sample is None or (reach.affected & passing).bit_count() <= sample:
        return executed
    last = sorted(ranks[case] for case in members(reach.affected & passing))[sample - 1]
    return case_set(case for case in members(executed) if ranks[case] <= last)
