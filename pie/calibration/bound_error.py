"""ε, the chance that a location's bound says nothing of a real fault there."""

from collections.abc import Mapping
from typing import Any

from ..estimates.intervals import clopper_pearson

UNCALIBRATED = 0.27
"""Just et al. (FSE 2014) found 73% of 357 real Java faults coupled to common mutants. That stands in for ε."""


def calibrated_error(counts: Mapping[str, Any]) -> float:
    """From a calibration's `kind`, `confidence`, `missed`, `could_miss` and `unrevealed_with_bound`.

    A higher miss rate is believed at once. A lower one counts only as far as its upper confidence limit, and only
    for real faults: mutants cannot show how much subtler than mutants those are.
    """
    missed, could_miss, alpha = counts["missed"], counts["could_miss"], 1 - counts["confidence"]
    error = max(UNCALIBRATED, missed / could_miss if could_miss else 0.0)
    if counts["kind"] == "cross-validation":
        return error
    # An edit that no case reveals may be harmless, so it does not raise ε. It may be the worst kind of miss, too.
    unrevealed = counts["unrevealed_with_bound"]
    upper = clopper_pearson(missed + unrevealed, could_miss + unrevealed, alpha)[1]
    return min(error, max(upper, round(float(alpha), 12)))  # a bound is no surer than the confidence that it has
