"""Every figure that follows from a prior and the evidence."""

from dataclasses import dataclass, replace

from . import inverse, single
from .posterior import Evidence, black_box, update
from .priors import Prior


@dataclass(frozen=True)
class Figures:
    """Each has the unknown faults at the Θ that is worst for it."""

    p_correct: float
    p_success: float
    p_correct_worst_case: float
    """With every fault exactly at its bound."""
    ceiling: float
    expected_failure: float
    tau: float
    """The expected Θ, given a fault."""
    tau_not_blind: float | None
    """The same, given a fault that its bound describes. None if there is no such fault."""
    survival: float | None
    """Over the lifetime, if there is one."""
    confidence: float
    """The classical one, from the lowest bound. It is not a probability of correctness."""
    squeeze_play: float | None
    """None when the bound's own error is not known."""
    black_box_p_success: float
    black_box_expected_failure: float
    t_max: float | None
    """None once a fault is certain."""
    above_t_max: float | None
    """The share of faults whose bound is at least `t_max`."""


@dataclass(frozen=True)
class Needs:
    """What would reach the target, each with all else as it is. None where nothing of that kind would."""

    tests: int | None
    """The fewest in all, with no further failure, for Psucc."""
    tests_for_p_correct: int | None
    tests_for_confidence: int | None
    prior: float | None
    lower_bound: float | None
    """At every location, for P(correct) and so for Psucc."""
    blind_share: float | None
    """The largest under which the ceiling reaches the target."""


def figures_of(
    prior: Prior,
    evidence: Evidence,
    requirement: float,
    lowest: float,
    bound_error: float | None = None,
    lifetime: int | None = None,
) -> Figures:
    """`lowest` is the lowest bound, which is 0 if any location is blind."""
    posterior, baseline = update(prior, evidence, requirement), black_box(evidence, requirement)
    is_faulty = bool(evidence.failures) or prior.refuted
    noticed = single.absolute_testability(lowest, evidence.oracle_coverage)
    confidence = single.confidence(noticed, evidence.tests, evidence.failures)
    squeeze = None if bound_error is None else single.squeeze_play(0.0 if is_faulty else confidence, bound_error)
    peak = None if is_faulty else single.t_max(evidence.tests, prior.correct, evidence.oracle_coverage)
    is_measured = bool(prior.bounds.size) and prior.rates_known
    return Figures(
        p_correct=posterior.p_correct,
        p_success=posterior.p_success,
        p_correct_worst_case=min(update(prior.at_bounds(), evidence, 0).p_correct, posterior.p_correct),
        ceiling=0.0 if is_faulty else prior.ceiling,
        expected_failure=posterior.expected_failure,
        tau=posterior.tau,
        tau_not_blind=update(_without_unknown(prior), evidence, requirement).tau if is_measured else None,
        survival=None if lifetime is None else posterior.survival(lifetime),
        confidence=confidence,
        squeeze_play=squeeze,
        black_box_p_success=baseline.p_success,
        black_box_expected_failure=baseline.expected_failure,
        t_max=peak,
        above_t_max=None if peak is None else min(float(prior.weights[prior.bounds >= peak].sum()), 1.0),
    )


def _without_unknown(prior: Prior) -> Prior:
    return replace(prior, weights=prior.weights / prior.weights.sum(), blind=0.0, bound_error=0.0)


def needs_of(prior: Prior, evidence: Evidence, requirement: float, target: float, lowest: float) -> Needs:
    is_faulty = bool(evidence.failures) or prior.refuted
    noticed = single.absolute_testability(lowest, evidence.oracle_coverage)
    may_be_correct = prior.correct and not is_faulty
    return Needs(
        tests=inverse.tests_needed(prior, evidence, requirement, target),
        tests_for_p_correct=inverse.tests_needed(prior, evidence, 0, target),
        tests_for_confidence=None if is_faulty else single.tests_for_confidence(noticed, target),
        prior=inverse.prior_needed(prior, evidence, requirement, target),
        lower_bound=inverse.bound_needed(prior, evidence, target),
        blind_share=inverse.blind_allowed(prior.correct, target, prior.bound_error) if may_be_correct else None,
    )
