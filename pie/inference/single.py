"""Formulas for one testability value h. Numbers are those of Bertolino and Strigini's "testability measures"."""

import math

from scipy.special import betainc, expit, logit, xlog1py

from .search import first_real


def confidence(testability: float, tests: float, failures: float = 0) -> float:
    """IV.2: the chance that a program which fails this often would have shown more failures. It is not P(correct)."""
    if failures:
        return float(betainc(failures + 1, tests - failures, testability)) if failures < tests else 0.0
    return abs(math.expm1(xlog1py(tests, -testability)))


def p_correct(testability: float, tests: float, prior: float) -> float:
    """IV.3."""
    return float(expit(logit(prior) - xlog1py(tests, -testability))) if prior else 0.0


def expected_failure(testability: float, tests: float, prior: float, oracle_coverage: float = 1.0) -> float:
    """V.1, where the tests notice only the share `oracle_coverage` of failures."""
    faulty = float(expit(xlog1py(tests, -testability * oracle_coverage) - logit(prior))) if prior else 1.0
    return testability * faulty


def t_max(tests: float, prior: float, oracle_coverage: float = 1.0) -> float:
    """The testability at which `expected_failure` is highest: where 1 − h = T · h · P(correct)."""
    noticed = first_real(
        lambda h: tests * h * p_correct(h, tests, prior) >= 1 - h, 1 / (tests + 1), 1 / (prior * tests + 1)
    )
    return noticed / oracle_coverage if noticed < oracle_coverage else 1.0


def tests_for_confidence(testability: float, wanted: float) -> int | None:
    """None when no number of tests gives that confidence."""
    if not wanted:
        return 0
    if wanted < 1 and testability < 1:
        tests = math.log1p(-wanted) / math.log1p(-testability) if testability else math.inf
        return math.ceil(tests * (1 - 1e-14)) if tests < math.inf else None  # rounding must not add a test
    return 1 if testability == 1 else None


def squeeze_play(classical: float, bound_error: float) -> float:
    """Voas and Miller: the classical confidence, less the chance that h is not a true bound."""
    return max(classical - bound_error, 0.0)


def absolute_testability(wrong_outputs: float, coverage: float, fail_given_error: float = 1.0) -> float:
    """II.4: Testab_ABS, which counts the oracle's rejections, from Testab_HV, which counts wrong outputs."""
    return wrong_outputs * coverage / fail_given_error
