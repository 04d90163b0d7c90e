"""The same words and number formats in every report."""

import math

CAUSES = {
    "unexecuted": "no test runs it",
    "uninfected": "no test has the data that would trigger a bug",
    "masked": "a wrong value is lost before it reaches any output",
    "unchecked": "a wrong result reaches a test, which does not look",
    "exposed": "every fault tried was noticed",
    "unmeasured": "pie could not measure it",
}


def percent(share: float | None) -> str:
    """Never rounds to 0% or 100% what is not."""
    if share is None:
        return "n/a"
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def number(value: float | None) -> str:
    return "n/a" if value is None else f"{value:.3g}"


def chance(value: float) -> str:
    """With digits enough to show how far it is from 0 or 1."""
    if value in (0, 1) or value < 0.1:
        return f"{value:.3g}"
    if value > 1 - 1e-9:
        return ">0.999999999"
    return f"{value:.{max(3, 1 - math.floor(math.log10(1 - value)))}f}"


def printable(text: str) -> str:
    """Users' text, without the characters that a terminal would obey."""
    return "".join(char if char.isprintable() or char in "\n\t" else ascii(char)[1:-1] for char in text)
