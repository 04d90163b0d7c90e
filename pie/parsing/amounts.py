"""Sums of money as people write them: `$1,250.00`, `2,50 €`, `CHF 12.–`, or `($5.00)` for a debit."""

import re
import unicodedata
from typing import NamedTuple

from .languages import vocabulary
from .numerals import normalised

# The full stop of `Rs.500` ends an abbreviation, and that of `$.50` starts a number.
_UNIT = r"(?:([^\d\s().,+%‰/:'-]{1,5})(?:(?<=[^\W\d])\.)?+)?"
_AMOUNT = re.compile(rf"([-+]?) ?{_UNIT} ?(\(?)([-+]?) ?([.,]?\d[\d.,' ]*?)(?:[.,]--?)?(\)?) ?{_UNIT}")


class Amount(NamedTuple):
    numeral: str
    unit: str
    """What stood beside the numeral, which may or may not be a currency."""
    is_unit_first: bool

    @property
    def has_sign(self) -> bool:
        return any(unicodedata.category(char) == "Sc" for char in self.unit)

    @property
    def is_money(self) -> bool:
        """The letters in `5K` and `5 M€` may multiply the number, so they must not be dropped as a currency."""
        if len(self.unit) == 1 and self.has_sign:
            return True
        may_multiply = len(self.unit) == 1 and self.unit.isascii() and not self.is_unit_first
        return not self.unit or (not may_multiply and self.unit in vocabulary().currencies)


def amount(text: str) -> Amount | None:
    """Splits a text that has the form of one."""
    text = normalised(text)
    is_debit = text.startswith("(") and text.endswith(")")
    if len(text) > 100 or not (match := _AMOUNT.fullmatch(text[1:-1].strip() if is_debit else text)):
        return None
    outer_sign, before, opened, inner_sign, digits, closed, after = match.groups("")
    sign = "-" * (is_debit + len(opened)) + outer_sign + inner_sign
    if (before and after) or len(opened) != len(closed) or len(sign) > 1:
        return None
    return Amount(sign + digits, before or after, bool(before))
