"""The numbers behind an assessment's plots."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from . import single
from .posterior import Evidence, Posterior, black_box, update
from .priors import Prior, correct_after_cut
from .values import MOST_TESTS

POINTS = 49
RATE = "Θ, the probability that a case fails"


@dataclass(frozen=True)
class Curve:
    label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    group: int
    """Curves of one group share a colour."""
    variant: int = 0
    """Curves of one variant share a line style."""


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    curves: tuple[Curve, ...]
    verticals: tuple[tuple[str, float], ...] = ()
    horizontals: tuple[tuple[str, float], ...] = ()
    log_x: bool = True
    log_y: bool = False


def curve(label: str, x: Iterable[float], y: Iterable[float], group: int, variant: int = 0) -> Curve:
    return Curve(label, tuple(map(float, x)), tuple(map(float, y)), group, variant)


def log_steps(low: float, high: float, *marks: float, points: int = POINTS) -> list[float]:
    """Evenly spaced on a logarithmic axis, and through the marks, where a curve may have a corner."""
    return sorted({*np.geomspace(low, high, points).tolist(), *(mark for mark in marks if low < mark < high)})


def charts(prior: Prior, evidence: Evidence, requirement: float, target: float | None) -> dict[str, Chart]:
    """By the name of their files."""
    scales = [*prior.bounds[:1], 1 / (evidence.tests + 1), requirement or 1, 0.01]
    low = max(float(min(scales)) / 30, 1e-20)
    goal = (("target", target),) if target else ()
    return {
        "prior-posterior": _prior_against_posterior(prior, evidence, requirement, low),
        "against-tests": _against_tests(prior, evidence, requirement, goal),
        "against-bound": _against_bound(prior, evidence, requirement, low, goal),
        "expected-failure": _expected_failure(prior, evidence, low),
    }


def _requirement_mark(requirement: float) -> tuple[tuple[str, float], ...]:
    return (("requirement θR", requirement),) if requirement else ()


def _prior_against_posterior(prior: Prior, evidence: Evidence, requirement: float, low: float) -> Chart:
    """Cumulative, since that shows the mass at Θ = 0, the unknown share and a prior of points alike."""
    steps = prior.bounds if prior.shape == "point" and prior.bounds.size < POINTS else prior.bounds[:1]
    rates = log_steps(low, 1 - 1e-9, requirement, *steps, *(steps * (1 - 1e-9)))
    before = replace(prior, refuted=False)
    curves = [
        curve("prior", rates, (update(before, Evidence(0), rate).p_success for rate in rates), 1, 1),
        curve("posterior", rates, (update(prior, evidence, rate).p_success for rate in rates), 0),
    ]
    title = "Belief before and after the tests" + " (unknown faults at their worst)" * bool(prior.unknown)
    return Chart(title, RATE, "Probability that Θ is at most this", tuple(curves), _requirement_mark(requirement))


def _against_tests(prior: Prior, evidence: Evidence, requirement: float, goal: tuple[tuple[str, float], ...]) -> Chart:
    enough = 10 / float(prior.bounds[0]) if prior.bounds.size else 0
    most = min(max(100 * evidence.tests, enough, 10 / (requirement or 1), 1000), MOST_TESTS)
    steps = log_steps(max(evidence.failures, 1), most, evidence.tests)
    tests = sorted({min(max(round(step), evidence.failures), MOST_TESTS) for step in steps})
    posteriors = [update(prior, replace(evidence, tests=number), requirement) for number in tests]
    has_ceiling = prior.unknown and not evidence.failures and not prior.refuted
    return Chart(
        "What more passing tests would prove" if evidence.operational else "What a longer fixed suite would prove",
        "T, the number of tests",
        "Probability",
        _both(tests, posteriors, ""),
        (("tests so far", evidence.tests),) if evidence.tests else (),
        goal + ((("ceiling", prior.ceiling),) if has_ceiling else ()),
    )


def _against_bound(
    prior: Prior, evidence: Evidence, requirement: float, low: float, goal: tuple[tuple[str, float], ...]
) -> Chart:
    """Both ways of varying θ1. Moving the mass that is cut off is defined for the log-uniform shape alone."""
    bounds = log_steps(low, 1, requirement, requirement * (1 + 1e-9))

    def after(correct: float, bound: float) -> Posterior:
        return update(replace(prior, correct=correct).with_one_bound(bound), evidence, requirement)

    curves = _both(bounds, [after(prior.correct, bound) for bound in bounds], ", a0 fixed")
    if prior.shape == "log-uniform":
        moved = [after(correct_after_cut(prior.correct, low, bound), bound) for bound in bounds]
        curves += _both(bounds, moved, ", cut mass moves to a0", 1)
    title = "If every location had the same lower bound"
    return Chart(title, "θ1, the lower bound", "Probability", curves, _requirement_mark(requirement), goal)


def _both(x: Iterable[float], posteriors: list[Posterior], suffix: str, variant: int = 0) -> tuple[Curve, ...]:
    return (
        curve(f"Psucc{suffix}", x, (one.p_success for one in posteriors), 1, variant),
        curve(f"P(correct){suffix}", x, (one.p_correct for one in posteriors), 0, variant),
    )


def _expected_failure(prior: Prior, evidence: Evidence, low: float) -> Chart:
    is_faulty = bool(evidence.failures) or prior.refuted
    correct, coverage = 0.0 if is_faulty else prior.correct, evidence.oracle_coverage
    peak = single.t_max(evidence.tests, correct, coverage)
    rates = sorted({*log_steps(low, peak), *log_steps(peak / 10, min(10 * peak, 1))})
    expected = (single.expected_failure(rate, evidence.tests, correct, coverage) for rate in rates)
    marks = [] if is_faulty else [("t_max", peak)]
    if prior.bounds.size:
        median = prior.bounds[np.searchsorted(np.cumsum(prior.weights), prior.weights.sum() / 2)]
        marks.append(("lower bound" if prior.bounds.size == 1 else "median positive bound", max(float(median), low)))
    return Chart(
        "Expected failure probability after the tests",
        "Testab_HV, the probability that a faulty program fails a case",
        "Expected Θ",
        (curve("expected Θ", rates, expected, 0),),
        tuple(marks),
        (("black box", black_box(evidence, 0).expected_failure),),
        log_y=correct < 1,
    )
