"""What holds for any prior and any evidence."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pie.inference import single
from pie.inference.posterior import Evidence, update
from pie.inference.priors import Prior

few = settings(max_examples=25)
rates = st.floats(-14, 0).map(lambda exponent: 10**exponent)
corrects = st.floats(0.001, 0.999)
bound_lists = st.lists(rates | st.just(0.0), min_size=1, max_size=6)
shapes = st.sampled_from(["log-uniform", "point", "uniform"])
priors = st.builds(
    lambda prior, error: replace(prior, bound_error=error),
    st.builds(Prior.from_bounds, corrects, bound_lists, shapes),
    st.sampled_from([0, 0.27, 1]),
)
counts = st.floats(0, 12).map(lambda exponent: int(10**exponent))
evidences = st.builds(
    lambda passes, failures, coverage, operational: Evidence(passes + failures, failures, coverage, operational),
    counts,
    st.sampled_from([0, 0, 1, 40]),
    st.sampled_from([1, 0.3]),
    st.booleans(),
)
SLACK = 1e-7


@few
@given(priors, evidences, rates)
def test_the_posterior_adds_up_to_1(prior, evidence, requirement):
    posterior = update(prior, evidence, requirement)
    assert posterior.p_success + posterior.risk == pytest.approx(1)


@few
@given(priors, rates)
def test_the_grid_holds_all_of_the_prior(prior, requirement):
    posterior = update(prior, Evidence(0), requirement)
    assert np.exp(posterior.log_known) + posterior.unknown == pytest.approx(1)


@few
@given(priors, evidences, rates)
def test_a_finer_grid_changes_nothing(prior, evidence, requirement):
    coarse, fine = (
        (one.p_correct, one.p_success, one.tau, one.survival(1000))
        for one in (update(prior, evidence, requirement, fineness) for fineness in (1, 4))
    )
    assert coarse == pytest.approx(fine, rel=1e-5, abs=1e-12)


@few
@given(priors, counts, counts)
def test_p_correct_rises_with_tests_from_the_prior_to_the_ceiling(prior, tests, more):
    worst, before, after = (
        update(belief, Evidence(number), 0).p_correct
        for belief, number in ((prior.at_bounds(), tests), (prior, tests), (prior, tests + more))
    )
    assert prior.correct <= worst <= before + SLACK
    assert before - SLACK <= after <= prior.ceiling


@few
@given(corrects, rates, shapes, counts, counts, rates)
def test_with_nothing_blind_psucc_rises_with_tests_and_falls_with_failures(a0, bound, shape, tests, more, requirement):
    failing, before, after = (
        update(Prior.from_bounds(a0, bound, shape), evidence, requirement).p_success
        for evidence in (Evidence(tests, 1), Evidence(tests), Evidence(tests + more))
    )
    assert failing - SLACK <= before <= after + SLACK


@few
@given(priors, counts, rates, st.floats(0.01, 1))
def test_a_lower_prior_bound_or_oracle_coverage_never_raises_p_correct(prior, tests, requirement, factor):
    base = update(prior, Evidence(tests), requirement)
    doubter = update(replace(prior, correct=prior.correct * factor), Evidence(tests), requirement)
    assert doubter.p_correct <= base.p_correct + SLACK
    assert doubter.p_success <= base.p_success + SLACK
    assert update(prior.lowered(factor), Evidence(tests), requirement).p_correct <= base.p_correct + SLACK
    assert update(prior, Evidence(tests, 0, factor), requirement).p_correct <= base.p_correct + SLACK
    assert update(prior, Evidence(tests), requirement * factor).p_success <= base.p_success + SLACK


@few
@given(corrects, bound_lists, shapes, evidences, rates)
def test_blinding_a_location_or_adding_a_blind_one_never_adds_assurance(a0, bounds, shape, evidence, requirement):
    complete, *blinded = (
        update(Prior.from_bounds(a0, some, shape), evidence, requirement)
        for some in (bounds, [0, *bounds[1:]], [0, *bounds])
    )
    for posterior in blinded:
        assert posterior.p_correct <= complete.p_correct + SLACK
        assert posterior.p_success <= complete.p_success + SLACK
        assert posterior.survival(100) <= complete.survival(100) + SLACK
        assert posterior.expected_failure >= complete.expected_failure - SLACK


@few
@given(priors, counts, rates)
def test_doubting_the_bounds_or_the_draws_never_adds_assurance(prior, tests, requirement):
    base = update(prior, Evidence(tests), requirement).p_success
    assert update(prior, Evidence(tests, operational=False), requirement).p_success <= base + SLACK
    doubter = replace(prior, bound_error=(1 + prior.bound_error) / 2)
    assert update(doubter, Evidence(tests), requirement).p_success <= base + SLACK


@few
@given(corrects, counts)
def test_t_max_lies_between_the_papers_bounds_at_the_highest_expected_failure(prior, tests):
    peak = single.t_max(tests, prior)
    assert 1 / (tests + 1) <= peak <= 1 / (prior * tests + 1)
    highest = single.expected_failure(peak, tests, prior)
    assert all(single.expected_failure(min(peak * step, 1), tests, prior) < highest for step in (0.99, 1.01))


@pytest.mark.parametrize("shape", ["log-uniform", "uniform"])
def test_merging_many_bounds_changes_nothing_that_shows(shape):
    bounds = np.sort(10 ** np.random.default_rng(1).uniform(-4, -3, 3000))
    merged = Prior.from_bounds(0.2, bounds, shape)
    exact = Prior(0.2, shape, bounds, np.full(3000, 1 / 3000), 0.0)
    assert merged.bounds.size < 600
    assert Prior.from_bounds(0.2, bounds, "point").bounds.size == 3000
    near, true = (
        (1 - one.p_correct, one.risk, one.tau) for one in (update(p, Evidence(9000), 3e-4) for p in (merged, exact))
    )
    assert near == pytest.approx(true, rel=2e-5, abs=0)


@pytest.mark.parametrize(("failures", "coverage"), [(0, 1), (0, 0.5), (2, 1)])
def test_a_population_of_programs_agrees_with_the_posterior(failures, coverage):
    """Programs are drawn from the prior and tested. Those with the same outcome are the posterior."""
    random, size, tests, requirement = np.random.default_rng(7), 200_000, 300, 4e-3
    bounds = np.array([1e-5, 3e-4, 2e-3, 0.05])
    is_faulty = random.random(size) >= 0.3
    rate = is_faulty * random.choice(bounds, size) ** random.random(size)
    kept = rate[random.binomial(tests, rate * coverage) == failures]
    posterior = update(Prior.from_bounds(0.3, bounds), Evidence(tests, failures, coverage), requirement)
    for sample, expected in (
        (kept == 0, posterior.p_correct),
        (kept <= requirement, posterior.p_success),
        (kept, posterior.expected_failure),
        (kept[kept > 0], posterior.tau),
        (random.binomial(200, kept) == 0, posterior.survival(200)),
    ):
        assert abs(sample.mean() - expected) <= 4 * sample.std() / sample.size**0.5
