"""Giving a run's cases their weights, and saying where its trials are too few for them."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..core.errors import UsageError
from ..core.model import Case, Record, members
from ..parsing.profiles import Profile

_DRAW = re.compile(r"(?:(.*?)/)?#\d+\[")
_ENOUGH_WEIGHT = 0.95
_ENOUGH_CASES = 10
_SHOWN = 3


def weigher(profile: Profile) -> Callable[[Sequence[Case]], list[Case]]:
    """Drawn inputs are weighed by partition, since the next draw has an id that no profile could foresee."""

    def weigh(cases: Sequence[Case]) -> list[Case]:
        names = [case.id for case in cases]
        names = drawn_partitions(names) or names
        if not any(names):
            remedy = 'Name a dict of generators, such as {"small": draw_small, "large": draw_large}.'
            raise UsageError("bad-profile", f"The inputs have no partitions for {profile.file} to weigh.", remedy)
        weights = profile.weights(names, [case.status == "passed" for case in cases])
        return [replace(case, weight=weight) for case, weight in zip(cases, weights, strict=True)]

    return weigh


def drawn_partitions(ids: Sequence[str]) -> list[str] | None:
    """Each case's partition, if the cases are a generator's draws."""
    draws = [_DRAW.match(id) for id in ids]
    return [draw[1] or "" for draw in draws if draw] if all(draws) else None


def notes(record: Record) -> Iterator[str]:
    """What a user should know about the profile's effect."""
    passing = [case for case in record.cases if case.status == "passed"]
    if unweighted := [case.id for case in passing if not case.weight]:
        yield (
            f"The profile gives no weight to {len(unweighted):,} of {len(passing):,} cases ({_some(unweighted)})."
            " A pattern `*` takes in those that no other names."
        )
    if thin := thinly_sampled(record):
        yield (
            f"The stored sample does not suffice for this profile at {_some(thin)}: it misses cases that hold much"
            " of the weight. `pie run --exhaustive` measures every case."
        )


def thinly_sampled(record: Record) -> list[str]:
    """The locations where some fault met only a sample, which under the weights is worth too few cases."""
    weights = np.array([case.weight for case in record.cases])
    verdicts: dict[tuple[int, int], bool] = {}

    def is_thin(ran: int, executed: int) -> bool:
        if (ran, executed) not in verdicts:
            whole, part = weights[members(executed)], weights[members(ran & executed)]
            worth = len(part) * whole.sum() ** 2 / ((whole**2).sum() or 1) / len(whole)  # n × Kish's size / N
            is_partial = part.sum() < _ENOUGH_WEIGHT * whole.sum()
            verdicts[ran, executed] = bool(is_partial and worth < min(_ENOUGH_CASES, len(part) / 2))
        return verdicts[ran, executed]

    found = (
        f"{location.file}:{location.line}"
        for location in record.locations
        for fault in location.faults
        if (trial := record.trials.get(fault.id)) and trial.ran and is_thin(trial.ran, record.executed[location.id])
    )
    return list(dict.fromkeys(found))


def _some(names: list[str]) -> str:
    return ", ".join(names[:_SHOWN]) + (f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else "")
