"""What an error in the profile does to a plan (Cotroneo, Pietrantuono and Russo, sections IV and V).

The paper's series for these are unstable, so each is found by a search on the delivered failure probability.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from .rates import Rates, log_miss, log_total

_MOST_CASES = 10**13
_STEP = 1.05
_SLACK = 1e-12


@dataclass(frozen=True)
class Sensitivity:
    """OP is operational testing under the estimated profile; `exact` is the same under the true one."""

    upsilon: float
    """Υ = Σ q (q̂ − q). It is negative where the profile underrates the failure regions."""
    psi: float | None
    """Ψ = Σ q (q̂ − r). None without debug rates."""
    t_star: int | None
    """The budget at which OP first catches up with exact: 1 if it is never behind, None if it stays behind."""
    t_max: int | None
    """The budget at which OP is furthest ahead of exact. None if it never is ahead."""
    tolerable_error: float | None
    """The lowest Υ at which OP is no worse than exact at this budget, as every q̂ is scaled by one factor."""


def sensitivity(rates: Rates, budget: int) -> Sensitivity:
    psi = None if rates.debug is None else rates.presence * float(rates.true @ (rates.estimated - rates.debug))
    if np.allclose(rates.true, rates.estimated, rtol=_SLACK, atol=0):
        return Sensitivity(0.0, psi, 1, None, 0.0)
    return Sensitivity(upsilon(rates), psi, break_even(rates), greatest_lead(rates), tolerable_error(rates, budget))


def upsilon(rates: Rates) -> float:
    return rates.presence * float(rates.true @ (rates.estimated - rates.true))


def lead(rates: Rates, budget: float) -> float:
    """E[φ] − E[ω]: by how much OP delivers a lower Θ than testing under the true profile does."""
    exact, estimated = rates.exact.log_terms(budget), rates.log_terms(budget)
    # Region by region, since at small rates the two sums agree in nearly every digit.
    gaps = budget * (log_miss(rates.true) - log_miss(rates.estimated))
    return float(np.exp(np.maximum(exact, estimated)) @ (-np.sign(gaps) * np.expm1(-np.abs(gaps))))


def _is_no_worse(rates: Rates, budget: int) -> bool:
    if difference := lead(rates, budget):
        return difference > 0
    return log_total(rates.log_terms(budget)) <= log_total(rates.exact.log_terms(budget))


def _budgets(rates: Rates) -> list[int]:
    """From 1 to where even the rarest region has long been found."""
    both = np.concatenate([rates.true, rates.estimated])
    last = min(_MOST_CASES, 100 / both[both > 0].min(initial=1.0))
    return sorted({round(size) for size in np.geomspace(1, last, int(np.log(last) / np.log(_STEP)) + 2)})


def break_even(rates: Rates) -> int | None:
    """T*."""
    behind = 0
    for size in _budgets(rates):
        if not _is_no_worse(rates, size):
            behind = size
        elif behind:
            return behind + bisect_left(range(behind, size), True, key=lambda budget: _is_no_worse(rates, budget))
    return None if behind else 1


def greatest_lead(rates: Rates) -> int | None:
    """T-MAX."""
    budgets = _budgets(rates)
    leads = [lead(rates, budget) for budget in budgets]
    peak = int(np.argmax(leads))
    if leads[peak] <= 0:
        return None
    low, high = budgets[max(peak - 1, 0)], budgets[min(peak + 1, len(budgets) - 1)]
    return low + bisect_left(range(low, high), True, key=lambda budget: lead(rates, budget + 1) <= lead(rates, budget))


def tolerable_error(rates: Rates, budget: int) -> float | None:
    """None where no scaling is enough: the profile gives some region no weight at all."""

    def scaled(log_factor: float) -> Rates:
        return replace(rates, estimated=np.minimum(rates.estimated * np.exp(log_factor), 1.0))

    low, high = -60.0, 60.0
    if not _is_no_worse(scaled(high), budget):
        return None
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if _is_no_worse(scaled(middle), budget) else (middle, high)
    return upsilon(scaled(high))


def drifted(rates: Rates, share: float) -> Rates:
    """The rates if this share of real use follows the anti-profile, and the rest the estimated profile."""
    assert rates.debug is not None
    return replace(rates, true=(1 - share) * rates.estimated + share * rates.debug)
