"""Data-state perturbations: a different value in the place of a live one.

This runs inside users' tests. It works on copies and calls only the methods of built-in types.
"""

import ast
import sys
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum, Flag
from itertools import islice
from math import isfinite
from random import Random
from re import Pattern
from re import compile as compile_pattern
from types import GeneratorType
from typing import Any

from ...core.sites import Site
from ...runtime.objects import attributes, is_a, is_plain_object, native_base, set_attributes

SMALLEST_FLOAT_STEP = 1e-5
"""Relative. Anything much smaller is rounding noise, which tests are right to ignore."""

_LETTERS = "abcdefghijklmnopqrstuvwxyz0123456789"
_DEEPEST = 4
_LAZY: tuple[type, ...] = (
    GeneratorType,
    map,
    filter,
    zip,
    enumerate,
    reversed,
    type(iter([])),
    type(iter(())),
    type(iter(range(0))),
)
_VIEWS: tuple[type, ...] = (type({}.keys()), type({}.values()), type({}.items()))


def perturbations_for(site: Site) -> tuple[str, ...]:
    """The perturbations that differ at a location. A decision has only one: the other way."""
    node = site.node.value if isinstance(site.node, ast.Expr) else site.node
    if isinstance(node, ast.Await | ast.YieldFrom):
        node = node.value
    passes_nothing = site.kind in ("call", "with") and not (isinstance(node, ast.Call) and (node.args or node.keywords))
    carries_nothing = isinstance(node, ast.Return | ast.Yield) and node.value is None
    decides = site.kind in ("if", "while", "guard", "assert", "break", "continue", "del", "expression")
    return ("flip",) if decides or passes_nothing or carries_nothing else ("smallest", "random")


def perturb(value: Any, rng: Random | None, depth: int = 0) -> Any:
    """A value that differs from `value`: by the least step, or by a random one when `rng` is given.

    Where there is no nearby value (a function, a lock), it is None.
    """
    if value is None:
        return rng.randrange(1, 1000) if rng else 0
    if value is True or value is False:
        return not value
    if depth > _DEEPEST:
        return None
    if is_a(value, Enum):
        return _enum(value, rng)
    if is_a(value, BaseException):
        return other_exception(value, rng)
    base = native_base(type(value))
    name = f"{base.__module__.lstrip('_')}.{base.__name__}"
    change = _BY_TYPE.get(base) or _BY_NAME.get(name)
    with suppress(Exception):  # a type may refuse to be rebuilt
        if change:
            return change(value, rng, depth)
        if is_a(value, _LAZY):
            return _without_first(value)
        if is_a(value, _VIEWS):
            return _sequence(list(value), rng, depth)
        if base.__module__ == "numpy":
            return _numpy(value, rng)
        if is_plain_object(value):
            return _object(value, rng, depth)
    return None


def other_exception(error: BaseException, rng: Random | None) -> BaseException:
    """The same exception with other details, or at random another type of exception."""
    if rng:
        return (ArithmeticError if is_a(error, RuntimeError) else RuntimeError)("perturbed")
    cls = type(error)
    other: BaseException = native_base(cls).__new__(cls)  # type: ignore[call-overload]
    set_attributes(other, attributes(error))
    args = BaseException.args.__get__(error)  # type: ignore[attr-defined]
    native_base(cls).__init__(other, *(_sequence(args, None, 1) if args else ("perturbed",)))  # type: ignore[misc]
    return other


def _rebuilt(original: Any, base: Any, content: Any) -> Any:
    """`content`, as an instance of the original's own class, without calling that class's code."""
    cls = type(original)
    if cls is base:
        return content
    if base in (list, dict, set, bytearray, deque, OrderedDict, defaultdict):
        other = base.__new__(cls)
        if base is defaultdict:
            base.__init__(other, original.default_factory, content)
        else:
            base.__init__(other, content)
    else:
        other = base.__new__(cls, content)
    set_attributes(other, attributes(original))
    return other


def _step(rng: Random | None, size: int = 100) -> int:
    return rng.choice((-1, 1)) * rng.randint(2, max(size, 100)) if rng else 1


def _int(value: Any, rng: Random | None, depth: int) -> Any:
    number = int.__index__(value)
    return _rebuilt(value, int, number + _step(rng, abs(number)))


def _moved(number: float, rng: Random | None) -> float:
    if not isfinite(number):
        return 0.0
    share = rng.choice((-1, 1)) * rng.uniform(0.1, 2.0) if rng else SMALLEST_FLOAT_STEP
    other = number + share * (abs(number) or 1.0)
    return other if other != number else 1.0


def _float(value: Any, rng: Random | None, depth: int) -> Any:
    return _rebuilt(value, float, _moved(float.__float__(value), rng))


def _complex(value: Any, rng: Random | None, depth: int) -> Any:
    return complex(_moved(value.real, rng), value.imag)


def _decimal(value: Any, rng: Random | None, depth: int) -> Any:
    decimal = native_base(type(value))
    if not decimal.is_finite(value):  # type: ignore[attr-defined]
        return decimal(0)
    sign, digits, exponent = decimal.as_tuple(value)  # type: ignore[attr-defined]
    units = int("".join(map(str, digits))) * (-1 if sign else 1)
    return _rebuilt(value, decimal, decimal(f"{units + _step(rng, abs(units))}E{exponent}"))


def _other_text(text: str, rng: Random | None) -> str:
    if rng:
        other = "".join(rng.choices(_LETTERS, k=min(len(text), 40) or 3))
        return other if other != text else other + "x"
    if not text:
        return "a"
    last = text[-1]
    return text[:-1] + {"9": "8", "z": "y", "Z": "Y", "\x7f": "~", "\xff": "\xfe"}.get(
        last, chr((ord(last) + 1) % 0xD800)
    )


def _str(value: Any, rng: Random | None, depth: int) -> Any:
    return _rebuilt(value, str, _other_text(str.__str__(value), rng))


def _bytes(value: Any, rng: Random | None, depth: int) -> Any:
    base = native_base(type(value))
    return _rebuilt(value, base, base(_other_text(str(value, "latin-1"), rng), "latin-1"))


def _sequence(value: Any, rng: Random | None, depth: int) -> Any:
    """One item changed. At random, a list may lose an item instead."""
    base: Any = native_base(type(value))
    items = list(base.__iter__(value))
    index = rng.randrange(len(items)) if rng and items else 0
    if not items:
        items.append(perturb(None, rng))
    elif rng and base is not tuple and rng.random() < 0.5:
        del items[index]
    else:
        items[index] = perturb(items[index], rng, depth + 1)
    return _rebuilt(value, base, deque(items, value.maxlen) if base is deque else base(items))


def _set(value: Any, rng: Random | None, depth: int) -> Any:
    base: Any = native_base(type(value))
    other = set(base.__iter__(value))
    simple = sorted((item for item in other if type(item) in (int, str, bytes, float)), key=repr)
    if simple:
        other.remove(rng.choice(simple) if rng else simple[0])
    else:
        other.add(perturb(None, rng))
    return _rebuilt(value, base, base(other))


def _dict(value: Any, rng: Random | None, depth: int) -> Any:
    base: Any = native_base(type(value))
    other = dict(OrderedDict.items(value) if base is OrderedDict else dict.items(value))
    if other:
        key = next(islice(other, rng.randrange(len(other)) if rng else 0, None))
        other[key] = perturb(other[key], rng, depth + 1)
    else:
        other["perturbed"] = perturb(None, rng)
    if type(value) is defaultdict:
        return defaultdict(value.default_factory, other)
    return _rebuilt(value, base, OrderedDict(other) if base is OrderedDict else other)


def _range(value: range, rng: Random | None, depth: int) -> range:
    other = range(value.start, value.stop + value.step * (rng.choice((-3, -2, 2, 3)) if rng else -1), value.step)
    return other if other != value else range(value.start, value.start + value.step, value.step)


def _enum(value: Any, rng: Random | None) -> Any:
    others = [member for member in vars(type(value))["_member_map_"].values() if member is not value]
    if not others:
        return None
    other = rng.choice(others) if rng else others[0]
    return Flag.__xor__(value, other) if is_a(value, Flag) and other._value_ else other


def _moment(value: Any, rng: Random | None, depth: int) -> Any:
    """A date moves by days, the rest by seconds."""
    module = sys.modules["datetime"]
    base: Any = native_base(type(value))
    name = base.__name__
    step = module.timedelta(days=_step(rng)) if name == "date" else module.timedelta(seconds=_step(rng, 100_000))
    if name == "time":
        return (module.datetime.combine(module.date(2000, 1, 1), value) + step).timetz()
    try:
        return base.__add__(value, step)
    except OverflowError:
        return base.__sub__(value, step)


def _pattern(value: Pattern[Any], rng: Random | None, depth: int) -> Pattern[Any]:
    extra = "\n" * bool(value.flags & 64) + (rng.choice(_LETTERS) if rng else "a")  # 64 is VERBOSE
    return compile_pattern(value.pattern + (extra if type(value.pattern) is str else extra.encode()), value.flags)


def _numpy(value: Any, rng: Random | None) -> Any:
    numpy = sys.modules["numpy"]
    other = numpy.array(value, subok=True)
    if not other.size:
        return numpy.zeros(1, other.dtype)
    index = rng.randrange(other.size) if rng else 0
    old = other.item(index)
    for new in (perturb(old, rng, 1), 1, 0):  # a narrow type may not hold the first
        with suppress(OverflowError, ValueError), numpy.errstate(all="ignore"):
            other.flat[index] = new
        if other.item(index) != old:
            break
    return other if is_a(value, numpy.ndarray) else other[()]


def _object(value: Any, rng: Random | None, depth: int) -> Any:
    """A copy with one attribute changed, a public one if there is any."""
    cls = type(value)
    if cls.__module__.startswith("pathlib"):
        return cls(_other_text(str(value), rng))
    state = attributes(value)
    names = [name for name in state if not name.startswith("_")] or list(state)
    if not names or any("__del__" in vars(parent) for parent in cls.__mro__):
        return None  # a copy's finaliser would release what the original still holds
    name = rng.choice(names) if rng else names[0]
    other = object.__new__(cls)
    set_attributes(other, {**state, name: perturb(state[name], rng, depth + 1)})
    return other


def _without_first(items: Iterator[Any]) -> Iterator[Any]:
    """An iterator that has lost its first item, or gained one if it had none."""
    for _ in items:
        yield from items
        return
    yield 0


Change = Callable[[Any, Random | None, int], Any]
_BY_TYPE: dict[type, Change] = {
    int: _int,
    float: _float,
    complex: _complex,
    str: _str,
    range: _range,
    Pattern: _pattern,
    **dict.fromkeys((bytes, bytearray), _bytes),
    **dict.fromkeys((list, tuple, deque), _sequence),
    **dict.fromkeys((set, frozenset), _set),
    **dict.fromkeys((dict, OrderedDict, defaultdict), _dict),
}
# By name, so that these modules are imported only if the program itself uses them.
_BY_NAME: dict[str, Change] = {
    "decimal.Decimal": _decimal,
    **{f"datetime.{name}": _moment for name in ("date", "datetime", "time", "timedelta")},
}
