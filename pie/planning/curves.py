"""The points of a plan's plots."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from .plans import Plan, can_drift
from .sensitivity import drifted, lead

_POINTS = 101
Curve = tuple[list[float], list[float]]


@dataclass(frozen=True)
class Curves:
    """Each maps a way of testing, named as in `Delivered`, to its points. One that does not apply is empty."""

    by_budget: dict[str, Curve]
    by_debug_share: dict[str, Curve]
    by_drift: dict[str, Curve]
    lead: Curve | None
    """E[φ] − E[ω] by budget, where the true profile differs from the estimate."""


def _curve(points: Iterable[float], value: Callable[[float], float]) -> Curve:
    xs = [float(point) for point in points]
    return xs, [value(x) for x in xs]


def curves(plan: Plan) -> Curves:
    rates, budget, debug = plan.rates, plan.budget, plan.debug_cases
    share, shares = debug / budget, np.linspace(0, 1, _POINTS)
    sizes = np.unique(np.geomspace(1, max(budget, 2), _POINTS).round())
    by_budget = {"operational": _curve(sizes, rates.delivered)}
    by_debug_share, by_drift, ahead = {}, {}, None
    if plan.sensitivity.upsilon or plan.sensitivity.t_max:
        by_budget["exact_profile"] = _curve(sizes, rates.exact.delivered)
        last = 2 * max(plan.sensitivity.t_star or 0, plan.sensitivity.t_max or 0) or budget
        ahead = _curve(np.linspace(0, max(last, 10), _POINTS).round(), lambda size: lead(rates, size))
    if can_drift(rates):
        by_budget["anti_profile"] = _curve(sizes, lambda size: rates.delivered(0, size))
        by_budget["planned"] = _curve(sizes, lambda size: rates.delivered(size * (1 - share), size * share))
        by_debug_share["planned"] = _curve(shares, lambda part: rates.delivered(budget * (1 - part), budget * part))
        by_drift = {
            "operational": _curve(shares, lambda part: drifted(rates, part).delivered(budget)),
            "exact_profile": _curve(shares, lambda part: drifted(rates, part).exact.delivered(budget)),
            "planned": _curve(shares, lambda part: drifted(rates, part).delivered(budget - debug, debug)),
        }
    return Curves(by_budget, by_debug_share, by_drift, ahead)
