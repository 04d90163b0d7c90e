"""How to divide a budget of cases between the profile and the anti-profile, and what each way delivers."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ..core.errors import UsageError
from ..estimates.analysis import Analysis
from ..estimates.weighing import drawn_partitions
from .rates import Rates, Vector, anti_profile, normalised
from .regions import failure_regions, rates_under
from .schedule import schedule
from .sensitivity import Sensitivity, drifted, sensitivity

_DRIFTS = (0.01, 0.1, 0.5)


@dataclass(frozen=True)
class Delivered:
    """The expected Θ after each way of testing, once what it found is mended. None needs debug rates."""

    untested: float
    exact_profile: float
    operational: float
    anti_profile: float | None
    planned: float


@dataclass(frozen=True)
class Drift:
    """The same plan, if `share` of real use follows the anti-profile."""

    share: float
    delivered: Delivered
    best_debug_cases: int
    sensitivity: Sensitivity


@dataclass(frozen=True)
class Basis:
    """What the run that a plan is made from could and could not show."""

    cases: int
    sampled: int
    """Regions whose rates rest on a sample of the cases."""
    unrevealed: int
    """Mutants that no case revealed, and that are therefore in none of the figures."""
    is_uniform: bool


@dataclass(frozen=True)
class Acceptance:
    """How the plan's operational cases compare with those that an assessment needs. Debug cases count for nothing."""

    target: float
    requirement: float
    bound_error: float | None
    with_testability: int | None
    without_testability: int | None
    are_draws: bool
    """The plan's cases are draws from real use, and not a choice from a fixed suite."""
    is_faulty: bool
    """The code has been seen to fail."""
    is_enough: bool
    """If they all pass a real oracle, they reach the target."""


@dataclass(frozen=True)
class Plan:
    budget: int
    operational_cases: int
    debug_cases: int
    best_debug_cases: int
    regions: int
    delivered: Delivered
    sensitivity: Sensitivity
    drift: list[Drift]
    rates: Rates = field(repr=False)
    run: Basis | None = None
    cases: dict[str, list[str]] | None = None
    """The ids of the `operational` and the `debug` cases, in order. None where there is no fixed list of cases."""
    acceptance: Acceptance | None = None
    """None for a table of rates."""

    def to_json(self) -> dict[str, Any]:
        """What `pie plan --json` prints."""
        return {"format": 1} | {key: value for key, value in asdict(self).items() if key != "rates"}


def plan_for(rates: Rates, budget: int, debug_share: float | None = None) -> Plan:
    """The best split, unless `debug_share` fixes it."""
    best = rates.best_debug_cases(budget)
    debug = best if debug_share is None else round(budget * debug_share)
    if debug and rates.debug is None:
        cause = "The table has no debug rates, so no part of the budget can go to debug testing."
        raise UsageError("bad-rates", cause, "Add the column `r`, or leave out --debug-share.")
    drift = []
    for share in _DRIFTS if can_drift(rates) else ():
        off = drifted(rates, share)
        drift.append(
            Drift(share, _delivered(off, budget, debug), off.best_debug_cases(budget), sensitivity(off, budget))
        )
    delivered = _delivered(rates, budget, debug)
    return Plan(
        budget, budget - debug, debug, best, len(rates.true), delivered, sensitivity(rates, budget), drift, rates
    )


def can_drift(rates: Rates) -> bool:
    return rates.debug is not None and not np.allclose(rates.debug, rates.estimated, rtol=1e-9, atol=0)


def _delivered(rates: Rates, budget: int, debug: int) -> Delivered:
    return Delivered(
        untested=rates.delivered(0),
        exact_profile=rates.exact.delivered(budget),
        operational=rates.delivered(budget),
        anti_profile=None if rates.debug is None else rates.delivered(0, budget),
        planned=rates.delivered(budget - debug, debug),
    )


def measured_rates(analysis: Analysis, profile: Vector, true_profile: Vector | None = None) -> Rates:
    """For a program with one of the revealed mutants in it, each as likely as the others.

    They are alternatives, and overlap, so the paper's sum over regions becomes a mean. The profiles have a weight
    for each of the run's cases; those that did not pass take no part.
    """
    regions = failure_regions(analysis)
    passing = np.array([case.status == "passed" for case in analysis.record.cases])

    def under(weights: Vector) -> Vector:
        if not weights[passing].any():
            raise UsageError("bad-profile", "The profile gives no weight to any case that passed.", "Weigh some.")
        return rates_under(regions, normalised(weights * passing))

    estimated = under(profile)
    anti = np.zeros(len(passing))
    anti[passing] = _anti_profile(analysis, profile[passing])
    true = estimated if true_profile is None else under(true_profile)
    return Rates(true, estimated, under(anti), 1 / max(len(regions), 1))


def _anti_profile(analysis: Analysis, weights: Vector) -> Vector:
    """A generator can be steered only by partition, so there the partitions are the domain."""
    partitions = drawn_partitions([case.id for case in analysis.record.cases if case.status == "passed"])
    if partitions is None or weights.min() == weights.max():
        return anti_profile(weights)
    _, group, sizes = np.unique(partitions, return_inverse=True, return_counts=True)
    return np.asarray((anti_profile(np.bincount(group, weights).astype(float)) / sizes)[group])


def plan_from_run(
    analysis: Analysis, budget: int, debug_share: float | None, profile: Vector, true_profile: Vector | None
) -> Plan:
    record = analysis.record
    regions = failure_regions(analysis)
    if not regions:
        cause = "No case revealed any mutant in the stored run, so there are no failure regions to plan for."
        raise UsageError("no-regions", cause, "Finish `pie run`, give it a stricter oracle, or use --rates FILE.")
    plan = plan_for(measured_rates(analysis, profile, true_profile), budget, debug_share)
    passing = [index for index, case in enumerate(record.cases) if case.status == "passed"]
    ids, weights = [record.cases[index].id for index in passing], profile[passing]
    mutants = analysis.summary.mutants
    basis = Basis(
        cases=len(ids),
        sampled=sum(bool(region.untried) for region in regions),
        unrevealed=sum(mutants.values()) - mutants["waived"] - len(regions),
        is_uniform=bool(np.allclose(weights, weights.max(), rtol=1e-12, atol=0)),
    )
    if drawn_partitions(ids) is not None:
        return replace(plan, run=basis)
    order = schedule(ids, weights, plan.operational_cases, plan.debug_cases, record.meta["seed"])
    cases = {"operational": [ids[case] for case in order.operational], "debug": [ids[case] for case in order.debug]}
    return replace(plan, run=basis, cases=cases)
