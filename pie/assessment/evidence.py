"""The evidence that a stored run gives an assessment: how many cases, how many failed, and of which kind."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from ..campaigns.evidence import EvidenceKind, changed, is_about
from ..core.model import Case, Record
from ..estimates.analysis import Analysis
from ..estimates.weighing import drawn_partitions, weigher
from ..parsing.profiles import Profile
from .repeats import input_keys

EvidenceSource = Literal["given", "suite", "draws", "campaign", "none"]
Origin = Literal["tests", "hints", "generator", "recorded"]


@dataclass(frozen=True)
class Counts:
    source: EvidenceSource
    kind: EvidenceKind | None
    """None where there is no evidence."""
    tests: int = 0
    failures: int = 0
    failure_rate: float | None = None
    """The share of the cases that failed, under the profile. None unless some did."""


@dataclass(frozen=True)
class FailedCase:
    id: str
    reason: str


@dataclass(frozen=True)
class Documents:
    """The campaign and the calibration that still describe this run."""

    campaign: dict[str, Any] | None
    calibration: dict[str, Any] | None
    void: tuple[str, ...]
    failures_seen: int
    """By a campaign on this code. They prove a fault, also when its inputs or profile were not the run's."""
    examples: tuple[FailedCase, ...]
    """The first of those."""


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
    examples = tuple(FailedCase(*example) for example in campaign.get("examples", ()))
    if campaign and not is_about(record, campaign):
        del valid["campaign"]
    calibration = valid["calibration"] if valid.get("calibration", {}).get("could_miss") else None
    void = tuple(name for name in stored if name not in valid)
    return Documents(valid.get("campaign"), calibration, void, failures, examples)


def case_noun(analysis: Analysis) -> str:
    return "test" if analysis.record.meta["target"] == "pytest" else "case"


def origin_of(record: Record) -> Origin:
    """Where the run's cases come from."""
    if record.meta["target"] == "pytest":
        return "tests"
    if record.meta["options"].get("inputs") is None:
        return "hints"
    return "recorded" if drawn_partitions([case.id for case in record.cases]) is None else "generator"


def rejected_inputs(record: Record) -> list[FailedCase]:
    """Those on which an oracle finds the unchanged program wrong. A failing test is none: it may be to blame itself."""
    messages = record.meta.get("failures") or {}
    failing = [] if record.meta["target"] == "pytest" else [case for case in record.cases if case.status == "failing"]
    return [FailedCase(case.id, messages.get(case.id, "")) for case in failing]


def are_draws(record: Record, origin: Origin, is_random_sample: bool) -> bool:
    """Whether the run's cases are independent draws from real use."""
    return bool(record.meta.get("are_draws")) or (origin == "recorded" and is_random_sample)


def stored_evidence(record: Record, documents: Documents, origin: Origin, is_random_sample: bool) -> Counts:
    """The campaign's, if there is one, unless it is the run alone that saw failures."""
    cases = _judged_cases(record)
    own = _of_draws(cases) if are_draws(record, origin, is_random_sample) else _of_suite(cases)
    campaign = documents.campaign
    if campaign and campaign["operational_cases"] and (campaign["operational_failures"] or not own.failures):
        tests, failures = campaign["operational_cases"], campaign["operational_failures"]
        if origin != "recorded" or is_random_sample:
            return Counts("campaign", "operational", tests, failures, failures / tests or None)
        # Running a file of chosen inputs as a campaign does not make them draws.
        tests, failures = campaign.get("distinct") or (max(min(tests, own.tests), failures), failures)
        return Counts("campaign", "suite", tests, failures, failures / tests or None)
    return Counts("none", None) if record.meta.get("self_compared") and not own.failures else own


def _judged_cases(record: Record) -> list[tuple[Case, str]]:
    """The cases that say something of the program, each with the key of its inputs."""
    statuses = ("passed",) if record.meta["target"] == "pytest" else ("passed", "failing")
    cases = record.cases
    if record.meta.get("profile") and rejected_inputs(record):  # the run gave all the weight to the cases that pass
        weighed = weigher(Profile.from_json(record.meta["profile"]))([replace(one, status="passed") for one in cases])
        cases = [replace(case, weight=one.weight) for case, one in zip(cases, weighed, strict=True)]
    unreviewed = set(record.meta.get("unreviewed") or ())
    return [
        (case, key)
        for case, key in zip(cases, input_keys(record), strict=True)
        if case.status in statuses and case.weight and case.id not in unreviewed
    ]


def _of_draws(cases: list[tuple[Case, str]]) -> Counts:
    """Under a profile, a fault may lie wholly in the partition that has the fewest draws for its weight.

    So the draws are worth only as many as would have put that number in that partition.
    """
    shares = _shares([case for case, _ in cases])
    return _counts("draws", "operational", [case for case, _ in cases], math.fsum(shares))


def _of_suite(cases: list[tuple[Case, str]]) -> Counts:
    """Under a profile the bounds rest on the heavy cases, so the suite counts as Kish's effective size."""
    ordered = sorted(cases, key=lambda pair: (pair[0].status == "failing", pair[0].weight))
    distinct = list({key: case for case, key in ordered}.values())
    shares = _shares(distinct)
    return _counts("suite", "suite", distinct, math.fsum(shares) ** 2 / (math.fsum(one**2 for one in shares) or 1))


def _shares(cases: list[Case]) -> list[float]:
    heaviest = max((case.weight for case in cases), default=1.0)
    return [case.weight / heaviest for case in cases]


def _counts(source: EvidenceSource, kind: EvidenceKind, cases: list[Case], effective: float) -> Counts:
    tests, shares = math.floor(effective + 1e-6), _shares(cases)
    failed = math.fsum(share for case, share in zip(cases, shares, strict=True) if case.status == "failing")
    if not failed:
        return Counts(source, kind, tests)
    rate = failed / math.fsum(shares)
    return Counts(source, kind, tests, max(math.ceil(rate * tests - 1e-6), 1), rate)
