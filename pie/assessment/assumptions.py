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
        yield (
            f"There is at most one fault, as likely at each of {counted(run.locations, 'statement')}, and as simple as"
            " pie's mutants. Real faults often are not, and code that is missing has no statement at all."
        )
    yield (
        "A fault's failure probability Θ is as your table says."
        if assessment.is_table
        else _SHAPES[assessment.belief.shape]
    )
    if assessment.belief.blind:
        yield "A fault whose bound is 0 is blind: it passes any number of tests, and may fail on every demand in use."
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
    tests = counted(assessment.evidence.tests, "test")
    if assessment.evidence_source == "suite":
        return (
            f"The suite is taken for {tests} drawn independently, as in real use. A fixed suite is not that, and"
            " running it again adds nothing."
        )
    like = ", and like the cases that the bounds were measured with" if assessment.run else ""
    whose = " of the campaign" if assessment.evidence_source == "campaign" else ""
    return f"The evidence is {tests}{whose}, drawn independently, as in real use{like}."


def _bound_error(assessment: Assessment) -> str:
    error, source = assessment.bound_error, assessment.bound_error_source
    if source == "calibration":
        return f"In calibration, {error:.3g} of faults lay below their bound. Only the squeeze play allows for that."
    if source == "uncalibrated":
        return (
            f"The bounds are uncalibrated: the squeeze play allows {error:g} for sampling error, and nothing for faults"
            " that are subtler than the mutants. `pie calibrate` measures how common those are."
        )
    if source == "given":
        return f"A bound is wrong with probability {error:g}. Only the squeeze play allows for that."
    return "The bound is uncalibrated, and taken as certain: no evidence can show a fault that lies below it."
