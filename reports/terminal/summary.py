"""The one screen that follows a run."""

import shlex
from collections.abc import Iterator, Sequence

from ...advice.hotspots import hotspots
from ...assessment.assessing import Assessment
from ...assessment.evidence import case_noun
from ...core.model import BY_REFERENCE
from ...core.words import counted
from ...estimates.analysis import Analysis
from ...estimates.regions import Region
from ..wording import CAUSES, percent
from .assessment import decision_lines, step_lines
from .layout import (
    Block,
    Table,
    View,
    command,
    heading,
    labelled,
    named,
    view_of,
)

_REGIONS_SHOWN = 4
_NAMES_SHOWN = 3


def summary_view(analysis: Analysis, regions: Sequence[Region], assessment: Assessment, options: str = "") -> View:
    """`options` is what another command needs to find these results."""
    if not analysis.summary.locations and (ref := analysis.record.meta["diff"]) is not None:
        nothing = f"No statement that pie analyses has changed since {ref}, so there is nothing to measure."
        return view_of([nothing], _caveats(analysis))
    covered = [region for region in regions if region.cause != "unexecuted"]
    shown = [*covered[:_REGIONS_SHOWN], *[region for region in regions if region.cause == "unexecuted"][:1]]
    parts = [_headline(analysis), _caveats(analysis), _regions(shown)]
    # That the program fails matters more than where another fault could hide.
    parts.insert(0 if assessment.is_faulty else len(parts), _proof(analysis, assessment))
    return view_of(*parts, _next(analysis, assessment, options))


def _meaning(analysis: Analysis, cause: str) -> str:
    if cause == "unchecked" and case_noun(analysis) == "case":
        return "a wrong result comes out, and the oracle lets it pass"
    return CAUSES[cause].replace("test", case_noun(analysis))


def _headline(analysis: Analysis) -> Iterator[Block]:
    summary, meta = analysis.summary, analysis.record.meta
    hiding = sum(summary.diagnoses[cause] for cause in ("unexecuted", "uninfected", "masked", "unchecked"))
    statements = counted(summary.locations, "statement") + f" changed since {meta['diff']}" * (meta["diff"] is not None)
    cases = counted(analysis.cases, case_noun(analysis))
    evidence = f"{cases} compared with the original's output" if meta.get("self_compared") else f"{cases} passing"
    unknown = summary.diagnoses["unmeasured"]
    more = f" Of the rest, {unknown:,} {'is' if unknown == 1 else 'are'} unmeasured." if unknown else ""
    yield heading(f"A bug could hide at {hiding:,} of {statements}, with {evidence}."), more
    if (sample := analysis.sample) and sample.testability is not None:
        interval = f"{percent(sample.lower)} to {percent(sample.upper)} at {percent(analysis.confidence)} confidence"
        tried = counted(sample.size, "statement")
        yield f"Testability is about {percent(sample.testability)} ({interval}), from a random {tried}."
    elif analysis.complete and summary.testability is not None:
        yield f"Testability, the share of statements that are exposed, is {percent(summary.testability)}."
    yield ""
    rows = [
        (f"{count:,}", percent(count / summary.locations), named(cause), _meaning(analysis, cause))
        for cause in sorted(CAUSES, key=lambda cause: cause != "exposed")
        if (count := summary.diagnoses[cause])
    ]
    yield Table(rows, numeric=(0, 1))


def _caveats(analysis: Analysis) -> Iterator[Block]:
    if not analysis.complete:
        shard = analysis.record.meta.get("shard")
        step = "`pie merge` joins the shards" if shard else "`pie run` goes on from here"
        yield f"Incomplete: {counted(analysis.untried, 'fault')} not tried yet. {step}."
    for cause, count in analysis.by_reference.items():
        yield f"{counted(count, 'mutant')} {'was' if count == 1 else 'were'} judged {BY_REFERENCE}{cause}."
    for status in ("failing", "flaky"):
        if (ids := analysis.left_out(status)) and analysis.record.meta["diff"] is not None:  # else the decision does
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


def _regions(regions: Sequence[Region]) -> Iterator[Block]:
    rows = []
    for region in regions:
        first, last = region.locations[0].location, region.locations[-1].location
        lines = f"{first.line}-{last.line}" if last.line > first.line else f"{first.line}"
        rows.append((f"{first.file}:{lines}", first.function, named(region.cause)))
    if rows:
        yield heading("Where to look first")
        yield Table(rows)


def _proof(analysis: Analysis, assessment: Assessment) -> Iterator[Block]:
    if any(caveat.code == "diff" for caveat in assessment.caveats):
        yield "A --diff run cannot say what the tests prove about the whole program."
        return
    yield from decision_lines(assessment)
    for caveat in assessment.caveats:
        if caveat.code in ("repeats", "unreviewed", "not-fresh"):
            yield labelled("", caveat.text, 3)


def _next(analysis: Analysis, assessment: Assessment, options: str) -> Iterator[Block]:
    """For a test suite, the test to write. A function's next step, and a failing test's, is the assessment's."""
    is_urgent = assessment.is_faulty or any(caveat.code == "failing" for caveat in assessment.caveats)
    if case_noun(analysis) == "test" and not is_urgent and (best := hotspots(analysis, top=1)):
        yield labelled("Next:", best[0].remedy, 0)
        yield command(f"pie explain {shlex.quote(best[0].place)}{options}")
        yield labelled("", "`pie strengthen` writes such tests for you, and proves that they work.", 0)
    else:
        yield from step_lines(assessment, options)
    yield labelled("More:", "`pie hotspots` ranks where a bug could hide, and `pie assess` explains the decision.", 0)
