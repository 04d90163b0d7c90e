"""The ranked hotspots, as text and as JSON."""

import shlex
from collections.abc import Iterator, Sequence
from typing import Any

from ...advice.hotspots import Hotspot
from ...core.words import counted
from ...estimates.analysis import Analysis
from ...estimates.findings import DOCUMENT
from ...estimates.regions import Region
from ..diffs import mutant_diff
from ..wording import CAUSES
from .layout import (
    Block,
    Diff,
    Excerpt,
    Styled,
    View,
    heading,
    labelled,
    named,
    verbatim,
    view_of,
)


def hotspots_view(analysis: Analysis, shown: Sequence[Hotspot], rest: Sequence[Region], options: str = "") -> View:
    """`rest` are the regions that `--top` left out; `options` is what another command needs to find these results."""
    texts = {file.path: file.text for file in analysis.record.files}
    entries = (_entry(rank, one, texts[one.file].split("\n")) for rank, one in enumerate(shown, 1))
    is_clean = analysis.summary.testability == 1
    nothing = "No hotspots: every fault tried was revealed." if is_clean else "No hotspots among the results chosen."
    return view_of(*entries, [] if shown else [nothing], _footer(analysis, shown, rest, options))


def _entry(rank: int, hotspot: Hotspot, lines: list[str]) -> Iterator[Block]:
    span = f"{hotspot.line}-{hotspot.end_line}" if hotspot.end_line > hotspot.line else f"{hotspot.line}"
    size = counted(len(hotspot.locations), "statement") + (", minor" if hotspot.minor else "")
    place = Styled(f"{hotspot.file}:{span}", "place")
    yield f"{rank:>2}. ", place, f" in {hotspot.function} ", Styled(f"({size}, gain {hotspot.gain:.1f})", "aside")
    yield "    ", named(hotspot.cause), f": {CAUSES[hotspot.cause]}"
    at = hotspot.mutant.start[0] if hotspot.mutant else hotspot.lead.location.line
    label = f"    {f'Line {at}':<8} "
    if hotspot.mutant:
        yield Diff(mutant_diff(lines, hotspot.mutant), label)
    else:
        yield Excerpt([(label, lines[at - 1].strip()[:120])])
    if hotspot.cause != "unexecuted" and not hotspot.test:
        yield labelled("Witness", hotspot.witness, 4)
    yield labelled("Remedy", hotspot.remedy, 4)
    if hotspot.test:
        yield from verbatim("Test", hotspot.test, 4)


def _footer(analysis: Analysis, shown: Sequence[Hotspot], rest: Sequence[Region], options: str) -> Iterator[Block]:
    if not analysis.complete:
        yield f"Incomplete: {counted(analysis.untried, 'fault')} not tried yet. `pie run` goes on from here."
    elif unmeasured := analysis.summary.diagnoses["unmeasured"]:
        yield f"Not ranked: {counted(unmeasured, 'statement')} that could not be measured."
    yield from (f"Not ranked: {file}: {why}" for file, why in analysis.unmeasured_files.items())
    if rest:
        yield f"{len(rest):,} more: --top {len(shown) + len(rest)} shows them all."
    unexecuted = sum(one.diagnosis == "unexecuted" for region in rest for one in region.locations)
    if unexecuted and any(hotspot.cause != "unexecuted" for hotspot in shown):
        yield f"They include {counted(unexecuted, 'statement')} that no test runs: --cause unexecuted."
    if shown:
        yield heading("Next: "), Styled(f"pie explain {shlex.quote(shown[0].place)}{options}", "command")
    if shown and analysis.record.meta["target"] == "pytest" and DOCUMENT not in analysis.record.documents:
        yield "Or let pie write the tests: ", Styled(f"pie strengthen{options}", "command")


def hotspot_json(hotspot: Hotspot) -> dict[str, Any]:
    plain = ("file", "line", "end_line", "function", "cause", "gain", "minor", "place", "witness", "remedy", "test")
    return {name: getattr(hotspot, name) for name in plain} | {
        "locations": [result.location.id for result in hotspot.locations],
        "waiver": hotspot.waiver,
        "mutant": hotspot.mutant.id if hotspot.mutant else None,
    }
