"""A bounded picture of a value, as text, taken without running its code or consuming it.

Two values count as the same state when their snapshots are equal. The parts of a snapshot are joined by
`SEPARATOR`, so that one which differs between two clean runs can be ignored while the rest is compared.
"""

from collections import OrderedDict, defaultdict, deque
from collections.abc import Iterable
from enum import Enum
from gc import get_referents
from itertools import chain, islice
from marshal import dumps
from re import compile as compile_pattern
from types import BuiltinFunctionType, CellType, FunctionType, MethodType, ModuleType
from typing import Any
from zlib import crc32

from .objects import attributes, class_name, is_a, layout
from .protocol import SEPARATOR

BUDGET = 96
_DEEPEST = 5
_WIDEST = 24
_LONGEST = 120
_MOST_HASHED = 100_000
_ADDRESS = compile_pattern(r"(?<=at 0x)[0-9a-fA-F]{6,}")
_BRACKETS = {list: ("[", "]"), tuple: ("(", ")"), deque: ("[", "]"), set: ("{", "}"), frozenset: ("{", "}")}
_PRINTABLE = frozenset(
    {"complex", "range", "ellipsis", "NotImplementedType", "Decimal", "date", "timedelta", "timezone", "ZoneInfo"}
    | {"Pattern", "Match", "lock", "count", "dtype"}
)
_CLOCKS = ("datetime", "time")
_NOTHING_INSIDE = frozenset(
    {"frame", "code", "traceback", "TextIOWrapper", "BufferedReader", "BufferedWriter", "RLock"}
)


def snapshot(value: Any, budget: int = BUDGET) -> str:
    """At most about `budget` parts. What lies beyond is summed into a checksum where it is plain data."""
    cls = type(value)
    if cls is str:
        return _text(value)
    if value is None or cls is bool or cls is float or (cls is int and value.bit_length() < 400):
        return repr(value)
    parts: list[str] = []
    try:
        _walk(value, parts, budget, _DEEPEST if budget > 16 else 2, set())
    except Exception:  # another thread changed it, or the stack is nearly full
        return f"<{class_name(cls)}>"
    return SEPARATOR.join(parts)


def _text(text: str) -> str:
    if "at 0x" in text:
        text = _ADDRESS.sub("…", text)
    if len(text) <= _LONGEST:
        return repr(text)
    return f"{text[:_LONGEST]!r}…#{crc32(text.encode('utf-8', 'surrogatepass')):x}"


def _walk(value: Any, parts: list[str], budget: int, depth: int, seen: set[int]) -> None:
    cls = type(value)
    if cls is str:
        parts.append(_text(value))
    elif cls is int:
        parts.append(repr(value) if value.bit_length() < 400 else f"<int #{hash(value):x}>")
    elif value is None or cls is bool or cls is float:
        parts.append(repr(value))
    elif cls is list or cls is tuple:
        _collection(value, cls, parts, budget, depth, seen)
    elif cls is dict:
        _mapping(value, value.items(), parts, budget, depth, seen)
    else:
        _other(value, cls, parts, budget, depth, seen)


def _items(items: Iterable[Any], parts: list[str], budget: int, depth: int, seen: set[int]) -> int:
    """Adds as many items as fit, and says how many that was."""
    count = 0
    for item in items:
        if not depth or count >= _WIDEST or len(parts) >= budget:
            break
        if count:
            parts.append(", ")
        _walk(item, parts, budget, depth - 1, seen)
        count += 1
    return count


def _collection(value: Any, base: Any, parts: list[str], budget: int, depth: int, seen: set[int]) -> None:
    opening, closing = _BRACKETS[base]
    size = base.__len__(value)
    parts.append(opening)
    if base is set or base is frozenset:
        shown = sorted(snapshot(item, 8) for item in base.__iter__(value)) if size <= 2000 and depth else []
        count = min(len(shown), _WIDEST)
        parts.append(", ".join(shown[:count]))
        rest: Any = shown
    else:
        count = _items(base.__iter__(value), parts, budget, depth, seen)
        rest = value
    if count < size:
        parts.append(f" …{size} items{_checksum(rest, size, budget)}")
    parts.append(closing)


def _mapping(value: Any, pairs: Any, parts: list[str], budget: int, depth: int, seen: set[int]) -> None:
    parts.append("{")
    size = dict.__len__(value)
    for count, (key, item) in enumerate(pairs):
        if not depth or count >= _WIDEST or len(parts) >= budget:
            parts.append(f" …{size} items{_checksum(value, size, budget)}")
            break
        if count:
            parts.append(", ")
        _walk(key, parts, budget, depth - 1, seen)
        parts.append(": ")
        _walk(item, parts, budget, depth - 1, seen)
    parts.append("}")


def _checksum(value: Any, size: int, budget: int) -> str:
    most = _MOST_HASHED if budget > 16 else 64
    if size > most or not _is_small(value, most):
        return ""
    try:
        return f" #{crc32(dumps(value, 2)):x}"  # version 2 does not depend on reference counts
    except ValueError:
        return ""


def _is_small(value: Any, most: int) -> bool:
    """Whether it has at most so many parts, counting shared ones each time. A cycle has no end of them."""
    level = [value]
    for _ in range(_DEEPEST + 1):
        below: list[Any] = []
        for start in range(0, len(level), 16):
            below += get_referents(*level[start : start + 16])
            if len(below) > most:
                return False
        if not below:
            return True
        if any(is_a(item, type) for item in below[:16]):
            return False  # an instance of a class, which has no checksum anyway
        level, most = below, most - len(below)
    return False


def _other(value: Any, cls: type, parts: list[str], budget: int, depth: int, seen: set[int]) -> None:
    base: Any = layout(cls).base
    name = class_name(cls)
    is_enum = issubclass(cls, Enum)
    if base is object and not is_enum:
        _instance(value, name, parts, budget, depth, seen)
    elif is_enum:
        state = attributes(value)
        parts.append(f"{name}.{state.get('_name_')}=")
        _items((state.get("_value_"),), parts, budget, depth, seen)
    elif base is type:
        parts.append(f"<class {class_name(value)}>")
    elif base is ModuleType:
        parts.append(f"<module {attributes(value).get('__name__')}>")
    elif cls is bytes or cls is bytearray:
        parts.append(repr(value) if len(value) <= _LONGEST else f"{value[:_LONGEST]!r}…#{crc32(value):x}")
    elif cls is set or cls is frozenset:
        _collection(value, cls, parts, budget, depth, seen)
    elif cls is base and name in _PRINTABLE:
        parts.append(_ADDRESS.sub("…", repr(value)[: 4 * _LONGEST]) if name != "Pattern" else _pattern(value))
    else:
        parts.append(f"{name}(")
        _native(value, base, parts, budget, depth, seen)
        if cls is not base and attributes(value):
            _instance(value, " ", parts, budget, depth, seen)
        parts.append(")")


def _pattern(value: Any) -> str:
    return f"re.compile({snapshot(value.pattern)}, {value.flags})"


def _instance(value: Any, name: str, parts: list[str], budget: int, depth: int, seen: set[int]) -> None:
    if not depth or id(value) in seen:
        parts.append(f"{name}(…)")
        return
    seen.add(id(value))
    state = attributes(value)
    if type(value).__module__ in ("pathlib", "pathlib._local"):  # these cache what they have been asked
        state = {"path": str(value)} if "Path" in name else {}
    parts.append(f"{name}(")
    for count, (key, item) in enumerate(islice(state.items(), 2 * _WIDEST)):
        if len(parts) >= budget:
            parts.append(" …")
            break
        parts.append(f", {key}=" if count else f"{key}=")
        # No one attribute may use up the budget of those after it.
        _walk(item, parts, min(budget, len(parts) + budget // 3), depth - 1, seen)
    parts.append(")")


def _native(value: Any, base: Any, parts: list[str], budget: int, depth: int, seen: set[int]) -> None:
    """The part of a value that its C base class holds."""
    name = base.__name__
    inside: Iterable[Any] = ()
    if base in _BRACKETS:
        _collection(value, base, parts, budget, depth, seen)
    elif base in (dict, defaultdict, OrderedDict):
        _mapping(value, base.items(value), parts, budget, depth, seen)
    elif name in _PRINTABLE or name in ("int", "float", "str", "bytes"):
        parts.append(_text(vars(base)["__repr__"](value)))
    elif name in _CLOCKS and base.__module__ == "datetime":
        parts.append(
            vars(base)["__repr__"](base.replace(value, tzinfo=None)) + ", "
            if type(value) is base
            else base.__str__(value)
        )
        inside = (value.tzinfo,)
    elif base is FunctionType:
        parts.append(f"{value.__qualname__}, ")
        inside = value.__closure__ or ()
    elif base is MethodType:
        inside = (value.__func__, value.__self__)
    elif base is BuiltinFunctionType:
        inside = (value.__name__, value.__self__)
    elif issubclass(base, BaseException):
        inside = BaseException.args.__get__(value)  # type: ignore[attr-defined]
    elif name in ("StringIO", "BytesIO"):
        inside = () if base.closed.__get__(value) else (base.getvalue(value),)
    elif base.__module__ == "numpy" and hasattr(base, "tobytes"):
        parts.append(_array(value, base))
    elif name.startswith("dict_") and not name.endswith("iterator"):
        inside = chain((len(value),), value)
    elif name not in _NOTHING_INSIDE and (base is CellType or type(value) is base):
        inside = (item for item in get_referents(value) if not is_a(item, type))
    _items(inside, parts, budget, depth, seen)


def _array(value: Any, base: Any) -> str:
    plain = base.view(value, base) if base.__name__ == "ndarray" else value
    head = plain.flat[:8].tolist() if not plain.dtype.hasobject else []
    stride = max(1, plain.nbytes // 8_000_000)
    data = b"" if plain.dtype.hasobject else plain.tobytes() if stride == 1 else plain.flat[::stride].tobytes()
    return f"{head}, shape={plain.shape}, {plain.dtype.str} #{crc32(data):x}"
