"""Bayes' rule on Θ. Equation numbers are those of Bertolino and Strigini's "acceptance criteria".

Of some faults nothing is known. Each figure puts them at the one Θ that is worst for it, which is the conservative
Bayesian inference of Bishop, Bloomfield, Littlewood, Povyakalo and Wright (2011).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit, xlog1py, xlogy

from ..core.errors import UsageError
from .grid import discretised
from .priors import NEAR_ZERO, Array, Prior
from .values import count, probability

_STEPS = np.append(0, np.geomspace(1e-24, 1, 300))
_ZOOMS = 4


@dataclass(frozen=True)
class Evidence:
    """Of `tests` cases, `failures` failed. The oracle notices the share `oracle_coverage` of failures."""

    tests: int
    failures: int = 0
    oracle_coverage: float = 1.0
    operational: bool = True
    """The cases are independent draws from real use. Otherwise they are a fixed suite, which someone chose."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "tests", count("tests", self.tests))
        object.__setattr__(self, "failures", count("failures", self.failures))
        object.__setattr__(self, "oracle_coverage", probability("oracle_coverage", self.oracle_coverage))
        if self.failures > self.tests:
            cause = f"`failures` is {self.failures:,}, which is more than the {self.tests:,} `tests`."
            raise UsageError("bad-value", cause, "Count the failing tests among the tests.")
        if self.failures and not self.oracle_coverage:
            cause = "`oracle_coverage` is 0, but an oracle that notices nothing reports no `failures`."
            raise UsageError("bad-value", cause, "Correct one of the two.")

    @property
    def likeliest(self) -> float:
        """The Θ that explains it best."""
        return min(self.failures / (self.tests * self.oracle_coverage), 1.0) if self.failures else 0.0

    def log_likelihood(self, rates: Array) -> Array:
        noticed = rates * self.oracle_coverage
        logs: Array = xlog1py(float(self.tests - self.failures), -noticed)
        return logs + xlogy(float(self.failures), noticed) if self.failures else logs

    def log_likelihood_if_unknown(self, rates: Array) -> Array:
        """For a fault that no bound describes. A fixed suite may miss it whatever its Θ, so there Θ plays no part."""
        return self.log_likelihood(rates if self.operational else np.full_like(rates, self.likeliest))


@dataclass(frozen=True, eq=False)
class Posterior:
    """What starts with `log_` is ln of the prior given a fault, times the likelihood. It is not normalised."""

    evidence: Evidence
    requirement: float
    correct: float
    """a0, or 0 once a fault is certain."""
    p_correct: float
    rates: Array
    shares: Array
    """The probability of each rate, given a fault that its bound describes."""
    log_known: float
    """K(1): those faults together."""
    unknown: float
    """u, the prior share of the other faults."""

    @property
    def p_success(self) -> float:
        """Equation 8: P(Θ ≤ requirement)."""
        return max(float(expit(self._log_odds)), self.p_correct) if self.requirement else self.p_correct

    @property
    def risk(self) -> float:
        """1 − `p_success`, without the rounding."""
        return float(expit(-self._log_odds))

    def meets(self, target: float) -> bool:
        """Whether `p_success` is at least the target, but for rounding."""
        return self.risk <= (1 - target) * (1 + 1e-12)

    @property
    def log_acceptable(self) -> float:
        """K(θR): the faults whose Θ is at most the requirement."""
        return self.log_known + _log(self.shares[self.rates <= self.requirement].sum())

    @property
    def log_unacceptable(self) -> float:
        """K(1) − K(θR) + u·w: the other faults. The unknown ones have the unacceptable Θ that fits the cases best."""
        if self.requirement == 1:
            return -math.inf
        worst = np.array([max(self.requirement, self.evidence.likeliest)])
        unknown = _log(self.unknown) + self.evidence.log_likelihood_if_unknown(worst)[0]
        return float(np.logaddexp(self.log_known + _log(self.shares[self.rates > self.requirement].sum()), unknown))

    @property
    def _log_odds(self) -> float:
        if self.correct == 1 or (against := self.log_unacceptable) == -math.inf:
            return math.inf
        return float(np.logaddexp(logit(self.correct), self.log_acceptable)) - against

    @property
    def tau(self) -> float:
        """Equation 6: the expected Θ, given a fault."""
        return self._highest_mean(lambda rates: rates, 0.0)

    @property
    def expected_failure(self) -> float:
        """Equation 5."""
        return self._highest_mean(lambda rates: rates, self.correct)

    def survival(self, demands: int) -> float:
        """E[(1 − Θ)^n]: the probability that none of n demands fails."""
        return 1 - self._highest_mean(lambda rates: -np.expm1(xlog1py(float(demands), -rates)), self.correct)

    def _highest_mean(self, harm: Callable[[Array], Array], correct: float) -> float:
        """The expected harm, which is 0 at Θ = 0 and rises, with the unknown faults at the Θ that makes it highest."""
        if correct == 1:
            return 0.0
        log_rest = float(np.logaddexp(logit(correct), self.log_known))
        if log_rest == -math.inf:
            return float(harm(np.ones(1))[0])
        rest = math.exp(self.log_known - log_rest) * float((self.shares * harm(self.rates)).sum())
        if not self.unknown:
            return min(rest, 1.0)
        # Below the likeliest Θ, both the harm and the likelihood are less. Above it the mean has a single peak.
        rates = self.evidence.likeliest + (1 - self.evidence.likeliest) * _STEPS
        for _ in range(_ZOOMS):
            log_odds = math.log(self.unknown) + self.evidence.log_likelihood_if_unknown(rates) - log_rest
            means = expit(log_odds) * harm(rates) + expit(-log_odds) * rest
            best = int(means.argmax())
            rates = np.linspace(rates[max(best - 1, 0)], rates[min(best + 1, rates.size - 1)], 65)
        return min(float(means[best]), 1.0)


def _log(value: float) -> float:
    return math.log(value) if value else -math.inf


def update(prior: Prior, evidence: Evidence, requirement: float, fineness: int = 1) -> Posterior:
    """Equation 1, with failures and an imperfect oracle. `requirement` is θR, the highest acceptable Θ."""
    requirement = probability("requirement", requirement)
    rates, log_prior = discretised(prior, (requirement, evidence.likeliest), fineness)
    logs = log_prior + evidence.log_likelihood(rates)
    peak = float(logs.max(initial=-math.inf))
    if peak == -math.inf and not prior.unknown:
        # Only Θ = 1 can make the evidence impossible. The limit as Θ approaches 1 keeps the prior's shares.
        logs, peak = log_prior, 0.0
        log_scale = -1e300  # ln 0, but still a number that others can be compared with
    else:
        log_scale = peak + _log(1 - prior.bound_error)
    masses = np.exp(logs - peak) if peak > -math.inf else np.zeros_like(logs)
    log_known = min(log_scale + _log(masses.sum()), 0.0)
    correct = p_correct = 0.0 if evidence.failures or prior.refuted else prior.correct
    if correct and prior.unknown < 1 and evidence.tests * evidence.oracle_coverage:
        odds = logit(correct) - np.logaddexp(log_known, _log(prior.unknown))
        p_correct = min(max(float(expit(odds)), correct), prior.ceiling)
    if not prior.rates_known:
        rates, evidence = np.ones_like(rates), replace(evidence, operational=False)
    shares = masses / (masses.sum() or 1)
    return Posterior(evidence, requirement, correct, p_correct, rates, shares, log_known, prior.unknown)


def black_box(evidence: Evidence, requirement: float) -> Posterior:
    """What the tests say without testability: a uniform prior, under which Psucc = 1 − (1 − θR)^(T+1)."""
    return update(Prior.from_bounds(0, NEAR_ZERO, "uniform"), evidence, requirement)
