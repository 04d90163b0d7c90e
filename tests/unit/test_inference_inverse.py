"""Each answer to an inverse question is enough, and anything less is not."""

from dataclasses import replace
from functools import partial

import pytest

from pie.inference import inverse, search
from pie.inference.conclusions import Needs, needs_of
from pie.inference.posterior import Evidence, update
from pie.inference.priors import Prior
from pie.inference.sensitivity import scenarios


def p_success(prior, tests, requirement, failures=0, operational=True):
    return update(prior, Evidence(tests, failures, 1, operational), requirement).p_success


@pytest.mark.parametrize(
    ("bounds", "requirement", "failures"), [(1e-6, 1e-4, 0), (1e-14, 0, 0), (1e-6, 1e-4, 3), ([0] + [1e-3] * 999, 0, 0)]
)
def test_tests_needed_is_the_fewest_that_reach_the_target(bounds, requirement, failures):
    prior = Prior.from_bounds(0.2, bounds)
    tests = inverse.tests_needed(prior, Evidence(50, failures), requirement, 0.99)
    fewer = tests - max(1, tests // 10**8)
    assert (
        p_success(prior, fewer, requirement, failures) < 0.99 <= p_success(prior, tests, requirement, failures) + 1e-13
    )


def test_a_point_prior_needs_what_the_closed_forms_say():
    # The odds must go from 1:9 to 99:1, and ln(891) / -ln(1 - 0.001) is 6788.9.
    needs = needs_of(Prior.from_bounds(0.1, 2e-3, "point"), Evidence(1000, 0, 0.5), 1e-4, 0.99, 2e-3)
    assert (needs.tests, needs.tests_for_p_correct, needs.tests_for_confidence) == (6789, 6789, 4603)
    assert needs.prior == pytest.approx(99 * 0.999**1000 / (1 + 99 * 0.999**1000))
    assert needs.lower_bound == pytest.approx(2 * (1 - 891**-0.001))
    assert needs.blind_share == pytest.approx(1 / 891)


def test_a_prior_that_meets_the_target_needs_nothing():
    needs = needs_of(Prior.from_bounds(0.99, 0), Evidence(0), 1e-4, 0.99, 0)
    assert needs == Needs(0, 0, None, pytest.approx(0.99), 0, 1)


def test_no_number_of_tests_passes_the_ceiling():
    prior = Prior.from_bounds(0.5, [0, 0.01, 0.01, 0.01])
    assert prior.ceiling == 0.8
    assert inverse.tests_needed(prior, Evidence(0), 0, 0.801) is None
    assert inverse.tests_needed(prior, Evidence(0), 0, 0.799) is not None


@pytest.mark.parametrize("bound", [1e-5, 2e-5, 4e-5])
def test_a_narrow_window_in_which_psucc_is_above_the_ceiling_is_found(bound):
    prior = Prior.from_bounds(0.5, [0, bound, bound, 100 * bound], "point")
    suite, after = Evidence(0, operational=False), partial(p_success, prior, requirement=bound, operational=False)
    best = max(after(round(step / bound / 1000)) for step in range(10, 100))
    assert best > prior.ceiling + 0.05
    tests = inverse.tests_needed(prior, suite, bound, best - 1e-7)
    assert after(tests - 1) < best - 1e-7 <= after(tests)
    assert inverse.tests_needed(prior, suite, bound, best + 1e-4) is None


def test_prior_needed_brings_psucc_exactly_to_the_target():
    prior = Prior.from_bounds(0.5, [0, 1e-6, 1e-3])
    needed = inverse.prior_needed(prior, Evidence(2000), 1e-4, 0.95)
    assert p_success(replace(prior, correct=needed), 2000, 1e-4) == pytest.approx(0.95, rel=1e-9)


def test_strong_evidence_needs_no_prior_or_any_above_0():
    prior = Prior.from_bounds(0.5, 1e-6)
    assert inverse.prior_needed(prior, Evidence(10**6), 1e-4, 0.99) == 0
    assert 0 < inverse.prior_needed(prior, Evidence(10**12), 0, 0.99) < 1e-300


@pytest.mark.parametrize(("failures", "refuted"), [(5, False), (0, True)])
def test_once_a_fault_is_certain_only_more_tests_help(failures, refuted):
    prior = replace(Prior.from_bounds(0.5, 1e-6), refuted=refuted)
    needs = needs_of(prior, Evidence(100, failures), 1e-3, 0.99, 1e-6)
    assert needs.tests > 100
    assert needs == Needs(needs.tests, None, None, None, None, None)


def test_bound_needed_brings_p_correct_exactly_to_the_target():
    bound = inverse.bound_needed(Prior.from_bounds(0.1, [0, 1e-9]), Evidence(1000), 0.777997)
    assert bound == pytest.approx(1e-3, rel=1e-5)
    assert inverse.bound_needed(Prior.from_bounds(0.1, 0.5), Evidence(0), 0.9) is None


def test_sensitivity_table_has_the_given_prior_and_bounds_ten_times_lower():
    rows = scenarios(Prior.from_bounds(0.3, 1e-2), Evidence(1000), 1e-4, 0.9)
    assert [(row.prior, row.bound_factor) for row in rows] == [
        (prior, factor) for prior in (0.01, 0.1, 0.3, 0.5, 0.9) for factor in (1, 0.1)
    ]
    assert (rows[3].p_correct, rows[3].p_success) == pytest.approx((0.777997, 0.777997), rel=1e-5)
    assert [row.accepted for row in rows] == [True, False, True, False, *[True] * 6]


def test_sensitivity_table_decides_nothing_without_a_target_and_accepts_nothing_when_barred():
    question = (Prior.from_bounds(0.5, 1e-2), Evidence(10**6), 1e-4)
    assert [row.accepted for row in scenarios(*question, None)] == [None] * 8
    assert [row.accepted for row in scenarios(*question, 0.9, may_accept=False)] == [False] * 8


@pytest.mark.parametrize("answer", [1, 2, 37, 999, 1000])
def test_searches_find_the_exact_place(answer):
    assert search.first_integer(lambda n: n >= answer, 0, 1000) == answer
    assert search.lowest_integer(lambda n: abs(n - answer), 1, 1000) == answer
    assert answer <= search.first_real(lambda x: x >= answer, 0.5, 1000) <= answer * (1 + 1e-9)
