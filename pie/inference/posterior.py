"""Bayes' rule on Θ. Equation numbers are those of Bertolino and Strigini's "acceptance criteria"."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, xlog1py, xlogy

from ..core.errors import UsageError
from .grid import discretised
from .priors import NEAR_ZERO, Array, Prior
from .values import count, probability


@dataclass(frozen=True)
class Evidence:
    """Of `tests` independent cases, `failures` failed. The oracle notices the share `oracle_coverage` of failures."""

    tests: int
    failures: int = 0
    oracle_coverage: float = 1.0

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


@dataclass(frozen=True, eq=False)
class Posterior:
    """Θ is 0 with probability `p_correct`. A fault whose Θ is unknown counts as failing on every demand."""

    requirement: float
    p_correct: float
    p_faulty: float
    """1 − `p_correct`, without the rounding."""
    rates: Array
    shares: Array
    """The probability of each rate, given a fault. With `unknown` they make 1."""
    unknown: float
    log_likelihood: float
    """Of the evidence, given a fault."""

    @property
    def p_success(self) -> float:
        """Equation 8: P(Θ ≤ requirement)."""
        if self.requirement == 1:
            return 1.0
        return min(self.p_correct + self.p_faulty * float(self.shares[self.rates <= self.requirement].sum()), 1.0)

    @property
    def unacceptable(self) -> float:
        """The probability that Θ is above the requirement, given a fault."""
        if self.requirement == 1:
            return 0.0
        return min(self.unknown + float(self.shares[self.rates > self.requirement].sum()), 1.0)

    @property
    def risk(self) -> float:
        """1 − `p_success`, without the rounding."""
        return self.p_faulty * self.unacceptable

    @property
    def tau(self) -> float:
        """Equation 6: the expected Θ, given a fault."""
        return min(self.unknown + float((self.shares * self.rates).sum()), 1.0)

    @property
    def expected_failure(self) -> float:
        """Equation 5."""
        return self.p_faulty * self.tau

    def survival(self, demands: int) -> float:
        """E[(1 − Θ)^n]: the probability that none of n demands fails."""
        if not demands:
            return 1.0
        surviving = float((self.shares * np.exp(xlog1py(float(demands), -self.rates))).sum())
        return min(self.p_correct + self.p_faulty * surviving, 1.0)

    def meets(self, target: float) -> bool:
        """Whether `p_success` is at least the target, but for rounding."""
        return self.risk <= (1 - target) * (1 + 1e-12)


def update(prior: Prior, evidence: Evidence, requirement: float, fineness: int = 1) -> Posterior:
    """Equation 1, with failures and an imperfect oracle. `requirement` is θR, the highest acceptable Θ."""
    requirement = probability("requirement", requirement)
    rates, log_prior = discretised(prior, (requirement, evidence.likeliest), fineness)
    # A blind fault is given the Θ that fits the evidence best, so that no bound could make it less welcome.
    log_prior = np.append(log_prior, math.log(prior.blind) if prior.blind else -math.inf)
    logs = log_prior + evidence.log_likelihood(np.append(rates, evidence.likeliest))
    peak = float(logs.max())
    # Only Θ = 1 can make the evidence impossible. The limit as Θ approaches 1 keeps the prior's shares.
    masses = np.exp(logs - peak if peak > -math.inf else log_prior)
    log_likelihood = min(peak + math.log(masses.sum()), 0.0)
    masses /= masses.sum()
    if evidence.failures or prior.refuted or not prior.correct:
        correct, faulty = 0.0, 1.0
    elif prior.blind == 1 or not evidence.tests * evidence.oracle_coverage:
        correct, faulty = prior.correct, 1 - prior.correct
    else:
        log_odds = logit(prior.correct) - log_likelihood
        correct, faulty = min(max(float(expit(log_odds)), prior.correct), prior.ceiling), float(expit(-log_odds))
    if not prior.rates_known:
        return Posterior(requirement, correct, faulty, rates[:0], masses[:0], 1.0, log_likelihood)
    return Posterior(requirement, correct, faulty, rates, masses[:-1], float(masses[-1]), log_likelihood)


def black_box(evidence: Evidence, requirement: float) -> Posterior:
    """What the tests say without testability: a uniform prior, under which Psucc = 1 − (1 − θR)^(T+1)."""
    return update(Prior.from_bounds(0, NEAR_ZERO, "uniform"), evidence, requirement)
