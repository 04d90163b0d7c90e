"""What every format of `pie report` draws on, and the sentences that they share."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..advice.hints import Adviser
from ..assessment.assessing import Assessment, assess
from ..assessment.evidence import case_noun
from ..assessment.reach import narrowed
from ..assessment.scope import find_scope
from ..core.errors import UsageError
from ..core.provenance import changed_since
from ..core.words import counted
from ..estimates.analysis import Analysis
from ..estimates.locations import LocationResult
from .wording import CAUSES

HIDING = ("unexecuted", "uninfected", "masked", "unchecked")
"""The diagnoses under which a bug could hide, in the order in which a fault meets them."""
_NAMED = 3
_CODE = re.compile(r"(?<![^\s(])`(.+?)`(?=$|[\s.,;:)])")


@dataclass(frozen=True)
class Contents:
    analysis: Analysis
    assessment: Assessment | None
    """None for a program without a statement."""
    root: Path

    @cached_property
    def changed(self) -> list[str]:
        return changed_since(self.analysis.record, self.root)

    @cached_property
    def adviser(self) -> Adviser:
        return Adviser(self.analysis)

    @property
    def noun(self) -> str:
        return case_noun(self.analysis)

    @cached_property
    def causes(self) -> dict[str, str]:
        causes = {name: meaning.replace("test", self.noun) for name, meaning in CAUSES.items()}
        if self.noun == "case":
            causes["unchecked"] = "a wrong result comes out, and the oracle lets it pass"
        return causes

    @property
    def headline(self) -> str:
        summary, ref = self.analysis.summary, self.analysis.record.meta["diff"]
        statements = counted(summary.locations, "statement" if ref is None else "changed statement")
        if self.assessment and (evidence := self.assessment.evidence).failures:
            return f"The program fails on {evidence.failures:,} of {counted(evidence.tests, 'case')}."
        if not summary.locations:
            return "No statement was measured." if ref is None else "No analysed statement has changed."
        if hiding := sum(summary.diagnoses[cause] for cause in HIDING):
            return f"A bug could hide at {hiding:,} of {statements}."
        if unmeasured := summary.diagnoses["unmeasured"]:
            return f"Nothing is known yet of {unmeasured:,} of {statements}."
        return f"Every fault tried in {statements} was noticed."

    @property
    def findings(self) -> str:
        """The sentences that follow the headline."""
        return " ".join(self._findings()) if self.analysis.summary.locations else ""

    def _findings(self) -> Iterator[str]:
        summary, noun = self.analysis.summary, self.noun
        tried, hidden = summary.mutants["revealed"] + summary.mutants["hidden"], summary.mutants["hidden"]
        kind = "compared" if self.analysis.record.meta.get("self_compared") else "passing"
        cases = counted(self.analysis.cases, f"{kind} {noun}")
        if tried:
            missed = f"{hidden:,}" if hidden else "none"
            yield f"pie made {counted(tried, 'faulty edit')}, one at a time, and the {cases} missed {missed}."
        if covered := sum(summary.diagnoses[cause] for cause in HIDING if cause != "unexecuted"):
            yield f"Faults go unnoticed in {counted(covered, 'statement')} that line coverage counts as tested."
        if unexecuted := summary.diagnoses["unexecuted"]:
            yield f"{counted(unexecuted, 'statement')} never ran."
        if unmeasured := summary.diagnoses["unmeasured"]:
            yield f"{counted(unmeasured, 'statement')} could not be measured."

    @cached_property
    def notices(self) -> list[str]:
        """What a reader must know before trusting any figure. Code stands between backticks."""
        return list(self._notices())

    def _notices(self) -> Iterator[str]:
        analysis, meta = self.analysis, self.analysis.record.meta
        if self.changed:
            yield (
                f"The source has changed since the run: {_some(self.changed)}. This report describes the earlier"
                " code, and `pie run` updates it."
            )
        if not analysis.complete:
            step = "`pie merge` joins the shards" if meta["shard"] else "`pie run` goes on from here"
            yield f"The run is incomplete, with {counted(analysis.untried, 'fault')} not tried yet. {step}."
        if meta["diff"] is not None:
            yield f"Only the statements changed since `{shortened(meta['diff'], 80)}` were measured."
        if meta.get("self_compared"):
            judge = "a copy of the program" if meta.get("copied_reference") else "the original's own output"
            yield f"The cases were compared with {judge}, which cannot show that it is right."
        for status in ("failing", "flaky"):
            if ids := analysis.left_out(status):
                is_rejected = status == "failing" and self.noun == "case"
                said = "The oracle finds the unchanged program wrong on" if is_rejected else f"Left out as {status},"
                yield f"{said} {counted(len(ids), self.noun)}: {_some(ids)}."
        if files := list(analysis.unmeasured_files):
            yield f"{counted(len(files), 'file')} could not be analysed: {_some(files)}."


def gather(analysis: Analysis, root: Path, scope: str | Sequence[str] | None = None, **question: Any) -> Contents:
    """`question` holds the options of `assess`."""
    try:
        assessment = assess(analysis, scope, root=root, **question)
    except UsageError as error:
        if error.slug != "bad-scope" or scope:
            raise
        assessment = None
    return Contents(in_scope(analysis, root, scope), assessment, root)


def in_scope(analysis: Analysis, root: Path, scope: str | Sequence[str] | None) -> Analysis:
    return narrowed(analysis, find_scope(analysis, scope, root).has) if scope else analysis


def diagnosis_of(result: LocationResult) -> str:
    return "waived" if result.is_waived else result.diagnosis or "unmeasured"


def shortened(text: str, longest: int = 200) -> str:
    """On one line, and of bounded length."""
    line = " ".join(part.strip() for part in text.split("\n"))
    return line if len(line) <= longest else line[: longest - 1] + "…"


def prose_and_code(sentence: str) -> list[str]:
    """The parts outside and inside backticks, by turns. The first is outside."""
    return _CODE.split(sentence)


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(f"`{shortened(name, 120)}`" for name in names[:_NAMED]) + more
