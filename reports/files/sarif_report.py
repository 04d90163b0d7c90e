"""SARIF 2.1.0 for GitHub code scanning: one result for each statement where a bug could hide."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ...core.git import git
from ...core.model import Mutant
from ...estimates.locations import LocationResult
from ...estimates.regions import regions
from ..contents import HIDING, Contents, shortened
from ..positions import column_from_one, line_hashes
from ..wording import printable

MOST_RESULTS = 25_000  # GitHub rejects a run that has more
_HELP = {
    "unexecuted": "Add a test that runs this statement and asserts on the result.",
    "uninfected": "Add a test with data for which a slightly wrong statement would act differently, as at a boundary.",
    "masked": "Add a test in which this value decides the result, or assert on it before it is lost.",
    "unchecked": "Make the test that receives the result assert on the part that this statement computes.",
}


def sarif_json(contents: Contents) -> dict[str, Any]:
    analysis, prefix = contents.analysis, _folder_in_repository(contents.root)
    ranked = [(result, one.is_minor) for one in regions(analysis.locations) for result in one.locations]
    notices = list(contents.notices)
    if len(ranked) > MOST_RESULTS:
        notices.append(f"Only the first {MOST_RESULTS:,} of {len(ranked):,} results are given.")
    lines = {file.path: file.text.split("\n") for file in analysis.record.files}
    hashes = {file.path: line_hashes(file.text) for file in analysis.record.files if file.locations}
    results = []
    for result, is_minor in ranked[:MOST_RESULTS]:
        location, cause = result.location, str(result.diagnosis)
        region = {
            "startLine": location.start[0],
            "startColumn": column_from_one(lines[location.file], location.start),
            "endLine": location.end[0],
            "endColumn": column_from_one(lines[location.file], location.end),
        }
        artifact = {"uri": quote(prefix + location.file, errors="surrogateescape"), "uriBaseId": "%SRCROOT%"}
        results.append(
            {
                "ruleId": cause,
                "ruleIndex": HIDING.index(cause),
                "level": "note" if is_minor else _level(cause),
                "message": _message(_advice(contents, result)),
                "locations": [{"physicalLocation": {"artifactLocation": artifact, "region": region}}],
                "partialFingerprints": {"primaryLocationLineHash": hashes[location.file][location.start[0] - 1]},
                "properties": {"sensitivity": result.sensitivity, "lowerBound": result.lower_bound},
            }
        )
    rules = [_rule(cause, contents.causes[cause]) for cause in HIDING]
    notifications = [{"level": "warning", "message": _message(notice)} for notice in notices]
    run = {
        "tool": {"driver": {"name": "pie", "version": analysis.record.meta["pie"], "rules": rules}},
        "invocations": [{"executionSuccessful": analysis.complete, "toolExecutionNotifications": notifications}],
        "columnKind": "utf16CodeUnits",
        "results": results,
    }
    return {"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}


def _folder_in_repository(root: Path) -> str:
    """GitHub reads paths from the top of the repository, and the project may lie deeper."""
    is_tracked = git(root, "ls-files", "--", ".")
    return (git(root, "rev-parse", "--show-prefix") or "").rstrip("\n") if is_tracked else ""


def _level(cause: str) -> str:
    return "note" if cause == "unexecuted" else "warning"


def _rule(cause: str, meaning: str) -> dict[str, Any]:
    return {
        "id": cause,
        "name": f"{cause.title()}Statement",
        "shortDescription": {"text": f"A bug could hide here: {cause}"},
        "fullDescription": {"text": f"A bug in this statement could go unnoticed, because {meaning}."},
        "help": {"text": f"{_HELP[cause]} `pie explain FILE:LINE` shows each fault that was tried."},
        "defaultConfiguration": {"level": _level(cause)},
        "properties": {"tags": ["testability", "maintainability"]},
    }


def _advice(contents: Contents, result: LocationResult) -> str:
    said = f"A bug could hide here: {contents.causes[str(result.diagnosis)]}."
    fault, hint = contents.adviser.best(result)
    if fault and isinstance(fault.fault, Mutant):
        said += f" Every {contents.noun} passes with `{shortened(result.location.mutated(fault.fault))}` in its place."
    if hint:
        said += f" {hint.witness} {hint.remedy}" if fault else f" {hint.remedy}"
    return said


def _message(text: str) -> dict[str, str]:
    """In a SARIF message, brackets make links and braces make placeholders."""
    return {"text": re.sub(r"[\[\]\\]", r"\\\g<0>", re.sub(r"[{}]", r"\g<0>\g<0>", printable(text)))}
