"""The project's testability, estimated from a run that has not got to its end."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from ..core.seeding import rank
from .intervals import clopper_pearson
from .locations import LocationResult


@dataclass(frozen=True)
class FairSample:
    size: int
    """How many of the executed locations it has."""
    testability: float | None
    lower: float
    upper: float


def fair_sample(results: Sequence[LocationResult], seed: int, confidence: float) -> FairSample | None:
    """None if every executed location is settled.

    Locations are tried in a seeded order. Those up to the first that is not settled are a random sample; later ones
    are not, since a location with a hidden fault takes longer to settle.
    """
    counted = [result for result in results if not result.is_waived]
    executed = sorted((one for one in counted if one.execution.hits), key=lambda one: rank(seed, one.location.id))
    sample = list(takewhile(lambda result: result.is_settled, executed))
    if len(sample) == len(executed):
        return None
    exposed, rest = sum(result.diagnosis == "exposed" for result in sample), len(executed) - len(sample)
    lower, upper = clopper_pearson(exposed, len(sample), (1 - confidence) / 2)
    scale = len(executed) / len(counted)  # an unexecuted location is known not to be exposed
    return FairSample(
        len(sample),
        scale * exposed / len(sample) if sample else None,
        max(scale * lower, exposed / len(counted)),
        min(scale * upper, (exposed + rest) / len(counted)),
    )
