"""Numbers as people write them: decimal commas, grouped thousands, percentages and fractions."""

import re
import sys
import unicodedata

from ..core.errors import UsageError

_NUMERAL = re.compile(r"([-+]?)([\d.,][\d.,_' ]*?)([eE][-+]?\d{1,4})? ?([%‰]?)")
_FRACTION = re.compile(r"([-+]?\d{1,300}) ?/ ?(0*[1-9]\d{0,300})")
_SCALES = {"": 0, "%": -2, "‰": -3}
_LONGEST = 4000  # Python refuses to convert many more digits
_LOOKALIKES = str.maketrans("−–’", "--'")


def _digits(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}_' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?=[{mark}]?\d)(\d*|{grouped})(?:[{mark}](\d*))?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


def normalised(text: str) -> str:
    """With plain digits, spaces, minus signs and apostrophes."""
    return (text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)).strip()


def spellings(text: str) -> dict[str, str]:
    """`text` as Python writes a number, with all its digits, under each decimal mark with which it is one."""
    if len(text) > _LONGEST or not (numeral := _NUMERAL.fullmatch(normalised(text))):
        return {}
    sign, digits, exponent, unit = numeral.groups("")
    power = f"e{int(exponent[1:] or 0) + _SCALES[unit]}" if exponent or unit else ""  # so that 7% is exactly 0.07
    found = {}
    for mark, pattern in _DIGITS.items():
        if parts := pattern.fullmatch(digits):
            whole = re.sub(r"\D", "", parts[1]) or "0"
            found[mark] = f"{sign}{whole}{'' if parts[2] is None else '.' + parts[2]}{power}"
    return found


def readings(text: str) -> dict[str, int | float]:
    """The value of `text` under each decimal mark with which it is a number."""
    return {mark: float(one) if "." in one or "e" in one else int(one) for mark, one in spellings(text).items()}


def parse_number(value: object, place: str, mark: str | None = ".") -> int | float:
    """A finite number. `mark` is the decimal mark that settles `1.234` or `1,234`; under None they are refused."""
    number: object = value
    if isinstance(value, str):
        found = readings(value)
        if len(set(found.values())) > 1 and mark is None:
            low, high = sorted(found.values())
            cause = f"{place}: `{value.strip()}` is ambiguous: it may be {low:g} or {high:.15g}."
            raise UsageError("ambiguous-number", cause, "Leave out the thousands separator, or add a decimal place.")
        number = found.get(mark or ".", next(iter(found.values()), None))
        if fraction := _FRACTION.fullmatch(value.strip()):
            number = int(fraction[1]) / int(fraction[2])
    if isinstance(number, bool) or not isinstance(number, int | float) or not abs(number) <= sys.float_info.max:
        said = "the value is missing" if value in ("", None) else f"`{value}` is not a finite number"
        raise UsageError("bad-number", f"{place}: {said}.", "Write a number, such as 3, 0.25, 1e-4 or 25%.")
    return number
