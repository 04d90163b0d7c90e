"""How many cases it takes to reveal a fault (Voas and Miller, 1995)."""

from math import ceil, log1p


def cases_needed(rate: float | None, confidence: float) -> int | None:
    """The least T with 1 − (1−rate)^T ≥ confidence. None where the rate is 0 or unknown, and no T is enough."""
    if not rate:
        return None
    return 1 if rate >= 1 else max(1, ceil(log1p(-confidence) / log1p(-rate)))
