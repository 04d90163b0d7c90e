"""An assessment for the terminal: the decision and the next step, and under them the details."""

import math
import textwrap
from collections.abc import Iterator

from ...assessment.assessing import Assessment
from ...assessment.facts import BlindRegion
from ...core.words import counted
from ..assessment_rows import comparison_rows, figure_rows, needed_rows
from ..headline import grounds, verdict
from ..wording import chance, number, percent, printable
from .layout import labelled

_WIDTH = 100
_REGIONS_SHOWN = 5


def assessment_text(assessment: Assessment, options: str = "") -> str:
    """`options` is what another command needs to find these results."""
    headline = [*decision_lines(assessment), "", *step_lines(assessment, options)]
    sections = (_heading, _caveats, _figures, _comparisons, _t_max, _needs, _blind, _sensitivity, _limits)
    parts = ["\n".join(headline), *("\n".join(section(assessment)) for section in sections)]
    return printable("\n\n".join(filter(None, parts)))


def decision_lines(assessment: Assessment) -> Iterator[str]:
    yield _wrapped(verdict(assessment), "")
    for label, text in grounds(assessment):
        yield _wrapped(text, f"  {label:<9} ")


def step_lines(assessment: Assessment, options: str) -> Iterator[str]:
    step = assessment.next_step
    yield from labelled("Next:", step.text, 0)
    if step.command:
        yield f"{'':<9}{step.command}{options}"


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
    if run := assessment.run:
        subject = f"for {run.scope or 'the program'}: {counted(run.locations, 'statement')}, {run.blind:,} blind"
    else:
        subject = (
            "from your prior table" if assessment.is_table else f"from a lower bound of {assessment.lower_bound:g}"
        )
    yield f"Details {subject}"
    yield "-" * _WIDTH


def _caveats(assessment: Assessment) -> Iterator[str]:
    if assessment.caveats:
        yield "Caveats"
    for caveat in assessment.caveats:
        yield _wrapped(f"{caveat.text} [{caveat.code}]", "  - ")


def _figures(assessment: Assessment) -> Iterator[str]:
    yield "What the tests prove"
    yield from (_row(*row) for row in figure_rows(assessment))


def _comparisons(assessment: Assessment) -> Iterator[str]:
    yield "For comparison"
    yield from (_row(*row) for row in comparison_rows(assessment))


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


def _needs(assessment: Assessment) -> Iterator[str]:
    if assessment.needs:
        yield f"What reaches {assessment.target:.15g}, each with all else unchanged"
        yield from (_row(*row) for row in needed_rows(assessment))


def _blind(assessment: Assessment) -> Iterator[str]:
    run, needs = assessment.run, assessment.needs
    if not run or not run.blind_regions or assessment.is_faulty:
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
        yield "\nTo set the target, and to exit with 1 unless it is reached, add an option such as --target 99%."
