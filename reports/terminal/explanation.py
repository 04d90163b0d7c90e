"""One location in full: its estimates, each fault with its verdict, and a witness and remedy for those that hide."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ...advice.explanation import Explanation
from ...core.model import Mutant, members
from ...core.words import counted
from ...estimates.analysis import Analysis
from ...estimates.intervals import Estimate
from ...estimates.json_form import location_json
from ...estimates.locations import FaultResult, LocationResult
from ..diffs import mutant_diff
from ..wording import CAUSES, number
from .layout import (
    Block,
    Code,
    Diff,
    Excerpt,
    Styled,
    Table,
    View,
    labelled,
    named,
    verbatim,
    view_of,
)

_TESTS_SHOWN = 2
_LINES_SHOWN = 10


def explanation_view(analysis: Analysis, explanation: Explanation) -> View:
    result = explanation.result
    location = result.location
    lines = next(file.text for file in analysis.record.files if file.path == location.file).split("\n")
    last = min(location.end[0], location.line + _LINES_SHOWN - 1)
    source = [(f"  {at:>4}  ", lines[at - 1][:200]) for at in range(location.line, last + 1)]
    waiver: list[Block] = []
    if explanation.waiver:
        waiver = ["If a hidden fault changes nothing that matters, waive it with a comment on its line:"]
        waiver.append(Code(explanation.waiver, 2))
    return view_of(
        [(Styled(f"{location.file}:{location.line}", "place"), f" in {location.function}")],
        [Excerpt(source)],
        _diagnosis(explanation),
        _estimates(result),
        _effort(explanation, analysis.confidence),
        *_faults(analysis, explanation, lines),
        waiver,
    )


def _diagnosis(explanation: Explanation) -> Iterator[Block]:
    result = explanation.result
    yield (named(result.diagnosis), f": {CAUSES[result.diagnosis]}") if result.diagnosis else f"{result.reason}"
    if explanation.remedy:
        yield labelled("Remedy", explanation.remedy, 2)
    if explanation.test:
        yield from verbatim("Test", explanation.test, 2)


def _estimates(result: LocationResult) -> Iterator[Block]:
    yield Table(
        [
            ("Execution", _interval(result.execution), "the share of tests that run it"),
            ("Infection", _interval(result.infection), "of those, where a mutant changes the state"),
            ("Propagation", _interval(result.propagation), "of those, where a changed state fails the test"),
        ]
    )
    yield f"  Sensitivity  {number(result.sensitivity)}, lower bound {number(result.lower_bound)}"


def _interval(estimate: Estimate | None) -> str:
    return f"{estimate.estimate:.2f} ({estimate.lower:.2f} to {estimate.upper:.2f})" if estimate else "not measured"


def _faults(analysis: Analysis, explanation: Explanation, lines: list[str]) -> Iterator[list[Block]]:
    said = {explanation.remedy, explanation.test, None}
    for fault in sorted(explanation.result.faults, key=lambda fault: fault.verdict != "hidden"):
        diff = mutant_diff(lines, fault.fault) if isinstance(fault.fault, Mutant) else []
        blocks = [_verdict(fault), Diff(diff, "  "), *_revealers(analysis, fault)]
        if hint := explanation.hints.get(fault.fault.id):
            blocks.append(labelled("Witness", hint.witness, 2))
            blocks += [labelled("Remedy", hint.remedy, 2)] if hint.remedy not in said else []
            blocks += verbatim("Test", hint.test or "", 2) if hint.test not in said else []
            said |= {hint.remedy, hint.test}
        yield blocks


def _effort(explanation: Explanation, confidence: float) -> Iterator[Block]:
    result = explanation.result
    if result.sensitivity is None:
        return
    yield f"  Tests like these that it takes to reveal a fault here, with {confidence * 100:g}% confidence"
    never = "no number is enough; it takes a different test"
    typical, hardest = explanation.cases_for_typical, explanation.cases_for_hardest
    rows = [("a typical fault", f"{typical:,}" if typical else never)]
    if not hardest and not explanation.hints and result.diagnosis != "unexecuted":
        never = "not known, since the lower bound is 0"
    yield Table([*rows, ("the hardest fault", f"{hardest:,}" if hardest else never)], indent=4)


def _verdict(result: FaultResult[Any]) -> Block:
    trial, fault = result.trial, result.fault
    name = fault.operator if isinstance(fault, Mutant) else f"perturbation, {fault.name}"
    tried = counted(trial.ran.bit_count(), "test")
    counts = f": infects {trial.infected.bit_count()} and fails {trial.rejected.bit_count()} of {tried}"
    why = result.cause or trial.reason
    return named(trial.verdict), f"{f' ({why})' if why else ''}, {name}{counts if trial.ran else ''}"


def _revealers(analysis: Analysis, result: FaultResult[Any]) -> Iterator[Block]:
    tests = members(result.trial.revealed_by)
    yield from (f"    by {analysis.record.cases[case].id[:200]}" for case in tests[:_TESTS_SHOWN])
    if len(tests) > _TESTS_SHOWN:
        yield f"    and {len(tests) - _TESTS_SHOWN} more"


def explanation_json(explanation: Explanation) -> dict[str, Any]:
    """The location as in the JSON report, with `advice` on it and on each fault."""
    document = location_json(explanation.result)
    witnesses = {fault.fault.id: fault.trial.witness for fault in explanation.result.faults}
    for fault in (*document["mutants"], *document["perturbations"]):
        hint, witness = explanation.hints.get(fault["id"]), witnesses[fault["id"]]
        fault["advice"] = hint and {**asdict(hint), "values": witness and asdict(witness)}
    document["advice"] = {
        "remedy": explanation.remedy,
        "test": explanation.test,
        "inputs": explanation.inputs,
        "cases_needed": {"typical": explanation.cases_for_typical, "hardest": explanation.cases_for_hardest},
    }
    return document
