"""Numbers as people write them: decimal commas, grouped thousands, percentages and fractions."""

import re
import sys
import unicodedata
from collections.abc import Iterable

from ..core.errors import UsageError

_NUMERAL = re.compile(r"([-+]?)([\d.,][\d.,_' ]*?)([eE][-+]?\d{1,4})? ?([%‰]?)")
_FRACTION = re.compile(r"([-+]?\d{1,300}) ?/ ?(0*[1-9]\d{0,300})")
_SCALES = {"": 0, "%": -2, "‰": -3}
_LOOKALIKES = str.maketrans("−–’", "--'")


def _digits(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}_' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?=[{mark}]?\d)(\d*|{grouped})(?:[{mark}](\d*))?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


def readings(text: str) -> dict[str, int | float]:
    """The value of `text` under each decimal mark with which it is a number."""
    text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).strip()
    if not (numeral := _NUMERAL.fullmatch(text)):
        return {}
    sign, digits, exponent, unit = numeral.groups("")
    found: dict[str, int | float] = {}
    for mark, pattern in _DIGITS.items():
        if parts := pattern.fullmatch(digits):
            whole = re.sub(r"\D", "", parts[1]) or "0"
            if parts[2] is None and not exponent and not unit and len(whole) < 4000:
                found[mark] = int(sign + whole)
            else:  # scaling the text keeps 7% equal to 0.07
                found[mark] = float(f"{sign}{whole}.{parts[2] or 0}e{int(exponent[1:] or 0) + _SCALES[unit]}")
    return found


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that some of the texts can only be read with."""
    return {next(iter(found)) for text in texts if ("." in text or "," in text) and len(found := readings(text)) == 1}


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
