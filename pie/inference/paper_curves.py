"""The curves of Bertolino and Strigini's two papers of 1996. Parameters that their text leaves out are ours."""

from collections.abc import Callable
from itertools import product

import numpy as np

from . import single
from .curves import Chart, Curve, curve, log_steps
from .posterior import Evidence, Posterior, black_box, update
from .priors import Prior, correct_after_cut

_PRIORS = (0.1, 0.5)
_REQUIREMENT = 1e-4
_LOWEST = 1e-14
_TESTS = "T, the number of tests passed"
_BOUND = "θ1, the lower bound on Θ"


def paper_charts() -> dict[str, Chart]:
    """By the name of their files. The figures that are missing here are diagrams."""
    return {**_acceptance_criteria(), **_testability_measures()}


def _family(
    name: str, values: tuple[float, ...], x: list[float], y: Callable[[float, float, float], float]
) -> tuple[Curve, ...]:
    """A curve y(a0, value, x) for each prior and each value."""
    return tuple(
        curve(f"a0 = {prior:g}, {name} = {value:g}", x, (y(prior, value, at) for at in x), group, variant)
        for (variant, prior), (group, value) in product(enumerate(_PRIORS), enumerate(values))
    )


def _after(prior: float, bound: float, tests: float) -> Posterior:
    return update(Prior.from_bounds(prior, bound), Evidence(round(tests)), _REQUIREMENT)


def _acceptance_criteria() -> dict[str, Chart]:
    tests = sorted({float(round(step)) for step in log_steps(1, 1e8)})
    bounds = log_steps(_LOWEST, 0.1, _REQUIREMENT)
    some_bounds, some_tests = (_LOWEST, 1e-8, 1e-6, 1e-3), (1e3, 1e4, 1e6)
    mark = (("θR", _REQUIREMENT),)
    return {
        "acceptance-criteria-1": Chart(
            "Acceptance criteria, figure 1",
            _TESTS,
            "P(correct)",
            _family("θ1", some_bounds, tests, lambda a0, h, t: _after(a0, h, t).p_correct),
        ),
        "acceptance-criteria-2": Chart(
            "Acceptance criteria, figure 2",
            _BOUND,
            "P(correct)",
            _family("T", some_tests, bounds, lambda a0, t, h: _after(a0, h, t).p_correct),
        ),
        "acceptance-criteria-3": Chart(
            "Acceptance criteria, figure 3: θR = 1e-4",
            _TESTS,
            "Psucc",
            _family("θ1", some_bounds, tests, lambda a0, h, t: _after(a0, h, t).p_success),
        ),
        "acceptance-criteria-4": Chart(
            "Acceptance criteria, figure 4: a0 stays fixed",
            _BOUND,
            "Psucc",
            _family("T", some_tests, bounds, lambda a0, t, h: _after(a0, h, t).p_success),
            mark,
        ),
        "acceptance-criteria-5": Chart(
            "Acceptance criteria, figure 5: the mass cut off moves to a0",
            _BOUND,
            "Psucc",
            _family(
                "T", some_tests, bounds, lambda a0, t, h: _after(correct_after_cut(a0, _LOWEST, h), h, t).p_success
            ),
            mark,
        ),
    }


def _testability_measures() -> dict[str, Chart]:
    priors = np.linspace(0, 1, 201).tolist()
    tests, rates = log_steps(1, 1e8, points=201), log_steps(1e-5, 1e-2, points=201)
    by_prior = (
        curve(f"h = {h:g}", priors, (single.p_correct(h, 100_000, prior) for prior in priors), group)
        for group, h in enumerate((1e-6, 1e-5, 3e-5, 1e-4))
    )
    classical = (
        curve(f"confidence, h = {h:g}", tests, (single.confidence(h, number) for number in tests), group, 2)
        for group, h in enumerate((1e-3, 1e-6))
    )
    expected = (
        curve(f"a0 = {prior:g}", rates, (single.expected_failure(h, 1000, prior) for h in rates), group)
        for group, prior in enumerate((0.01, *_PRIORS, 0.9))
    )
    return {
        "testability-measures-4": Chart(
            "Testability measures, figure 4: 100,000 tests passed",
            "a0, the prior probability of no fault",
            "P(correct)",
            tuple(by_prior),
            log_x=False,
        ),
        "testability-measures-5": Chart(
            "Testability measures, figure 5",
            _TESTS,
            "P(correct), and confidence",
            (*_family("h", (1e-3, 1e-6), tests, lambda a0, h, t: single.p_correct(h, t, a0)), *classical),
        ),
        "testability-measures-6": Chart(
            "Testability measures, figure 6: 1,000 tests passed",
            "Testab_HV",
            "Expected Θ",
            tuple(expected),
            tuple((f"t_max, a0 = {prior:g}", single.t_max(1000, prior)) for prior in _PRIORS),
            (("black box", black_box(Evidence(1000), 0).expected_failure),),
        ),
    }
