"""The reasons to doubt a stored run's figures, some of which rule out acceptance."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..campaigns.evidence import changed, sees_as_much
from ..core.words import counted
from ..estimates.analysis import Analysis
from .evidence import Counts, Documents, case_noun, rejected_inputs
from .facts import RunFacts
from .repeats import input_keys
from .scope import Scope, Statements

_STRICT_ENOUGH = 0.9


@dataclass(frozen=True)
class Caveat:
    """Something about this run that weakens the figures."""

    code: str
    text: str
    blocks_acceptance: bool = False


def run_caveats(
    analysis: Analysis, scope: Scope, statements: Statements, root: Path, trust_waivers: bool
) -> Iterator[Caveat]:
    record = analysis.record
    if edited := changed({file.path: file.sha256 for file in record.files if file.sha256}, root):
        text = f"{_some(edited)} changed since the run, or cannot be found. The figures describe the earlier code."
        yield Caveat("stale", text, blocks_acceptance=True)
    for status, verb in (("failing", "Failing"), ("flaky", "Failing at times")):
        if (ids := analysis.left_out(status)) and (status == "flaky" or record.meta["target"] == "pytest"):
            text = f"{verb} on the unchanged code, {counted(len(ids), case_noun(analysis))}: {_some(ids)}."
            yield Caveat(status, text, blocks_acceptance=True)
    if statements.untried:
        text = f"The run is unfinished, and nothing is known yet of {counted(statements.untried, 'statement')}."
        yield Caveat("incomplete", text, blocks_acceptance=True)
    if statements.outside_diff:
        text = f"The run used --diff, so it says nothing of {counted(statements.outside_diff, 'unchanged statement')}."
        yield Caveat("diff", text, blocks_acceptance=True)
    if unmeasured := [path for path in analysis.unmeasured_files if path in scope.files]:
        yield Caveat("unmeasured-files", f"Unmeasured, so each line of code counts as blind: {_some(unmeasured)}.")
    treated = "taken on trust" if trust_waivers else "counted as blind unless you give --trust-waivers"
    if statements.waived:
        yield Caveat("waivers", f"Waived in whole or part, and {treated}: {counted(statements.waived, 'statement')}.")
    if excluded := [path for path in record.meta["excluded"] if path in scope.files]:
        yield Caveat("excluded", f"Excluded from the run, and {treated}: {_some(excluded)}.")
    if statements.unreadable:
        text = f"{_some(statements.unreadable)} cannot be read. With its size unknown, every statement counts as blind."
        yield Caveat("unknown-size", text, blocks_acceptance=True)


def evidence_caveats(
    analysis: Analysis, documents: Documents, counts: Counts, facts: RunFacts, coverage: float
) -> Iterator[Caveat]:
    for name in documents.void:
        yield Caveat(f"void-{name}", f"The stored {name} was made with other code or inputs, so it is not used.")
    yield from _oracle_caveats(analysis, documents, counts, facts, coverage)
    if counts.source in ("draws", "campaign") and not facts.is_executed:
        yield Caveat("unexecuted", "No case of the run executes this code.", blocks_acceptance=True)
    if counts.source in ("suite", "draws"):
        yield from _counting_caveats(analysis, counts, facts)
    yield from _failure_caveats(analysis, documents, counts)


def _oracle_caveats(
    analysis: Analysis, documents: Documents, counts: Counts, facts: RunFacts, coverage: float
) -> Iterator[Caveat]:
    record = analysis.record
    campaign = documents.campaign if counts.source == "campaign" else None
    oracles = ((campaign or {}).get("judge") or record.meta["options"]).get("oracles", ())
    has_reference = any(kind == "vote" for kind, *_ in oracles)
    noticed = facts.testability.oracle_coverage
    if record.meta.get("self_compared") and counts.source == "given":
        text = (
            "The bounds count every changed output as noticed. If the oracle of these tests notices less, give"
            " --oracle-coverage."
        )
        yield Caveat("self-compared", text)
    elif record.meta.get("self_compared") and not campaign:
        why = record.meta.get("copied_reference") or "The cases were compared with the program's own output."
        yield Caveat("self-compared", f"{why} That is no evidence that it is right.", blocks_acceptance=True)
    elif campaign and not sees_as_much(record, campaign):
        text = (
            "The campaign's oracle may notice less than the one that the bounds were measured with. Run both with the"
            " same oracle, or give the share of failures that it notices as --oracle-coverage."
        )
        yield Caveat("weaker-oracle", text, blocks_acceptance=coverage == 1)
    elif (
        counts.source in ("draws", "campaign")
        and noticed is not None
        and noticed < _STRICT_ENOUGH
        and not has_reference
    ):
        # Draws rule out only the faults that the oracle would notice, so a lax one would have anything accepted.
        text = (
            f"The oracle let {1 - noticed:.0%} of the outputs that pie changed pass, so it may miss real failures too."
            " If you know the share that it notices, give that as --oracle-coverage."
        )
        yield Caveat("weak-oracle", text, blocks_acceptance=coverage == 1)


def _counting_caveats(analysis: Analysis, counts: Counts, facts: RunFacts) -> Iterator[Caveat]:
    """Why the run's cases count as fewer, or as a fixed suite."""
    record, noun = analysis.record, case_noun(analysis)
    unreviewed = set(record.meta.get("unreviewed") or ())
    statuses = ("passed",) if facts.origin == "tests" else ("passed", "failing")
    judged = [
        (case.id, key) for case, key in zip(record.cases, input_keys(record), strict=True) if case.status in statuses
    ]
    keys = [key for id, key in judged if id not in unreviewed]
    if generated := len(judged) - len(keys):
        text = (
            f"Not counted as evidence: {counted(generated, 'generated test')} that nobody has reviewed. Such a test"
            " raises testability, but expects whatever the program does now, right or wrong."
        )
        yield Caveat("unreviewed", text)
    distinct = len(set(keys)) if counts.kind == "suite" else len(keys)
    if distinct < len(keys) and record.meta.get("case_inputs"):
        yield Caveat("repeats", f"{len(keys):,} {noun}s count as {distinct:,}, since the others repeat their inputs.")
    elif distinct < len(keys):
        text = (
            f"These results do not say which {noun}s repeat the same inputs, so {len(keys):,} count as the {distinct:,}"
            " that their names tell apart. A new `pie run` finds out."
        )
        yield Caveat("repeats", text)
    if counts.tests < distinct:
        yield Caveat("weighted", f"Under their unequal weights, {distinct:,} {noun}s count as {counts.tests:,}.")
    if facts.origin == "generator" and counts.kind == "suite":
        why = facts.not_fresh or "The run did not check that its draws are fresh and its reference is no copy."
        yield Caveat("not-fresh", f"{why} So the inputs count as a fixed suite.")


def _failure_caveats(analysis: Analysis, documents: Documents, counts: Counts) -> Iterator[Caveat]:
    """A program that fails can be accepted only on draws that show how seldom it does."""
    if rejected := len(rejected_inputs(analysis.record)):
        text = f"The run saw {counted(rejected, 'failure')} of this very code, so P(correct) is 0."
        is_counted = counts.failures >= (rejected if counts.source == "given" else 1)
        yield Caveat("run-failures", text, blocks_acceptance=not (is_counted and counts.kind == "operational"))
    if documents.failures_seen:
        operational = documents.campaign["operational_failures"] if documents.campaign else 0
        text = f"The campaign saw {counted(documents.failures_seen, 'failure')} of this very code, so P(correct) is 0."
        if is_omitted := counts.failures < operational and counts.kind == "operational":
            text += f" The evidence given leaves out operational failures, of which it saw {operational:,}."
        yield Caveat("campaign-failures", text, blocks_acceptance=is_omitted or counts.kind != "operational")


def _some(names: Iterable[str]) -> str:
    first, *rest = names
    return ", ".join([first, *rest[:2]]) + (f" and {len(rest) - 2:,} more" if len(rest) > 2 else "")
