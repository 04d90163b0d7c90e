"""Runs of neighbouring locations where faults hide for the same reason."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from ..core.model import Diagnosis
from .locations import LocationResult
from .worth import MINOR, stake


@dataclass(frozen=True)
class Region:
    cause: Diagnosis
    locations: tuple[LocationResult, ...]

    @cached_property
    def gain(self) -> float:
        """The statements that mending it would expose, each weighted by what is at stake there."""
        return sum(map(stake, self.locations))

    @cached_property
    def lead(self) -> LocationResult:
        """The statement to start with."""
        return self.locations[0] if self.cause == "unexecuted" else max(self.locations, key=stake)

    @property
    def is_minor(self) -> bool:
        """Only wording, metadata or diagnostics are at stake."""
        return all(stake(result) <= MINOR + 1e-9 for result in self.locations)


def regions(results: Sequence[LocationResult]) -> list[Region]:
    """By gain: first what coverage cannot see, then the code that no test runs, and last the minor regions."""
    counted = (result for result in results if not result.is_waived)
    runs = groupby(counted, key=lambda result: (result.location.file, result.location.function, result.diagnosis))
    found = [Region(cause, tuple(members)) for (_, _, cause), members in runs if cause and cause != "exposed"]
    return sorted(found, key=lambda region: (region.is_minor, region.cause == "unexecuted", -region.gain))
