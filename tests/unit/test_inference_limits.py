"""Edge values give the limit, and impossible ones are refused by name."""

import math
from dataclasses import astuple
from itertools import product

import numpy as np
import pytest

from pie.core.errors import UsageError
from pie.inference import single, values
from pie.inference.conclusions import figures_of
from pie.inference.inverse import blind_allowed
from pie.inference.posterior import Evidence, update
from pie.inference.priors import Prior

SHAPES = ("log-uniform", "point", "uniform")
pytestmark = pytest.mark.filterwarnings("error")


def figures(prior, bound, tests, failures=0, shape="log-uniform", requirement=1e-4, coverage=1):
    evidence = Evidence(tests, failures, coverage)
    return figures_of(Prior.from_bounds(prior, bound, shape), evidence, requirement, bound, 0, lifetime=10)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_corner_gives_probabilities(shape):
    evidences = [(0, 0), (1, 1), (10**12, 0), (10**12, 5)]
    for prior, bound, (tests, failures) in product((0, 0.5, 1), (0, 1e-14, 1 - 1e-16, 1), evidences):
        found = [value for value in astuple(figures(prior, bound, tests, failures, shape)) if value is not None]
        assert all(0 <= value <= 1 for value in found), (prior, bound, tests, failures)


@pytest.mark.parametrize("bound", [0, 1e-6, 1])
def test_certain_priors_stay_certain(bound):
    sure, hopeless = figures(1, bound, 1000), figures(0, bound, 10**12)
    assert (sure.p_correct, sure.p_success, sure.ceiling, sure.survival, sure.expected_failure) == (1, 1, 1, 1, 0)
    assert (hopeless.p_correct, hopeless.p_correct_worst_case, hopeless.ceiling) == (0, 0, 0)


def test_a_failure_refutes_even_a_prior_of_1():
    assert figures(1, 1e-6, 1000, 1) == figures(0.5, 1e-6, 1000, 1)


@pytest.mark.parametrize("bound", [0, 1e-6, 1])
def test_no_tests_or_an_oracle_that_sees_nothing_leave_the_prior(bound):
    for found in (figures(0.3, bound, 0), figures(0.3, bound, 10**6, coverage=0)):
        assert (found.p_correct, found.p_correct_worst_case, found.confidence, found.t_max) == (0.3, 0.3, 0, 1)


def test_a_bound_of_0_learns_nothing_from_a_fixed_suite():
    found = figures_of(Prior.from_bounds(0.3, 0), Evidence(10**12, operational=False), 1e-4, 0, 0, lifetime=10)
    assert (found.p_correct, found.p_success, found.ceiling, found.survival) == pytest.approx((0.3,) * 4)
    assert (found.confidence, found.tau, found.tau_not_blind) == (0, 1, None)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_bound_of_1_is_settled_by_one_test(shape):
    found = figures(0.3, 1, 1, shape=shape)
    assert (found.p_correct, found.p_success, found.confidence, found.expected_failure, found.tau) == (1, 1, 1, 0, 1)


def test_after_1e12_tests_a_certain_fault_lies_at_its_bound():
    found = figures(0, 1e-3, 10**12, requirement=1.000001e-3)
    assert (found.tau, found.p_success) == pytest.approx((1e-3, 1))
    assert figures(0, 1e-3, 10**12, requirement=1e-3).p_success == 0
    assert figures(1e-9, 1e-3, 10**12).p_correct == 1


def test_tiny_rates_keep_their_digits():
    assert single.confidence(1e-14, 10) == pytest.approx(1e-13, rel=1e-9, abs=0)
    assert single.p_correct(1e-14, 1e12, 0.5) == pytest.approx(1 / (1 + math.exp(-0.01)), rel=1e-12)
    risk = update(Prior.from_bounds(0.5, 1e-3, "point"), Evidence(10**5), 0).risk
    assert risk == pytest.approx(0.999**100_000, rel=1e-9, abs=0)


def test_a_requirement_of_0_asks_for_correctness_and_one_of_1_for_nothing():
    prior = Prior.from_bounds(0.3, [0, 1e-5])
    strict, lax = update(prior, Evidence(100), 0), update(prior, Evidence(100), 1)
    assert strict.p_success == strict.p_correct
    assert (lax.p_success, lax.risk, lax.survival(0)) == (1, 0, 1)


def test_t_max_under_a_certain_prior_is_the_limit():
    assert single.t_max(1000, 0) == 1
    assert single.t_max(1000, 1) == pytest.approx(1 / 1001)
    assert single.t_max(1000, 0.5, oracle_coverage=1e-4) == 1
    assert single.expected_failure(1, 5, 0) == 1
    assert single.p_correct(1, 5, 0) == 0


@pytest.mark.parametrize(
    ("testability", "wanted", "tests"),
    [(0, 0.9, None), (1, 0.9, 1), (1, 1, 1), (0.5, 1, None), (0, 0, 0), (0.5, 0.75, 2), (5e-324, 0.9, None)],
)
def test_tests_for_confidence_at_the_edges(testability, wanted, tests):
    assert single.tests_for_confidence(testability, wanted) == tests


@pytest.mark.parametrize(
    ("attempt", "name"),
    [
        (lambda: Prior.from_bounds(1.5, 0.1), "`prior` is 1.5"),
        (lambda: Prior.from_bounds(math.nan, 0.1), "`prior` is nan"),
        (lambda: Prior.from_bounds("0.5", 0.1), "`prior` is '0.5'"),
        (lambda: Prior.from_bounds(True, 0.1), "`prior` is True"),
        (lambda: Prior.from_bounds(0.5, [0.1, -0.1]), "`lower_bound` is -0.1"),
        (lambda: Prior.from_bounds(0.5, [0.1, 2]), "`lower_bound` is 2"),
        (lambda: Prior.from_bounds(0.5, [0.1, math.nan]), "`lower_bound` is nan"),
        (lambda: Prior.from_bounds(0.5, 0.1, "normal"), "`shape` is 'normal'"),
        (lambda: Prior.from_bounds(0.5, []), "`weights`"),
        (lambda: Prior.from_bounds(0.5, [0.1, 0.2], weights=[1]), "`weights`"),
        (lambda: Prior.from_bounds(0.5, [0.1, 0.2], weights=[2, -1]), "`weights`"),
        (lambda: Prior.from_bounds(0.5, [0.1], weights=[math.inf]), "`weights`"),
        (lambda: Evidence(-1), "`tests` is -1"),
        (lambda: Evidence(2.5), "`tests` is 2.5"),
        (lambda: Evidence(True), "`tests` is True"),
        (lambda: Evidence(math.inf), "`tests` is inf"),
        (lambda: Evidence(10**18 + 1), "`tests`"),
        (lambda: Evidence(10, math.nan), "`failures` is nan"),
        (lambda: Evidence(10, 11), "`failures` is 11, which is more than the 10 `tests`"),
        (lambda: Evidence(10, 0, 1.1), "`oracle_coverage` is 1.1"),
        (lambda: Evidence(10, 1, 0), "`oracle_coverage` is 0"),
        (lambda: update(Prior.from_bounds(0.5, 0.1), Evidence(1), 2), "`requirement` is 2"),
        (lambda: values.goal("target", 1), "`target` is 1"),
        (lambda: values.goal("target", 99), "`target` is 99"),
    ],
)
def test_impossible_values_are_refused_by_name(attempt, name):
    with pytest.raises(UsageError) as error:
        attempt()
    assert error.value.slug == "bad-value"
    assert name in error.value.cause


def test_numbers_of_any_type_become_plain_ones():
    assert (
        repr(Evidence(1e6, np.int64(2), 1))
        == "Evidence(tests=1000000, failures=2, oracle_coverage=1.0, operational=True)"
    )
    assert repr((values.probability("p", -0.0), values.goal("p", np.float32(0.5)))) == "(0.0, 0.5)"


def test_a_prior_that_meets_the_target_allows_every_location_to_be_blind():
    assert [blind_allowed(correct, 0.9) for correct in (0.9, 0.99, 1)] == [1, 1, 1]
    assert blind_allowed(0.5, 0.9) == pytest.approx(1 / 9)


def test_lowering_the_least_bound_leaves_it_positive():
    assert Prior.from_bounds(0.5, math.ulp(0)).lowered(0.1).bounds.tolist() == [math.ulp(0)]


def test_one_bound_takes_one_weight():
    assert Prior.from_bounds(0.5, 0.1, weights=3).weights.tolist() == [1]


@pytest.mark.parametrize("shape", ["log-uniform", "uniform"])
def test_rounding_puts_no_fault_on_the_wrong_side_of_the_requirement(shape):
    for bound in np.geomspace(1e-9, 0.9, 40):
        # Hardly any Θ lies between the bound and a requirement just above it, but some does, and none below.
        prior, close = Prior.from_bounds(0, bound, shape), bound * (1 + 1e-14)
        assert update(prior, Evidence(0), bound).p_success == 0
        assert update(prior, Evidence(0), close).p_success > 0
    for requirement in (1 - n * 2**-53 for n in range(1, 9)):
        assert update(Prior.from_bounds(0, 1 - 2**-49, shape), Evidence(0), requirement).risk > 0
