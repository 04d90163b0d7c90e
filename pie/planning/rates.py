"""The failure probability that testing leaves behind (Cotroneo, Pietrantuono and Russo, equations 1 to 10)."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

_CERTAIN = -1e200
"""Stands for ln 0, and unlike -inf gives 0 when it is multiplied by no cases."""


def normalised(weights: Vector) -> Vector:
    scaled = weights / weights.max()  # the plain sum of very large weights would overflow
    return np.asarray(scaled / scaled.sum())


def anti_profile(profile: Vector) -> Vector:
    """Equation 1: each case in proportion to how far it lies below the commonest. A uniform profile stays so."""
    gaps = 1 - profile / profile.max()
    return normalised(gaps if gaps.max() > 1e-12 else np.ones_like(profile))


def log_miss(rates: Vector) -> Vector:
    """For each region, ln of the chance that one case misses it."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.log1p(-np.minimum(rates, 1.0)), _CERTAIN)


def log_total(logs: Vector) -> float:
    """ln Σ exp(logs). scipy's takes ten times as long on vectors of this size, and the searches call it often."""
    top = logs.max()
    return float(top + np.log(np.exp(logs - top).sum())) if top > -np.inf else -np.inf


@dataclass(frozen=True)
class Rates:
    """For each failure region, the chance that one case falls in it."""

    true: Vector
    """q: in real use."""
    estimated: Vector
    """q̂: under the estimated profile, from which operational cases are drawn."""
    debug: Vector | None = None
    """r: under the anti-profile."""
    presence: float = 1.0
    """The chance that each region is in the program. In the paper they all are."""

    def log_terms(self, operational: float, debug: float = 0) -> Vector:
        """ln of each region's part of the delivered failure probability."""
        with np.errstate(divide="ignore"):
            terms = np.log(self.presence * self.true) + operational * log_miss(self.estimated)
        if debug:
            assert self.debug is not None
            terms += debug * log_miss(self.debug)
        return np.asarray(terms)

    def delivered(self, operational: float, debug: float = 0) -> float:
        """Equation 10: the expected Θ once every region that these cases hit is mended. Without debug cases, 4."""
        return float(np.exp(self.log_terms(operational, debug)).sum())

    @property
    def exact(self) -> "Rates":
        """The same regions, tested under the true profile (equation 3)."""
        return Rates(self.true, self.true, None, self.presence)

    def best_debug_cases(self, budget: int) -> int:
        """The T2 that delivers the lowest Θ; the smallest, if several do."""
        if self.debug is None or not self.true.any():
            return 0
        slopes = log_miss(self.debug) - log_miss(self.estimated)

        def is_rising(debug: int) -> bool:
            terms = self.log_terms(budget - debug, debug)
            return bool(np.exp(terms - terms.max()) @ slopes >= 0)

        # Θ is convex in T2. A rate of 1 makes it jump at the ends, so those are tried apart.
        turn = 1 + bisect_left(range(1, budget), True, key=is_rising)
        candidates = sorted({0, turn - 1, turn, budget})
        logs = [log_total(self.log_terms(budget - debug, debug)) for debug in candidates]
        least = min(logs)
        return next(debug for debug, log in zip(candidates, logs, strict=True) if log <= least + 1e-12 * (1 - least))
