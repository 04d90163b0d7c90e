"""Refusing impossible values by name."""

from numbers import Real

from ..core.errors import UsageError

MOST_TESTS = 10**18


def probability(name: str, value: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= value <= 1:
        remedy = "It must be a probability from 0 to 1, such as 0.25, 1e-4 or 99%."
        raise UsageError("bad-value", f"`{name}` is {value!r}.", remedy)
    return abs(float(value))  # -0.0 would be printed with its sign


def count(name: str, value: float) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= value <= MOST_TESTS or value % 1:
        remedy = "It must be a whole number from 0 to 1e18, such as 5000, 1e6 or 1_000_000."
        raise UsageError("bad-value", f"`{name}` is {value!r}.", remedy)
    return int(value)


def goal(name: str, value: float) -> float:
    """A probability that testing could reach."""
    if probability(name, value) == 1:
        remedy = "No testing gives certainty. Ask for less, such as 0.99 or 99%."
        raise UsageError("bad-value", f"`{name}` is 1.", remedy)
    return abs(float(value))
