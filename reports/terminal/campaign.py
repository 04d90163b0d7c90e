"""A campaign or a replay, for the terminal."""

from collections.abc import Iterator
from textwrap import fill

from ...assessment.assessing import Assessment
from ...campaigns.campaigns import Campaign
from ...campaigns.failures import FILE, Failure
from ...core.words import counted
from ..headline import verdict
from ..wording import printable
from .assessment import step_lines
from .layout import labelled

_FAILURES_SHOWN = 5
_WIDTH = 110


def campaign_text(campaign: Campaign, assessment: Assessment, options: str = "") -> str:
    """`options` is what another command needs to find these results."""
    ran = ", ".join(f"{count:,} {kind}" for kind, count in campaign.ran.items() if count)
    headline = f"Ran {counted(sum(campaign.ran.values()), 'case')} of {campaign.program}" + (ran and f" ({ran})")
    parts = [
        [f"{headline}.", f"Oracle: {campaign.oracle}"],
        _evidence(campaign),
        _failures(campaign.failures),
        (fill(note, _WIDTH) for note in campaign.notes),
        [fill(verdict(assessment), _WIDTH)],
        step_lines(assessment, options) if campaign.passed else _after_failures(options),
    ]
    return printable("\n\n".join(filter(None, ("\n".join(part) for part in parts))))


def _after_failures(options: str) -> Iterator[str]:
    yield from labelled("Next:", f"Mend the program, and try it on the failing inputs, which are saved in {FILE}:", 0)
    yield f"{'':<9}pie campaign --replay{options}"


def _evidence(campaign: Campaign) -> Iterator[str]:
    yield "Evidence for this source, in all"
    failures = counted(campaign.operational_failures, "failure")
    if campaign.evidence_kind == "operational":
        yield f"  {counted(campaign.operational_cases, 'fresh operational case')}, {failures}"
    else:
        yield f"  a fixed suite of {counted(campaign.operational_cases, 'recorded input')}, {failures}"
    if campaign.other_cases:
        failures = counted(campaign.other_failures, "failure")
        yield f"  {counted(campaign.other_cases, 'other case')}, {failures}; passing these adds nothing to Psucc"


def _failures(failures: list[Failure]) -> Iterator[str]:
    for failure in failures[:_FAILURES_SHOWN]:
        yield f"FAILED {failure['id']}"
        yield from (f"    {failure[key]}" for key in ("repr", "reason") if key in failure)
    if len(failures) > _FAILURES_SHOWN:
        yield f"and {len(failures) - _FAILURES_SHOWN:,} more saved"


def replay_text(inputs: list[Failure]) -> str:
    failing = [one for one in inputs if one["reason"]]
    passed = len(inputs) - len(failing)
    summary = f"Replayed {counted(len(inputs), 'saved input')}: {len(failing):,} failed, {passed:,} passed."
    return printable("\n".join([*_failures(failing), summary]))
