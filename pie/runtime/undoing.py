"""Putting the project's containers back as they were, so that a fork whose cases filled a cache can be used again."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from types import CellType
from typing import Any

from .objects import MISSING, attributes, is_a, layout
from .state_kinds import BOOKKEEPING

CACHE = type(lru_cache(len))


def put_back(
    changed: list[tuple[Any, list[Any]]],
    owners: Mapping[int, Any],
    slots: Mapping[int, dict[str, Any]],
) -> bool:
    """`changed` pairs each object with the referents that it had.

    `owners` and `slots` give, by id, what a container is a part of and what an instance's slots held.
    Other people's modules are left alone, since what they hold may go together with state that is not watched.
    """
    for item, old in changed:
        owner, cls = owners.get(id(item)), type(item)
        if cls is CACHE:
            item.cache_clear()
        elif type(owner) is CACHE:
            owner.cache_clear()
        elif cls is dict and (owner is None or is_a(owner, type)):
            _put_back_entries(item, dict(zip(old[::2], old[1::2], strict=True)), owner)
        elif owner is not None:
            return False
        elif id(item) in slots:
            _put_back_slots(item, slots[id(item)])
        elif cls is list:
            item[:] = reversed(old)  # a list gives its referents from the end
        elif cls is set:
            item.clear()
            item.update(old)
        elif cls is CellType and old:
            item.cell_contents = old[0]
        else:
            return False
    return True


def _put_back_slots(item: object, old: dict[str, Any]) -> None:
    now = attributes(item)
    for name, member in layout(type(item)).slots:
        if name in old:
            member.__set__(item, old[name])
        elif name in now:
            member.__delete__(item)


def _put_back_entries(entries: dict[Any, Any], old: dict[Any, Any], owner: type | None) -> None:
    """A class is changed through `type`, or the interpreter would go on using what it has looked up there."""
    remove: Callable[..., object] = entries.pop if owner is None else partial(type.__delattr__, owner)
    store: Callable[..., object] = entries.__setitem__ if owner is None else partial(type.__setattr__, owner)
    for key in [key for key in entries if key not in old and key not in BOOKKEEPING]:
        remove(key)
    for key, value in old.items():
        if entries.get(key, MISSING) is not value:
            store(key, value)
