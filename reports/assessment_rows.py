"""An assessment's detailed figures as rows, for the terminal, the page and Markdown."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..assessment.assessing import Assessment
from ..core.words import counted
from .headline import claim
from .wording import chance, number, percent


class Row(NamedTuple):
    name: str
    value: str
    meaning: str


def figure_rows(assessment: Assessment) -> Iterator[Row]:
    figures, belief, rate = assessment.figures, assessment.belief, assessment.failure_rate
    yield Row("Psucc", chance(figures.p_success), f"{claim(assessment.requirement)}; the decision rests on this")
    yield Row("P(correct)", chance(figures.p_correct), f"no fault at all; the prior was {assessment.prior:g}")
    if not assessment.is_faulty:
        yield Row("Worst case", chance(figures.p_correct_worst_case), "P(correct) if every fault is just at its bound")
        yield Row("Ceiling", chance(figures.ceiling), "P(correct) after any number of such cases, by the bounds")
    is_bound = belief.unknown or not belief.rates_known
    if rate:
        yield Row("Observed Θ", number(rate.estimate), "the share of the cases that failed")
    if not (rate and is_bound):  # beside a measured rate, the worst that unknown faults allow says nothing
        at_most = ", at most" * bool(is_bound)
        yield Row("Expected Θ", chance(figures.expected_failure), f"the probability that the next case fails{at_most}")
        known = f"; {number(figures.tau_not_blind)} if its bound holds" * bool(is_bound and figures.tau_not_blind)
        yield Row("τ", chance(figures.tau), f"the same, given a fault{known}")
    if figures.survival is not None:
        yield Row("Survival", chance(figures.survival), f"no failure in {counted(assessment.lifetime or 0, 'demand')}")
    if assessment.bound_error is not None:
        meaning = f"a bound says nothing of a real fault ({assessment.bound_error_source})"
        yield Row("ε", number(assessment.bound_error), meaning)


def comparison_rows(assessment: Assessment) -> Iterator[Row]:
    figures, run = assessment.figures, assessment.run
    classical = f"classical, for h = {assessment.lower_bound:.3g}; not a probability of correctness"
    yield Row("Confidence", chance(figures.confidence), classical)
    if figures.squeeze_play is None:
        yield Row("Squeeze play", "n/a", "needs --bound-error, the chance that the bound is wrong")
    else:
        meaning = "a fault is certain" if assessment.is_faulty else "the confidence less ε"
        yield Row("Squeeze play", chance(figures.squeeze_play), meaning)
    as_draws = ", were the cases draws" * (assessment.evidence_kind == "suite")
    baseline = f"Psucc from a uniform prior{as_draws}; its expected Θ is {number(figures.black_box_expected_failure)}"
    yield Row("Black box", chance(figures.black_box_p_success), baseline)
    if run and not assessment.is_faulty:
        meaning = "P(correct) by another model, which credits each mutant revealed and so can pass the ceiling"
        yield Row("By mutants", chance(run.p_correct_fixed_suite), meaning)
    if run and (measured := run.testability).absolute is not None:
        yield Row("Testab_ABS", number(measured.absolute), "mean share of cases in which the oracle rejects a fault")
        noticed = f"; the oracle noticed {percent(measured.oracle_coverage)}" * (measured.oracle_coverage is not None)
        yield Row("Testab_HV", number(measured.wrong_output), f"mean share in which the output changes{noticed}")


def needed_rows(assessment: Assessment) -> Iterator[Row]:
    """What would reach the target, each with all else unchanged."""
    if (needs := assessment.needs) is None:
        return
    yield Row("Tests", *_tests_needed(assessment, needs.tests))
    for name, tests in (("For P(correct)", needs.tests_for_p_correct), ("For confidence", needs.tests_for_confidence)):
        if tests is not None:
            yield Row(name, f"{tests:,}", "tests in all")
    if needs.prior is None:
        yield Row("Prior", "none", "a fault is certain, so the prior plays no part")
    else:
        yield Row("Prior", _rounded_up(needs.prior), "or higher")
    if needs.lower_bound is not None:
        everywhere = " at every statement" * bool(assessment.run)
        yield Row(
            "Lower bound", _rounded_up(needs.lower_bound), f"or higher{everywhere}; P(correct) then reaches it too"
        )


def _tests_needed(assessment: Assessment, tests: int | None) -> tuple[str, str]:
    is_suite = assessment.evidence_kind == "suite"
    if tests is None:
        return "none", "no fixed suite is long enough" if is_suite else "no number of tests up to 1e18 is enough"
    if (more := tests - assessment.evidence.tests) > 0:
        return (
            f"{tests:,}",
            f"in all: {more:,} more, {'distinct' if is_suite else 'fresh and independent'}, all passing",
        )
    if assessment.figures.p_success < (assessment.target or 0) - 1e-12:
        return "none", "more tests rule out the acceptable faults, and leave the unknown ones"
    return f"{tests:,}", "in all, which you have"


def _rounded_up(value: float) -> str:
    """So that the value shown is enough."""
    if value in (0, 1):
        return f"{value:g}"
    if value < 1e-300:
        return "above 0"
    places = 2 - math.floor(math.log10(min(value, 1 - value)))
    return f"{math.ceil(value * 10**places) / 10**places:.15g}"
