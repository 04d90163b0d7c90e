"""Putting the project's containers back as they were, so that a fork whose cases filled a cache can be used again."""

from collections import deque
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from types import CellType
from typing import Any

from .containers import entries_in
from .objects import MISSING, attributes, is_a, layout
from .state_kinds import BOOKKEEPING

CACHE = type(lru_cache(len))


def copy_of(item: Any) -> Any:
    """What `put_back` needs where the referents will not do, since their order is the interpreter's own affair."""
    if is_a(item, dict):
        return list(dict.items(item))
    if is_a(item, deque):
        return list(deque.__iter__(item))
    return attributes(item) if layout(type(item)).slots else None


def put_back(changed: list[tuple[Any, list[Any]]], owners: Mapping[int, Any], copies: Mapping[int, Any]) -> bool:
    """`changed` pairs each object with the referents that it had.

    `owners` and `copies` give, by id, what a container is a part of and its `copy_of`. The caller checks the result.
    Other people's modules are left alone, since what they hold may go together with state that is not watched.
    """
    for item, old in changed:
        owner, cls = owners.get(id(item)), type(item)
        if cls is CACHE:
            item.cache_clear()
        elif type(owner) is CACHE:
            owner.cache_clear()
        elif cls is dict and (owner is None or is_a(owner, type)):
            _put_back_entries(item, entries_in(old), owner)
        elif owner is not None:
            return False
        elif id(item) in copies:
            _put_back_copy(item, copies[id(item)])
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


def _put_back_copy(item: Any, copy: Any) -> None:
    base: Any = layout(type(item)).base
    if is_a(item, dict):
        base.clear(item)
        for key, value in copy:
            base.__setitem__(item, key, value)
    elif is_a(item, deque):
        base.clear(item)
        base.extend(item, copy)
    else:
        _put_back_slots(item, copy)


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
