"""A campaign or a replay, for the terminal."""

from collections.abc import Iterator

from ...assessment.assessing import Assessment
from ...campaigns.campaigns import Campaign
from ...campaigns.failures import FILE, Failure
from ...core.words import counted
from .assessment import decision, step_lines
from .layout import (
    Block,
    Paragraph,
    Styled,
    View,
    command,
    heading,
    labelled,
    view_of,
)

_FAILURES_SHOWN = 5


def campaign_view(campaign: Campaign, assessment: Assessment, options: str = "") -> View:
    """`options` is what another command needs to find these results."""
    ran = ", ".join(f"{count:,} {kind}" for kind, count in campaign.ran.items() if count)
    headline = f"Ran {counted(sum(campaign.ran.values()), 'case')} of {campaign.program}" + (ran and f" ({ran})")
    return view_of(
        [heading(f"{headline}."), f"Oracle: {campaign.oracle}"],
        _evidence(campaign),
        _failures(campaign.failures),
        map(Paragraph, campaign.notes),
        [decision(assessment)],
        step_lines(assessment, options) if campaign.passed else _after_failures(options),
    )


def _after_failures(options: str) -> Iterator[Block]:
    yield labelled("Next:", f"Mend the program, and try it on the failing inputs, which are saved in {FILE}:", 0)
    yield command(f"pie campaign --replay{options}")


def _evidence(campaign: Campaign) -> Iterator[Block]:
    yield heading("Evidence for this source, in all")
    failures = counted(campaign.operational_failures, "failure")
    if campaign.evidence_kind == "operational":
        yield f"  {counted(campaign.operational_cases, 'fresh operational case')}, {failures}"
    else:
        yield f"  a fixed suite of {counted(campaign.operational_cases, 'recorded input')}, {failures}"
    if campaign.other_cases:
        failures = counted(campaign.other_failures, "failure")
        yield f"  {counted(campaign.other_cases, 'other case')}, {failures}; passing these adds nothing to Psucc"


def _failures(failures: list[Failure]) -> Iterator[Block]:
    for failure in failures[:_FAILURES_SHOWN]:
        yield Styled("FAILED", "bad"), f" {failure['id']}"
        yield from (f"    {failure[key]}" for key in ("repr", "reason") if key in failure)
    if len(failures) > _FAILURES_SHOWN:
        yield f"and {len(failures) - _FAILURES_SHOWN:,} more saved"


def replay_view(inputs: list[Failure]) -> View:
    failing = [one for one in inputs if one["reason"]]
    passed = len(inputs) - len(failing)
    summary = f"Replayed {counted(len(inputs), 'saved input')}: {len(failing):,} failed, {passed:,} passed."
    return [[*_failures(failing), summary]]
