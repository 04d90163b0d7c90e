"""The mutants in the format of mutation-testing-report-schema, which Stryker's viewer and dashboard read."""

from collections.abc import Sequence
from typing import Any

from ...core.model import CaseSet, Mutant, members
from ...estimates.locations import NOT_TRIED, FaultResult, LocationResult
from ..contents import Contents
from ..positions import column_from_one

_STATUSES = {
    "revealed": "Killed",
    "hidden": "Survived",
    "unexecuted": "NoCoverage",
    "waived": "Ignored",
    "unmeasured": "RuntimeError",
}
_STATUSES_BY_REASON = {"hung": "Timeout", NOT_TRIED: "Pending"}


def stryker_json(contents: Contents) -> dict[str, Any]:
    record = contents.analysis.record
    files: dict[str, Any] = {
        file.path: {"language": "python", "source": file.text, "mutants": []}
        for file in record.files
        if file.path in contents.analysis.files
    }
    lines = {file.path: file.text.split("\n") for file in record.files}
    for result in contents.analysis.locations:
        path, covering = result.location.file, _ids(record.executed.get(result.location.id, 0))
        files[path]["mutants"] += [_mutant(contents, result, one, lines[path], covering) for one in result.mutants]
    test_files: dict[str, Any] = {}
    for index, case in enumerate(record.cases):
        path, _, name = case.id.partition("::") if contents.noun == "test" else ("", "", case.id)
        test_files.setdefault(path, {"tests": []})["tests"].append({"id": str(index), "name": name or case.id})
    return {
        "schemaVersion": "2",
        "thresholds": {"high": 80, "low": 60},
        "framework": {"name": "pie", "version": record.meta["pie"]},
        "config": {"seed": record.meta["seed"], "notices": contents.notices},
        "files": files,
        "testFiles": test_files,
    }


def _mutant(
    contents: Contents, result: LocationResult, one: FaultResult[Mutant], lines: Sequence[str], covering: list[str]
) -> dict[str, Any]:
    span = {"start": one.fault.start, "end": one.fault.end}
    reason = f"{one.cause}: {contents.causes[one.cause]}" if one.cause else one.trial.reason
    is_waived = one.verdict == "waived"  # its reason is the user's own text
    return {
        "id": one.fault.id,
        "mutatorName": one.fault.operator,
        "replacement": one.fault.replacement,
        "location": {edge: {"line": at[0], "column": column_from_one(lines, at)} for edge, at in span.items()},
        "status": (not is_waived and _STATUSES_BY_REASON.get(reason or "")) or _STATUSES[one.verdict],
        **({"statusReason": reason} if reason else {}),
        "static": result.location.top_level,
        "coveredBy": covering,
        "killedBy": _ids(one.trial.revealed_by),
    }


def _ids(cases: CaseSet) -> list[str]:
    return list(map(str, members(cases)))
