"""The ways in which objects, and the process as a whole, hold state. `global_state.py` watches them."""

import builtins
import sys
from _thread import _count as running_threads
from collections.abc import Hashable
from os import environ, getcwd
from random import getstate
from re import compile as compile_pattern
from typing import Any, Literal
from weakref import WeakKeyDictionary

from .objects import attributes, class_name, is_a, layout
from .snapshot import snapshot


def names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SEEN_THROUGH = names(
    "object dict list set tuple frozenset deque OrderedDict defaultdict mappingproxy cell method property "
    "staticmethod classmethod partial _lru_cache_wrapper _lru_list_elem _local _localdummy SimpleNamespace Generic "
    "int str float bytes slice builtin_function_or_method builtin_method method-wrapper dict_keys dict_values "
    "dict_items frozendict"
)
_FIXED = names(
    "complex range ellipsis NotImplementedType Decimal date time datetime timedelta timezone tzinfo ZoneInfo "
    "Pattern Match code getset_descriptor member_descriptor wrapper_descriptor method_descriptor _tuplegetter "
    "classmethod_descriptor GenericAlias UnionType TypeVar ParamSpec TypeVarTuple TypeAliasType Union _abc_data "
    "ReferenceType CallableProxyType ProxyType itemgetter attrgetter methodcaller Struct TextIOWrapper "
    "FileIO BufferedRandom BufferedWriter BufferedReader "
    "ufunc _ArrayFunctionDispatcher NoDefaultType traceback frame PyCapsule lazy_import sentinel"
)
_SHOWN = names(
    "bytearray StringIO BytesIO ndarray count lock RLock Random ContextVar list_iterator tuple_iterator range_iterator"
)
_MACHINERY = names("typing pytest _pytest pluggy _pie")
BOOKKEEPING = names(
    "__warningregistry__ __slotnames__ __annotations__ __builtins__ __loader__ __spec__ _classSetupFailed "
    "_class_cleanups tearDown_exceptions"
)
# These hold caches that do not change behaviour, or the machinery that runs the tests.
UNWATCHED_MODULES = names(
    "re typing warnings linecache threading tempfile pytest _pytest pluggy _pie builtins random sys"
)
_SHARED_RANDOM = getstate.__self__  # type: ignore[attr-defined]
_FLAGS = compile_pattern(r"flags=\[.*?\]")
_BUILTINS = frozenset(vars(builtins))
_MARKS = names("Mark MarkDecorator ParameterSet")


def way_of(item: object) -> Literal["fixed", "referents", "shown", "both", "weak", "unknown"]:
    """Whether its state is in the objects that it refers to, in what `show` says of it, or nowhere."""
    cls = type(item)
    base = layout(cls).base
    name = base.__name__
    if str(vars(cls).get("__module__")).partition(".")[0] in _MACHINERY:
        # The values in a `parametrize` mark are watched as the parameters of each test.
        is_parameters = class_name(cls) == "Mark" and attributes(item).get("name") == "parametrize"
        return "referents" if class_name(cls) in _MARKS and not is_parameters else "fixed"
    if cls is WeakKeyDictionary:
        return "weak"
    if item is _SHARED_RANDOM:
        return "fixed"  # it is watched apart from all other objects
    if name in _SHOWN or _is_logger(item):
        return "shown"
    if name in _FIXED or (base.__module__.startswith("numpy") and "random" not in base.__module__):
        return "fixed"
    if name == "generator":
        return "both"
    return "referents" if name in _SEEN_THROUGH or issubclass(base, BaseException) else "unknown"


def _is_logger(item: object) -> bool:
    return "logging" in sys.modules and is_a(item, sys.modules["logging"].Logger)


def _settings(logger: Any) -> tuple[Hashable, ...]:
    """Nothing, if it is as good as new."""
    levels = [
        handler.level
        for handler in logger.handlers
        if not type(handler).__module__.startswith("_pytest") and class_name(type(handler)) != "NullHandler"
    ]
    found = logger.level, logger.disabled, not logger.propagate, len(logger.filters), tuple(levels)
    return found if any(found) else ()


def _loggers(logging: Any) -> list[object]:
    """Code finds them by name, and so need not hold them."""
    manager = logging.root.manager
    loggers = [one for one in (logging.root, *manager.loggerDict.values()) if is_a(one, logging.Logger)]
    return [manager.disable, *((one.name, found) for one in loggers if (found := _settings(one)))]


def _added_builtins() -> list[object]:
    """Doctests leave `_` as None."""
    added = ((name, vars(builtins)[name]) for name in sorted(vars(builtins).keys() - _BUILTINS))
    return [(name, snapshot(value)) for name, value in added if value is not None and not name.startswith("__pie")]


def show(item: Any) -> Hashable:
    base: Any = layout(type(item)).base
    if _is_logger(item):
        return _settings(item)
    match base.__name__:
        case "generator":
            return item.gi_frame.f_lasti if item.gi_frame else "ended"
        case "list_iterator" | "tuple_iterator" | "range_iterator":
            return int(item.__length_hint__())
        case "StringIO" | "BytesIO":
            return snapshot(item), None if base.closed.__get__(item) else base.tell(item)
        case "Random":
            return hash(base.getstate(item))
        case "ContextVar":
            return snapshot(item.get(None))
        case "RLock":
            return "unlocked" in repr(item)
    return snapshot(item)


def ambient() -> tuple[object, ...]:
    """State of the whole process that code commonly sets."""
    modules = sys.modules
    return (
        getcwd(),
        hash(frozenset(item for item in environ._data.items() if b"PYTEST_CURRENT_TEST" not in item)),  # type: ignore[attr-defined]
        sys.getrecursionlimit(),
        running_threads(),
        modules["_locale"].setlocale(modules["_locale"].LC_ALL) if "_locale" in modules else None,
        _FLAGS.sub("", repr(modules["decimal"].getcontext())) if "decimal" in modules else None,
        _loggers(modules["logging"]) if "logging" in modules else None,
        _added_builtins(),
        snapshot(modules["numpy.random"].get_state()) if "numpy.random" in modules else None,
    )
