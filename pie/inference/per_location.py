"""P(correct) and Psucc from a lower bound for each location: one fault, equally likely at each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

_POINTS = 20_001


@dataclass(frozen=True)
class Posterior:
    p_correct: float
    p_success: float
    p_correct_worst_case: float
    ceiling: float


def from_bounds(bounds: ArrayLike, prior: float, tests: float, requirement: float) -> Posterior:
    """log Θ is uniform between a location's bound and 1. A location whose bound is 0 passes any number of tests."""
    every = np.asarray(bounds, dtype=float)
    seen = np.log(np.minimum(every[every > 0], 1 - 1e-12))
    blind, count = every.size - seen.size, every.size
    logs = np.linspace(min(seen.min(initial=0.0), np.log(requirement)), -1e-12, _POINTS)
    survival = np.exp(tests * np.log1p(-np.exp(logs)))
    above = np.concatenate([np.cumsum(((survival[1:] + survival[:-1]) / 2 * np.diff(logs))[::-1])[::-1], [0.0]])
    whole = np.interp(seen, logs, above) / -seen
    acceptable = np.maximum(whole - np.interp(np.log(requirement), logs, above) / -seen, 0)
    total = prior + (1 - prior) * (blind + whole.sum()) / count
    at_bound = blind + np.exp(tests * np.log1p(-np.exp(seen))).sum()
    return Posterior(
        p_correct=float(prior / total),
        p_success=float((prior + (1 - prior) * acceptable.sum() / count) / total),
        p_correct_worst_case=float(prior / (prior + (1 - prior) * at_bound / count)),
        ceiling=float(prior / (prior + (1 - prior) * blind / count)),
    )
