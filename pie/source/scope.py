"""Analysing part of a project: the statements changed since a git ref, or one shard of several."""

import re
from collections.abc import Callable, Iterable
from zlib import crc32

from ..core.errors import UsageError
from ..core.model import Location

Chooser = Callable[[Location], bool]


def parse_shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,6})\s*/\s*(\d{1,6})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise UsageError("bad-shard", f"`{text}` is not a shard.", "Write K/N, with K from 1 to N, such as 2/4.")
    return int(match[1]), int(match[2])


def in_shard(shard: tuple[int, int]) -> Chooser:
    """A function's locations stay together, since they share their no-fault runs."""
    number, count = shard

    def chosen(location: Location) -> bool:
        group = location.id if location.function == "<module>" else f"{location.file}:{location.function}"
        return crc32(group.encode(errors="backslashreplace")) % count == number - 1

    return chosen


def parse_duration(text: str | float) -> float:
    match = re.fullmatch(r"\s*(\d+(?:\.\d*)?)\s*(s|sec|m|min|h)?\s*", str(text).lower())
    if not match or not float(match[1]):
        raise UsageError("bad-budget", f"`{text}` is not a length of time.", "Write it as 90s, 5m or 1h.")
    return float(match[1]) * {"s": 1, "m": 60, "h": 3600}[(match[2] or "s")[0]]


def is_touched(location: Location, spans: Iterable[tuple[int, int]]) -> bool:
    return any(first <= location.end[0] and location.line <= last for first, last in spans)
