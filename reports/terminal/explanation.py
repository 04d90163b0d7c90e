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
from ...estimates.locations import FaultResult
from ..diffs import mutant_diff
from ..wording import CAUSES, number, printable
from .layout import labelled, verbatim

_TESTS_SHOWN = 2
_LINES_SHOWN = 10


def explanation_text(analysis: Analysis, explanation: Explanation) -> str:
    result = explanation.result
    location = result.location
    lines = next(file.text for file in analysis.record.files if file.path == location.file).split("\n")
    last = min(location.end[0], location.line + _LINES_SHOWN - 1)
    out = [f"{location.file}:{location.line} in {location.function}", ""]
    out += [f"  {at:>4}  {lines[at - 1][:200]}" for at in range(location.line, last + 1)]
    out += ["", f"{result.diagnosis}: {CAUSES[result.diagnosis]}" if result.diagnosis else f"{result.reason}"]
    if explanation.remedy:
        out += labelled("Remedy", explanation.remedy, 2)
    if explanation.test:
        out += verbatim("Test", explanation.test, 2)
    out += ["", _estimate("Execution", result.execution, "the share of tests that run it")]
    out.append(_estimate("Infection", result.infection, "of those, where a mutant changes the state"))
    out.append(_estimate("Propagation", result.propagation, "of those, where a changed state fails the test"))
    out.append(f"  Sensitivity {number(result.sensitivity)}, lower bound {number(result.lower_bound)}")
    out += _effort(explanation, analysis.confidence)
    said = {explanation.remedy, explanation.test, None}
    for fault in sorted(result.faults, key=lambda fault: fault.verdict != "hidden"):
        diff = mutant_diff(lines, fault.fault) if isinstance(fault.fault, Mutant) else []
        out += ["", _verdict(fault), *(f"  {line}" for line in diff), *_revealers(analysis, fault)]
        if hint := explanation.hints.get(fault.fault.id):
            out += labelled("Witness", hint.witness, 2)
            out += labelled("Remedy", hint.remedy, 2) if hint.remedy not in said else []
            out += verbatim("Test", hint.test or "", 2) if hint.test not in said else []
            said |= {hint.remedy, hint.test}
    if explanation.waiver:
        out += ["", "If a hidden fault changes nothing that matters, waive it with a comment on its line:"]
        out.append(f"  {explanation.waiver}")
    return printable("\n".join(out))


def _estimate(name: str, estimate: Estimate | None, meaning: str) -> str:
    figures = f"{estimate.estimate:.2f} ({estimate.lower:.2f} to {estimate.upper:.2f})" if estimate else "not measured"
    return f"  {name:<11} {figures:<20} {meaning}"


def _effort(explanation: Explanation, confidence: float) -> Iterator[str]:
    result = explanation.result
    if result.sensitivity is None:
        return
    yield ""
    yield f"  Tests like these that it takes to reveal a fault here, with {confidence * 100:g}% confidence"
    never = "no number is enough; it takes a different test"
    typical, hardest = explanation.cases_for_typical, explanation.cases_for_hardest
    yield f"    a typical fault     {f'{typical:,}' if typical else never}"
    if not hardest and not explanation.hints and result.diagnosis != "unexecuted":
        never = "not known, since the lower bound is 0"
    yield f"    the hardest fault   {f'{hardest:,}' if hardest else never}"


def _verdict(result: FaultResult[Any]) -> str:
    trial, fault = result.trial, result.fault
    name = fault.operator if isinstance(fault, Mutant) else f"perturbation, {fault.name}"
    tried = counted(trial.ran.bit_count(), "test")
    counts = f": infects {trial.infected.bit_count()} and fails {trial.rejected.bit_count()} of {tried}"
    why = result.cause or trial.reason
    return f"{trial.verdict}{f' ({why})' if why else ''}, {name}{counts if trial.ran else ''}"


def _revealers(analysis: Analysis, result: FaultResult[Any]) -> Iterator[str]:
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
