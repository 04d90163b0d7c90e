"""Figures for a function, a file or the program. Waived locations are counted, and are in no other figure."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from ..core.model import Diagnosis, Verdict
from .locations import LocationResult


@dataclass(frozen=True, slots=True)
class Rollup:
    locations: int
    waived: int
    diagnoses: dict[str, int]
    """Locations by diagnosis, with `unmeasured` for those that have none."""
    mutants: dict[str, int]
    """Mutants by verdict."""
    testability: float | None
    """The share of locations that are exposed: every fault was revealed. Those not yet tried count as the tried do."""
    mutation_score: float | None
    """The share of mutants revealed, of all that are not waived."""
    sensitivity: float | None
    """The mean over the locations where it is known."""
    lower_bound: float
    blind: int
    """Locations whose lower bound is 0."""
    oracle_coverage: float | None
    """Of the perturbed cases whose output changed, the share that the oracle rejected."""


def roll_up(results: Sequence[LocationResult]) -> Rollup:
    counted = [result for result in results if not result.is_waived]
    diagnoses: Counter[str] = Counter(result.diagnosis or "unmeasured" for result in counted)
    verdicts = Counter(mutant.verdict for result in results for mutant in result.mutants)
    sensitivities = [result.sensitivity for result in counted if result.sensitivity is not None]
    trials = [one.trial for result in counted for one in result.perturbations if one.verdict in ("revealed", "hidden")]
    return Rollup(
        locations=len(counted),
        waived=len(results) - len(counted),
        diagnoses={name: diagnoses[name] for name in (*get_args(Diagnosis), "unmeasured")},
        mutants={name: verdicts[name] for name in get_args(Verdict)},
        testability=_testability(counted),
        mutation_score=_ratio(verdicts["revealed"], verdicts.total() - verdicts["waived"]),
        sensitivity=_ratio(sum(sensitivities), len(sensitivities)),
        lower_bound=min((result.lower_bound for result in counted), default=0.0),
        blind=sum(result.lower_bound == 0 for result in counted),
        oracle_coverage=_ratio(
            sum((trial.rejected & trial.changed).bit_count() for trial in trials),
            sum((trial.changed & trial.observed).bit_count() for trial in trials),
        ),
    )


def _testability(results: Sequence[LocationResult]) -> float | None:
    executed = [result for result in results if result.execution.hits]
    settled = [result for result in executed if result.is_settled]
    if executed and not settled:
        return None
    exposed = sum(result.diagnosis == "exposed" for result in settled)
    return _ratio(exposed * len(executed) / len(settled) if settled else 0, len(results))


def _ratio(part: float, whole: int) -> float | None:
    return part / whole if whole else None
