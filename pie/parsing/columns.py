"""What all the cells of a column show of how each is to be read. It is gathered as the table goes by."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from .amounts import Amount, amount
from .dates import ORDERS, fitting_orders
from .languages import SPREADSHEET_TRUTHS
from .numerals import readings

NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_CODE = re.compile(r"0\d+|\+\d[\d ]{6,}")  # a postcode or a telephone number
_ONES = str.maketrans("23456789", "11111111")
_INNER_ZERO = re.compile(r"0(?<=\d0)")
_MOST_KEPT = 20


@dataclass
class Column:
    marks: set[str] = field(default_factory=set)
    """The decimal marks that some cell can only be read with."""
    unsettled: set[str] = field(default_factory=set)
    """The separators of cells such as `1,234`, which can be read with either."""
    units: dict[str, Amount] = field(default_factory=dict)
    """Some of what stands beside numbers, each with an example."""
    percent_signs: set[bool] = field(default_factory=set)
    """For its numbers other than 0, whether they have one."""
    date_orders: frozenset[str] = ORDERS
    is_blank: bool = True
    _languages: tuple[tuple[str, str], ...] = SPREADSHEET_TRUTHS
    _is_numeric: bool = True
    _is_json: bool = True

    @property
    def currencies(self) -> list[str]:
        return sorted(unit for unit, example in self.units.items() if example.is_money)

    @property
    def holds_truths(self) -> bool:
        return not self.is_blank and bool(self._languages)

    @property
    def holds_numbers(self) -> bool:
        return not self.is_blank and self._is_numeric and len(self.currencies) == len(self.units) <= 1

    @property
    def holds_json(self) -> bool:
        return not self.is_blank and self._is_json

    def take_in(self, cells: Iterable[str]) -> None:
        if not (texts := set(cells) - {""}):
            return
        self.is_blank = False
        # In lower case, `sand` and `vero` are ordinary words.
        self._languages = tuple(
            pair for pair in self._languages if all(t in pair or t.upper() in pair == ("TRUE", "FALSE") for t in texts)
        )
        self.date_orders &= fitting_orders(texts)
        for shape in _shapes(texts):
            self._is_json = self._is_json and _is_container(shape)
            self._take_in_number(shape)

    def _take_in_number(self, text: str) -> None:
        found = readings(text)
        is_plain = bool(found or NOT_FINITE.fullmatch(text)) and not _CODE.fullmatch(text)
        money = None if found else amount(text)
        if money and (found := readings(money.numeral)):
            is_plain = money.has_sign
            if money.unit and len(self.units) < _MOST_KEPT:
                self.units[money.unit] = money
        self._is_numeric &= is_plain
        if any(found.values()):
            self.percent_signs.add("%" in text)
        if len(found) == 1:
            self.marks.update(found)
        elif len(set(found.values())) > 1:
            self.unsettled.add("," if "," in (money.numeral if money else text) else ".")


def _shapes(texts: set[str]) -> set[str]:
    """With 1 for every digit but a leading 0. How a cell is read does not depend on more, and few shapes remain."""
    rough = set("\0".join(texts).translate(_ONES).split("\0"))
    return set(_INNER_ZERO.sub("1", "\0".join(rough)).split("\0"))


def _is_container(text: str) -> bool:
    try:
        return isinstance(json.loads(text), list | dict)
    except ValueError:
        return False
    except RecursionError:
        return True  # and it is refused as too deep when it is read
