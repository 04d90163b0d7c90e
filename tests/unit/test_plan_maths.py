"""The delivered failure probability and its searches, against the paper's values and against brute force."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pie.core.model import case_set
from pie.planning.rates import Rates, anti_profile
from pie.planning.regions import FailureRegion, rates_under
from pie.planning.schedule import schedule
from pie.planning.sensitivity import sensitivity

Q = np.array([0.0094, 0.0089, 0.006, 0.0085, 0.0012, 0.0144, 0.0007459, 0.015, 0.017, 0.001])
Q_HAT = np.array([0.0121, 0.0067, 0.0142, 0.0127, 0.0162, 0.0162, 0.0116, 0.0086, 0.0122, 0.0023])
TABLE_I = Rates(Q, Q_HAT)


def plain(true, estimated, debug, first, second):
    return float(np.sum(true * (1 - estimated) ** first * (1 - debug) ** second))


def test_table_one_gives_the_papers_values():
    found = sensitivity(TABLE_I, 500)
    assert found.upsilon == pytest.approx(-3.35839e-5, rel=1e-5)
    assert (found.t_star, found.t_max) == (93, 364)
    assert TABLE_I.exact.delivered(500) == pytest.approx(2.40020e-3, rel=1e-5)
    assert TABLE_I.delivered(500) == pytest.approx(9.08407e-4, rel=1e-5)


def test_the_five_curves_of_figure_one_follow_from_moving_the_second_estimate():
    found = [sensitivity(Rates(Q, Q_HAT + np.eye(10)[1] * step / 1000), 500) for step in range(-1, 4)]
    assert [one.t_max for one in found] == [470, 364, 310, 276, 251]
    assert (found[0].t_star, found[-1].t_star) == (133, 17)


def test_anti_profile_follows_equation_one():
    assert anti_profile(np.array([0.5, 0.3, 0.2])) == pytest.approx([0, 0.2 / 0.5, 0.3 / 0.5])
    assert anti_profile(np.array([5e307, 3e307, 2e307])) == pytest.approx([0, 0.4, 0.6])


def test_anti_profile_of_a_uniform_profile_is_uniform():
    assert anti_profile(np.array([0.1 + 0.2, 0.3, 0.3, 0.3])) == pytest.approx([0.25] * 4)


def test_psi_and_upsilon_are_related_by_equation_nineteen():
    rng = np.random.default_rng(0)
    true, estimate = rng.dirichlet(np.ones(50), 2)
    rates = Rates(true[:5], estimate[:5], anti_profile(estimate)[:5])
    found, k = sensitivity(rates, 100), 50 * estimate.max() / (50 * estimate.max() - 1)
    assert found.psi == pytest.approx(k * found.upsilon + k * true[:5] @ (true[:5] - 1 / 50))


def test_a_trillion_cases_at_tiny_rates_keep_their_precision():
    rates = Rates(np.array([1e-14, 3e-12]), np.array([2e-14, 1e-12]), np.array([5e-12, 1e-14]))
    with mpmath.workdps(40):
        rows = [map(mpmath.mpf, row) for row in zip(rates.true, rates.estimated, rates.debug, strict=True)]
        wanted = sum(q * (1 - h) ** (6 * 10**11) * (1 - r) ** (4 * 10**11) for q, h, r in rows)
    assert rates.delivered(6e11, 4e11) == pytest.approx(float(wanted), rel=1e-9, abs=0)


def test_the_searches_scale_to_tiny_rates():
    small, tiny = (sensitivity(Rates(Q * scale, Q_HAT * scale), 500) for scale in (1e-4, 1e-9))
    assert tiny.t_star == pytest.approx(1e5 * small.t_star, rel=1e-4)
    assert tiny.t_max == pytest.approx(1e5 * small.t_max, rel=1e-4)


RATE = st.sampled_from([0.0, 1.0]) | st.floats(1e-4, 0.3)


@given(st.lists(st.tuples(RATE, RATE, RATE), min_size=1, max_size=6), st.integers(1, 200))
def test_no_split_delivers_less_than_the_best(rows, budget):
    columns = np.array(rows).T
    best = Rates(*columns).best_debug_cases(budget)
    thetas = [plain(*columns, budget - debug, debug) for debug in range(budget + 1)]
    assert thetas[best] == pytest.approx(min(thetas), rel=1e-9, abs=0)
    assert Rates(*columns).delivered(budget - best, best) == pytest.approx(thetas[best], rel=1e-9, abs=0)


def test_the_best_split_is_found_where_every_theta_underflows():
    rates = Rates(np.array([0.1, 0.1]), np.array([0.3, 0.1]), np.array([0.1, 0.3]))
    assert rates.best_debug_cases(10**9) == pytest.approx(5e8, abs=1)


def test_equal_debug_and_operational_rates_need_no_debug_cases():
    assert Rates(Q, Q_HAT, Q_HAT * (1 + 1e-15)).best_debug_cases(500) == 0


def test_a_profile_that_stays_behind_has_no_break_even():
    found = sensitivity(Rates(Q, Q / 2), 500)
    assert (found.t_star, found.t_max) == (None, None)
    ahead_at_first = sensitivity(Rates(np.array([0.1, 0.01]), np.array([0.2, 0.001])), 500)
    assert ahead_at_first.t_star is None
    assert ahead_at_first.t_max == max(
        range(1, 99), key=lambda t: 0.1 * (0.9**t - 0.8**t) + 0.01 * (0.99**t - 0.999**t)
    )


def test_at_the_tolerable_error_the_estimate_does_as_well_as_the_truth():
    factor = (sensitivity(TABLE_I, 500).tolerable_error + Q @ Q) / (Q @ Q_HAT)
    assert plain(Q, factor * Q_HAT, 0, 500, 0) == pytest.approx(2.40020e-3, rel=1e-5)


def test_no_error_is_tolerable_in_a_profile_that_leaves_a_region_out():
    assert sensitivity(Rates(np.array([0.1, 0.1]), np.array([0.1, 0.0])), 500).tolerable_error is None


def test_untried_cases_fail_as_often_as_the_sample():
    region = FailureRegion(failing=case_set([0]), sample=case_set([0, 1]), untried=case_set([2, 3]))
    assert rates_under([region], np.full(5, 0.2)) == pytest.approx([0.2 + 0.5 * 0.4])
    assert rates_under([region], np.array([0.3, 0.1, 0.2, 0.2, 0.2])) == pytest.approx([0.3 + 0.75 * 0.4])


def test_the_representative_cases_of_a_list_follow_the_profile():
    ids, profile = [str(number) for number in range(30_000)], np.tile([10.0, 1.0, 0.0], 10_000)
    order = schedule(ids, profile, 30_000, 0, seed=0)
    kinds = np.bincount(np.array(order.operational[: order.representative]) % 3, minlength=3)
    assert kinds == pytest.approx([10_000, 1000, 0], rel=0.1)
    assert len(order.operational) == len(set(order.operational)) == 20_000


def test_debug_cases_are_rare_ones_that_have_not_been_run():
    ids, profile = list("abcdef"), np.array([1e6, 1e6, 1.0, 1.0, 1.0, 0.0])
    order = schedule(ids, profile, 3, 10, seed=0)
    assert set(order.operational[:2]) == {0, 1}
    assert sorted(order.operational[2:] + order.debug) == [2, 3, 4, 5]
