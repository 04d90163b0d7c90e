"""Dates and times as people write them. One that could mean two days is refused, unless its column settles it."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from functools import cache
from typing import Any

from ..core.errors import UsageError
from .languages import folded, vocabulary
from .libraries import own_copy

ORDERS = frozenset({"dmy", "mdy", "ymd"})
_SHORT_FIRST = re.compile(r"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:])")
_YEAR_FIRST = re.compile(r"(\d{4}) ?[./年년-] ?(\d\d?) ?[./月월-] ?(\d\d?)(?![\d:])[.日일]?")
_WORD = re.compile(r"[^\W\d_]+(?:-feira)?")
_CLOCK = re.compile(r"(?:\d\d?:\d\d|\b\d\d? ?[ap]\.?m\b).*", re.IGNORECASE)
_FILLERS = frozenset({"st", "nd", "rd", "th", "of", "the", "at", "de", "del", "den", "er", "le", "um", "a", "r", "г"})
_FIRST_SHORT_YEAR = 1969  # as in POSIX and `strptime`
_LONGEST = 100
_REMEDY = "Write dates as 2024-12-31, which is not ambiguous."


def fitting_orders(texts: Iterable[str]) -> frozenset[str]:
    """The orders of day, month and year in which all the dates among these texts exist."""
    orders = ORDERS
    for parts in {match.groups() for match in map(_SHORT_FIRST.match, texts) if match}:
        orders = orders.intersection(_days(*parts) or ORDERS)
    return orders


def parse_moment(text: str, place: str, orders: frozenset[str] = ORDERS) -> datetime:
    """`orders` are those that fit the column. Raises ValueError for what is no whole date."""
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    text = unicodedata.normalize("NFKC", text).strip()
    if len(text) > _LONGEST:
        raise ValueError
    if match := _YEAR_FIRST.match(text):
        day, rest = date(*map(int, match.groups())), text[match.end() :]
    elif match := _SHORT_FIRST.match(text):
        day, rest = _settled(match, place, orders), text[match.end() :]
    else:
        clock = _CLOCK.search(text)
        rest = clock[0] if clock else ""
        day = _with_named_month(text.removesuffix(rest), place)
    rest = rest.lstrip(" ,T")
    return datetime.combine(day, parse_time(rest, place) if rest else time())


def parse_time(text: str, place: str) -> time:
    """Raises ValueError for what is no time of day."""

    def zone(name: str | None, offset: int | None) -> timezone | None:
        if offset is None and name:
            cause = f"{place}: the time zone in `{text}` is ambiguous, since zones share their abbreviations."
            raise UsageError("ambiguous-date", cause, "Write its offset, such as +01:00.")
        return None if offset is None else timezone(timedelta(seconds=offset))

    text = unicodedata.normalize("NFKC", text).removesuffix(" Uhr")
    if len(text) > _LONGEST or not _CLOCK.match(text):
        raise ValueError
    # dateutil reads `GMT+3` as POSIX does, three hours west. People mean east.
    plain = re.sub(r"(?:GMT|UTC)(?=[-+]\d)", "", text)
    moment: datetime = _dateutil().parse(plain, default=datetime(2000, 1, 1), tzinfos=zone)
    if moment.date() != date(2000, 1, 1):
        raise ValueError
    return moment.timetz()


def _days(first: str, separator: str, second: str, third: str) -> dict[str, date]:
    """The day that three numbers stand for, in each order in which they stand for one."""
    fields = {"dmy": (third, second, first), "mdy": (third, first, second)}
    if len(first) == len(third) == 2:
        fields["ymd"] = first, second, third
    days = {}
    for order, (year, month, day) in fields.items():
        with suppress(ValueError):
            days[order] = date(_year(year), int(month), int(day))
    return days


def _year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else _FIRST_SHORT_YEAR + (int(digits) - _FIRST_SHORT_YEAR) % 100


def _settled(match: re.Match[str], place: str, orders: frozenset[str]) -> date:
    days = _days(*match.groups())
    if not days:
        raise ValueError
    fitting = {order: day for order, day in days.items() if order in orders}
    if match[2] == "." and "dmy" in fitting:  # wherever dates are written with dots, the day precedes the month
        return fitting["dmy"]
    return _only(set((fitting or days).values()), match[0], place)


def _with_named_month(text: str, place: str) -> date:
    english = _dateutil().parserinfo()
    words = [
        word for word in map(folded, _WORD.findall(text)) if word not in _FILLERS and english.weekday(word) is None
    ]
    if len(words) == 1 and (month := english.month(words[0])):
        months = {month}
    else:
        known = vocabulary()
        words = [word for word in words if word not in known.weekdays] or words
        months = known.months.get(words[0], set()) if len(words) == 1 else set()
    numbers = re.findall(r"\d+", text)
    if not months or len(numbers) != 2:
        raise ValueError
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    if len(year) not in (2, 4):
        raise ValueError
    return _only({date(_year(year), month, int(day)) for month in months}, text.strip(), place)


def _only(days: set[date], text: str, place: str) -> date:
    if len(days) > 1:
        meanings = " or ".join(map(str, sorted(days)))
        cause = f"{place}: `{text}` is ambiguous: it may be {meanings}, and the column's other dates do not settle it."
        raise UsageError("ambiguous-date", cause, _REMEDY)
    return days.pop()


@cache
def _dateutil() -> Any:
    with own_copy("dateutil"):
        from dateutil import parser

    return parser
