"""The evidence that a stored run gives an assessment, and the reasons to doubt it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ..campaigns.evidence import changed, is_about, sees_as_much
from ..core.words import counted
from ..estimates.analysis import Analysis
from .scope import Scope, Statements

EvidenceSource = Literal["given", "suite", "campaign", "none"]


@dataclass(frozen=True)
class Caveat:
    """Something about this run that weakens the figures."""

    code: str
    text: str
    blocks_acceptance: bool = False


@dataclass(frozen=True)
class Documents:
    """The campaign and the calibration that still describe this run."""

    campaign: dict[str, Any] | None
    calibration: dict[str, Any] | None
    void: tuple[str, ...]
    failures_seen: int
    """By a campaign on this code. They prove a fault, also when its inputs or profile were not the run's."""


def documents_of(analysis: Analysis, root: Path) -> Documents:
    record = analysis.record
    source = {file.path: file.sha256 for file in record.files}
    stored = {name: document for name in ("campaign", "calibration") if (document := record.documents.get(name))}
    valid = {
        name: document
        for name, document in stored.items()
        if document["source"] == source and not changed(source | document.get("support", {}), root)
    }
    campaign = valid.get("campaign", {})
    failures = campaign.get("operational_failures", 0) + campaign.get("other_failures", 0)
    if campaign and not is_about(record, campaign):
        del valid["campaign"]
    calibration = valid["calibration"] if valid.get("calibration", {}).get("faults") else None
    return Documents(valid.get("campaign"), calibration, tuple(name for name in stored if name not in valid), failures)


def stored_evidence(analysis: Analysis, documents: Documents) -> tuple[EvidenceSource, int, int]:
    """Where it comes from, the tests, and the failures among them."""
    if documents.campaign and documents.campaign["operational_cases"]:
        return "campaign", documents.campaign["operational_cases"], documents.campaign["operational_failures"]
    if analysis.record.meta.get("self_compared"):
        return "none", 0, 0
    # Under a profile the bounds rest on the heavy cases, so the suite counts as Kish's effective size.
    weights = [case.weight for case in analysis.record.cases if case.status == "passed" and case.weight]
    heaviest = max(weights, default=1.0)
    shares = [weight / heaviest for weight in weights]
    effective = math.fsum(shares) ** 2 / math.fsum(share**2 for share in shares) if shares else 0
    return "suite", math.floor(effective + 1e-6), 0


def case_noun(analysis: Analysis) -> str:
    return "test" if analysis.record.meta["target"] == "pytest" else "case"


def run_caveats(
    analysis: Analysis, scope: Scope, statements: Statements, root: Path, trust_waivers: bool
) -> Iterator[Caveat]:
    record = analysis.record
    if edited := changed({file.path: file.sha256 for file in record.files if file.sha256}, root):
        text = f"{_some(edited)} changed since the run, or cannot be found. The figures describe the earlier code."
        yield Caveat("stale", text, blocks_acceptance=True)
    for status in ("failing", "flaky"):
        if ids := analysis.left_out(status):
            text = (
                f"Left out as {status}: {counted(len(ids), case_noun(analysis))} ({_some(ids)}). If the program is to"
                " blame, P(correct) is 0. The figures suppose that it is not, lower every bound for what was left out,"
                " and take no fault for acceptable."
            )
            yield Caveat(status, text, blocks_acceptance=True)
    if statements.untried:
        text = f"The run is unfinished. Blind until `pie run` has gone on: {counted(statements.untried, 'statement')}."
        yield Caveat("incomplete", text, blocks_acceptance=True)
    if statements.outside_diff:
        text = (
            f"The run used --diff. Blind because they did not change: {counted(statements.outside_diff, 'statement')}."
        )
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
    analysis: Analysis, documents: Documents, source: EvidenceSource, tests: int, failures: int, coverage: float
) -> Iterator[Caveat]:
    for name in documents.void:
        yield Caveat(f"void-{name}", f"The stored {name} was made with other code or inputs, so it is not used.")
    if source == "none":
        text = (
            "The cases were compared only with the original's own output, so they are no evidence that it is right."
            " Give the run a real oracle, or name tests that had one with --tests."
        )
        yield Caveat("self-compared", text, blocks_acceptance=True)
    elif source == "campaign" and documents.campaign and not sees_as_much(analysis.record, documents.campaign):
        text = (
            "The campaign's oracle may notice less than the one that the bounds were measured with. Run both with the"
            " same oracle, or give the share of failures that it notices as --oracle-coverage."
        )
        yield Caveat("weaker-oracle", text, blocks_acceptance=coverage == 1)
    elif source == "given" and analysis.record.meta.get("self_compared"):
        text = (
            "The bounds count every changed output as noticed. If the oracle of these tests notices less, give"
            " --oracle-coverage."
        )
        yield Caveat("self-compared", text)
    if source == "suite" and tests < analysis.cases:
        text = f"Under their unequal weights, the {analysis.cases:,} passing cases count as {tests:,}."
        yield Caveat("weighted", text)
    if documents.failures_seen:
        operational = documents.campaign["operational_failures"] if documents.campaign else 0
        text = f"The campaign saw {counted(documents.failures_seen, 'failure')} of this very code, so P(correct) is 0."
        if is_omitted := failures < operational:
            text += f" The evidence given leaves out operational failures, of which it saw {operational:,}."
        yield Caveat("campaign-failures", text, blocks_acceptance=is_omitted)


def _some(names: Iterable[str]) -> str:
    first, *rest = names
    return ", ".join([first, *rest[:2]]) + (f" and {len(rest) - 2:,} more" if len(rest) > 2 else "")
