"""A budget of cases and its debug share, as people write them."""

from ..core.errors import UsageError
from .numerals import parse_number

_MOST_CASES = 10**15
_SUFFIXES = {"k": 10**3, "K": 10**3, "M": 10**6}


def parse_budget(value: int | float | str) -> int:
    """1000000, 1,000,000, 1e6 or 1M."""
    remedy = "Give a whole number of cases from 1, such as 500, 1e6 or 1M."
    error = UsageError("bad-budget", f"--budget is `{value}`, which is not a number of cases.", remedy)
    scale = _SUFFIXES.get(value[-1:], 1) if isinstance(value, str) else 1
    try:
        number = parse_number(str(value)[:-1] if scale > 1 else value, "--budget")
    except UsageError:
        raise error from None
    cases = round(number * scale, 6)
    if not 1 <= cases <= _MOST_CASES or cases != int(cases) or "%" in str(value):
        raise error
    if isinstance(value, str) and value.endswith(".000"):  # a thousand, to many
        raise UsageError("bad-budget", f"--budget `{value}` is ambiguous.", "Leave out the point.")
    return int(cases)


def parse_share(value: float | str | None) -> float | None:
    if value is None:
        return None
    share = parse_number(value, "--debug-share")
    if not 0 <= share <= 1:
        raise UsageError("bad-budget", f"--debug-share is `{value}`.", "Give a share from 0 to 1, such as 0.45 or 45%.")
    return share
