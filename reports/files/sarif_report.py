"""SARIF 2.1.0 for GitHub code scanning: one result for each statement where a bug could hide."""

import re
from typing import Any
from urllib.parse import quote

from ..contents import HIDING, Contents
from ..positions import column_from_one, line_hashes
from ..wording import printable
from .alerts import advice, alerts, folder_in_repository

MOST_RESULTS = 5_000  # GitHub shows no more, and would choose among them by level alone
_HELP = {
    "unexecuted": "Add a test that runs this statement and asserts on the result.",
    "uninfected": "Add a test with data for which a slightly wrong statement would act differently, as at a boundary.",
    "masked": "Add a test in which this value decides the result, or assert on it before it is lost.",
    "unchecked": "Make the test that receives the result assert on the part that this statement computes.",
}


def sarif_json(contents: Contents) -> dict[str, Any]:
    analysis, prefix = contents.analysis, folder_in_repository(contents.root)
    ranked = alerts(contents)
    notices = list(contents.notices)
    if len(ranked) > MOST_RESULTS:
        notices.append(f"Only {MOST_RESULTS:,} of {len(ranked):,} results are given: those that matter most.")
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
                "message": _message(advice(contents, result)),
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


def _message(text: str) -> dict[str, str]:
    """In a SARIF message, brackets make links and braces make placeholders."""
    return {"text": re.sub(r"[\[\]\\]", r"\\\g<0>", re.sub(r"[{}]", r"\g<0>\g<0>", printable(text)))}
