"""The values that the page's script builds its tables and its source view from."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from itertools import zip_longest
from typing import Any

from ...core.model import CaseSet, Mutant
from ...estimates.intervals import Estimate
from ...estimates.locations import FaultResult, LocationResult
from ..contents import Contents, diagnosis_of, prose_and_code, shortened
from .source_tokens import coloured_lines

_REVEALERS_NAMED = 2
_CONTEXT = 120
_LONGEST_EDIT = 600
_PADDING = re.compile(r"\n+(?=\)?\Z)")  # the empty lines by which a mutant keeps the line numbers


def page_data(contents: Contents) -> dict[str, Any]:
    analysis, record = contents.analysis, contents.analysis.record
    numbers = {file.path: number for number, file in enumerate(record.files)}
    lines = {file.path: file.text.split("\n") for file in record.files}
    starts = first_lines(contents)
    return {
        "noun": contents.noun,
        "causes": contents.causes,
        "confidence": f"{analysis.confidence * 100:g}%",
        "cases": [shortened(case.id) for case in record.cases],
        "files": [
            {
                "path": file.path,
                "problem": file.problem,
                "changed": file.path in contents.changed,
                "rollup": asdict(analysis.files[file.path]) if file.path in analysis.files else None,
                "lines": coloured_lines(file.text),
            }
            for file in record.files
        ],
        "functions": [
            {"file": numbers[path], "function": name, "line": starts[path, name], **asdict(rollup)}
            for (path, name), rollup in analysis.functions.items()
        ],
        "statements": [
            {"file": numbers[result.location.file], **_statement(contents, result, lines[result.location.file])}
            for result in analysis.locations
        ],
    }


def first_lines(contents: Contents) -> dict[tuple[str, str], int]:
    """Where a link to each function leads: to its first statement that is not exposed, else to its first."""
    ordered = sorted(contents.analysis.locations, key=lambda one: diagnosis_of(one) in ("exposed", "waived"))
    return {(one.location.file, one.location.function): one.location.line for one in reversed(ordered)}


def edit_parts(lines: Sequence[str], mutant: Mutant) -> tuple[str, str, str, str]:
    """What stands before the edit, what it takes out, what it puts in, and what stands after it."""
    (first, start), (last, end) = mutant.start, mutant.end
    whole = "\n".join(lines[first - 1 : last])
    before, after = whole[:start], lines[last - 1][end:]
    removed, added = whole[start : len(whole) - len(after)], _PADDING.sub("", mutant.replacement)
    if max(len(removed), len(added)) > _LONGEST_EDIT:  # cutting them must not cut off where they differ
        same = next((at for at, pair in enumerate(zip_longest(removed, added)) if pair[0] != pair[1]), 0)
        before, removed, added = before + removed[:same], removed[same:], added[same:]
    indent = "\n" + whole[: len(whole) - len(whole.lstrip())]
    before, removed, added = (text.replace(indent, "\n") for text in (before.lstrip(), removed, added))
    before = before if len(before) <= _CONTEXT else "…" + before[-_CONTEXT:]
    return before, _cut(removed, _LONGEST_EDIT), _cut(added, _LONGEST_EDIT), _cut(after, _CONTEXT)


def _cut(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[:longest] + "…"


def _statement(contents: Contents, result: LocationResult, lines: Sequence[str]) -> dict[str, Any]:
    location = result.location
    _, hint = contents.adviser.best(result)
    return {
        "line": location.line,
        "last": location.end[0],
        "function": location.function,
        "text": shortened(location.text),
        "diagnosis": diagnosis_of(result),
        "reason": result.reason,
        "remedy": hint and prose_and_code(hint.remedy),
        "test": hint and hint.test,
        "execution": _estimate(result.execution),
        "infection": _estimate(result.infection),
        "propagation": _estimate(result.propagation),
        "sensitivity": result.sensitivity,
        "lower_bound": result.lower_bound,
        "hidden": sum(fault.verdict == "hidden" for fault in result.faults),
        "faults": [_fault(contents, result, fault, lines) for fault in result.faults],
    }


def _estimate(estimate: Estimate | None) -> dict[str, float] | None:
    return {"estimate": estimate.estimate, "lower": estimate.lower, "upper": estimate.upper} if estimate else None


def _fault(contents: Contents, result: LocationResult, one: FaultResult[Any], lines: Sequence[str]) -> dict[str, Any]:
    fault, trial, hint = one.fault, one.trial, contents.adviser.hint(result, one)
    values = {
        "name": fault.operator if isinstance(fault, Mutant) else fault.name,
        "edit": edit_parts(lines, fault) if isinstance(fault, Mutant) else None,
        "verdict": trial.verdict,
        "cause": one.cause,
        "reason": trial.reason,
        "witness": hint and prose_and_code(hint.witness),
        "test": hint and hint.test,
        "waiver": hint and hint.waiver,
        "ran": trial.ran.bit_count(),
        "infected": trial.infected.bit_count(),
        "rejected": trial.rejected.bit_count(),
        "revealers": trial.revealed_by.bit_count(),
        "by": _first_members(trial.revealed_by),
    }
    return {name: value for name, value in values.items() if value is not None}


def _first_members(cases: CaseSet) -> list[int]:
    found: list[int] = []
    while cases and len(found) < _REVEALERS_NAMED:
        found.append((cases & -cases).bit_length() - 1)
        cases &= cases - 1
    return found
