"""Runs of neighbouring locations where faults hide for the same reason."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from ..model import Diagnosis
from .locations import LocationResult


@dataclass(frozen=True)
class Region:
    cause: Diagnosis
    locations: tuple[LocationResult, ...]

    @property
    def gain(self) -> float:
        """How many locations' worth of faults pass here."""
        return sum(sum(f.verdict != "revealed" for f in one.faults) / len(one.faults) for one in self.locations)


def regions(results: Sequence[LocationResult]) -> list[Region]:
    """The worst first."""
    runs = groupby(results, key=lambda result: (result.location.file, result.location.function, result.diagnosis))
    found = [Region(cause, tuple(members)) for (_, _, cause), members in runs if cause and cause != "exposed"]
    return sorted(found, key=lambda region: -region.gain)
