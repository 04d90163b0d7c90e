"""Mistakes in numbers, text and subscripts."""

import ast
from collections.abc import Iterable
from typing import Any

import libcst as cst

from .base import Edit, Fragment, Operator

_OTHER_KEYWORD = {"True": "False", "False": "True", "None": "0"}


class Constant(Operator):
    """A number off by one, the other truth value, or 0 for None."""

    name = "constant"
    nodes = (cst.Integer, cst.Float, cst.Imaginary, cst.Name)
    examples = (("return a * 60", "return a * 61"), ("a = True", "a = False"), ("a = None", "a = 0"))

    def edits(self, node: cst.Integer | cst.Float | cst.Imaginary | cst.Name, fragment: Fragment) -> Iterable[Edit]:
        if isinstance(node, cst.Name):
            compared = isinstance(fragment.parents.get(node), cst.ComparisonTarget)  # `is 0` is no plausible slip
            if node.value in _OTHER_KEYWORD and not (compared and node.value == "None"):
                yield fragment.replace(node, _OTHER_KEYWORD[node.value])
            return
        value = ast.literal_eval(node.value)
        other: Any = value + 1j if isinstance(value, complex) else value + 1
        if other == value:
            other = value / 2
        code = hex(other) if node.value[:2].lower() == "0x" else repr(other)
        yield fragment.replace(node, f"({code})" if node.lpar else code)


class String(Operator):
    """A stray character at the end of a string."""

    name = "string"
    nodes = (cst.SimpleString, cst.FormattedString)
    examples = (("return 'on'", "return 'onX'"), ("return f'{a}s'", "return f'{a}sX'"))

    def edits(self, node: cst.SimpleString | cst.FormattedString, fragment: Fragment) -> Iterable[Edit]:
        parent = fragment.parents.get(node)
        if isinstance(parent, cst.ConcatenatedString) and parent.left is node:
            return  # adjacent pieces are one string
        code = fragment.code(node)
        closing = code.rindex(node.quote)
        yield fragment.replace(node, f"{code[:closing]}X{code[closing:]}")


class IndexAndSlice(Operator):
    """An index or a slice's bound off by one, or a bound left out."""

    name = "index"
    nodes = (cst.Index, cst.Slice)
    examples = (("return a[b]", "return a[b - 1]"), ("return a[1:b]", "return a[1:]"), ("return a[2]", "return a[1]"))

    def edits(self, node: cst.Index | cst.Slice, fragment: Fragment) -> Iterable[Edit]:
        if isinstance(node, cst.Slice):
            bounds = [bound for bound in (node.lower, node.upper, node.step) if bound]
            yield from (Edit(*fragment.spans[bound], "") for bound in bounds if fragment.code(bound) != "0")
        else:
            bounds = [node.value]
        for bound in bounds:
            if isinstance(bound, cst.Integer):
                yield fragment.replace(bound, str(bound.evaluated_value - 1))
            elif isinstance(node, cst.Slice) or _may_be_position(bound):
                yield fragment.replace(bound, f"{fragment.operand(bound)} - 1")


def _may_be_position(index: cst.BaseExpression) -> bool:
    """Keys and type arguments are spelled like indexes; subtracting from them would only ever crash."""
    if isinstance(index, cst.Name):
        name = index.value.lower()
        short = len(name) == 1 and name != "k" and index.value.islower()
        return short or name.endswith(("index", "idx", "pos", "position", "offset", "row", "col", "column"))
    return isinstance(index, cst.BinaryOperation) and not isinstance(index.operator, cst.BitOr)
