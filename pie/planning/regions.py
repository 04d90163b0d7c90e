"""A run's revealed mutants as failure regions: the cases that fail under each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..core.model import CaseSet, case_set
from ..estimates.analysis import Analysis
from .rates import Vector


@dataclass(frozen=True, slots=True)
class FailureRegion:
    failing: CaseSet
    """The cases that were seen to fail."""
    sample: CaseSet
    """The cases that were tried."""
    untried: CaseSet
    """The cases that run the statement and were left out of the sample."""


def failure_regions(analysis: Analysis) -> list[FailureRegion]:
    """A mutant that no case reveals has no region among these cases, and is left out."""
    record = analysis.record
    passing = case_set(index for index, case in enumerate(record.cases) if case.status == "passed")
    regions = []
    for result in analysis.locations:
        executed = record.executed.get(result.location.id, 0) & passing
        for trial in (mutant.trial for mutant in result.mutants if mutant.verdict == "revealed"):
            if failing := (trial.rejected | trial.revealed_by) & passing:
                regions.append(FailureRegion(failing, trial.ran & passing, executed & ~trial.ran & ~failing))
    return regions


def mask(cases: CaseSet, count: int) -> NDArray[np.bool_]:
    data = np.frombuffer(cases.to_bytes((count + 7) // 8, "little"), dtype=np.uint8)
    return np.unpackbits(data, count=count, bitorder="little").astype(bool)


def rates_under(regions: Sequence[FailureRegion], profile: Vector) -> Vector:
    """Each region's share of a profile over all the run's cases. Untried cases fail as often as the sample does."""

    def weight(cases: CaseSet) -> float:
        return float(profile @ mask(cases, len(profile)))

    def rate(region: FailureRegion) -> float:
        if not region.untried or not region.sample:
            return weight(region.failing)
        hits, tried = region.failing & region.sample, weight(region.sample)
        share = weight(hits) / tried if tried else hits.bit_count() / region.sample.bit_count()
        return weight(region.failing) + share * weight(region.untried)

    return np.minimum([rate(region) for region in regions], 1.0)
