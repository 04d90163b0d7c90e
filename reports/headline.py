"""An assessment's headline, in the same words in every report: the decision with its figure, and what it rests on."""

from collections.abc import Iterator

from ..assessment.assessing import Assessment
from ..core.words import counted
from .wording import chance, number

_FAILURES_SHOWN = 5
_LONGEST_REASON = 200


def claim(requirement: float) -> str:
    if not requirement:
        return "there is no fault"
    cases = 1 / max(requirement, 1e-300)
    is_round = 1 < cases < 1e13 and abs(cases - round(cases)) < 1e-12 * cases
    return f"at most 1 case in {round(cases):,} fails" if is_round else f"at most {requirement:g} of cases fail"


def verdict(assessment: Assessment) -> str:
    """The decision in capitals, a full stop, and its reason."""
    if assessment.reaches_goal:
        return f"ACCEPT. {_figure(assessment)}"
    barring = [caveat for caveat in assessment.caveats if caveat.blocks_acceptance]
    reasons = [caveat.text for caveat in barring if not caveat.code.endswith("-failures")]
    is_silent = any(caveat.code in ("self-compared", "diff") for caveat in barring)
    if assessment.is_faulty:
        reasons.insert(0, _failing(assessment))
    elif not barring or (assessment.figures.p_success < assessment.goal and not is_silent):
        reasons.append(_figure(assessment))  # a figure that meets the target but is barred would only mislead
    return f"DO NOT ACCEPT. {' '.join(reasons)}"


def _figure(assessment: Assessment) -> str:
    value, target = assessment.figures.p_success, assessment.goal
    # With digits enough to show on which side of the target it lies.
    texts = (chance(value), *(f"{value:.{digits}g}" for digits in range(4, 16)))
    shown = next((text for text in texts if text != chance(target) and float(text.lstrip(">")) != target), texts[0])
    return f"The probability that {claim(assessment.requirement)} is {shown}, and the target is {target:.15g}."


def _failing(assessment: Assessment) -> str:
    if (rate := assessment.failure_rate) is None:
        return "This code has been seen to fail."
    if assessment.evidence_kind == "suite":
        return f"The program fails on {number(rate.estimate)} of these inputs, which need not be like real use."
    interval = f"95% interval {rate.lower:.2g} to {rate.upper:.2g}"
    return f"The program fails: its failure probability Θ is about {rate.estimate:.2g} ({interval})."


def grounds(assessment: Assessment) -> Iterator[tuple[str, str]]:
    """The lines under the decision, each with its label."""
    yield "Evidence", _evidence(assessment)
    failed = assessment.run.failed if assessment.run else ()
    for case in failed[:_FAILURES_SHOWN]:
        yield "Failed", f"{case.id}: {' '.join(case.reason.split())[:_LONGEST_REASON]}".removesuffix(": ")
    if failed[_FAILURES_SHOWN:]:
        yield "Others", "`pie assess --json` lists more failing inputs."
    if worth := _worth(assessment):
        yield "Worth", worth


def _evidence(assessment: Assessment) -> str:
    evidence, run, source = assessment.evidence, assessment.run, assessment.evidence_source
    if source == "none":
        return "None yet. That takes an oracle, a judge of the outputs, other than the program itself."
    failed = f"of which {evidence.failures:,} failed" if evidence.failures else "with no failure"
    if assessment.evidence_kind == "operational":
        nouns = {"given": "case", "campaign": "fresh draw"}
        where = {"given": "that you say were drawn from real use", "campaign": "of the campaign"}
        cases = f"{counted(evidence.tests, nouns.get(source, 'draw'))} {where.get(source, 'of the run')}"
        return f"Operational: {cases}, {failed}."
    origin = run.origin if run else "tests"
    if origin == "tests":
        return f"A fixed suite of {counted(evidence.tests, 'distinct passing test')}, not drawn from real use."
    hinted = " made up from type hints" * (origin == "hints")
    return f"A fixed suite of {counted(evidence.tests, 'distinct input')}{hinted}, {failed}."


def _worth(assessment: Assessment) -> str | None:
    needed, blind = assessment.worth.with_testability, assessment.worth.without_testability
    if assessment.is_faulty or not needed:
        return None
    basis = "the measured testability" if assessment.run else "this prior"
    without = "no number is enough" if blind is None else f"{blind:,}"
    return f"The target takes {counted(needed, 'case')} drawn from real use with {basis}, and {without} without it."
