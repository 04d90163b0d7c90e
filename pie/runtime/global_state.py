"""Watching the state that cases leave behind for later ones.

A case that never runs a location can fail for a fault there only through such state: a cache, a registry, a
fixture, a temporary file. So while the state is what it is without the fault, those cases need not run. Whatever
cannot be seen into makes the state unknown, and then they all do. The traps `cached-results`, `order-dependent` and
`temp-file-handoff` show this.
"""

import random
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from gc import get_referents
from itertools import chain, compress
from operator import call, or_
from types import FunctionType, ModuleType, NoneType
from typing import Any
from weakref import ref

from .containers import Chunk, are_equal, are_same, contents, entries_in, is_equal, referents
from .harness import Harness
from .objects import MISSING, attributes, class_name, is_a, layout
from .paths import Project
from .state_kinds import UNWATCHED_MODULES, ambient, show, way_of
from .temporary import Temporary
from .undoing import CACHE, copy_of, put_back

_CHUNK = 128
_MOST_WATCHED = 300_000
_SCALARS = frozenset(map(id, (int, str, float, bool, bytes, type(None))))
_getstate, _setstate = random.getstate, random.setstate


class _OpaqueError(Exception):
    pass


class GlobalState:
    """Everything that can be reached from the project's modules, its cases' parameters and its fixtures."""

    UNCHANGED = 0

    def __init__(self, project: Project, harness: Harness, temporary: Temporary) -> None:
        self._project, self._harness, self._temporary = project, harness, temporary
        self.opaque: str | None = None
        """Why the state is unknown for good."""
        self._numbers: dict[int, int] = {}
        self._kept: list[Any] = []  # so that no id is used twice
        self._chunks: list[Chunk] = []
        self._found: list[Any] = []
        self._shown: list[list[Any]] = []
        self._weak: list[list[Any]] = []
        self._copies: dict[int, Any] = {}
        self._owners: dict[int, Any] = {}
        self._names: set[str] = set()
        self._modules: dict[str, ModuleType] = {}
        self._known_modules: dict[str, ModuleType] = {}
        self._shared: list[object] = []
        self._random, self._ambient = _getstate(), ambient()
        self._files = temporary.state()
        self._refresh()
        self._known_modules = dict(self._modules)
        self._absorb([*self._modules.values(), self._shared, sys.path, sys.argv, *harness.parameters()], False)

    def watch(self, item: object) -> None:
        """Takes in one more object, and all that it holds."""
        self._absorb([item], False)

    def advance(self) -> int | None:
        """A checksum of what has changed since the last call, or None if that is unknown."""
        if self.opaque:
            return None
        self._refresh()
        changes: list[Any] = [self._modules[name] for name in sorted(self._modules.keys() - self._known_modules)]
        self._known_modules = dict(self._modules)
        for chunk, at, now in self._changed(self._chunks, update=True):
            item, old = chunk.items[at], chunk.contents[at]
            changes += [item, len(now)]
            for index, new in enumerate(now):
                if index >= len(old) or new is not old[index]:
                    changes += index, new
            chunk.contents[at] = now
            if id(item) in self._copies:
                self._copies[id(item)] = copy_of(item)
        for entry in self._weak:
            if not are_same(now := self._weak_entries(entry[0]), entry[1]):
                changes += [entry[0], *now]
            entry[1:] = now, contents(entry[0].data)
        try:
            for entry in self._shown:
                if (shown := show(entry[0])) != entry[1]:
                    entry[1] = shown
                    changes += entry[0], ascii(shown)
            before = self._random, self._ambient, self._files
            self._random, self._ambient, self._files = _getstate(), ambient(), self._temporary.state()
        except Exception as error:
            self.opaque = ascii(error)
            return None
        if before[0] != self._random and not self._harness.seeds_each_case:
            changes.append(hash(self._random[1]))
        if before[1] != self._ambient:
            changes.append(ascii(self._ambient))
        parts = self._absorb(changes, True)
        if before[2] != self._files:
            if type(self._files) is not dict:
                return None
            parts.append(ascii(self._files))
        if self.opaque:
            return None
        return (hash(tuple(parts)) or 1) if parts else self.UNCHANGED

    def undo(self, settle: Callable[[], bool]) -> bool:
        """Tries to put back all that has changed, and then calls `settle`. Says whether the state is now as it was.

        That is but for plain temporary files, which `Temporary.reset` puts back.
        """
        if self.opaque:
            return False
        try:
            _setstate(self._random)
            self._refresh()
            for name in self._modules.keys() - self._known_modules:
                del sys.modules[name], self._modules[name]
                self._names.discard(name)
            found = list(self._changed(self._chunks, update=False))
            changed = [(chunk.items[at], chunk.contents[at]) for chunk, at, _ in found]
            changed += [(item.data, old) for item, _, old in self._weak if not are_same(contents(item.data), old)]
            if changed and not (put_back(changed, self._owners, self._copies) and settle()):
                return False
            if any(self._changed({chunk for chunk, _, _ in found}, update=False)):
                return False
            files = self._temporary.state()
            return (
                all(show(item) == shown for item, shown in self._shown)
                and ambient() == self._ambient
                and (files == self._files or (type(files) is dict and self._files == self._temporary.kept))
            )
        except Exception:  # an exotic object must cost only speed
            return False

    def _refresh(self) -> None:
        self._shared[:] = self._harness.shared_values()
        if len(self._names) == len(sys.modules):
            return
        for name in sys.modules.keys() - self._names:
            module = sys.modules[name]
            file = attributes(module).get("__file__") if is_a(module, ModuleType) else None
            is_own = type(file) is str and (self._project.own(file) or file.startswith(self._temporary.path))
            if is_own and not name.startswith("_pie."):
                self._modules[name] = module
        self._names = set(sys.modules)

    def _changed(self, chunks: Iterable[Chunk], update: bool) -> Iterator[tuple[Chunk, int, list[Any]]]:
        """Each container that has changed, and what it holds now. With `update`, it will not be given again."""
        for chunk in chunks:
            if (addresses := chunk.addresses_now()) != chunk.addresses:
                each = list(map(referents, chunk.items))
                moved = (
                    (at, contents(chunk.items[at])) for at, now in enumerate(each) if not are_same(now, chunk.each[at])
                )
                found = [(chunk, at, held) for at, held in moved if not self._is_as_it_was(chunk, at, held)]
                if update or not found:
                    chunk.addresses, chunk.each = addresses, each
                yield from found

    def _is_as_it_was(self, chunk: Chunk, at: int, now: list[Any]) -> bool:
        """A value that is set to an equal one has not changed, nor has a library that imports another on first use."""
        item, old = chunk.items[at], chunk.contents[at]
        if are_equal(now, old):
            return True
        if (
            type(item) is not dict
            or not is_a(owner := self._owners.get(id(item)), ModuleType)
            or vars(owner) is not item
        ):
            return False
        before = entries_in(old)
        if owner is time:
            before.setdefault("clock", None)  # freezegun leaves that in place of a function that Python has dropped
            item = {"clock": None, **item}
        pairs = entries_in(now).items()
        new = [(before.get(name), value) for name, value in pairs if not is_equal(before.get(name, MISSING), value)]
        return before.keys() <= item.keys() and all(was is None and is_a(value, ModuleType) for was, value in new)

    def _weak_entries(self, mapping: Any) -> list[Any]:
        """An entry under a key that is compared by identity, and that nothing watched holds, is out of reach."""
        streams = {id(sys.stdin), id(sys.stdout), id(sys.stderr)}
        data = mapping.data.copy()
        keys = list(map(call, data))  # there may be thousands, so each step is left to C
        findable = {cls for cls in set(map(type, keys)) if _is_findable(cls)}
        ids = list(map(id, keys))
        held = (self._numbers.keys() & ids) | streams
        wanted = map(or_, map(held.__contains__, ids), map(findable.__contains__, map(type, keys)))
        return list(chain.from_iterable(compress(zip(keys, data.values(), strict=True), wanted)))

    def _absorb(self, pending: list[Any], describes: bool) -> list[object]:
        """Watches these objects and all that they hold, and describes them. Those seen before get only a number."""
        parts: list[object] = []
        numbers = self._numbers
        try:
            while pending:
                item = pending.pop()
                cls = type(item)
                if id(cls) in _SCALARS:
                    if describes:
                        parts.append(item if cls is str else (hex(item) if cls is int else repr(item),))
                elif (number := id(item)) in numbers:
                    parts.append((numbers[number],))
                elif len(numbers) > _MOST_WATCHED:
                    raise _OpaqueError(f"more than {_MOST_WATCHED:,} objects")
                else:
                    numbers[number] = len(numbers)
                    self._kept.append(item)
                    inside = self._inside(item)
                    if describes:
                        name = layout(cls).base.__name__
                        has_more = not inside or name in ("module", "int", "str", "float", "bytes", "function")
                        parts.append((show(item) if has_more else name, len(inside)))
                        if is_a(item, ref):  # to follow it would keep its object alive
                            parts.append((numbers.get(id(ref.__call__(item)), -1),))
                    pending += inside
            if self._found and self._chunks and len(self._chunks[-1].items) < _CHUNK:
                self._found += self._chunks.pop().items
            self._chunks += [Chunk(self._found[at : at + _CHUNK]) for at in range(0, len(self._found), _CHUNK)]
            self._found = []
        except Exception as error:  # an exotic object must cost only speed
            self.opaque = str(error) if isinstance(error, _OpaqueError) else ascii(error)
            self._kept, self._chunks, self._found, self._shown, self._weak = [], [], [], [], []
        return parts

    def _inside(self, item: Any) -> list[Any]:
        """The objects through which `item` holds state."""
        cls = type(item)
        if cls is tuple:
            return list(item)
        if cls is dict or cls is list:
            self._found.append(item)
            return contents(item)
        if cls is FunctionType:
            is_own = self._project.own(item.__code__.co_filename)
            return [item.__dict__, item.__closure__, *([item.__defaults__, item.__kwdefaults__] if is_own else [])]
        if is_a(item, ModuleType):
            return self._inside_module(item)
        if is_a(item, type):
            parts = get_referents(item) if vars(item).get("__module__") in self._modules else []
            self._owners |= {id(part): item for part in parts if type(part) is dict}
            return [part for part in parts if type(part) in (dict, tuple)]
        way = way_of(item)
        if way == "unknown":
            raise _OpaqueError(f"an instance of {class_name(cls)}")
        if way == "weak":
            self._weak.append([item, entries := self._weak_entries(item), contents(item.data)])
            return list(entries)
        if way in ("shown", "both"):
            self._shown.append([item, show(item)])
        if way not in ("referents", "both"):
            return []
        if get_dict := layout(cls).get_dict:
            get_dict(item)  # made on first use, which would look like a change
        self._found.append(item)
        if (copy := copy_of(item)) is not None:
            self._copies[id(item)] = copy
        if cls is CACHE:
            self._owners |= {id(part): item for part in get_referents(item) if type(part) is dict}
        return contents(item)

    def _inside_module(self, module: ModuleType) -> list[Any]:
        variables = vars(module)
        name = str(variables.get("__name__"))
        if self._modules.get(name) is module or any(module is own for own in self._modules.values()):
            return [variables]
        if name.partition(".")[0] not in UNWATCHED_MODULES:
            # Of other people's modules that the project uses: their globals, and the registries among them.
            registries = [
                value for name, value in variables.items() if type(value) in (dict, list, set) and name[:2] != "__"
            ]
            watched = [variables, *(registry for registry in registries if registry is not sys.modules)]
            self._found += watched
            self._owners |= dict.fromkeys(map(id, watched), module)
        return []


def _is_findable(cls: type) -> bool:
    """Code can come by such a key without holding it."""
    is_equatable = any("__eq__" in vars(parent) for parent in cls.__mro__[:-1])
    return cls is not NoneType and (is_equatable or issubclass(cls, type | FunctionType | ModuleType))
