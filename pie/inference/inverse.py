"""The inverse questions: what would it take to reach a target? Each answer is None when nothing of its kind would."""

import math
from dataclasses import dataclass, replace

from scipy.special import expit, logit

from .posterior import Evidence, Posterior, update
from .priors import NEAR_ZERO, Prior
from .search import first_integer, first_real, lowest_integer
from .values import MOST_TESTS


def tests_needed(prior: Prior, evidence: Evidence, requirement: float, target: float) -> int | None:
    """The fewest tests in all at which Psucc reaches the target, if no more fail. For P(correct), require 0.

    With a fixed suite, Psucc can rise above the ceiling and sink back to it as tests rule out the acceptable faults
    too, so the answer may lie in a window that a plain bisection would miss.
    """

    def after(passes: int) -> Posterior:
        return update(prior, replace(evidence, tests=evidence.failures + passes), requirement)

    def first_between(low: int, high: int) -> int:
        return evidence.failures + first_integer(lambda passes: after(passes).meets(target), low, high)

    if not (evidence.failures or (evidence.operational and requirement)) and requirement < 1:
        # Here no test rules out an unknown fault. At best, tests rule out every other fault but the acceptable ones.
        untested = after(0)
        good = untested.correct + (1 - untested.correct) * math.exp(untested.log_acceptable)
        if good * (1 - target) * (1 + 1e-9) < target * (1 - untested.correct) * prior.unknown:
            return None
    steps = [0, *(min(4**power, MOST_TESTS - evidence.failures) for power in range(31))]
    risks = []
    for before, passes in zip([-1, *steps], steps, strict=False):
        if (posterior := after(passes)).meets(target):
            return first_between(before, passes)
        risks.append(posterior.risk)
    best = risks.index(min(risks))
    low, high = steps[max(best - 1, 0)], steps[min(best + 1, len(steps) - 1)]
    peak = lowest_integer(lambda passes: after(passes).risk, low, high)
    return first_between(low, peak) if after(peak).meets(target) else None


def prior_needed(prior: Prior, evidence: Evidence, requirement: float, target: float) -> float | None:
    """The lowest a0 with which this evidence is enough."""
    faulty = update(replace(prior, correct=0.0), evidence, requirement)
    if faulty.meets(target):
        return 0.0
    if evidence.failures or prior.refuted:
        return None
    # The prior odds and the acceptable faults together must outweigh the unacceptable ones by the target's odds.
    wanted = float(logit(target)) + faulty.log_unacceptable
    missing = -math.expm1(faulty.log_acceptable - wanted)
    return max(float(expit(wanted + math.log(missing))), math.ulp(0))


def bound_needed(prior: Prior, evidence: Evidence, target: float) -> float | None:
    """The lowest bound that, if every location had it, would bring P(correct) to the target, and so Psucc too.

    Psucc itself would be a poor guide: a lower bound can raise it, by making room for faults that are acceptable.
    """

    def is_enough(bound: float) -> bool:
        return update(prior.with_one_bound(bound), evidence, 0).meets(target)

    if is_enough(NEAR_ZERO):
        return 0.0
    return first_real(is_enough, NEAR_ZERO, 1.0) if is_enough(1.0) else None


def blind_allowed(correct: float, target: float, bound_error: float = 0.0) -> float | None:
    """The largest share of blind locations under which the ceiling still reaches the target."""
    if correct >= target:
        return 1.0
    unknown = correct * (1 - target) / (target * (1 - correct))
    return (unknown - bound_error) / (1 - bound_error) if unknown >= bound_error else None


@dataclass(frozen=True)
class Worth:
    """The passing operational cases that reach the target. The difference is what measuring testability saves."""

    with_testability: int | None
    without_testability: int | None


def worth_of(prior: Prior, oracle_coverage: float, requirement: float, target: float) -> Worth:
    """For a program that has not been seen to fail."""
    fresh, draws = replace(prior, refuted=False, rates_known=True), Evidence(0, 0, oracle_coverage)
    return Worth(*(tests_needed(one, draws, requirement, target) for one in (fresh, fresh.without_bounds())))
