"""Describes the project's public API to the search."""

import inspect
import re
import sys
from types import FunctionType
from typing import Any

from .literals import Unwritable, literal
from .names import Names, is_public
from .protocol import Kind, Parameter, Surface, parts, symbol


def kind_of(value: object, names: Names) -> str | None:
    """The key in `Surface.kinds` of the nearest class of the project. A function's key lists its own functions."""
    if type(value) is FunctionType:
        return " ".join(["function", *(name for name, one in vars(value).items() if is_public(name) and callable(one))])
    return next((_key(base) for base in type(value).__mro__ if base.__module__ in names.modules), None)


def describe(names: Names, imports: list[str]) -> Surface:
    callables: dict[str, list[Parameter]] = {}
    offered: list[str] = []
    for text, value in names.public.items():
        if not callable(value) or (isinstance(value, type) and issubclass(value, Warning)):
            continue
        found = {text: value}
        for name in filter(is_public, dir(value) if isinstance(value, type) else ()):
            if isinstance(inspect.getattr_static(value, name, None), classmethod | staticmethod):
                found[f"{text}.{name}"] = getattr(value, name)
        callables |= {expression: _parameters(one, names) for expression, one in found.items()}
        module, name = parts(text)
        offered += found if name in getattr(sys.modules[module], "__all__", [name]) else ()
    classes = [kind for kind in _subclasses(object, {}).values() if kind.__module__ in names.modules]
    kinds = {_key(kind): _kind(kind, names) for kind in classes}
    return {
        "callables": callables,
        "offered": offered,
        "kinds": kinds,
        "constants": _constants(names),
        "patterns": [(key[1], int(key[2])) for key in getattr(re, "_cache", ()) if isinstance(key[1], str)],
        "imports": imports,
    }


def _key(kind: type) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"


def _subclasses(kind: type, found: dict[int, type]) -> dict[int, type]:
    subclasses: list[type] = type.__subclasses__(kind)
    for one in subclasses:
        if id(one) not in found:
            found[id(one)] = one
            _subclasses(one, found)
    return found


def _kind(kind: type, names: Names) -> Kind:
    members = {name: member for base in reversed(kind.__mro__[:-1]) for name, member in vars(base).items()}
    usable = {name: one for name, one in members.items() if is_public(name) or name.endswith("__")}
    return {
        "names": [base.__name__ for base in kind.__mro__[:-1]],
        "methods": {name: _parameters(one, names)[1:] for name, one in usable.items() if type(one) is FunctionType},
        "properties": {name: bool(one.fset) for name, one in usable.items() if isinstance(one, property)},
    }


def _parameters(function: Any, names: Names) -> list[Parameter]:
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        (
            one.name,
            one.kind.name,
            None if one.default is one.empty else _default(one.default, names),
            "" if one.annotation is one.empty else _annotation(one.annotation),
        )
        for one in found
    ]


def _annotation(annotation: object) -> str:
    return annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)


def _default(value: object, names: Names) -> str:
    try:
        return literal(value, names.of)
    except Unwritable:
        return "..."


def _constants(names: Names) -> dict[str, str]:
    """Only what a package or an `__all__` offers: a module's other constants are its own business."""
    found: dict[str, tuple[str, str]] = {}
    for module in sorted(filter(is_public, names.modules), key=len):
        members = getattr(sys.modules.get(module), "__dict__", {})
        for name in members.get("__all__", members if "__path__" in members else ()):
            if is_public(name) and name.isupper() and type(members.get(name)) in (str, int, float):
                found.setdefault(name, (symbol(module, name), repr(members[name])))
    return dict(found.values())
