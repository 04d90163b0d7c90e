"""An assessment for the terminal: the decision first, then the figures, then what they rest on."""

import math
import textwrap
from collections.abc import Iterator

from ...assessment.assessing import Assessment
from ...assessment.facts import BlindRegion
from ...core.words import counted
from ...inference.conclusions import Needs
from ..wording import number, percent, printable

_WIDTH = 100
_REGIONS_SHOWN = 5


def chance(value: float) -> str:
    """With digits enough to show how far it is from 0 or 1."""
    if value in (0, 1) or value < 0.1:
        return f"{value:.3g}"
    if value > 1 - 1e-9:
        return ">0.999999999"
    return f"{value:.{max(3, 1 - math.floor(math.log10(1 - value)))}f}"


def assessment_text(assessment: Assessment) -> str:
    sections = (
        _heading,
        decision_lines,
        _caveats,
        _figures,
        _comparisons,
        _t_max,
        _needs,
        _blind,
        _sensitivity,
        _limits,
    )
    return printable("\n\n".join(filter(None, ("\n".join(section(assessment)) for section in sections))))


def _wrapped(text: str, first: str = "  ") -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _row(name: str, value: str, meaning: str) -> str:
    return _wrapped(meaning, f"  {name:<17} {value:<10} ")


def _heading(assessment: Assessment) -> Iterator[str]:
    run, evidence = assessment.run, assessment.evidence
    if run:
        yield f"Assessment of {run.scope or 'the program'}: {counted(run.locations, 'statement')}, {run.blind:,} blind"
    else:
        basis = "your prior table" if assessment.is_table else f"a lower bound of {assessment.lower_bound:g}"
        yield f"Assessment from {basis}"
    source = {"suite": " of the run", "campaign": " of the campaign"}.get(assessment.evidence_source, "")
    yield f"Evidence: {counted(evidence.tests, 'test')}{source}, {counted(evidence.failures, 'failure')}"


def decision_lines(assessment: Assessment) -> Iterator[str]:
    if (target := assessment.target) is None:
        return
    value = assessment.figures.p_success
    claim = f"at most {assessment.requirement:g} of cases fail" if assessment.requirement else "there is no fault"
    shown = chance(value) if chance(value) != chance(target) or value == target else f"{value:.12g}"
    said = f"The probability that {claim} is {shown}, and the target is {target:.15g}."
    if blocking := [caveat.code for caveat in assessment.caveats if caveat.blocks_acceptance]:
        said += f" Whatever the figures, these caveats rule out acceptance: {', '.join(blocking)}."
    yield _wrapped(f"{'ACCEPT' if assessment.accepted else 'DO NOT ACCEPT'}. {said}", "")


def _caveats(assessment: Assessment) -> Iterator[str]:
    if assessment.caveats:
        yield "Caveats"
    for caveat in assessment.caveats:
        yield _wrapped(f"{caveat.text} [{caveat.code}]", "  - ")


def _figures(assessment: Assessment) -> Iterator[str]:
    figures, run, belief = assessment.figures, assessment.run, assessment.belief
    is_bound = belief.blind or not belief.rates_known
    yield "What the tests prove"
    yield _row("P(correct)", chance(figures.p_correct), f"no fault at all; the prior was {assessment.prior:g}")
    yield _row("  worst case", chance(figures.p_correct_worst_case), "if every fault is exactly at its bound")
    if run:
        yield _row(
            "  fixed suite",
            chance(run.p_correct_fixed_suite),
            "from the share of mutants that passed; needs no independence",
        )
    yield _row("  ceiling", chance(figures.ceiling), "what no number of such tests can beat")
    yield _row("Psucc", chance(figures.p_success), f"the failure probability Θ is at most {assessment.requirement:g}")
    at_most = "at most, with Θ = 1 where it is unknown" if is_bound else "the probability that the next case fails"
    yield _row("Expected Θ", chance(figures.expected_failure), at_most)
    tau = "the expected Θ of a faulty program"
    if is_bound:
        tau += ", at most" + (f"; {number(figures.tau_not_blind)} unless blind" if figures.tau_not_blind else "")
    yield _row("τ", chance(figures.tau), tau)
    if figures.survival is not None and assessment.lifetime is not None:
        yield _row("Survival", chance(figures.survival), f"no failure in {counted(assessment.lifetime, 'demand')}")


def _comparisons(assessment: Assessment) -> Iterator[str]:
    figures, run = assessment.figures, assessment.run
    yield "For comparison"
    classical = f"classical, for h = {assessment.lower_bound:.3g}; not a probability of correctness"
    yield _row("Confidence", chance(figures.confidence), classical)
    if figures.squeeze_play is None:
        yield _row("Squeeze play", "n/a", "needs --bound-error, the chance that the bound is wrong")
    else:
        error = f"{number(assessment.bound_error)} ({assessment.bound_error_source})"
        meaning = "a fault is certain" if figures.t_max is None else f"the confidence less the bound's error, {error}"
        yield _row("Squeeze play", chance(figures.squeeze_play), meaning)
    baseline = f"Psucc from a uniform prior; its expected Θ is {number(figures.black_box_expected_failure)}"
    yield _row("Black box", chance(figures.black_box_p_success), baseline)
    if run and run.testability.absolute is not None:
        measured = run.testability
        yield _row("Testab_ABS", number(measured.absolute), "mean share of cases in which the oracle rejects a fault")
        noticed = f"; the oracle noticed {percent(measured.oracle_coverage)}" * (measured.oracle_coverage is not None)
        yield _row("Testab_HV", number(measured.wrong_output), f"mean share in which the output changes{noticed}")


def _t_max(assessment: Assessment) -> Iterator[str]:
    peak, above = assessment.figures.t_max, assessment.figures.above_t_max
    if peak is None or above is None:
        return
    yield f"t_max is {number(peak)}"
    if above > 1 - 1e-9:
        meaning = "Every bound is above it, so making faults fail more readily lowers the expected Θ."
    else:
        which = f"{percent(1 - above)} of statements have" if assessment.run else "A fault may have"
        meaning = (
            f"{which} a {'bound' if assessment.run else 'testability'} below it. There, making faults fail more readily"
            " can raise the expected Θ. A better oracle or more tests never does."
        )
    yield _wrapped(meaning)


def rounded_up(value: float) -> str:
    """Rounded up, so that the value shown is enough."""
    if value in (0, 1):
        return f"{value:g}"
    if value < 1e-300:
        return "above 0"
    places = 2 - math.floor(math.log10(min(value, 1 - value)))
    return f"{math.ceil(value * 10**places) / 10**places:.15g}"


def _needs(assessment: Assessment) -> Iterator[str]:
    if (needs := assessment.needs) is None:
        return
    yield f"What reaches {assessment.target:.15g}, each with all else unchanged"
    yield _row("Tests", *tests_needed_words(assessment, needs))
    others = (("  for P(correct)", needs.tests_for_p_correct), ("  for confidence", needs.tests_for_confidence))
    for name, tests in others:
        if tests is not None:
            yield _row(name, f"{tests:,}", "in all")
    if needs.prior is None:
        yield _row("Prior", "none", "a fault is certain, so the prior plays no part")
    else:
        yield _row("Prior", rounded_up(needs.prior), "or higher")
    if needs.lower_bound is None:
        yield _row("Lower bound", "none", "brings P(correct) that high")
    else:
        everywhere = " at every statement" * bool(assessment.run)
        yield _row(
            "Lower bound", rounded_up(needs.lower_bound), f"or higher{everywhere}; P(correct) then reaches it too"
        )


def tests_needed_words(assessment: Assessment, needs: Needs) -> tuple[str, str]:
    if needs.tests is None:
        if not assessment.belief.blind:
            return "none", "no number of tests up to 1e18 is enough"
        return "none", "no number of tests is enough while so much is blind"
    more = needs.tests - assessment.evidence.tests
    if more > 0:
        return f"{needs.tests:,}", f"in all: {more:,} more, fresh and independent, all passing"
    if assessment.figures.p_success < (assessment.target or 0) - 1e-12:
        return "none", "more tests rule out the acceptable faults, and leave the blind ones"
    return f"{needs.tests:,}", "in all, which you have"


def _blind(assessment: Assessment) -> Iterator[str]:
    run, needs = assessment.run, assessment.needs
    if not run or not run.blind_regions:
        return
    yield "Blind statements, and the ceiling as each region in turn is mended"
    for region in run.blind_regions[:_REGIONS_SHOWN]:
        causes = ", ".join(f"{size:,} {cause}" for cause, size in region.causes.items())
        yield f"  {chance(region.ceiling_if_mended):<7} {_place(region)}  ({causes})"
    if rest := run.blind_regions[_REGIONS_SHOWN:]:
        more = f"{counted(len(rest), 'more region')}, which --json lists"
        yield f"  {chance(rest[-1].ceiling_if_mended):<7} {more}"
    if needs and needs.blind_share is not None:
        allowed = math.floor(needs.blind_share * run.locations + 1e-9)
        if allowed < run.blind:
            few = f"at most {allowed:,}" if allowed else "none"
            yield f"  For the ceiling to reach the target, {few} of the {run.blind:,} may stay blind."


def _place(region: BlindRegion) -> str:
    if region.function is None:
        return region.file
    first, last = region.lines[0], region.lines[-1]
    return f"{region.file}:{first}{f'-{last}' if last > first else ''}  {region.function}"


def _sensitivity(assessment: Assessment) -> Iterator[str]:
    rows = assessment.sensitivity
    words = {None: "", True: "accept", False: "do not accept"}
    yield "Sensitivity"
    yield f"  {'':<11}{'Bounds as they are':<41}Bounds ten times too high"
    yield f"  {'Prior':<11}{'P(correct)':<13}{'Psucc':<28}{'P(correct)':<13}Psucc"
    for pair in zip(rows[::2], rows[1::2], strict=True):
        prior = f"{pair[0].prior:.6g}" + " *" * (pair[0].prior == assessment.prior)
        cells = (f"{chance(row.p_correct):<13}{chance(row.p_success):<13}{words[row.accepted]:<15}" for row in pair)
        yield f"  {prior:<10} {''.join(cells)}".rstrip()
    if assessment.accepted is not None:
        differing = sum(row.accepted != assessment.accepted for row in rows)
        verdict = f"changes in {differing} of these {len(rows)} cases" if differing else "is the same in every case"
        yield f"  The decision {verdict}."
    if any(lower.p_success > row.p_success + 0.0005 for row, lower in zip(rows[::2], rows[1::2], strict=True)):
        yield "  Lower bounds can raise Psucc, by making room for faults that fail rarely enough to accept."


def _limits(assessment: Assessment) -> Iterator[str]:
    yield "Assumptions and limits"
    for assumption in assessment.assumptions:
        yield _wrapped(assumption, "  - ")
    if assessment.target is None:
        yield "\nFor a decision, and what it would take to reach it, add a target such as --target 99%."
