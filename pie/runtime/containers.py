"""Telling quickly, and without running any of their code, whether containers still hold what they did."""

from collections.abc import Sequence
from ctypes import string_at
from gc import get_referents
from itertools import chain, compress, starmap
from operator import is_, is_not
from typing import Any

from .objects import is_a
from .state_kinds import BOOKKEEPING

_GAP = [object()]


class Chunk:
    """Some containers. One call tells whether any of them refers to something else now."""

    def __init__(self, items: list[Any]) -> None:
        self.items = items
        self.contents = list(map(contents, items))
        self.each = list(map(referents, items))
        # With no gaps, an object that moves from one container to the next would seem to stay where it is.
        self._spaced = [part for item in items for part in (item, _GAP)]
        self._keys = [dict.keys(item) for item in items if is_a(item, dict)]
        self.addresses = self.addresses_now()

    def addresses_now(self) -> bytes:
        """Of all the `referents`, read from a tuple's own memory, which is several times quicker than `is`.

        Equal addresses mean the same objects, since `each` keeps the earlier ones alive.
        """
        found = (*get_referents(*self._spaced), *chain.from_iterable(filter(None, self._keys)))
        return string_at(id(found) + tuple.__basicsize__, len(found) * tuple.__itemsize__)


def referents(item: Any) -> list[Any]:
    """The garbage collector leaves out a dictionary's keys if all of them are text."""
    return [*get_referents(item), *dict.keys(item)] if is_a(item, dict) else get_referents(item)


def contents(item: Any) -> list[Any]:
    """Its referents. For a plain dictionary, each key and then its value, without Python's own bookkeeping."""
    if type(item) is dict:
        pairs = (pair for pair in list(item.items()) if type(pair[0]) is not str or pair[0] not in BOOKKEEPING)
        return [part for pair in pairs for part in pair]
    return referents(item)


def entries_in(held: list[Any]) -> dict[Any, Any]:
    """The plain dictionary that has these `contents`."""
    return dict(zip(held[::2], held[1::2], strict=True))


def are_same(now: list[Any], before: list[Any]) -> bool:
    return len(now) == len(before) and all(map(is_, now, before))


def are_equal(now: Sequence[Any], before: Sequence[Any]) -> bool:
    if len(now) != len(before):
        return False
    return all(starmap(is_equal, compress(zip(now, before, strict=True), map(is_not, now, before))))


def is_equal(new: Any, old: Any) -> bool:
    """The same object, but for integers, text and tuples of them, which only `is` could tell apart."""
    if new is old:
        return True
    cls = type(new)
    if cls is not type(old):
        return False
    return are_equal(new, old) if cls is tuple else (cls is int or cls is str) and new == old
