"""A function's domain/range ratio (Voas and Miller, 1995), from its annotations."""

import ast
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import prod

from ..core.sites import Function
from ..source.text import parse

_SCALARS = frozenset({"int", "float", "complex", "Decimal", "Fraction"})
_ENUMS = frozenset({"Enum", "IntEnum", "StrEnum"})
_DEEPEST = 8


@dataclass(frozen=True, slots=True)
class Size:
    """How many values a type has: `count` times infinity to the power `unbounded`."""

    count: int = 1
    unbounded: int = 0
    is_open: bool = False
    """Text, a collection or an unknown class, which can hold any number of numbers."""

    def __str__(self) -> str:
        return str(self.count) if not self.unbounded else "inf" + (f"^{self.unbounded}" * (self.unbounded > 1))


_OPEN = Size(1, 1, True)


@dataclass(frozen=True, slots=True)
class Ratio:
    domain: Size
    range: Size

    @property
    def loses(self) -> bool | None:
        """Whether different inputs must share a result. None where the types do not settle that."""
        domain, results = self.domain, self.range
        if not results.unbounded:
            return bool(domain.unbounded) or domain.count > results.count
        if not domain.unbounded:
            return False
        return True if domain.unbounded > results.unbounded and not results.is_open else None


def annotated_ratio(function: Function, is_method: bool, classes: Mapping[str, ast.ClassDef]) -> Ratio | None:
    """None unless every parameter and the result are annotated. `classes` are those of the same file."""
    arguments = function.args
    parameters = [*arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs]
    decorators = {_name(decorator) for decorator in function.decorator_list}
    sizes = [_OPEN for many in (arguments.vararg, arguments.kwarg) if many]
    if is_method and "staticmethod" not in decorators:
        parameters = parameters[1:]
        sizes += [] if "classmethod" in decorators else [_OPEN]
    if not function.returns or not all(parameter.annotation for parameter in parameters):
        return None
    sizes += [_size(parameter.annotation, classes) for parameter in parameters]
    return Ratio(_product(sizes), _size(function.returns, classes))


def _size(annotation: ast.expr | None, classes: Mapping[str, ast.ClassDef], depth: int = 0) -> Size:
    def sizes(parts: Iterable[ast.expr]) -> list[Size]:
        return [_size(part, classes, depth + 1) for part in parts]

    if depth > _DEEPEST:
        return _OPEN
    match annotation:
        case ast.Constant(None):
            return Size()
        case ast.Constant(str(text)):
            try:
                return sizes(node.value for node in parse(text.strip()).body if isinstance(node, ast.Expr))[0]
            except (SyntaxError, ValueError, IndexError):
                return _OPEN
        case ast.BinOp(left, ast.BitOr(), right):
            return _union(sizes([left, right]))
        case ast.Subscript(generic, inner):
            parts = inner.elts if isinstance(inner, ast.Tuple) else [inner]
            match _name(generic):
                case "Literal":
                    return Size(len({ast.dump(part) for part in parts}))
                case "Optional":
                    return _union([*sizes(parts), Size()])
                case "Union" if parts:
                    return _union(sizes(parts))
                case "Annotated" | "Final" if parts:
                    return sizes(parts[:1])[0]
                case "TypeGuard" | "TypeIs":
                    return Size(2)
                case "tuple" | "Tuple":
                    return _product(sizes(parts))  # `...` counts as open
        case ast.Name(name) if name in classes:
            defined = classes[name]
            marks = {_name(node) for node in (*defined.bases, *defined.decorator_list)}
            if marks & _ENUMS and (members := _members(defined)):
                return Size(members)
            if marks in ({"dataclass"}, {"NamedTuple"}):
                return _product(sizes(node.annotation for node in defined.body if isinstance(node, ast.AnnAssign)))
        case ast.Name() | ast.Attribute():
            return Size(2) if _name(annotation) == "bool" else Size(1, 1) if _name(annotation) in _SCALARS else _OPEN
    return _OPEN


def _members(enum: ast.ClassDef) -> int:
    """Two names for one constant are one member."""
    named = (node for node in enum.body if isinstance(node, ast.Assign) and not _name(node.targets[0]).startswith("_"))
    values = [node.value for node in named if not isinstance(node.value, ast.Name)]
    return len({value if isinstance(value, ast.Call) else ast.dump(value) for value in values})


def _product(sizes: list[Size]) -> Size:
    return Size(
        prod(one.count for one in sizes), sum(one.unbounded for one in sizes), any(one.is_open for one in sizes)
    )


def _union(sizes: list[Size]) -> Size:
    most = max(one.unbounded for one in sizes)
    return Size(sum(one.count for one in sizes if one.unbounded == most), most, any(one.is_open for one in sizes))


def _name(node: ast.expr) -> str:
    node = node.func if isinstance(node, ast.Call) else node
    return node.attr if isinstance(node, ast.Attribute) else getattr(node, "id", "")
