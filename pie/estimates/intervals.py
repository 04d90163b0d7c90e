"""Exact binomial bounds on a share of cases, with or without weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betaincinv

from ..core.model import Case, CaseSet

_NEARLY_ALL = 0.95


@dataclass(frozen=True, slots=True)
class Estimate:
    """A share, with one-sided bounds. `hits` and `trials` are plain counts, whatever the weights."""

    estimate: float
    lower: float
    upper: float
    hits: int
    trials: int


@lru_cache(maxsize=65536)
def clopper_pearson(hits: float, trials: float, alpha: float) -> tuple[float, float]:
    """The lower and the upper bound, each of which is wrong with probability at most alpha."""
    misses = trials - hits
    lower = float(betaincinv(hits, misses + 1, alpha)) if hits > 0 else 0.0
    upper = float(betaincinv(hits + 1, misses, 1 - alpha)) if misses > 0 else 1.0
    return lower, upper


class Weights:
    """The cases' weights. Under unequal ones, a sample counts as Kish's effective size, (Σw)² / Σw²."""

    def __init__(self, cases: Sequence[Case]) -> None:
        weights = np.array([case.weight for case in cases], dtype=float)
        is_equal = not len(cases) or (weights.min() == weights.max() > 0)
        self._weights = None if is_equal else weights / (weights.max() or 1)

    def share(self, hits: CaseSet, among: CaseSet, alpha: float, of: CaseSet | None = None) -> Estimate | None:
        """`among` may be a sample `of` more cases. None where the cases in `among` have no weight at all."""
        hits &= among
        if self._weights is None:
            weight, total = float(hits.bit_count()), float(among.bit_count())
            size = total
        else:
            chosen = self._of(among)
            weight, total = float(self._of(hits).sum()), float(chosen.sum())
            size = _effective_size(chosen)
            if of is not None and total < _NEARLY_ALL * (whole := self._of(of)).sum():
                # The sample may have missed the heavy cases, and then looks more even than the weights are.
                size = min(size, len(chosen) * _effective_size(whole) / len(whole))
        if not total:
            return None
        estimate = min(weight / total, 1.0)
        lower, upper = clopper_pearson(weight if self._weights is None else estimate * size, size, alpha)
        return Estimate(estimate, lower, upper, hits.bit_count(), among.bit_count())

    def _of(self, cases: CaseSet) -> np.ndarray:
        assert self._weights is not None
        count = len(self._weights)
        data = np.frombuffer(cases.to_bytes((count + 7) // 8, "little"), dtype=np.uint8)
        return np.compress(np.unpackbits(data, count=count, bitorder="little").astype(bool), self._weights)


def _effective_size(weights: np.ndarray) -> float:
    total = weights.sum()
    return float(1 / ((weights / total) ** 2).sum()) if total else 0.0


def over_faults(estimates: Sequence[Estimate]) -> Estimate | None:
    """The mean share, between the weakest fault's lower bound and the strongest one's upper bound."""
    if not estimates:
        return None
    return Estimate(
        sum(one.estimate for one in estimates) / len(estimates),
        min(one.lower for one in estimates),
        max(one.upper for one in estimates),
        sum(one.hits for one in estimates),
        sum(one.trials for one in estimates),
    )
