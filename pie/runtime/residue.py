"""Watching the state that cases leave behind for later ones.

A case that never runs a location can fail for a fault there only through such state: a cache, a registry, a
class attribute. So while the state equals the baseline's, those cases need not run. Whatever cannot be seen
into makes the state unknown, and then they all do.
"""

import os
import sys
from gc import get_referents
from operator import is_
from random import getstate
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .objects import attributes, class_name, is_a, layout
from .paths import Project
from .snapshot import snapshot

_CHUNK = 64
_MOST_WATCHED = 200_000
_MOST_DESCRIBED = 20_000
_SCALARS = frozenset(map(id, (int, str, float, bool, bytes, type(None))))


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SEEN_THROUGH = _names(
    "object dict list set tuple frozenset deque OrderedDict defaultdict mappingproxy cell method property "
    "staticmethod classmethod partial _lru_cache_wrapper _lru_list_elem _local _localdummy SimpleNamespace Generic "
    "int str float bytes slice builtin_function_or_method method-wrapper dict_keys dict_values dict_items"
)
_FIXED = _names(
    "complex range ellipsis NotImplementedType Decimal date time datetime timedelta timezone tzinfo ZoneInfo "
    "Pattern Match code getset_descriptor member_descriptor wrapper_descriptor method_descriptor _tuplegetter "
    "classmethod_descriptor GenericAlias UnionType TypeVar ParamSpec TypeVarTuple TypeAliasType Union _abc_data "
    "ReferenceType CallableProxyType ProxyType itemgetter attrgetter methodcaller Struct TextIOWrapper "
    "BufferedWriter BufferedReader ufunc _ArrayFunctionDispatcher NoDefaultType traceback PyCapsule"
)
_SHOWN = _names("bytearray StringIO BytesIO ndarray count lock RLock Random ContextVar")
_BOOKKEEPING = _names(
    "__warningregistry__ __slotnames__ __annotations__ __builtins__ __loader__ __spec__ _classSetupFailed "
    "_class_cleanups tearDown_exceptions"
)
# These hold caches that do not change behaviour, or the machinery that runs the tests.
_UNWATCHED_MODULES = _names(
    "re typing warnings linecache threading tempfile pytest _pytest pluggy _pie builtins random sys"
)
_MACHINERY = _names("typing pytest _pytest pluggy _pie")
_MARKS = _names("Mark MarkDecorator ParameterSet")


class _UnknownError(Exception):
    pass


class Residue:
    """Remembers the project's global state now, and later sums up how it differs."""

    def __init__(self, project: Project, held: list[object]) -> None:
        """`held` is further values to watch."""
        self._project = project
        self._numbers: dict[int, int] = {}
        self._kept: list[Any] = []
        self._watched: list[Any] = []
        self._shown: list[Any] = []
        self._modules = self._own_modules()
        self._module_count = len(sys.modules)
        try:
            self._scan(held)
            self.is_complete = True
        except _UnknownError:
            self._kept, self._watched, self._shown, self.is_complete = [], [], [], False
        chunks = [self._watched[at : at + _CHUNK] for at in range(0, len(self._watched), _CHUNK)]
        self._chunks = [(chunk, get_referents(*chunk), [_contents(item) for item in chunk]) for chunk in chunks]

    def _own_modules(self) -> dict[str, ModuleType]:
        modules = {name: module for name, module in list(sys.modules.items()) if is_a(module, ModuleType)}
        files = {name: attributes(module).get("__file__") for name, module in modules.items()}
        own = (name for name, file in files.items() if type(file) is str and not name.startswith("_pie."))
        return {name: modules[name] for name in own if self._project.own(files[name])}  # type: ignore[arg-type]

    def _scan(self, held: list[object]) -> None:
        pending: list[Any] = [*self._modules.values(), sys.path, sys.argv, *held]
        while pending:
            item = pending.pop()
            if id(type(item)) in _SCALARS or id(item) in self._numbers:
                continue
            if len(self._kept) > _MOST_WATCHED:
                raise _UnknownError
            self._numbers[id(item)] = len(self._kept)
            self._kept.append(item)
            pending += self._inside(item, watch=True)

    def _inside(self, item: Any, watch: bool) -> list[Any]:
        """The objects through which `item` holds state."""
        cls = type(item)
        _, base, get_dict, _ = layout(cls)
        if cls is FunctionType:
            is_own = bool(self._project.own(item.__code__.co_filename))
            held = [item.__defaults__, item.__kwdefaults__] if is_own else []
            return [*held, item.__dict__, item.__closure__]
        if is_a(item, ModuleType):
            return self._inside_module(item, watch)
        if is_a(item, type):
            is_own = vars(item).get("__module__") in self._modules
            return [part for part in get_referents(item) if type(part) in (dict, tuple)] if is_own else []
        if str(vars(cls).get("__module__")).partition(".")[0] in _MACHINERY:
            return list(attributes(item).values()) if class_name(cls) in _MARKS else []
        name = base.__name__
        if name in _FIXED or (
            base.__module__.startswith("numpy") and name != "ndarray" and "random" not in base.__module__
        ):
            return []
        if name in _SHOWN and watch:
            self._shown.append(item)
            return []
        if name not in _SEEN_THROUGH and not issubclass(base, BaseException):
            raise _UnknownError
        if get_dict:
            get_dict(item)  # made on first use, which would look like a change
        if watch and cls is not tuple:
            self._watched.append(item)
        if cls is dict:
            return [part for key, value in item.items() if not _is_bookkeeping(key) for part in (key, value)]
        return get_referents(item)

    def _inside_module(self, module: ModuleType, watch: bool) -> list[Any]:
        names = vars(module)
        name = str(names.get("__name__"))
        if self._modules.get(name) is module or module in self._modules.values():
            return [names]
        if watch and name.partition(".")[0] not in _UNWATCHED_MODULES and id(names) not in self._numbers:
            # Of other people's modules that the project uses: their globals, and the registries among them.
            registries = [v for k, v in names.items() if type(v) in (dict, list, set) and k[:2] != "__"]
            self._watched += [names, *(registry for registry in registries if registry is not sys.modules)]
        return []

    def state(self) -> int | None:
        """Equal numbers mean equal states. None means unknown."""
        if not self.is_complete:
            return None
        if len(sys.modules) != self._module_count:
            if self._own_modules().keys() != self._modules.keys():
                return None
            self._module_count = len(sys.modules)
        try:
            return hash((tuple(self._describe(self._changes())), tuple(map(_show, self._shown)), _ambient()))
        except (_UnknownError, RuntimeError, OSError):
            return None

    def _changes(self) -> list[Any]:
        changes: list[Any] = []
        for number, (chunk, referents, contents) in enumerate(self._chunks):
            if not _same(get_referents(*chunk), referents):
                for at, (item, old) in enumerate(zip(chunk, contents, strict=True)):
                    if difference := _difference(item, old):
                        changes += [f"{number}:{at}", *difference]
        return changes

    def _describe(self, pending: list[Any]) -> list[object]:
        parts: list[object] = []
        new: dict[int, int] = {}
        alive = []  # so that no id is used twice
        while pending:
            item = pending.pop()
            if id(type(item)) in _SCALARS:
                parts.append(item if type(item) is str else hex(item) if type(item) is int else repr(item))
            elif id(item) in self._numbers or id(item) in new:
                parts.append((self._numbers.get(id(item)), new.get(id(item))))
            elif len(parts) > _MOST_DESCRIBED:
                raise _UnknownError
            else:
                new[id(item)] = len(new)
                alive.append(item)
                name = layout(type(item)).base.__name__
                inside = [] if name in _SHOWN else self._inside(item, watch=False)
                is_opaque = name in _SHOWN or not inside or name in ("int", "str", "float", "bytes", "function")
                parts.append((_show(item) if is_opaque and type(item) is not CodeType else name, len(inside)))
                pending += inside
        return parts


def _is_bookkeeping(key: object) -> bool:
    return type(key) is str and key in _BOOKKEEPING


def _same(now: list[Any], before: list[Any]) -> bool:
    return len(now) == len(before) and all(map(is_, now, before))


def _contents(item: Any) -> list[Any]:
    if type(item) is dict:
        return [part for pair in item.items() if not _is_bookkeeping(pair[0]) for part in pair]
    return get_referents(item)


def _difference(item: Any, old: list[Any]) -> list[Any]:
    now = _contents(item)
    if _same(now, old):
        return []
    return [
        len(now),
        *(part for at, new in enumerate(now) if at >= len(old) or new is not old[at] for part in (at, new)),
    ]


def _show(item: Any) -> object:
    base: Any = layout(type(item)).base
    if base.__name__ == "Random":
        return hash(base.getstate(item))
    if base.__name__ == "ContextVar":
        return snapshot(item.get(None))
    return "unlocked" in repr(item) if base.__name__ == "RLock" else snapshot(item)


def _ambient() -> tuple[object, ...]:
    """State of the whole process that code commonly sets."""
    modules = sys.modules
    return (
        os.getcwd(),
        hash(frozenset(item for item in os.environ._data.items() if b"PYTEST_CURRENT_TEST" not in item)),  # type: ignore[attr-defined]
        sys.getrecursionlimit(),
        len(sys._current_frames()),
        hash(getstate()[1]),
        modules["_locale"].setlocale(modules["_locale"].LC_ALL) if "_locale" in modules else None,
        repr(modules["decimal"].getcontext()).partition("flags")[0] if "decimal" in modules else None,
        (modules["logging"].root.level, modules["logging"].root.manager.disable) if "logging" in modules else None,
        snapshot(modules["numpy.random"].get_state()) if "numpy.random" in modules else None,
    )
