"""An analysis as plain JSON values."""

from dataclasses import asdict
from typing import Any

from ..core.model import JSON_FORMAT, Mutant
from .analysis import Analysis
from .intervals import Estimate
from .locations import FaultResult, LocationResult


def measurements_json(analysis: Analysis) -> dict[str, Any]:
    meta = analysis.record.meta
    return {
        "format": JSON_FORMAT,
        "summary": {
            "cases": analysis.cases,
            "complete": analysis.complete,
            **asdict(analysis.summary),
            "testability_interval": analysis.sample and [analysis.sample.lower, analysis.sample.upper],
            "by_reference": analysis.by_reference,
            "confidence": analysis.confidence,
            "seed": meta["seed"],
            "failing": analysis.left_out("failing"),
            "flaky": analysis.left_out("flaky"),
            "skipped": len(analysis.left_out("skipped")),
            "excluded_files": meta["excluded"],
            "unmeasured_files": [{"file": file, "reason": why} for file, why in analysis.unmeasured_files.items()],
        },
        "files": [{"file": file, **asdict(rollup)} for file, rollup in analysis.files.items()],
        "functions": [
            {"file": file, "function": name, **asdict(rollup)} for (file, name), rollup in analysis.functions.items()
        ],
        "locations": [location_json(result) for result in analysis.locations],
    }


def location_json(result: LocationResult) -> dict[str, Any]:
    location = result.location
    return {
        "id": location.id,
        "file": location.file,
        "line": location.line,
        "function": location.function,
        "kind": location.kind,
        "start": list(location.start),
        "end": list(location.end),
        "execution": _estimate(result.execution),
        "infection": _estimate(result.infection),
        "propagation": _estimate(result.propagation),
        "output_change": _estimate(result.output_change),
        "sensitivity": result.sensitivity,
        "lower_bound": result.lower_bound,
        "diagnosis": result.diagnosis,
        "reason": result.reason,
        "mutants": [_edit(mutant.fault) | _counts(mutant) for mutant in result.mutants],
        "perturbations": [{"id": one.fault.id, "name": one.fault.name, **_counts(one)} for one in result.perturbations],
    }


def _estimate(estimate: Estimate | None) -> dict[str, float] | None:
    return {name: getattr(estimate, name) for name in estimate.__slots__} if estimate else None


def _edit(mutant: Mutant) -> dict[str, Any]:
    span = {"start": list(mutant.start), "end": list(mutant.end)}
    return {"id": mutant.id, "operator": mutant.operator, **span, "replacement": mutant.replacement}


def _counts(result: FaultResult[Any]) -> dict[str, Any]:
    trial = result.trial
    return {
        "trials": trial.ran.bit_count(),
        "infected": trial.infected.bit_count(),
        "rejected": trial.rejected.bit_count(),
        "verdict": trial.verdict,
        "cause": result.cause,
        "reason": trial.reason,
    }
