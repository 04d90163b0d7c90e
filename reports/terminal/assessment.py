"""An assessment for the terminal: the decision and the next step, and under them the details."""

import math
from collections.abc import Iterator
from itertools import chain

from ...assessment.assessing import Assessment
from ...assessment.facts import BlindRegion
from ...core.words import counted
from ..assessment_rows import comparison_rows, figure_rows, needed_rows
from ..headline import grounds, verdict
from ..wording import chance, number, percent
from .layout import (
    Block,
    Paragraph,
    Styled,
    Table,
    View,
    command,
    heading,
    labelled,
    view_of,
)

_REGIONS_SHOWN = 5
_LONGEST_RULE = 40


def assessment_view(assessment: Assessment, options: str = "") -> View:
    """`options` is what another command needs to find these results."""
    headline = [*decision_lines(assessment), "", *step_lines(assessment, options)]
    sections = (_heading, _caveats, _figures, _comparisons, _t_max, _needs, _blind, _sensitivity, _limits)
    return view_of(headline, *(section(assessment) for section in sections))


def decision(assessment: Assessment) -> Paragraph:
    word, stop, reason = verdict(assessment).partition(".")
    return Paragraph((Styled(word + stop, "good" if assessment.reaches_goal else "bad"), reason))


def decision_lines(assessment: Assessment) -> Iterator[Block]:
    yield decision(assessment)
    for label, text in grounds(assessment):
        yield Paragraph(text, f"  {label:<9} ")


def step_lines(assessment: Assessment, options: str) -> Iterator[Block]:
    step = assessment.next_step
    yield labelled("Next:", step.text, 0)
    if step.command:
        yield command(f"{step.command}{options}")


def _heading(assessment: Assessment) -> Iterator[Block]:
    if run := assessment.run:
        subject = f"for {run.scope or 'the program'}: {counted(run.locations, 'statement')}, {run.blind:,} blind"
    else:
        subject = (
            "from your prior table" if assessment.is_table else f"from a lower bound of {assessment.lower_bound:g}"
        )
    yield heading(title := f"Details {subject}")
    yield Styled("-" * min(len(title), _LONGEST_RULE), "aside")


def _caveats(assessment: Assessment) -> Iterator[Block]:
    if assessment.caveats:
        yield heading("Caveats")
    for caveat in assessment.caveats:
        yield Paragraph(f"{caveat.text} [{caveat.code}]", "  - ")


def _figures(assessment: Assessment) -> Iterator[Block]:
    yield heading("What the tests prove")
    yield Table(list(figure_rows(assessment)))


def _comparisons(assessment: Assessment) -> Iterator[Block]:
    yield heading("For comparison")
    yield Table(list(comparison_rows(assessment)))


def _t_max(assessment: Assessment) -> Iterator[Block]:
    peak, above = assessment.figures.t_max, assessment.figures.above_t_max
    if peak is None or above is None:
        return
    yield heading(f"t_max is {number(peak)}")
    if above > 1 - 1e-9:
        meaning = "Every bound is above it, so making faults fail more readily lowers the expected Θ."
    else:
        which = f"{percent(1 - above)} of statements have" if assessment.run else "A fault may have"
        meaning = (
            f"{which} a {'bound' if assessment.run else 'testability'} below it. There, making faults fail more readily"
            " can raise the expected Θ. A better oracle or more tests never does."
        )
    yield Paragraph(meaning, "  ")


def _needs(assessment: Assessment) -> Iterator[Block]:
    if assessment.needs:
        yield heading(f"What reaches {assessment.target:.15g}, each with all else unchanged")
        yield Table(list(needed_rows(assessment)))


def _blind(assessment: Assessment) -> Iterator[Block]:
    run, needs = assessment.run, assessment.needs
    if not run or not run.blind_regions or assessment.is_faulty:
        return
    yield heading("Blind statements, and the ceiling as each region in turn is mended")
    rows = []
    for region in run.blind_regions[:_REGIONS_SHOWN]:
        causes = ", ".join(f"{size:,} {cause}" for cause, size in region.causes.items())
        rows.append((chance(region.ceiling_if_mended), f"{_place(region)}  ({causes})"))
    if rest := run.blind_regions[_REGIONS_SHOWN:]:
        rows.append((chance(rest[-1].ceiling_if_mended), f"{counted(len(rest), 'more region')}, which --json lists"))
    yield Table(rows)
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


def _sensitivity(assessment: Assessment) -> Iterator[Block]:
    rows = assessment.sensitivity
    words = {None: "", True: "accept", False: "do not accept"}
    yield heading("Sensitivity")
    cells = []
    for pair in zip(rows[::2], rows[1::2], strict=True):
        prior = f"{pair[0].prior:.6g}" + " *" * (pair[0].prior == assessment.prior)
        figures = ((chance(row.p_correct), f"{chance(row.p_success)} {words[row.accepted]}".strip()) for row in pair)
        cells.append([prior, *chain.from_iterable(figures)])
    yield Table(cells, ("Prior", "Bounds as they are\nP(correct)", "Psucc", "Ten times lower\nP(correct)", "Psucc"))
    if assessment.accepted is not None:
        differing = sum(row.accepted != assessment.accepted for row in rows)
        verdict = f"changes in {differing} of these {len(rows)} cases" if differing else "is the same in every case"
        yield f"  The decision {verdict}."
    if any(lower.p_success > row.p_success + 0.0005 for row, lower in zip(rows[::2], rows[1::2], strict=True)):
        yield "  Lower bounds can raise Psucc, by making room for faults that fail rarely enough to accept."


def _limits(assessment: Assessment) -> Iterator[Block]:
    yield heading("Assumptions and limits")
    for assumption in assessment.assumptions:
        yield Paragraph(assumption, "  - ")
    if assessment.target is None:
        yield "\nTo set the target, and to exit with 1 unless it is reached, add an option such as --target 99%."
