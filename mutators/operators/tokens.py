"""Mistakes in one operator token."""

from collections.abc import Iterable
from types import MappingProxyType

import libcst as cst

from .base import Edit, Fragment, Operator, TokenSwap


class Arithmetic(TokenSwap):
    """Another arithmetic operator."""

    name = "arithmetic"
    examples = (("return a + b", "return a - b"), ("return a // b", "return a * b"))
    swaps = MappingProxyType(
        {
            cst.Add: ("-",),
            cst.Subtract: ("+",),
            cst.Multiply: ("+",),
            cst.Divide: ("*",),
            cst.FloorDivide: ("*",),
            cst.Modulo: ("//",),
            cst.Power: ("*",),
            cst.MatrixMultiply: ("*",),
        }
    )


class Comparison(TokenSwap):
    """A boundary moved by one, or a comparison turned round."""

    name = "comparison"
    examples = (("return a > b", "return a >= b"), ("return a is not b", "return a is b"))
    swaps = MappingProxyType(
        {
            cst.LessThan: ("<=", ">"),
            cst.LessThanEqual: ("<", ">="),
            cst.GreaterThan: (">=", "<"),
            cst.GreaterThanEqual: (">", "<="),
            cst.Equal: ("!=",),
            cst.NotEqual: ("==",),
            cst.Is: ("is not",),
            cst.IsNot: ("is",),
            cst.In: ("not in",),
            cst.NotIn: ("in",),
        }
    )


class Boolean(TokenSwap):
    """`and` for `or`, and the reverse."""

    name = "boolean"
    examples = (("return a and b", "return a or b"),)
    swaps = MappingProxyType({cst.And: ("or",), cst.Or: ("and",)})


class Bitwise(TokenSwap):
    """Another bitwise operator."""

    name = "bitwise"
    examples = (("return a | b", "return a & b"), ("return a << b", "return a >> b"))
    swaps = MappingProxyType(
        {cst.BitAnd: ("|",), cst.BitOr: ("&",), cst.BitXor: ("|",), cst.LeftShift: (">>",), cst.RightShift: ("<<",)}
    )


class AugmentedAssignment(TokenSwap):
    """Another in-place operator, or a plain assignment."""

    name = "augmented-assignment"
    examples = (("a += b", "a -= b"), ("a += b", "a = b"))
    swaps = MappingProxyType(
        {
            cst.AddAssign: ("-=", "="),
            cst.SubtractAssign: ("+=", "="),
            cst.MultiplyAssign: ("+=", "="),
            cst.DivideAssign: ("*=", "="),
            cst.FloorDivideAssign: ("*=", "="),
            cst.ModuloAssign: ("//=", "="),
            cst.PowerAssign: ("*=", "="),
            cst.MatrixMultiplyAssign: ("*=", "="),
            cst.BitAndAssign: ("|=", "="),
            cst.BitOrAssign: ("&=", "="),
            cst.BitXorAssign: ("|=", "="),
            cst.LeftShiftAssign: (">>=", "="),
            cst.RightShiftAssign: ("<<=", "="),
        }
    )


class Unary(Operator):
    """A sign, `not` or `~` left out."""

    name = "unary"
    nodes = (cst.UnaryOperation,)
    examples = (("return -a", "return a"), ("return not a", "return a"), ("return +a", "return -a"))

    def edits(self, node: cst.UnaryOperation, fragment: Fragment) -> Iterable[Edit]:
        if isinstance(node.operator, cst.Plus):
            yield fragment.replace(node.operator, "-")
        else:
            start, end = fragment.spans[node.operator][0], fragment.spans[node.expression][0]
            glued = fragment.text[start - 1 : start].isalpha()  # as in `return-a`
            yield Edit(start, end, " " if glued else "")
