"""Looking into objects without running any of their code."""

from types import GetSetDescriptorType, MemberDescriptorType
from typing import Any, NamedTuple

_HEAP_TYPE = 1 << 9
_IMMUTABLE_TYPE = 1 << 8
_mro = type.__dict__["__mro__"].__get__
_flags = type.__dict__["__flags__"].__get__
_namespace = type.__dict__["__dict__"].__get__
class_name = type.__dict__["__qualname__"].__get__

MISSING: Any = object()


class Layout(NamedTuple):
    cls: type
    base: type
    """The nearest class that is written in C."""
    get_dict: Any
    slots: tuple[tuple[str, Any], ...]


_layouts: dict[int, Layout] = {}  # by id, since a metaclass may define __hash__


def layout(cls: type) -> Layout:
    found = _layouts.get(id(cls))
    if found is None:
        mro = _mro(cls)
        native = [parent for parent in mro if _is_native(parent)]
        descriptor = next((_namespace(parent)["__dict__"] for parent in mro if "__dict__" in _namespace(parent)), None)
        is_safe = type(descriptor) in (GetSetDescriptorType, MemberDescriptorType)
        slots = tuple(
            (name, member)
            for parent in mro
            if not _is_native(parent)
            for name, member in _namespace(parent).items()
            if type(member) is MemberDescriptorType and member.__objclass__ is parent
        )
        found = _layouts[id(cls)] = Layout(
            cls, native[0], descriptor.__get__ if descriptor and is_safe else None, slots
        )
    return found


def _is_native(cls: type) -> bool:
    flags = _flags(cls)
    if not flags & _HEAP_TYPE or flags & _IMMUTABLE_TYPE:
        return True
    return type(_namespace(cls).get("__new__")) is type(len)  # a heap type that an extension module made


def native_base(cls: type) -> type:
    return layout(cls).base


def is_a(value: object, classes: type | tuple[type, ...]) -> bool:
    """Like isinstance, which may call a `__class__` property."""
    return issubclass(type(value), classes)


def is_plain_object(value: object) -> bool:
    base = native_base(type(value))
    return base is object or base.__name__ in ("Generic", "SimpleNamespace")


def attributes(value: object) -> dict[str, Any]:
    """What the instance holds in its dictionary and slots."""
    _, _, get_dict, slots = layout(type(value))
    found = dict(get_dict(value)) if get_dict else {}
    for name, member in slots:
        try:
            found[name] = member.__get__(value)
        except AttributeError:
            continue
    return found


def set_attributes(value: object, state: dict[str, Any]) -> None:
    _, _, get_dict, slots = layout(type(value))
    members = dict(slots)
    for name, item in state.items():
        if name in members:
            members[name].__set__(value, item)
        else:
            get_dict(value)[name] = item


def stored_attribute(value: object, name: str) -> Any:
    """The attribute as it is stored on the instance or its class; MISSING where a descriptor would be asked."""
    state = _namespace(value) if is_a(value, type) else attributes(value)
    if name in state:
        return state[name]
    for parent in _mro(type(value)):
        if name in _namespace(parent):
            found = _namespace(parent)[name]
            return MISSING if any("__get__" in _namespace(cls) for cls in _mro(type(found))) else found
    return MISSING
