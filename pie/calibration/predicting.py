"""Bounds computed without some of the mutants, and cross-validation by them."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from ..core.model import CaseSet, Location, Mutant, Record, case_set
from ..estimates.intervals import Weights
from ..estimates.locations import Estimator, LocationResult
from .results import FaultCheck, Prediction, status_of


class Predictor:
    def __init__(self, record: Record) -> None:
        self._record = record
        self._passing = case_set(index for index, case in enumerate(record.cases) if case.status == "passed")
        self._weights = Weights(record.cases)
        self._estimator = Estimator.of(record)

    def result(self, location: Location, without: Collection[Mutant] = ()) -> LocationResult:
        kept = tuple(mutant for mutant in location.mutants if mutant not in without)
        return self._estimator.estimate(replace(location, mutants=kept), self._record.executed.get(location.id, 0))

    def predict(self, location: Location, without: Collection[Mutant]) -> Prediction:
        bound = self.result(location, without).lower_bound
        return Prediction(location.file, location.line, bound, tuple(mutant.id for mutant in without))

    def is_untried(self, location: Location) -> bool:
        """Its bound is then 0 only for want of trials."""
        return not self.result(location).is_settled

    def share(self, cases: CaseSet) -> float:
        share = self._weights.share(cases, self._passing, 0.05)
        return share.estimate if share else 0.0


def cross_validate(predictor: Predictor, location: Location) -> Iterator[FaultCheck]:
    """Each mutant that has a verdict, against the bound from the other operators' mutants."""
    results = [one for one in predictor.result(location).mutants if one.verdict in ("revealed", "hidden")]
    for operator in dict.fromkeys(one.fault.operator for one in results):
        prediction = predictor.predict(location, [one for one in location.mutants if one.operator == operator])
        for result in (one for one in results if one.fault.operator == operator):
            # The sample can miss the few cases that reveal it, or they may not run the location at all.
            rate = max(result.failure_rate or 0.0, predictor.share(result.trial.revealed_by))
            name = f"{location.file}:{location.line} {' '.join(location.mutated(result.fault).split())}"
            if result.verdict == "revealed" and not rate:
                reason = "it was revealed, but by no case that has weight"
                yield FaultCheck(name, "unmeasured", reason=reason, operator=operator)
            else:
                bound = prediction.lower_bound
                yield FaultCheck(name, status_of(rate, bound), rate, bound, (prediction,), operator=operator)
