"""The figures of an assessment that only a stored run can give."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from ..core.model import CaseSet, Record, members
from ..estimates.analysis import Analysis
from ..estimates.locations import LocationResult
from ..inference.priors import Prior, correct_if_passing
from .evidence import Documents, FailedCase, Origin, rejected_inputs
from .scope import BlindSpot, Scope, Statements

_JUDGED = ("revealed", "hidden")


@dataclass(frozen=True)
class Testability:
    """Means over the same statements, faults and cases. All are None if there is none."""

    absolute: float | None
    """Testab_ABS: how often a fault makes the oracle reject a case."""
    wrong_output: float | None
    """Testab_HV: how often a fault changes a case's output."""
    oracle_coverage: float | None
    """Of the trials in which the output changed, the share that the oracle rejected."""


@dataclass(frozen=True)
class BlindRegion:
    file: str
    function: str | None
    """None for a whole file that was not analysed."""
    lines: tuple[int, ...]
    locations: int
    causes: dict[str, int]
    ceiling_if_mended: float
    """Once this region and those before it have positive bounds."""


@dataclass(frozen=True)
class RunFacts:
    scope: str | None
    """None for the whole program."""
    locations: int
    blind: int
    blind_regions: tuple[BlindRegion, ...]
    """The largest first."""
    p_correct_fixed_suite: float
    """The figure that does not take the cases for independent draws."""
    testability: Testability
    origin: Origin
    failed: tuple[FailedCase, ...]
    """The inputs on which the run or a campaign saw the unchanged program fail. Of a campaign's, the first few."""
    is_executed: bool
    not_fresh: str | None
    """Why the generator's inputs are no draws."""
    seed: int
    has_profile: bool
    campaign: dict[str, Any] | None = field(repr=False)


def facts_of(
    analysis: Analysis, scope: Scope, statements: Statements, documents: Documents, origin: Origin, belief: Prior
) -> RunFacts:
    """`belief` is refuted once a fault is certain."""
    meta, locations = analysis.record.meta, statements.count
    is_judged = not (meta.get("self_compared") or statements.unreadable)
    return RunFacts(
        scope=scope.name,
        locations=locations,
        blind=locations - len(statements.credited),
        blind_regions=tuple(_regions(statements.spots, belief, locations)),
        p_correct_fixed_suite=_given_share_passes(belief, statements.passed / locations if is_judged else 1),
        testability=_testability(analysis.record, statements.measured),
        origin=origin,
        failed=(*rejected_inputs(analysis.record), *documents.examples),
        is_executed=any(result.execution.estimate for result in statements.measured),
        not_fresh=meta.get("not_fresh"),
        seed=meta.get("seed", 0),
        has_profile=bool(meta.get("profile")),
        campaign=documents.campaign,
    )


def _given_share_passes(belief: Prior, share: float) -> float:
    """`share` is of the faults that the mutants stand for. The others may all pass."""
    error = belief.bound_error
    return 0.0 if belief.refuted else correct_if_passing(belief.correct, error + (1 - error) * share)


def _regions(spots: Sequence[BlindSpot], belief: Prior, locations: int) -> Iterator[BlindRegion]:
    left = sum(spot.causes.total() for spot in spots)
    for spot in spots:
        left -= spot.causes.total()
        ceiling = _given_share_passes(belief, left / locations)
        causes = dict(spot.causes.most_common())
        yield BlindRegion(spot.file, spot.function, tuple(spot.lines), spot.causes.total(), causes, ceiling)


def _testability(record: Record, results: Sequence[LocationResult]) -> Testability:
    """Both figures are counted over all the cases that met a perturbation, though not every output was compared.

    A case that was rejected had a wrong output, unless a state check can reject one that is right. The cases that
    passed and were compared stand for all that passed.
    """
    weights = [case.weight for case in record.cases]
    weigh = cache(lambda cases: math.fsum(weights[case] for case in members(cases)))
    size: Callable[[CaseSet], float] = weigh if len(set(weights)) > 1 else int.bit_count
    checks_state = any(kind == "state" for kind, *_ in record.meta["options"].get("oracles", ()))
    pairs, noticed, wrong = [], 0.0, 0.0
    for result in results:
        if result.sensitivity is not None and not result.execution.estimate:
            pairs.append((0.0, 0.0))
            continue
        faults, rejected_share, wrong_share = 0, 0.0, 0.0
        for one in result.perturbations:
            trial = one.trial
            passed = trial.ran & ~trial.rejected
            compared = size(passed & trial.observed) if passed else 0
            if trial.verdict not in _JUDGED or not (total := size(trial.ran)) or (not compared and size(passed)):
                continue
            rejected = size(trial.rejected)
            caught = size(trial.rejected & ~(trial.observed & ~trial.changed)) if checks_state else rejected
            changed = caught + (compared and size(passed) * size(passed & trial.changed) / compared)
            faults += 1
            rejected_share += rejected / total
            wrong_share += changed / total
            noticed += caught
            wrong += changed
        if faults and result.infection:
            reach = result.execution.estimate * result.infection.estimate / faults
            pairs.append((reach * rejected_share, reach * wrong_share))
    if not pairs:
        return Testability(None, None, None)
    absolute, wrong_output = (math.fsum(column) / len(pairs) for column in zip(*pairs, strict=True))
    return Testability(absolute, wrong_output, noticed / wrong if wrong else None)
