"""Where a condition starts to hold. The root finders of scipy.optimize take longer to import than these to run."""

import math
from collections.abc import Callable


def first_integer(holds: Callable[[int], bool], low: int, high: int) -> int:
    """The least n in (low, high] for which it holds, given that it does at `high` and does not at `low`."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def first_real(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The same for positive numbers, to ten digits, and on the side where it holds."""
    while high > low * (1 + 1e-10):
        middle = math.sqrt(low) * math.sqrt(high)
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def lowest_integer(cost: Callable[[int], float], low: int, high: int) -> int:
    """Where in [low, high] a function that falls and then rises is lowest, to four digits."""
    while high - low > max(2, high // 10_000):
        third = (high - low) // 3
        low, high = (low, high - third) if cost(low + third) <= cost(high - third) else (low + third, high)
    return min((low, (low + high) // 2, high), key=cost)
