"""Results in the form that is compared, read from an analysis, a results folder, a store file or a JSON report."""

import io
import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..core.errors import UsageError
from ..core.model import JSON_FORMAT
from ..estimates.analysis import Analysis, analyse
from ..estimates.json_form import measurements_json
from ..parsing.limits import REPORT, read_bytes
from ..store import read_record

_REMEDY = "Name a results folder such as .pie, its results.sqlite, or a file from `pie report --format json`."


@dataclass(frozen=True, slots=True)
class Outcome:
    """One fault's verdict and counts."""

    verdict: str
    rejected: int
    trials: int
    is_drawn: bool
    """The faulty value depends on the seed and the tests' names, so the verdict can change by chance."""

    @property
    def passes(self) -> bool:
        return self.verdict in ("hidden", "unexecuted")


@dataclass(frozen=True, slots=True)
class Statement:
    id: str
    file: str
    line: int
    function: str
    kind: str
    diagnosis: str
    """Also `waived` or `unmeasured`."""
    faults: dict[str, Outcome]
    edits: tuple[tuple[str, str], ...]
    """Its mutants' operators and replacements, by which it is known again after a move."""

    @property
    def hides(self) -> bool:
        return self.diagnosis not in ("exposed", "waived", "unmeasured")


@dataclass(frozen=True)
class Results:
    statements: list[Statement]
    cases: int
    testability: float | None
    mutation_score: float | None
    complete: bool
    unmeasured_files: list[str]
    unchanged: frozenset[str] | None = None
    """For a run with --diff, the ids of the statements that it left out."""


def results_of(source: Analysis | str | os.PathLike[str]) -> Results:
    if isinstance(source, Analysis):
        changed = source.record.meta["changed"]
        unchanged = None if changed is None else frozenset(one.id for one in source.record.locations) - set(changed)
        return replace(_from_json(measurements_json(source)), unchanged=unchanged)
    path = Path(source)
    if path.is_dir():
        folder = next((one for one in (path, path / ".pie") if (one / "results.sqlite").is_file()), None)
        if folder is None:
            raise UsageError("bad-results", f"There are no results in {path}.", _REMEDY)
        return results_of(analyse(read_record(folder)))
    try:
        with path.open("rb") if path.is_file() else io.BytesIO() as file:  # a pipe can be read only once
            is_store = file.read(16) == b"SQLite format 3\0"
        data = b"" if is_store else read_bytes(path, REPORT)
    except OSError as error:
        raise UsageError("bad-results", f"{path} cannot be read: {error.strerror}.", _REMEDY) from None
    if is_store:
        return results_of(analyse(read_record(path)))
    try:
        document = json.loads(data)  # which also reads the UTF-16 that PowerShell's `>` writes
    except (ValueError, RecursionError) as error:
        raise UsageError("bad-results", f"{path} is neither a pie store nor JSON: {error}.", _REMEDY) from None
    try:
        if document["format"] > JSON_FORMAT:
            cause = f"{path} has format {document['format']}, from a newer pie; this one reads format {JSON_FORMAT}."
            raise UsageError("bad-results", cause, "Upgrade pie.")
        return _from_json(document)
    except (KeyError, TypeError, ValueError) as error:
        lack = f"it has no {error}" if isinstance(error, KeyError) else str(error)
        raise UsageError("bad-results", f"{path} is not a JSON report of pie: {lack}.", _REMEDY) from None


def _from_json(document: dict[str, Any]) -> Results:
    summary = document["summary"]
    shares = [None if summary[name] is None else float(summary[name]) for name in ("testability", "mutation_score")]
    if not all(share is None or 0 <= share <= 1 for share in shares):
        raise ValueError("a share in its summary is not between 0 and 1")
    return Results(
        statements=[_statement(location) for location in document["locations"]],
        cases=int(summary["cases"]),
        testability=shares[0],
        mutation_score=shares[1],
        complete=summary["complete"] is True,
        unmeasured_files=[str(one["file"]) for one in summary["unmeasured_files"]],
    )


def _statement(location: dict[str, Any]) -> Statement:
    # A call's perturbations change one of its arguments, and which one is drawn.
    drawn = ("random", "smallest") if location["kind"] in ("call", "with") else ("random",)
    faults = {str(one["id"]): _outcome(one, False) for one in location["mutants"]}
    faults |= {str(one["id"]): _outcome(one, one["name"] in drawn) for one in location["perturbations"]}
    is_waived = str(location["reason"]).startswith("waived")
    return Statement(
        id=str(location["id"]),
        file=str(location["file"]),
        line=int(location["line"]),
        function=str(location["function"]),
        kind=str(location["kind"]),
        diagnosis=str(location["diagnosis"] or ("waived" if is_waived else "unmeasured")),
        faults=faults,
        edits=tuple((str(one["operator"]), str(one["replacement"])) for one in location["mutants"]),
    )


def _outcome(fault: dict[str, Any], is_drawn: bool) -> Outcome:
    rejected, trials = int(fault["rejected"]), int(fault["trials"])
    if not 0 <= rejected <= trials:
        raise ValueError(f"a fault is rejected in {rejected} of {trials} trials")
    return Outcome(str(fault["verdict"]), rejected, trials, is_drawn)
