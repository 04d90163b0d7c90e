"""One location's execution, infection, propagation, sensitivity, lower bound and diagnosis."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Self, TypeVar

from ..core.model import (
    NOT_SAMPLED,
    CaseSet,
    Diagnosis,
    Location,
    Mutant,
    Perturbation,
    Record,
    Trial,
    Verdict,
    case_set,
)
from .intervals import Estimate, Weights, over_faults

NOT_TRIED = "not tried yet"
_CAUSES: tuple[Diagnosis, ...] = ("uninfected", "unchecked", "masked")  # a tie goes to the one that is easier to mend
_Fault = TypeVar("_Fault", Mutant, Perturbation)


@dataclass(frozen=True, slots=True)
class FaultResult(Generic[_Fault]):
    fault: _Fault
    trial: Trial
    """For a fault that was not tried, it holds only the verdict and the reason."""
    cause: Diagnosis | None
    """Where a hidden fault was lost."""
    failure_rate: float | None
    """The share of all cases that reject it."""

    @property
    def verdict(self) -> Verdict:
        return self.trial.verdict


@dataclass(frozen=True, slots=True)
class LocationResult:
    """What could not be measured is None, `reason` says why, and the lower bound is then 0."""

    location: Location
    execution: Estimate
    infection: Estimate | None
    propagation: Estimate | None
    output_change: Estimate | None
    """Like propagation, but counting the cases whose output changed, whether or not the oracle minded."""
    sensitivity: float | None
    lower_bound: float
    diagnosis: Diagnosis | None
    reason: str | None
    mutants: tuple[FaultResult[Mutant], ...]
    perturbations: tuple[FaultResult[Perturbation], ...]

    @property
    def faults(self) -> tuple[FaultResult[Mutant] | FaultResult[Perturbation], ...]:
        return (*self.mutants, *self.perturbations)

    @property
    def is_settled(self) -> bool:
        """No fault is still to be tried."""
        return not any(fault.trial.reason in (NOT_TRIED, NOT_SAMPLED) for fault in self.faults)

    @property
    def is_waived(self) -> bool:
        return self.location.waiver is not None


@dataclass(frozen=True)
class Estimator:
    passing: CaseSet
    weights: Weights
    confidence: float
    looks: Sequence[int]
    """The sample sizes after which a fault may have been let go."""
    trials: Mapping[str, Trial]
    proves_unexecuted: bool = False
    """An unexecuted fault has a trial too, once that is proved."""

    @classmethod
    def of(cls, record: Record) -> Self:
        meta = record.meta
        passing = case_set(index for index, case in enumerate(record.cases) if case.status == "passed")
        looks = meta.get("looks", [meta["sample"]] if meta["sample"] else [])  # older stores had one look
        proves = meta.get("proves_unexecuted", False)
        return cls(passing, Weights(record.cases), meta["confidence"], looks, record.trials, proves)

    def estimate(self, location: Location, executed: CaseSet) -> LocationResult:
        # The bound is a product of three, so each takes a third of the risk. The minimum over faults needs
        # no further split: it is too high only if the truly weakest fault's own bound is.
        alpha = (1 - self.confidence) / 3
        executed &= self.passing
        execution = self.weights.share(executed, self.passing, alpha) or Estimate(0.0, 0.0, 1.0, 0, 0)
        mutants = tuple(
            self._result(mutant, mutant.waiver or location.waiver, execution) for mutant in location.mutants
        )
        perturbations = tuple(self._result(one, location.waiver, execution) for one in location.perturbations)
        judged = [
            [r.trial for r in results if r.verdict in ("revealed", "hidden")] for results in (mutants, perturbations)
        ]
        infection = self._mean([(trial.infected, trial.ran) for trial in judged[0]], executed, alpha)
        propagation = self._mean([(trial.rejected, trial.ran) for trial in judged[1]], executed, alpha)
        output_change = self._mean([(trial.changed, trial.observed) for trial in judged[1]], executed, alpha)

        results: list[FaultResult[Mutant] | FaultResult[Perturbation]] = [*mutants, *perturbations]
        reason = next((result.trial.reason for result in results if result.verdict == "unmeasured"), None)
        unrated = next((trial.reason for trial in judged[0] if not trial.ran and trial.reason), None)
        if unrated and not reason:
            reason = NOT_TRIED if unrated == NOT_SAMPLED else f"it was judged {unrated}"
        if location.waiver:
            reason = f"waived: {location.waiver}"
        elif executed and not reason and not (infection and propagation):
            reason = "it has no mutant to try" if not judged[0] else "the cases that were tried have no weight"
        sensitivity: float | None = 0.0 if not execution.estimate and not location.waiver else None
        lower_bound = 0.0
        if infection and propagation:
            sensitivity = execution.estimate * infection.estimate * propagation.estimate
            if not reason:
                weakest = min(result.failure_rate or 0.0 for result in mutants if result.verdict != "waived")
                lower_bound = min(execution.lower * infection.lower * propagation.lower, weakest)
        causes = Counter(result.cause for result in results if result.cause)
        diagnosis: Diagnosis | None = None if reason else "exposed"
        if not execution.estimate and not location.waiver:
            diagnosis = "unexecuted"
        elif causes:
            diagnosis = max(_CAUSES, key=causes.__getitem__)
        return LocationResult(
            location,
            execution,
            infection,
            propagation,
            output_change,
            sensitivity,
            lower_bound,
            diagnosis,
            reason,
            mutants,
            perturbations,
        )

    def _mean(self, counts: list[tuple[CaseSet, CaseSet]], executed: CaseSet, alpha: float) -> Estimate | None:
        # The early looks share half of the risk and the last has the rest, so any rule for stopping keeps the bound.
        early = sum(size < executed.bit_count() for size in self.looks)
        shares = [
            self.weights.share(hits, among & self.passing, risk, executed)
            for hits, among in counts
            if among and (risk := alpha if not early else alpha / 2 / (early if executed & ~among else 1))
        ]
        return over_faults([share for share in shares if share]) if all(shares) else None

    def _result(self, fault: _Fault, waiver: str | None, execution: Estimate) -> FaultResult[_Fault]:
        if waiver:
            return FaultResult(fault, Trial(fault.id, "waived", reason=waiver), None, None)
        trial = self.trials.get(fault.id)
        if not execution.hits and (trial.verdict == "unexecuted" if trial else not self.proves_unexecuted):
            return FaultResult(fault, Trial(fault.id, "unexecuted"), None, 0.0)
        trial = trial or Trial(fault.id, "unmeasured", reason=NOT_TRIED)
        if trial.verdict == "unmeasured":
            return FaultResult(fault, trial, None, None)
        cause: Diagnosis | None = None
        if trial.verdict == "hidden" and trial.ran:  # the reference route cannot tell where it was lost
            cause = "unchecked" if trial.changed else "masked" if trial.infected else "uninfected"
        rejected = self.weights.share(trial.rejected, trial.ran & self.passing, 0.05)
        return FaultResult(fault, trial, cause, execution.estimate * rejected.estimate if rejected else None)
