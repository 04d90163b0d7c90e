"""What an assessment's figures rest on, in words."""

from collections.abc import Iterator

from ..core.words import counted
from .assessing import Assessment

_SHAPES = {
    "log-uniform": "A fault's failure probability Θ lies between its bound and 1, each order of magnitude as likely.",
    "uniform": "A fault's failure probability Θ lies between its bound and 1, each value as likely.",
    "point": "A fault's failure probability Θ is exactly its bound.",
}


def assumptions(assessment: Assessment) -> Iterator[str]:
    evidence, run = assessment.evidence, assessment.run
    yield f"Before testing, the probability of no fault was {assessment.prior:g}. That is yours to judge."
    if run:
        yield f"There is at most one fault, as likely at each of {counted(run.locations, 'statement')}."
    yield (
        "A fault's failure probability Θ is as your table says."
        if assessment.is_table
        else _SHAPES[assessment.belief.shape]
    )
    if assessment.belief.unknown:
        yield (
            "Of a fault at a blind statement (one whose bound is 0), or one that its bound does not describe, nothing"
            " is known. Each figure gives such faults the Θ that is worst for it."
        )
    if not assessment.belief.rates_known:
        yield (
            "The failing or flaky tests are to blame, and not the program; otherwise P(correct) is 0. Every bound is"
            " lowered for them, and no fault counts as acceptable."
        )
    if evidence.tests:
        yield _draws(assessment)
    if evidence.oracle_coverage < 1:
        yield f"The bounds count wrong outputs (Testab_HV), of which the oracle notices {evidence.oracle_coverage:g}."
    elif run:
        yield (
            "Θ counts the failures that the run's oracle notices (Testab_ABS). Wrong outputs that it lets pass are in"
            " no figure; --oracle-coverage allows for them."
        )
    else:
        yield "The oracle notices every failure, so Testab_ABS equals Testab_HV."
    yield _bound_error(assessment)


def _draws(assessment: Assessment) -> str:
    if assessment.evidence_kind == "suite":
        return (
            "Someone chose the cases of a fixed suite, so it may miss an unknown fault however long it is. Running it"
            " again adds nothing."
        )
    like = ", and like the cases that the bounds were measured with" if assessment.run else ""
    return f"The cases were drawn independently, as in real use{like}. Nothing is claimed for any other use."


def _bound_error(assessment: Assessment) -> str:
    error, source = assessment.bound_error, assessment.bound_error_source
    if error is None:
        return (
            "The bound is taken as certain: no evidence can show a fault that lies below it. --bound-error doubts it."
        )
    said = f"With probability ε = {error:.3g}, a bound says nothing of a real fault"
    if source == "uncalibrated":
        return (
            f"{said}. That is uncalibrated: it is a stand-in, the share of 357 real Java faults that Just et al. (2014)"
            " found no common mutant for. `pie calibrate --faults` measures it for your project."
        )
    return f"{said}, {'as you gave it' if source == 'given' else 'going by `pie calibrate`'}."
