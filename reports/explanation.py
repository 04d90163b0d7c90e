"""One location in full: its estimates, and each fault with its verdict."""

from collections.abc import Iterator
from typing import Any

from ..estimates.analysis import Analysis
from ..estimates.intervals import Estimate
from ..estimates.locations import FaultResult, LocationResult
from ..model import Mutant, members
from .wording import CAUSES, counted, number, printable

_TESTS_SHOWN = 3


def explanation_text(analysis: Analysis, result: LocationResult) -> str:
    location = result.location
    lines = next(file.text for file in analysis.record.files if file.path == location.file).split("\n")
    out = [f"{location.file}:{location.line} in {location.function}", ""]
    out += [f"  {at:>4}  {lines[at - 1]}" for at in range(location.line, min(location.end[0], location.line + 9) + 1)]
    out += ["", f"{result.diagnosis}: {CAUSES[result.diagnosis]}" if result.diagnosis else f"{result.reason}", ""]
    out.append(_estimate("Execution", result.execution, "the share of tests that run it"))
    out.append(_estimate("Infection", result.infection, "of those, where a mutant changes the state"))
    out.append(_estimate("Propagation", result.propagation, "of those, where a changed state fails the test"))
    out.append(f"  Sensitivity {number(result.sensitivity)}, lower bound {number(result.lower_bound)}")
    for mutant in result.mutants:
        out += ["", *_verdict(analysis, mutant, mutant.fault.operator), *_diff(lines, mutant.fault)]
    for perturbation in result.perturbations:
        out += ["", *_verdict(analysis, perturbation, f"perturbation, {perturbation.fault.name}")]
    return printable("\n".join(out))


def _estimate(name: str, estimate: Estimate | None, meaning: str) -> str:
    figures = f"{estimate.estimate:.2f} ({estimate.lower:.2f} to {estimate.upper:.2f})" if estimate else "not measured"
    return f"  {name:<11} {figures:<20} {meaning}"


def _verdict(analysis: Analysis, result: FaultResult[Any], name: str) -> Iterator[str]:
    trial = result.trial
    tried = counted(trial.ran.bit_count(), "test")
    counts = f": infects {trial.infected.bit_count()} and fails {trial.rejected.bit_count()} of {tried}"
    why = result.cause or trial.reason
    yield f"{trial.verdict}{f' ({why})' if why else ''}, {name}{counts if trial.ran else ''}"
    tests = members(trial.revealed_by)
    yield from (f"    by {analysis.record.cases[case].id}" for case in tests[:_TESTS_SHOWN])
    if len(tests) > _TESTS_SHOWN:
        yield f"    and {len(tests) - _TESTS_SHOWN} more"


def _diff(lines: list[str], mutant: Mutant) -> Iterator[str]:
    (first, start), (last, end) = mutant.start, mutant.end
    after = lines[first - 1][:start] + mutant.replacement + lines[last - 1][end:]
    for sign, texts in (("-", lines[first - 1 : last][:8]), ("+", after.split("\n")[:8])):
        yield from (f"  {sign} {text.strip()}" for text in texts if text.strip())
