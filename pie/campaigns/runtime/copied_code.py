"""Whether one function or script is a copy of another, whatever its name, layout, comments and docstrings."""

import ast
import builtins
import dis
import inspect
import os
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ...oracles.runtime.output import frozen


def is_copy(one: Any, other: Any) -> bool:
    """The same instructions, which use the same values, and functions that are in turn the same or copies."""
    if _are_alike(one, other, set()):
        return True
    # A copied module may have objects of its own, such as a logger.
    first, second = (getattr(inspect.unwrap(function), "__code__", None) for function in (one, other))
    if first is None or second is None or first.co_filename == second.co_filename:
        return False
    return first.co_qualname == second.co_qualname and is_copied_script(first.co_filename, second.co_filename)


def _are_alike(one: Any, other: Any, assumed: set[tuple[int, int]]) -> bool:
    if one is other or (id(one), id(other)) in assumed:  # a recursive function meets itself again
        return True
    assumed.add((id(one), id(other)))
    if callable(one) and callable(other):
        one, other = inspect.unwrap(one), inspect.unwrap(other)
    first, second = _parts(one), _parts(other)
    if first is None or second is None:
        return first is second and ascii(frozen(one)) == ascii(frozen(other))
    (shape, parts), (other_shape, other_parts) = first, second
    if shape != other_shape or len(parts) != len(other_parts):
        return False
    return all(_are_alike(*pair, assumed) for pair in zip(parts, other_parts, strict=True))


def _parts(value: Any) -> tuple[object, list[Any]] | None:
    """What must be equal, and what must be alike in turn. None for plain data."""
    if isinstance(value, FunctionType):
        names: list[str] = []
        steps = _steps(value.__code__, names)
        used = [value.__globals__.get(name, getattr(builtins, name, None)) for name in names]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return steps, [*used, *cells, *(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
    if inspect.ismethod(value):
        return "method", [value.__func__, value.__self__]
    if isinstance(value, staticmethod | classmethod | property):
        return type(value), [getattr(value, "fget", None) or value.__func__]  # type: ignore[union-attr]
    if isinstance(value, type | ModuleType) and _is_project_code(value):
        members = {name: one for name, one in vars(value).items() if name[:2] != "__" or inspect.isfunction(one)}
        return list(members), list(members.values())
    if type(value) in (list, tuple):
        return type(value), list(value)
    if type(value) is dict:
        return "dict", [*value, *value.values()]
    if callable(value) or isinstance(value, ModuleType):
        return id(value), []
    return (("instance", ascii(frozen(value)[1:])), [type(value)]) if _is_project_code(type(value)) else None


def _is_project_code(value: type | ModuleType) -> bool:
    module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
    file = getattr(module, "__file__", None) or ""
    return file.startswith(os.getcwd() + os.sep) and "site-packages" not in file


def _steps(code: CodeType, names: list[str]) -> list[object]:
    """The instructions, with globals numbered as they are added to `names`. Locals are numbered already."""
    steps: list[object] = []
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            steps.append(_steps(step.argval, names))
        elif step.opname == "LOAD_GLOBAL":
            names.append(step.argval)
            steps.append(step.opname)
        elif step.opcode in dis.hasconst or step.opcode in dis.hasname:
            steps.append((step.opname, repr(step.argval)))
        elif step.opname not in ("NOP", "EXTENDED_ARG"):  # these, and the lengths of jumps, depend on the layout
            steps.append((step.opname, None if step.opcode in dis.hasjrel else step.arg))
    return steps


def is_copied_script(one: str, other: str) -> bool:
    try:
        return _tree(one) == _tree(other)
    except (OSError, SyntaxError, ValueError):
        return False


def _tree(path: str) -> str:
    with open(path, "rb") as file:
        tree = ast.parse(file.read())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node) is not None:
            del node.body[0]
    return ast.dump(tree)
