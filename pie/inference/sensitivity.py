"""Does a conclusion survive another prior, or bounds that are too high?"""

from dataclasses import dataclass, replace

from .posterior import Evidence, update
from .priors import Prior

PLAUSIBLE_PRIORS = (0.01, 0.1, 0.5, 0.9)
BOUND_FACTORS = (1.0, 0.1)


@dataclass(frozen=True)
class Scenario:
    prior: float
    bound_factor: float
    """1 for the bounds as they are, 0.1 if they are ten times too high."""
    p_correct: float
    p_success: float
    accepted: bool | None
    """None without a target."""


def scenarios(
    prior: Prior, evidence: Evidence, requirement: float, target: float | None, may_accept: bool = True
) -> tuple[Scenario, ...]:
    """By prior, the given one among them, and then by factor."""
    rows = []
    for correct in sorted({*PLAUSIBLE_PRIORS, prior.correct}):
        for factor in BOUND_FACTORS:
            posterior = update(replace(prior, correct=correct).lowered(factor), evidence, requirement)
            accepted = None if target is None else may_accept and posterior.meets(target)
            rows.append(Scenario(correct, factor, posterior.p_correct, posterior.p_success, accepted))
    return tuple(rows)
