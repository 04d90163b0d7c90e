"""Independent draws from a Hypothesis strategy.

`@given` will not do: it drops repeats and derives examples from earlier ones, so no interval would hold. This is
the one place that uses Hypothesis's internals.
"""

import sys
from collections.abc import Iterator
from random import Random
from typing import Any

from ...core.errors import TargetError

_MOST_REFUSED = 1000


def is_strategy(value: object) -> bool:
    strategies = sys.modules.get("hypothesis.strategies")
    return strategies is not None and isinstance(value, strategies.SearchStrategy)


def strategy_draws(strategy: Any, origin: str, rng: Random) -> Iterator[Any]:
    try:
        from hypothesis.control import BuildContext
        from hypothesis.errors import StopTest, UnsatisfiedAssumption
        from hypothesis.internal.conjecture.data import ConjectureData

        BuildContext(ConjectureData(random=rng), wrapped_test=is_strategy)
    except (ImportError, TypeError):
        cause = f"pie cannot draw from {origin} with Hypothesis {sys.modules['hypothesis'].__version__}."
        raise TargetError("bad-inputs", cause, "Upgrade Hypothesis, or write a generator function.") from None
    refused = 0
    while refused < _MOST_REFUSED:
        data = ConjectureData(random=rng)
        try:
            with BuildContext(data, wrapped_test=is_strategy):
                value = data.draw(strategy)
        except (StopTest, UnsatisfiedAssumption):
            refused += 1
        else:
            refused = 0
            yield value
    cause = f"The strategy {origin} refused {_MOST_REFUSED:,} draws in a row."
    raise TargetError("generator-raised", cause, "Loosen its filters and assumptions.")
