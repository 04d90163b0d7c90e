"""Comparing what a faulty run saw with two clean runs. Whatever differs between those two is noise."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from ..runtime.protocol import SEPARATOR

_LONGEST_SHOWN = 200


def first_difference(faulty: Sequence[str], clean: Sequence[str], again: Sequence[str]) -> int | None:
    """The index of the first snapshot that the fault changed, or added or took away."""
    if faulty in (clean, again):
        return None
    if faulty and clean and faulty[0] != clean[0] and clean == again:
        return 0
    is_steady = len(clean) == len(again)
    for index, (got, one, other) in enumerate(zip(faulty, clean, again, strict=False)):
        if one != other and not is_steady:
            return None  # the clean runs have parted ways, and nothing after this lines up
        if not _agrees(got, one, other):
            return index
    return min(len(faulty), len(clean)) if is_steady and len(faulty) != len(clean) else None


def item_at(items: Sequence[Any], index: int) -> Any:
    return items[index] if index < len(items) else None


def _agrees(got: str, one: str, other: str) -> bool:
    if one == other or got in (one, other):
        return got in (one, other)
    ones, others = one.split(SEPARATOR), other.split(SEPARATOR)
    if len(ones) != len(others):
        return True
    return all(
        part == a or (a != b and _same_type(part, a, b))
        for part, a, b in zip_longest(got.split(SEPARATOR), ones, others)
    )


def _same_type(part: str | None, one: str, other: str) -> bool:
    """A time may be any number, but if it has become None or text then the fault did that."""
    return part is not None and (_type(one) != _type(other) or _type(part) == _type(one))


def _type(part: str) -> str:
    return "number" if part[:1].isdigit() or part[:1] == "-" else "text" if part[:1] in "'\"" else part[:1]


def readable(snapshot: str | None, beside: str | None = None) -> str:
    """A snapshot as short text, which includes the place where it starts to differ from `beside`."""
    if snapshot is None:
        return "nothing"
    text = snapshot.replace(SEPARATOR, "")
    other = (beside or "").replace(SEPARATOR, "")
    common = next((at for at, (a, b) in enumerate(zip(text, other, strict=False)) if a != b), 0)
    if common > _LONGEST_SHOWN - 60:
        text = f"{text[:30]}…{text[common - 60 :]}"
    text = text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 1] + "…"
    return text.encode(errors="backslashreplace").decode()
