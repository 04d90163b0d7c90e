"""Each fault's predicted and observed failure rate, and what they add up to."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

import numpy as np

from ..estimates.intervals import clopper_pearson
from .bound_error import calibrated_error

Kind = Literal["patches", "git", "cross-validation"]
Status = Literal["held", "missed", "zero-bound", "unrevealed", "not-applied", "outside", "unmeasured"]
_ROUNDING = 1 - 1e-9  # a capped bound and a rate can be the same share, computed in two ways


@dataclass(frozen=True)
class Prediction:
    """One location's part in a fault's bound."""

    file: str
    line: int
    lower_bound: float
    mutants_left_out: tuple[str, ...] = ()


@dataclass(frozen=True)
class FaultCheck:
    name: str
    status: Status
    failure_rate: float | None = None
    lower_bound: float | None = None
    locations: tuple[Prediction, ...] = ()
    reason: str | None = None
    operator: str | None = None
    """In cross-validation, the family that was left out."""

    @property
    def bound_held(self) -> bool | None:
        """None unless some case revealed the fault."""
        return self.status != "missed" if self.status in ("held", "missed", "zero-bound") else None


def status_of(failure_rate: float, lower_bound: float) -> Status:
    if not failure_rate:
        return "unrevealed"
    if not lower_bound:
        return "zero-bound"
    return "held" if failure_rate >= lower_bound * _ROUNDING else "missed"


@dataclass(frozen=True)
class Tally:
    """Only a revealed fault under a positive bound is `judged`. The shares are None if there is none."""

    statuses: dict[str, int]
    judged: int
    held: int
    missed: int
    share_held: float | None
    share_held_interval: tuple[float, float] | None
    could_miss: int
    """The judged faults whose bound asks for more than one failing case. The others had to hold."""
    epsilon: float | None
    """The share of those that missed. None if there is none."""
    epsilon_upper: float | None
    """One-sided."""
    unrevealed_with_bound: int
    """No case fails, though the bound is positive: a miss, unless the edit is harmless."""
    share_held_counting_unrevealed: float | None
    tightness: float | None
    """The median of bound / failure rate: 1 is exact."""
    tightness_quartiles: tuple[float, float] | None


def tally(faults: Sequence[FaultCheck], confidence: float, smallest_rate: float = 0.0) -> Tally:
    """`smallest_rate` is the share of the lightest case."""
    counts = Counter(fault.status for fault in faults)
    held, missed = counts["held"], counts["missed"]
    judged = held + missed
    could_miss = missed + sum(
        fault.status == "held" and (fault.lower_bound or 0.0) * _ROUNDING > smallest_rate for fault in faults
    )
    unrevealed = sum(fault.status == "unrevealed" and bool(fault.lower_bound) for fault in faults)
    ratios = [fault.lower_bound / fault.failure_rate for fault in faults if fault.lower_bound and fault.failure_rate]
    low, median, high = map(float, np.quantile(ratios or [0.0], (0.25, 0.5, 0.75)))
    return Tally(
        statuses={status: counts[status] for status in get_args(Status)},
        judged=judged,
        held=held,
        missed=missed,
        share_held=held / judged if judged else None,
        share_held_interval=clopper_pearson(held, judged, (1 - confidence) / 2) if judged else None,
        could_miss=could_miss,
        epsilon=missed / could_miss if could_miss else None,
        epsilon_upper=clopper_pearson(missed, could_miss, 1 - confidence)[1] if could_miss else None,
        unrevealed_with_bound=unrevealed,
        share_held_counting_unrevealed=held / (judged + unrevealed) if judged + unrevealed else None,
        tightness=median if judged else None,
        tightness_quartiles=(low, high) if judged else None,
    )


@dataclass(frozen=True)
class Calibration:
    kind: Kind
    faults: tuple[FaultCheck, ...]
    confidence: float
    smallest_rate: float
    """The share of the lightest case. No revealed fault can miss a bound that is not above it."""
    notes: tuple[str, ...] = ()
    stored: bool = False
    """Whether `pie assess` now takes its ε from this."""

    @property
    def summary(self) -> Tally:
        return tally(self.faults, self.confidence, self.smallest_rate)

    @property
    def could_miss(self) -> int:
        return self.summary.could_miss

    @property
    def bound_error(self) -> float:
        """The ε that follows for an assessment."""
        return calibrated_error({"kind": self.kind, "confidence": self.confidence, **asdict(self.summary)})

    @property
    def by_operator(self) -> dict[str, Tally]:
        names = sorted({fault.operator for fault in self.faults if fault.operator})
        groups = {name: [one for one in self.faults if one.operator == name] for name in names}
        return {name: tally(faults, self.confidence, self.smallest_rate) for name, faults in groups.items()}

    def to_json(self) -> dict[str, Any]:
        """What `pie calibrate --json` prints, but for the plot's path."""
        from ..core.model import JSON_FORMAT

        return {
            "format": JSON_FORMAT,
            "kind": self.kind,
            "confidence": self.confidence,
            "summary": {"faults": len(self.faults), **asdict(self.summary)},
            "bound_error": self.bound_error,
            "operators": {name: asdict(one) for name, one in self.by_operator.items()},
            "faults": [asdict(fault) | {"bound_held": fault.bound_held} for fault in self.faults],
            "notes": list(self.notes),
            "stored": self.stored,
        }
