"""Operations that map many inputs to one result: implicit information loss (Voas and Miller, 1995)."""

import ast

from .edits import callee

LOSES = {
    "modulo": "keeps only the remainder",
    "floor-division": "drops the remainder",
    "rounding": "drops the fraction",
    "absolute": "drops the sign",
    "min-max": "keeps one value and drops the others",
    "comparison": "reduces its operands to true or false",
    "slice": "drops what is outside the slice",
    "bit-mask": "drops bits",
    "normalising": "drops case or padding",
    "aggregate": "reduces a collection to one figure",
}
_BINARY: dict[type, str] = {
    ast.Mod: "modulo",
    ast.FloorDiv: "floor-division",
    ast.BitAnd: "bit-mask",
    ast.RShift: "bit-mask",
}
_FUNCTIONS = {
    **dict.fromkeys(("round", "int"), "rounding"),
    **dict.fromkeys(("min", "max"), "min-max"),
    **dict.fromkeys(("len", "sum", "any", "all"), "aggregate"),
    "abs": "absolute",
}
_ANYWHERE = {
    **dict.fromkeys(("floor", "ceil", "trunc", "quantize"), "rounding"),
    **dict.fromkeys(("clip", "clamp", "minimum", "maximum"), "min-max"),
    **dict.fromkeys(("lower", "upper", "casefold", "strip", "lstrip", "rstrip"), "normalising"),
    **{"fabs": "absolute", "fmod": "modulo"},
}


def lossy(node: ast.AST) -> str | None:
    """Which of `LOSES` the node is, if any."""
    match node:
        case ast.BinOp(left=ast.Constant(str() | bytes()) | ast.JoinedStr()):
            return None  # `%` that formats
        case ast.BinOp(op=ast.Mod(), right=ast.Tuple() | ast.Dict() | ast.JoinedStr() | ast.Constant(str())):
            return None
        case ast.BinOp(op=op) | ast.AugAssign(op=op):
            return _BINARY.get(type(op))
        case ast.Compare(ops=[ast.Is() | ast.IsNot()]) | ast.Compare(left=ast.Name("__name__")):
            return None  # asks what a thing is, and computes nothing from its value
        case ast.Compare():
            return "comparison"
        case ast.Subscript(slice=ast.Slice(lower, upper, step), ctx=ast.Load()):
            return "slice" if lower or upper or (step and ast.unparse(step) not in ("1", "-1")) else None
        case ast.Call(func=ast.Name("int"), args=args) if len(args) != 1 or not _may_have_fraction(args[0]):
            return None  # `int` that parses text
        case ast.Call(func=ast.Name(name)) if name in _FUNCTIONS:
            return _FUNCTIONS[name]
        case ast.Call(func=ast.Attribute(attr="round" | "abs" | "min" | "max" as name)):
            return _FUNCTIONS[name]
        case ast.Call():
            return _ANYWHERE.get(callee(node))
    return None


def _may_have_fraction(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) or (isinstance(node, ast.Call) and callee(node) == "float")
