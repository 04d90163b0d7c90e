"""What a run's passing cases prove."""

from dataclasses import dataclass

from .estimates.analysis import Analysis
from .inference.per_location import Posterior, from_bounds


@dataclass(frozen=True)
class Assessment:
    prior: float
    tests: int
    requirement: float
    posterior: Posterior
    p_correct_fixed_suite: float
    """The figure that does not take the cases for independent draws."""


def assess(analysis: Analysis, prior: float = 0.5, requirement: float = 1e-3) -> Assessment:
    results = [result for result in analysis.locations if not result.is_waived]
    unknown = analysis.unmeasured_statements
    passed = float(unknown)
    for result in results:
        verdicts = [mutant.verdict for mutant in result.mutants if mutant.verdict != "waived"]
        passed += 1 - verdicts.count("revealed") / len(verdicts) if verdicts else 1
    bounds = [result.lower_bound for result in results] + [0.0] * unknown
    posterior = from_bounds(bounds, prior, analysis.cases, requirement)
    return Assessment(
        prior, analysis.cases, requirement, posterior, prior / (prior + (1 - prior) * passed / len(bounds))
    )
