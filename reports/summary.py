"""The one screen that follows a run."""

import shlex
from collections.abc import Iterator, Sequence

from ..assessment import Assessment
from ..estimates.analysis import Analysis
from ..estimates.regions import Region
from .wording import CAUSES, counted, percent, printable

_REGIONS_SHOWN = 5


def summary_text(analysis: Analysis, regions: Sequence[Region], assessment: Assessment, options: str = "") -> str:
    """`options` is what another command needs to find these results."""
    covered = [region for region in regions if region.cause != "unexecuted"]
    shown = [*covered[:_REGIONS_SHOWN], *[region for region in regions if region.cause == "unexecuted"][:1]]
    parts = [_headline(analysis), _caveats(analysis), _regions(shown), _proof(assessment)]
    if shown:
        first = shown[0].locations[0].location
        parts.append(iter([f"Next: pie explain {shlex.quote(f'{first.file}:{first.line}')}{options}"]))
    return printable("\n\n".join(filter(None, ("\n".join(part) for part in parts))))


def _headline(analysis: Analysis) -> Iterator[str]:
    summary = analysis.summary
    hiding = sum(summary.diagnoses[cause] for cause in ("unexecuted", "uninfected", "masked", "unchecked"))
    statements, tests = counted(summary.locations, "statement"), counted(analysis.cases, "test")
    yield f"A bug could hide at {hiding:,} of {statements}, with {tests} passing."
    yield ""
    for cause, meaning in sorted(CAUSES.items(), key=lambda item: item[0] != "exposed"):
        if count := summary.diagnoses[cause]:
            yield f"  {count:>6,} {percent(count / summary.locations):>4}  {cause:<11} {meaning}"


def _caveats(analysis: Analysis) -> Iterator[str]:
    if not analysis.complete:
        yield f"Incomplete: {counted(analysis.untried, 'fault')} not tried yet. `pie run` goes on from here."
    for status in ("failing", "flaky"):
        if ids := analysis.left_out(status):
            yield f"Left out, {status}: {', '.join(ids[:3])}" + (f" and {len(ids) - 3} more" if len(ids) > 3 else "")
    for file, why in analysis.unmeasured_files.items():
        yield f"Unmeasured: {file}: {why}"
    if waived := analysis.summary.mutants["waived"]:
        yield f"Waived: {counted(analysis.summary.waived, 'statement')} and {counted(waived, 'mutant')}."
    if excluded := analysis.record.meta["excluded"]:
        yield f"Excluded: {counted(len(excluded), 'file')}."


def _regions(regions: Sequence[Region]) -> Iterator[str]:
    if regions:
        yield "Where to look first"
    for region in regions:
        first, last = region.locations[0].location, region.locations[-1].location
        lines = f"{first.line}-{last.line}" if last.line > first.line else f"{first.line}"
        yield f"  {first.file}:{lines}  {first.function}  {region.cause}: {CAUSES[region.cause]}"


def _proof(assessment: Assessment) -> Iterator[str]:
    posterior = assessment.posterior
    yield "What the passing tests prove"
    yield f"  P(correct) {posterior.p_correct:.3f}, up from a prior of {assessment.prior:g}"
    yield f"  Ceiling    {posterior.ceiling:.3f}, which no number of such tests can lift it above"
    yield f"  Psucc      {posterior.p_success:.3f}, the chance that at most {assessment.requirement:g} of cases fail"
    yield f"  Assumes one simple fault, and {assessment.tests:,} tests drawn independently, as in real use."
    yield f"  Without that independence, P(correct) is {assessment.p_correct_fixed_suite:.3f}."
