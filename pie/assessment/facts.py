"""The figures of an assessment that only a stored run can give."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..estimates.analysis import Analysis
from ..estimates.locations import LocationResult
from ..estimates.rollup import roll_up
from .scope import BlindSpot, Scope, Statements


@dataclass(frozen=True)
class Testability:
    """Means over the statements where both are known. All are None if there is none."""

    absolute: float | None
    """Testab_ABS: how often a fault makes the oracle reject a case."""
    wrong_output: float | None
    """Testab_HV: how often a fault changes a case's output."""
    oracle_coverage: float | None
    """Of the trials in which the output changed, the share that the oracle rejected."""


@dataclass(frozen=True)
class BlindRegion:
    file: str
    function: str | None
    """None for a whole file that was not analysed."""
    lines: tuple[int, ...]
    locations: int
    causes: dict[str, int]
    ceiling_if_mended: float
    """Once this region and those before it have positive bounds."""


@dataclass(frozen=True)
class RunFacts:
    scope: str | None
    """None for the whole program."""
    locations: int
    blind: int
    blind_regions: tuple[BlindRegion, ...]
    """The largest first."""
    p_correct_fixed_suite: float
    """The figure that does not take the cases for independent draws."""
    testability: Testability


def facts_of(analysis: Analysis, scope: Scope, statements: Statements, correct: float) -> RunFacts:
    """`correct` is the prior, or 0 once a fault is certain."""
    locations = statements.count
    is_judged = not (analysis.record.meta.get("self_compared") or statements.unreadable)
    rollup = analysis.summary if scope.name is None else roll_up(statements.measured)
    return RunFacts(
        scope.name,
        locations,
        locations - len(statements.credited),
        tuple(_regions(statements.spots, correct, locations)),
        _given_share_passes(correct, statements.passed / locations if is_judged else 1),
        _testability(statements.measured, rollup.oracle_coverage),
    )


def _given_share_passes(correct: float, share: float) -> float:
    return correct / (correct + (1 - correct) * share) if correct else 0.0


def _regions(spots: Sequence[BlindSpot], correct: float, locations: int) -> Iterator[BlindRegion]:
    left = sum(spot.causes.total() for spot in spots)
    for spot in spots:
        left -= spot.causes.total()
        ceiling = _given_share_passes(correct, left / locations)
        causes = dict(spot.causes.most_common())
        yield BlindRegion(spot.file, spot.function, tuple(spot.lines), spot.causes.total(), causes, ceiling)


def _testability(results: Sequence[LocationResult], oracle_coverage: float | None) -> Testability:
    pairs = []
    for result in results:
        if result.sensitivity is not None and not result.execution.estimate:
            pairs.append((0.0, 0.0))
        elif result.sensitivity is not None and result.infection and result.output_change:
            reach = result.execution.estimate * result.infection.estimate
            pairs.append((result.sensitivity, reach * result.output_change.estimate))
    if not pairs:
        return Testability(None, None, None)
    absolute, wrong_output = (math.fsum(column) / len(pairs) for column in zip(*pairs, strict=True))
    return Testability(absolute, wrong_output, oracle_coverage)
