"""The one screen that follows a run."""

import shlex
from collections.abc import Iterator, Sequence

from ...advice.hotspots import hotspots
from ...assessment.assessing import Assessment
from ...assessment.evidence import case_noun
from ...core.words import counted
from ...estimates.analysis import Analysis
from ...estimates.regions import Region
from ..wording import CAUSES, percent, printable
from .assessment import chance
from .layout import labelled

_REGIONS_SHOWN = 4
_NAMES_SHOWN = 3


def summary_text(analysis: Analysis, regions: Sequence[Region], assessment: Assessment, options: str = "") -> str:
    """`options` is what another command needs to find these results."""
    if not analysis.summary.locations and (ref := analysis.record.meta["diff"]) is not None:
        nothing = f"No statement that pie analyses has changed since {ref}, so there is nothing to measure."
        parts = [iter([nothing]), _caveats(analysis)]
    else:
        covered = [region for region in regions if region.cause != "unexecuted"]
        shown = [*covered[:_REGIONS_SHOWN], *[region for region in regions if region.cause == "unexecuted"][:1]]
        parts = [
            _headline(analysis),
            _caveats(analysis),
            _regions(analysis, shown),
            _proof(analysis, assessment),
            _next(analysis, options),
        ]
    return printable("\n\n".join(filter(None, ("\n".join(part) for part in parts))))


def _meaning(analysis: Analysis, cause: str) -> str:
    if cause == "unchecked" and case_noun(analysis) == "case":
        return "a wrong result comes out, and the oracle lets it pass"
    return CAUSES[cause].replace("test", case_noun(analysis))


def _headline(analysis: Analysis) -> Iterator[str]:
    summary, meta = analysis.summary, analysis.record.meta
    hiding = sum(summary.diagnoses[cause] for cause in ("unexecuted", "uninfected", "masked", "unchecked"))
    statements = counted(summary.locations, "statement") + f" changed since {meta['diff']}" * (meta["diff"] is not None)
    cases = counted(analysis.cases, case_noun(analysis))
    evidence = f"{cases} compared with the original's output" if meta.get("self_compared") else f"{cases} passing"
    unknown = summary.diagnoses["unmeasured"]
    more = f" Another {unknown:,} {'is' if unknown == 1 else 'are'} unmeasured." if unknown else ""
    yield f"A bug could hide at {hiding:,} of {statements}, with {evidence}.{more}"
    yield ""
    for cause in sorted(CAUSES, key=lambda cause: cause != "exposed"):
        if count := summary.diagnoses[cause]:
            yield f"  {count:>6,} {percent(count / summary.locations):>4}  {cause:<11} {_meaning(analysis, cause)}"


def _caveats(analysis: Analysis) -> Iterator[str]:
    if not analysis.complete:
        shard = analysis.record.meta.get("shard")
        step = "`pie merge` joins the shards" if shard else "`pie run` goes on from here"
        yield f"Incomplete: {counted(analysis.untried, 'fault')} not tried yet. {step}."
    for status in ("failing", "flaky"):
        if ids := analysis.left_out(status):
            more = f" and {len(ids) - _NAMES_SHOWN:,} more" if len(ids) > _NAMES_SHOWN else ""
            yield f"Left out, {status}: {', '.join(ids[:_NAMES_SHOWN])}{more}"
    unmeasured = list(analysis.unmeasured_files.items())
    for file, why in unmeasured[:_NAMES_SHOWN]:
        yield f"Unmeasured: {file}: {why}"
    if rest := unmeasured[_NAMES_SHOWN:]:
        yield f"Unmeasured: {counted(len(rest), 'more file')}, which --json lists."
    if waived := analysis.summary.mutants["waived"]:
        yield f"Waived: {counted(analysis.summary.waived, 'statement')} and {counted(waived, 'mutant')}."
    if excluded := analysis.record.meta["excluded"]:
        yield f"Excluded: {counted(len(excluded), 'file')}."


def _regions(analysis: Analysis, regions: Sequence[Region]) -> Iterator[str]:
    if regions:
        yield "Where to look first"
    for region in regions:
        first, last = region.locations[0].location, region.locations[-1].location
        lines = f"{first.line}-{last.line}" if last.line > first.line else f"{first.line}"
        yield f"  {first.file}:{lines}  {first.function}  {region.cause}: {_meaning(analysis, region.cause)}"


def _proof(analysis: Analysis, assessment: Assessment) -> Iterator[str]:
    figures, evidence, noun = assessment.figures, assessment.evidence, case_noun(analysis)
    codes = {caveat.code for caveat in assessment.caveats}
    yield f"What the passing {noun}s prove"
    if assessment.evidence_source == "none":
        yield "  Nothing yet: the original's own output cannot show that it is right. That takes a real oracle."
        return
    if "diff" in codes:
        yield "  A --diff run cannot say for the whole program. Run without --diff to find out."
        return
    if "campaign-failures" in codes:
        yield "  P(correct) 0, since the campaign saw this code fail"
    else:
        moved = "up from" if chance(figures.p_correct) != chance(assessment.prior) else "no more than"
        yield f"  P(correct) {chance(figures.p_correct)}, {moved} a prior of {assessment.prior:g}"
        if figures.ceiling < 1:
            yield f"  Ceiling    {chance(figures.ceiling)}, the most that any number of such {noun}s could prove"
    yield f"  Psucc      {chance(figures.p_success)}, the chance that at most {assessment.requirement:g} of cases fail"
    drawn = counted(evidence.tests, noun) + " of the campaign" * (assessment.evidence_source == "campaign")
    yield f"  Assumes one simple fault, and {drawn} drawn independently, as in real use."
    if assessment.evidence_source == "suite" and assessment.run and figures.p_correct:
        fixed = chance(assessment.run.p_correct_fixed_suite)
        yield f"  Going by the mutants that passed, which needs no independence, P(correct) is {fixed}."
    if codes & {"failing", "flaky"}:
        yield f"  Also assumes that the failing or flaky {noun}s are to blame, and not the program."
    if "weaker-oracle" in codes:
        yield "  These may be too high: the campaign's oracle may notice less than the run's."
    if codes & {"incomplete", "unmeasured-files", "waivers", "excluded"}:
        yield "  Code that was not measured, or is waived or excluded, counts as hiding every fault."


def _next(analysis: Analysis, options: str) -> Iterator[str]:
    if best := hotspots(analysis, top=1):
        yield from labelled("Next:", best[0].remedy, 0)
        yield f"{'':<9}pie explain {shlex.quote(best[0].place)}{options}"
        yield "More:    `pie hotspots` ranks every such place, and `pie assess` says what would be enough."
    elif analysis.complete:
        yield f"Next:    pie assess --target 99%{options}"
