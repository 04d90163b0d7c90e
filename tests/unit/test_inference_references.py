"""Values from the papers, from closed forms, and from 30-digit quadrature."""

import math
from dataclasses import replace

import mpmath
import pytest
from scipy.special import betainc

from pie.inference import single
from pie.inference.conclusions import figures_of
from pie.inference.inverse import Worth, worth_of
from pie.inference.posterior import Evidence, black_box, update
from pie.inference.priors import Prior, correct_after_cut


def close(value, rel=1e-5):
    return pytest.approx(value, rel=rel, abs=0)


def test_one_testability_value_gives_the_papers_figures():
    assert single.confidence(1e-3, 1000) == close(0.632305)
    assert single.p_correct(1e-3, 1000, 0.1) == close(0.232058)
    assert single.expected_failure(1e-3, 1000, 0.1) == close(7.67942e-4)
    assert single.tests_for_confidence(1e-4, 0.99) == 46_050


def test_point_prior_gives_the_same_figures_as_the_closed_forms():
    posterior = update(Prior.from_bounds(0.1, 1e-3, "point"), Evidence(1000), 1e-4)
    assert (posterior.p_correct, posterior.p_success) == close((0.232058, 0.232058))
    assert (posterior.expected_failure, posterior.tau) == close((7.67942e-4, 1e-3))
    assert posterior.survival(500) == close(0.232058 + 0.767942 * 0.999**500)


@pytest.mark.parametrize(("prior", "expected"), [(0.1, 2.09775e-3), (0.5, 1.27701e-3)])
def test_t_max_is_the_papers(prior, expected):
    assert single.t_max(1000, prior) == close(expected)


def test_95_percent_confidence_can_leave_the_program_probably_faulty():
    testability = 1 - 0.05 ** (1 / 300)
    assert single.confidence(testability, 300) == close(0.95)
    assert single.p_correct(testability, 300, 0.02) == close(200 / 690)


@pytest.mark.parametrize(("testability", "tests"), [(1e-3, 118), (1e-6, 117_783)])
def test_confidence_overstates_p_correct_from_this_many_tests(testability, tests):
    assert single.confidence(testability, tests - 1) < single.p_correct(testability, tests - 1, 0.1)
    assert single.confidence(testability, tests) > single.p_correct(testability, tests, 0.1)


def test_squeeze_play_takes_off_the_bounds_error_and_stops_at_0():
    assert single.squeeze_play(0.99, 0.05) == close(0.94)
    assert single.squeeze_play(0.01, 0.05) == 0


def test_an_oracle_that_sees_errors_inside_makes_absolute_testability_the_larger():
    assert single.absolute_testability(1e-3, 0.9, fail_given_error=0.25) == close(3.6e-3)
    assert single.absolute_testability(1e-3, 1) == 1e-3


@pytest.mark.parametrize(
    ("prior", "bound", "tests", "p_correct", "p_success"),
    [
        (0.1, 1e-6, 1e6, 0.874955, 1.0),
        (0.5, 1e-14, 1e6, 0.643698, 1.0),
        (0.1, 1e-6, 1e4, 0.275448, 0.960641),
        (0.5, 1e-8, 1e4, 0.680889, 0.991892),
        (0.1, 1e-3, 1e3, 0.777997, 0.777997),
    ],
)
def test_log_uniform_prior_gives_the_reference_table(prior, bound, tests, p_correct, p_success):
    posterior = update(Prior.from_bounds(prior, bound), Evidence(tests), 1e-4)
    assert (posterior.p_correct, posterior.p_success) == close((p_correct, p_success))


@pytest.mark.parametrize(("tests", "requirement"), [(0, 0.25), (1000, 1e-3), (10**6, 1e-14), (10**12, 2e-12)])
def test_black_box_baseline_is_the_closed_form(tests, requirement):
    posterior = black_box(Evidence(tests), requirement)
    assert posterior.p_correct == 0
    assert posterior.p_success == close(-math.expm1((tests + 1) * math.log1p(-requirement)))
    assert posterior.expected_failure == close(1 / (tests + 2))
    assert posterior.survival(5000) == close((tests + 1) / (tests + 5001))


@pytest.mark.parametrize(
    ("tests", "failures", "requirement"),
    [(10, 10, 0.9), (1000, 3, 5e-3), (10**9, 10**6, 1.001e-3), (10**12, 10**10, 0.0100001)],
)
def test_failures_under_a_uniform_prior_give_a_beta_posterior(tests, failures, requirement):
    posterior = black_box(Evidence(tests, failures), requirement)
    assert posterior.p_success == close(betainc(failures + 1, tests - failures + 1, requirement), 1e-4)
    assert posterior.expected_failure == close((failures + 1) / (tests + 2))


def test_confidence_with_failures_is_the_chance_of_having_seen_more():
    assert single.confidence(0.1, 20, 1) == close(1 - 0.9**20 - 20 * 0.1 * 0.9**19)
    assert single.confidence(0.1, 20, 20) == 0


def test_uniform_prior_above_a_bound_is_the_closed_form():
    posterior = update(Prior.from_bounds(0.3, 0.01, "uniform"), Evidence(100), 0.02)
    whole, above = 0.99**101 / 101 / 0.99, 0.98**101 / 101 / 0.99
    assert posterior.p_correct == close(0.3 / (0.3 + 0.7 * whole))
    assert posterior.risk == close(0.7 * above / (0.3 + 0.7 * whole))


def integral(bound, top, tests, failures=0, coverage=1, power=0):
    """S_l(top), with failures, an imperfect oracle and a moment of Θ."""

    def density(log):
        rate = mpmath.exp(log)
        return rate**power * (coverage * rate) ** failures * (1 - coverage * rate) ** (tests - failures)

    if top <= bound:
        return 0
    return float(mpmath.quad(density, mpmath.linspace(math.log(bound), math.log(top), 5)) / -math.log(bound))


def test_per_location_bounds_give_the_formulas():
    bounds, prior, tests, requirement = [0, 0, 1e-5, 2e-4, 2e-4, 3e-3], 0.4, 800, 1e-3
    seen, suite = bounds[2:], Evidence(tests, operational=False)
    total = prior + 0.6 * (2 + sum(integral(h, 1, tests) for h in seen)) / 6
    means = sum(integral(h, 1, tests, power=1) for h in seen)
    figures = figures_of(Prior.from_bounds(prior, bounds), suite, requirement, 0, 0.05, lifetime=100)
    assert figures.p_correct == close(prior / total)
    assert figures.p_success == close((prior + 0.6 * sum(integral(h, requirement, tests) for h in seen) / 6) / total)
    assert figures.p_correct_worst_case == close(prior / (prior + 0.6 * sum((1 - h) ** tests for h in bounds) / 6))
    assert figures.ceiling == close(prior / (prior + 0.6 * 2 / 6))
    assert figures.expected_failure == close(0.1 * (2 + means) / total)
    assert figures.tau == close(figures.expected_failure / (1 - figures.p_correct))
    assert figures.tau_not_blind == close(means / sum(integral(h, 1, tests) for h in seen))
    assert figures.survival == close((prior + 0.1 * sum(integral(h, 1, tests + 100) for h in seen)) / total)
    assert (figures.confidence, figures.squeeze_play) == (0, 0)
    assert figures.black_box_p_success == close(1 - 0.999**801)
    assert figures.black_box_expected_failure == close(1 / 802)
    assert figures.t_max == single.t_max(tests, prior)
    assert figures.above_t_max == close(1 / 6)


def test_failures_and_an_imperfect_oracle_agree_with_quadrature():
    evidence, seen = Evidence(400, 2, 0.5), (400, 2, 0.5)
    figures = figures_of(Prior.from_bounds(0.9, 1e-4), evidence, 0.01, 1e-4, 0.0)
    assert figures.p_success == close(integral(1e-4, 0.01, *seen) / integral(1e-4, 1, *seen))
    assert figures.expected_failure == close(integral(1e-4, 1, *seen, power=1) / integral(1e-4, 1, *seen))
    assert figures.confidence == close(betainc(3, 398, 5e-5))
    assert (figures.p_correct, figures.p_correct_worst_case, figures.ceiling, figures.squeeze_play) == (0, 0, 0, 0)
    assert (figures.t_max, figures.above_t_max, figures.survival) == (None, None, None)


@pytest.mark.parametrize(
    ("bounds", "prior", "tests", "requirement", "error", "operational", "p_correct", "p_success"),
    [
        ([0.8] * 3, 0.5, 100, 1e-3, 0.27, True, 0.787402, 0.803669),
        ([0.8] * 3, 0.5, 5000, 1e-3, 0.27, True, 0.787402, 0.998189),
        ([0.8] * 3, 0.5, 5000, 1e-3, 0.27, False, 0.787402, 0.787402),
        ([0, 1e-4, 0.01, 0.5], 0.5, 5000, 1e-3, 0.27, True, 0.683251, 0.996979),
        ([0, 1e-4, 0.01, 0.5], 0.5, 5000, 1e-3, 0.27, False, 0.683251, 0.690813),
        ([0, 1e-4, 0.01, 0.5], 0.1, 300, 0.03, 0, False, 0.251339, 0.434486),
    ],
)
def test_doubted_bounds_give_the_reference_values(
    bounds, prior, tests, requirement, error, operational, p_correct, p_success
):
    belief = replace(Prior.from_bounds(prior, bounds), bound_error=error)
    posterior = update(belief, Evidence(tests, operational=operational), requirement)
    assert (posterior.p_correct, posterior.p_success) == close((p_correct, p_success))


def test_testability_is_worth_the_draws_that_it_saves():
    belief = replace(Prior.from_bounds(0.5, 0.8), bound_error=0.27)
    assert worth_of(belief, 1, 1e-3, 0.99) == Worth(3285, 4593)


@pytest.mark.parametrize("failures", [0, 3])
def test_expected_failure_and_survival_put_the_unknown_faults_where_they_hurt_most(failures):
    belief = replace(Prior.from_bounds(0.4, [0, 2e-3], "point"), bound_error=0.2)
    posterior = update(belief, Evidence(900, failures), 1e-3)
    correct, known = 0 if failures else 0.4, 0.6 * 0.4 * 2e-3**failures * 0.998 ** (900 - failures)
    rates = [step * 1e-6 for step in range(1, 30_000)]
    unknown = [(rate, 0.6 * 0.6 * rate**failures * (1 - rate) ** (900 - failures)) for rate in rates]
    expected = max((known * 2e-3 + mass * rate) / (correct + known + mass) for rate, mass in unknown)
    survival = min(
        (correct + known * 0.998**50 + mass * (1 - rate) ** 50) / (correct + known + mass) for rate, mass in unknown
    )
    assert (posterior.expected_failure, posterior.survival(50)) == close((expected, survival))


@pytest.mark.parametrize(
    ("requirement", "operational", "rate"), [(0.03, True, 0.02), (0.06, True, 0.03), (0.06, False, 0.02)]
)
def test_after_failures_a_blind_fault_has_the_likeliest_unacceptable_rate(requirement, operational, rate):
    posterior = update(Prior.from_bounds(0.5, [0, 0.01], "point"), Evidence(100, 2, 0.5, operational), requirement)
    seen, blind = 0.005**2 * 0.995**98, rate**2 * (1 - rate) ** 98
    assert posterior.p_success == close(seen / (seen + blind))


def test_imperfect_oracle_slows_the_evidence_and_leaves_the_failure_rate():
    figures = figures_of(Prior.from_bounds(0.1, 2e-3, "point"), Evidence(1000, 0, 0.5), 1e-3, 2e-3, 0.1)
    assert (figures.p_correct, figures.p_success) == close((0.232058, 0.232058))
    assert (figures.confidence, figures.squeeze_play) == close((0.632305, 0.532305))
    assert figures.expected_failure == close(2 * 7.67942e-4) == single.expected_failure(2e-3, 1000, 0.1, 0.5)
    assert figures.t_max == close(2 * 2.09775e-3)


def test_table_prior_is_equation_1():
    prior = Prior.from_bounds(0.2, [1e-2, 1e-4, 1e-3, 0.5], "point", [1, 5, 2, 0])
    masses = [0.2, 0.5 * 0.9999**500, 0.2 * 0.999**500, 0.1 * 0.99**500]
    posterior = update(prior, Evidence(500), 1e-3)
    assert posterior.p_correct == close(masses[0] / sum(masses))
    assert posterior.p_success == close(sum(masses[:3]) / sum(masses))


def test_moving_the_cut_mass_to_a0_leaves_the_prior_above_the_bound_as_it_was():
    assert correct_after_cut(0.1, 1e-14, 1e-7) == close(0.55)
    assert correct_after_cut(0.1, 1, 1) == 0.1
    before = update(Prior.from_bounds(0.1, 1e-14), Evidence(0), 1e-4)
    after = update(Prior.from_bounds(correct_after_cut(0.1, 1e-14, 1e-6), 1e-6), Evidence(0), 1e-4)
    assert after.p_success == close(before.p_success) == 1 - 0.9 * 4 / 14


def test_with_unknown_rates_only_a_correct_program_is_acceptable():
    prior = Prior.from_bounds(0.1, 1e-6)
    figures = figures_of(replace(prior, rates_known=False), Evidence(10**4), 1e-4, 1e-6, lifetime=1)
    assert (figures.p_correct, figures.p_success, figures.survival) == close((0.275448,) * 3)
    assert (figures.tau, figures.tau_not_blind, figures.squeeze_play) == (close(1), None, None)


def test_a_failure_outside_the_evidence_acts_as_a_prior_of_0():
    refuted = figures_of(replace(Prior.from_bounds(0.9, 1e-6), refuted=True), Evidence(10**4), 1e-4, 1e-6, 0)
    assert (refuted.p_correct, refuted.ceiling, refuted.squeeze_play, refuted.t_max) == (0, 0, 0, None)
    assert refuted.p_success == close((0.960641 - 0.275448) / (1 - 0.275448))
