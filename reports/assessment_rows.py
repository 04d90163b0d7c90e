"""An assessment as sentences and rows, for the page and for Markdown."""

from collections.abc import Iterator
from typing import NamedTuple

from ..assessment.assessing import Assessment
from ..core.words import counted
from .terminal.assessment import chance, decision_lines, rounded_up, tests_needed_words
from .wording import number


class Row(NamedTuple):
    name: str
    value: str
    meaning: str


def conclusion(assessment: Assessment) -> str:
    figures, evidence = assessment.figures, assessment.evidence
    codes = {caveat.code for caveat in assessment.caveats}
    if assessment.evidence_source == "none":
        return "The cases prove nothing yet about correctness. That takes an oracle other than the program itself."
    if "diff" in codes:
        return "A run on changed statements cannot say what the tests prove about the whole program."
    if evidence.failures or "campaign-failures" in codes:
        return "This code has been seen to fail, so the probability that it has no fault is 0."
    said = (
        f"After {counted(evidence.tests, 'passing test')}, the probability that the program has no fault is"
        f" {chance(figures.p_correct)}, from a prior of {assessment.prior:g}."
    )
    if figures.ceiling < 1:
        said += f" No number of such tests can lift it above {chance(figures.ceiling)}."
    return f"{said} This assumes one simple fault, and tests drawn independently, as in real use."


def verdict(assessment: Assessment) -> str:
    """Empty without a target."""
    return " ".join("".join(decision_lines(assessment)).split())


def main_rows(assessment: Assessment) -> Iterator[Row]:
    figures = assessment.figures
    claim = f"at most {assessment.requirement:g} of cases fail" if assessment.requirement else "no case can fail"
    yield Row("P(correct)", chance(figures.p_correct), f"no fault at all; the prior was {assessment.prior:g}")
    yield Row("Psucc", chance(figures.p_success), claim)
    yield Row("Ceiling", chance(figures.ceiling), "the most that more such tests could make P(correct)")
    if assessment.run:
        meaning = "P(correct) from the mutants that passed; needs no independence"
        yield Row("Fixed suite", chance(assessment.run.p_correct_fixed_suite), meaning)


def other_rows(assessment: Assessment) -> Iterator[Row]:
    figures = assessment.figures
    yield Row("Worst case", chance(figures.p_correct_worst_case), "P(correct) with every fault exactly at its bound")
    yield Row("Expected Θ", chance(figures.expected_failure), "the next case fails; taking Θ = 1 where it is unknown")
    yield Row("τ", chance(figures.tau), "the same, given that there is a fault")
    if figures.survival is not None:
        yield Row("Survival", chance(figures.survival), f"no failure in {counted(assessment.lifetime or 0, 'demand')}")
    yield Row("Confidence", chance(figures.confidence), "classical, from the lowest bound; it is not P(correct)")
    if figures.squeeze_play is not None:
        error = f"{number(assessment.bound_error)} ({assessment.bound_error_source})"
        yield Row("Squeeze play", chance(figures.squeeze_play), f"the confidence less the bound's error, {error}")
    yield Row("Black box", chance(figures.black_box_p_success), "Psucc from a uniform prior, without testability")
    if figures.t_max is not None:
        yield Row("t_max", number(figures.t_max), "below it, faults that fail more readily raise the expected Θ")


def needed_rows(assessment: Assessment) -> Iterator[Row]:
    """What would reach the target, each with all else unchanged."""
    if needs := assessment.needs:
        yield Row("Tests", *tests_needed_words(assessment, needs))
        if needs.prior is not None:
            yield Row("Prior", rounded_up(needs.prior), "or higher")
        if needs.lower_bound is not None:
            yield Row("Lower bound", rounded_up(needs.lower_bound), "or higher, at every statement")
