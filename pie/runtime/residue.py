"""Watching the state that cases leave behind for later ones.

A case that never runs a location can fail for a fault there only through such state: a cache, a registry, a
class attribute. So while the state equals the baseline's, those cases need not run. Whatever cannot be seen
into makes the state unknown, and then they all do.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from gc import get_referents
from operator import is_
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from .holders import ambient, names, show, way_of
from .objects import attributes, is_a, layout
from .paths import Project
from .undoing import CACHE, put_back

_CHUNK = 64
_MOST_WATCHED = 200_000
_MOST_DESCRIBED = 20_000
_SCALARS = frozenset(map(id, (int, str, float, bool, bytes, type(None))))
_BOOKKEEPING = names(
    "__warningregistry__ __slotnames__ __annotations__ __builtins__ __loader__ __spec__ _classSetupFailed "
    "_class_cleanups tearDown_exceptions"
)
# These hold caches that do not change behaviour, or the machinery that runs the tests.
_UNWATCHED_MODULES = names(
    "re typing warnings linecache threading tempfile pytest _pytest pluggy _pie builtins random sys"
)


class _UnknownError(Exception):
    pass


class _Found:
    """The objects met on one walk, numbered in order."""

    def __init__(self) -> None:
        self.numbers: dict[int, int] = {}
        self.kept: list[Any] = []  # so that no id is used twice
        self.watched: list[Any] = []
        self.shown: list[Any] = []
        self.weak: list[Any] = []
        self.refers_to_private = False
        self.slots: dict[int, dict[str, Any]] = {}
        """By id, what an instance with slots held."""
        self.owners: dict[int, Any] = {}
        """By id, the class, cache or foreign module that a container is a part of."""


class _Look(NamedTuple):
    """The last description, which holds for as long as everything refers to what it did then."""

    digest: int
    private_digest: int
    new: _Found
    referents: list[Any]


class Residue:
    """Remembers the project's global state now, and later sums up how it differs."""

    def __init__(self, project: Project, held: list[object]) -> None:
        """`held` is what each case is given."""
        self._project = project
        self._others: dict[str, object] = {}
        self._modules = self._own_modules()
        self._first_modules = set(self._modules)
        self._module_count = len(sys.modules)
        self._last: _Look | None = None
        self._old = _Found()
        self._private: set[int] = set()
        try:
            self._walk([*self._modules.values(), sys.path, sys.argv], self._old, _MOST_WATCHED)
            self._private = self._held_once(held)
            self._walk(list(held), self._old, _MOST_WATCHED)
            self._is_complete = True
        except Exception:  # an exotic object must cost only speed
            self._old, self._is_complete = _Found(), False
        watched = self._old.watched
        chunks = [watched[at : at + _CHUNK] for at in range(0, len(watched), _CHUNK)]
        self._chunks = [(chunk, get_referents(*chunk), [_contents(item) for item in chunk]) for chunk in chunks]
        self._weak = [(mapping.data, _contents(mapping.data)) for mapping in self._old.weak]
        if self._is_complete:
            self._last = _Look(hash(()), hash(()), _Found(), get_referents(*watched))

    def _held_once(self, held: list[object]) -> set[int]:
        """The ids of the objects that just one case can reach."""
        counts: Counter[int] = Counter()
        room = _MOST_WATCHED
        for value in held:
            found = _Found()
            self._walk([value], found, _MOST_WATCHED)
            counts.update(found.numbers.keys())
            if (room := room - len(found.kept)) < 0:
                return set()
        return {number for number, count in counts.items() if count == 1}

    def _own_modules(self) -> dict[str, ModuleType]:
        own = {}
        for name, module in list(sys.modules.items()):
            if self._others.get(name) is module:
                continue
            file = attributes(module).get("__file__") if is_a(module, ModuleType) else None
            if type(file) is str and self._project.own(file) and not name.startswith("_pie."):
                own[name] = module
            else:
                self._others[name] = module
        return own

    def state(self, whole: bool = False) -> int | None:
        """Equal numbers mean equal states. None means unknown.

        Unless `whole`, what a case does to parameters that no other can reach is left out.
        """
        if not self._is_complete:
            return None
        if len(sys.modules) != self._module_count:
            self._modules, self._module_count, self._last = self._own_modules(), len(sys.modules), None
        old, last = self._old, self._last
        try:
            if not last or not _same(get_referents(*old.watched, *last.new.watched), last.referents):
                last = self._last = self._look()
            in_weak = _Found()
            weak = self._walk(self._weak_entries(last.new), in_weak, _MOST_DESCRIBED)
            whole = whole or last.new.refers_to_private or in_weak.refers_to_private
            shown = [show(item) for item in old.shown + last.new.shown if whole or id(item) not in self._private]
            return hash((last.digest, whole and last.private_digest, *shown, *weak, ambient()))
        except Exception:
            return None

    def _look(self) -> _Look:
        shared: list[Any] = [self._modules[name] for name in sorted(self._modules.keys() - self._first_modules)]
        private: list[Any] = []
        for name, item, old in self._changed():
            (private if id(item) in self._private else shared).extend([name, *_difference(item, old)])
        new = _Found()
        digest = hash(tuple(self._walk(shared, new, _MOST_DESCRIBED)))
        has_escaped = new.refers_to_private
        private_digest = hash(tuple(self._walk(private, new, _MOST_DESCRIBED)))
        new.refers_to_private = has_escaped
        return _Look(digest, private_digest, new, get_referents(*self._old.watched, *new.watched))

    def _changed(self) -> Iterator[tuple[str, Any, list[Any]]]:
        """Each watched object that has changed: a name for it, itself, and what it held."""
        for number, (chunk, referents, contents) in enumerate(self._chunks):
            if not _same(get_referents(*chunk), referents):
                for at, (item, old) in enumerate(zip(chunk, contents, strict=True)):
                    if not _same(_contents(item), old):
                        yield f"{number}:{at}", item, old

    def undo(self) -> bool:
        """Tries to put back what has changed; `state` says how well that went. False if it is known to have failed."""
        try:
            for name in self._modules.keys() - self._first_modules:
                del sys.modules[name]
                self._module_count = -1
            changed = [(item, old) for _, item, old in self._changed()]
            return put_back(changed + self._weak, self._old.owners, self._old.slots, _BOOKKEEPING)
        except Exception:
            return False

    def _weak_entries(self, new: _Found) -> list[Any]:
        """An entry under a key that is compared by identity, and that nothing watched holds, is out of reach."""
        streams = id(sys.stdin), id(sys.stdout), id(sys.stderr)
        entries = []
        cls, is_findable = None, False
        for mapping in self._old.weak + new.weak:
            for key, value in list(mapping.items()):
                if type(key) is not cls:  # there may be thousands of one class
                    cls = type(key)
                    is_equatable = any("__eq__" in vars(parent) for parent in cls.__mro__[:-1])
                    is_findable = is_equatable or is_a(key, (type, FunctionType, ModuleType))
                number = id(key)
                if is_findable or number in self._old.numbers or number in new.numbers or number in streams:
                    entries.append([key, value])
        return entries

    def _walk(self, pending: list[Any], found: _Found, most: int) -> list[object]:
        """Describes these objects and all that they hold. Those from before any case ran get only a number."""
        parts: list[object] = []
        is_first = found is self._old
        while pending:
            item = pending.pop()
            if id(type(item)) in _SCALARS:
                parts.append(item if type(item) is str else hex(item) if type(item) is int else repr(item))
            elif id(item) in self._old.numbers or id(item) in found.numbers:
                parts.append((self._old.numbers.get(id(item), -1), found.numbers.get(id(item), -1)))
                found.refers_to_private |= id(item) in self._private
            elif len(found.kept) > most:
                raise _UnknownError
            else:
                found.numbers[id(item)] = len(found.kept)
                found.kept.append(item)
                inside = self._inside(item, found)
                name = layout(type(item)).base.__name__
                has_more = not inside or name in ("module", "int", "str", "float", "bytes", "function")
                parts.append((show(item) if has_more and not is_first else name, len(inside)))
                pending += inside
        return parts

    def _inside(self, item: Any, found: _Found) -> list[Any]:
        """The objects through which `item` holds state."""
        cls = type(item)
        if cls is FunctionType:
            is_own = self._project.own(item.__code__.co_filename)
            return [item.__dict__, item.__closure__, *([item.__defaults__, item.__kwdefaults__] if is_own else [])]
        if is_a(item, ModuleType):
            return self._inside_module(item, found)
        if is_a(item, type):
            parts = get_referents(item) if vars(item).get("__module__") in self._modules else []
            found.owners |= {id(part): item for part in parts if type(part) is dict}
            return [part for part in parts if type(part) in (dict, tuple)]
        way = way_of(item)
        if way == "unknown":
            raise _UnknownError
        found.weak += [item] * (way == "weak")
        found.shown += [item] * (way in ("shown", "both"))
        if way not in ("referents", "both"):
            return []
        if get_dict := layout(cls).get_dict:
            get_dict(item)  # made on first use, which would look like a change
        if way == "both":
            show(item)  # and so is a generator's frame
        if cls is not tuple:
            found.watched.append(item)
        if layout(cls).slots and found is self._old:
            found.slots[id(item)] = attributes(item)
        if cls is CACHE:
            found.owners |= {id(part): item for part in get_referents(item) if type(part) is dict}
        return _contents(item)

    def _inside_module(self, module: ModuleType, found: _Found) -> list[Any]:
        variables = vars(module)
        if any(module is own for own in self._modules.values()):
            return [variables]
        if found is self._old and str(variables.get("__name__")).partition(".")[0] not in _UNWATCHED_MODULES:
            # Of other people's modules that the project uses: their globals, and the registries among them.
            registries = [
                value for name, value in variables.items() if type(value) in (dict, list, set) and name[:2] != "__"
            ]
            watched = [variables, *(registry for registry in registries if registry is not sys.modules)]
            found.watched += watched
            found.owners |= dict.fromkeys(map(id, watched), module)
        return []


def _same(now: list[Any], before: list[Any]) -> bool:
    return len(now) == len(before) and all(map(is_, now, before))


def _contents(item: Any) -> list[Any]:
    if type(item) is dict:
        pairs = (pair for pair in item.items() if type(pair[0]) is not str or pair[0] not in _BOOKKEEPING)
        return [part for pair in pairs for part in pair]
    return get_referents(item)


def _difference(item: Any, old: list[Any]) -> list[Any]:
    now = _contents(item)
    changed = ((at, new) for at, new in enumerate(now) if at >= len(old) or new is not old[at])
    return [len(now), *(part for pair in changed for part in pair)]
