"""What is believed of the failure probability Θ before testing."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.errors import UsageError
from .values import probability

Shape = Literal["log-uniform", "point", "uniform"]
Array = NDArray[np.float64]

NEAR_ZERO = 1e-60
"""Where a uniform prior starts when it should start at 0. What this cuts off is far below rounding."""
_MOST_BOUNDS = 2_000
_BIN = 0.004  # in ln Θ; merging bounds this close moves a result by about one part in a million


@dataclass(frozen=True, eq=False)
class Prior:
    """Θ is 0 with probability `correct`. Otherwise a fault picks a bound by its weight, or is blind."""

    correct: float
    shape: Shape
    """How Θ lies between the fault's bound and 1. Under `point` it is the bound."""
    bounds: Array
    """Positive and rising."""
    weights: Array
    blind: float
    """The share of faults at locations that have no positive bound. With `weights` it makes 1."""
    bound_error: float = 0.0
    """ε, the chance that a location's bound says nothing of a real fault there."""
    rates_known: bool = True
    """When false, the bounds say how soon tests rule a fault out, but one that is left may have any Θ."""
    refuted: bool = False
    """A failure outside the evidence has shown that there is a fault, whatever `correct` was."""

    @classmethod
    def from_bounds(
        cls, correct: float, bounds: ArrayLike, shape: Shape = "log-uniform", weights: ArrayLike | None = None
    ) -> Self:
        """One fault, at one of the bounds: each as likely as the next, unless `weights` says otherwise."""
        if shape not in get_args(Shape):
            raise UsageError("bad-value", f"`shape` is {shape!r}.", f"It must be one of {', '.join(get_args(Shape))}.")
        every = np.atleast_1d(np.asarray(bounds, dtype=float))
        shares = np.ones(every.size) if weights is None else np.atleast_1d(np.asarray(weights, dtype=float))
        if shares.shape != every.shape or not (shares >= 0).all() or not 0 < shares.sum() < math.inf:
            remedy = "Give one for each bound, none below 0 and at least one above."
            raise UsageError("bad-value", "The `weights` do not fit the bounds.", remedy)
        for extreme in (every.min(), every.max()):
            probability("lower_bound", float(extreme))
        total, is_seen = shares.sum(), (every > 0) & (shares > 0)
        distinct, index = np.unique(every[is_seen], return_inverse=True)
        summed = np.bincount(index, shares[is_seen]) / total
        if shape != "point" and distinct.size > _MOST_BOUNDS:
            distinct, summed = _merged(distinct, summed)
        return cls(probability("prior", correct), shape, distinct, summed, float(shares[~is_seen].sum() / total))

    @property
    def unknown(self) -> float:
        """u, the share of faults of whose Θ nothing is known."""
        return self.blind + self.bound_error * (1 - self.blind)

    @property
    def ceiling(self) -> float:
        """The P(correct) that passing tests approach."""
        return correct_if_passing(self.correct, self.unknown)

    def without_bounds(self) -> Self:
        """What would be believed if testability had not been measured."""
        return replace(self, bounds=self.bounds[:0], weights=self.weights[:0], blind=1.0)

    def at_bounds(self) -> Self:
        """Every fault is as hard to find as its bound allows."""
        return replace(self, shape="point")

    def lowered(self, factor: float) -> Self:
        """Every bound times a factor of at most 1."""
        return replace(self, bounds=np.maximum(self.bounds * factor, math.ulp(0)))

    def with_one_bound(self, bound: float) -> Self:
        """Every location, blind or not, has this positive bound."""
        return replace(self, bounds=np.array([bound]), weights=np.ones(1), blind=0.0)


def correct_if_passing(correct: float, share: float) -> float:
    """P(correct) after tests that this share of faults would pass, and the others fail."""
    return correct / (correct + (1 - correct) * share) if correct else 0.0


def correct_after_cut(correct: float, old_bound: float, new_bound: float) -> float:
    """a0 once a log-uniform prior's bound is raised and the mass cut off moves to Θ = 0.

    This is figure 5 of Bertolino and Strigini's "acceptance criteria". In their figure 4, a0 stays as it is.
    """
    if new_bound == old_bound:
        return correct
    return 1 - (1 - correct) * math.log(new_bound) / math.log(old_bound)


def _merged(bounds: Array, weights: Array) -> tuple[Array, Array]:
    """Near neighbours become one bound at their mean, so that time does not grow with the number of locations."""
    logs = np.log(bounds)
    _, index = np.unique(np.floor(logs / _BIN), return_inverse=True)
    summed = np.bincount(index, weights).astype(float)
    return np.exp(np.bincount(index, weights * logs) / summed), summed
