"""Every limit on time. The `timeout` setting scales them all."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from ..runtime.protocol import NEW_CASE, SHUTDOWN, STARTUP

BASELINE_SECONDS = 3600.0
"""For one case of the unchanged program, of which nothing is known yet."""
SLOW_FAILURE_SECONDS = 0.2
"""A loop that eats memory fails at about the time when it would be called hung."""
_BUSY_FACTOR = 10


class Pace(Enum):
    """How soon a case has hung: seconds and a multiple of its usual time, for processor time and then for wall time."""

    HURRIED = 0.03, 4, 0.3, 8
    """Only raises a suspicion, which a run at one of the next two paces must confirm."""
    BRISK = 0.1, 10, 2.0, 10
    """For a fault that another case reveals, so that only a rate rests on the hang."""
    USUAL = 1.0, 10, 2.0, 10
    """A verdict may rest on it."""
    PATIENT = 10.0, 100, 20.0, 100
    """For a run with no fault, and for a slow fault that is being watched."""


@dataclass(frozen=True)
class Limits:
    """Seconds, by case."""

    processor: dict[int, float]
    wall: dict[int, float]

    def has_overrun(self, case: int, seconds: float, is_busy: bool) -> bool:
        """A process that wants the processor may only be starved of it, and has the other limit to stop it."""
        return seconds > self.wall.get(case, BASELINE_SECONDS) * (_BUSY_FACTOR if is_busy else 1)


NO_LIMITS = Limits({}, {})


def limits_for(usual: Mapping[int, float], pace: Pace, scale: float, extra: float = 0.0) -> Limits:
    """`usual` has each case's seconds with no fault; start-up and shutdown, below 0, are never hurried.

    `extra` is for a process that takes over after a hang: any case may have to set up what the ones left out had
    (the trap `hang-then-fixture`).
    """

    def by_case(column: int) -> dict[int, float]:
        least, factor = pace.value[column : column + 2]
        found = {case: scale * (least + factor * seconds + 2 * extra) for case, seconds in usual.items()}
        least, factor = (pace if pace is Pace.PATIENT else Pace.USUAL).value[column : column + 2]
        outside = usual.keys() & {STARTUP, NEW_CASE, SHUTDOWN}
        return found | {case: scale * (least + factor * usual[case] + 2 * extra) for case in outside}

    return Limits(by_case(0), by_case(2))


def most_steps(usual: int, pace: Pace, scale: float) -> float:
    """How often a case may run the location before it is suspected of hanging."""
    return scale * (1000 + 10 * usual) if pace is Pace.HURRIED else float("inf")


def plain_run_seconds(usual: float, scale: float = 1.0) -> float:
    """For a whole run of plain pytest."""
    return scale * (10 + 10 * usual)
