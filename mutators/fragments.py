"""Parsing one location with libcst.

Locations are parsed one at a time because libcst does not reproduce every whole file (it drops form feeds and
some spaces), and positions taken from such a tree would be off.
"""

import dataclasses
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import Any

import libcst as cst
from libcst.metadata import MetadataWrapper, PositionProvider

from ..core.sites import EXPRESSION_KINDS
from .operators import Fragment, Surroundings

_NOT_CODE = frozenset({"annotation", "lpar", "rpar", "keyword", "attr", "semicolon", "params", "format_spec"})


def parse_fragment(text: str, around: Surroundings) -> Fragment:
    """Raises ValueError where libcst cannot reproduce the text."""
    is_expression = around.kind in EXPRESSION_KINDS
    # Square brackets let the expression span lines without becoming its own parentheses.
    prefix, suffix = ("_[", "\n]") if is_expression else ("", "")
    if is_expression and text.startswith(("yield", "*")):
        prefix, suffix = "_[(", "\n)]"
    source = f"{prefix}{text}{suffix}\n"
    try:
        module = cst.parse_module(source)
    except cst.ParserSyntaxError as error:
        raise ValueError(f"libcst cannot parse it: {error.message}") from None
    if module.code != source:
        raise ValueError("libcst does not reproduce its layout")
    root = _root(module, is_expression)
    # `resolve` would also rebuild the whole tree, for providers that we do not use.
    ranges: Any = PositionProvider()._gen(MetadataWrapper(module, unsafe_skip_copy=True))
    starts = list(accumulate((len(line) + 1 for line in source.split("\n")), initial=-len(prefix)))

    def span(node: cst.CSTNode) -> tuple[int, int]:
        first = ranges[node.lpar[0] if getattr(node, "lpar", None) else node].start  # type: ignore[attr-defined]
        last = ranges[node.rpar[-1] if getattr(node, "rpar", None) else node].end  # type: ignore[attr-defined]
        return starts[first.line - 1] + first.column, starts[last.line - 1] + last.column

    spans: dict[cst.CSTNode, tuple[int, int]] = {}
    parents: dict[cst.CSTNode, cst.CSTNode] = {}
    pending = [root]
    while pending:
        node = pending.pop()
        spans[node] = (0, len(text)) if node is root else span(node)
        children = list(_children(node))
        parents.update(dict.fromkeys(children, node))
        pending += reversed(children)
    return Fragment(text, root, around, spans, parents)


def _root(module: cst.Module, is_expression: bool) -> cst.CSTNode:
    statement = cst.ensure_type(module.body[0], cst.SimpleStatementLine).body[0]
    if not is_expression:
        return statement
    subscript = cst.ensure_type(cst.ensure_type(statement, cst.Expr).value, cst.Subscript)
    values = [cst.ensure_type(element.slice, cst.Index).value for element in subscript.slice]
    if len(values) == 1 and not isinstance(subscript.slice[0].comma, cst.Comma):
        return values[0]
    return cst.Tuple([cst.Element(value) for value in values], lpar=(), rpar=())


def _children(node: cst.CSTNode) -> Iterator[cst.CSTNode]:
    """The parts that hold code which runs here. What is stored into is left out, but for its subscripts."""
    if isinstance(node, cst.Lambda):
        return  # its body is a location of its own
    for name in _fields(type(node)):
        value = getattr(node, name)
        for child in value if isinstance(value, list | tuple) else (value,):
            if name == "target":
                yield from child.slice if isinstance(child, cst.Subscript) else ()
            elif isinstance(child, cst.Element):
                yield child.value
            elif isinstance(child, cst.CSTNode):
                yield child


@cache
def _fields(node_type: type[cst.CSTNode]) -> tuple[str, ...]:
    names = (field.name for field in dataclasses.fields(node_type))
    return tuple(name for name in names if name not in _NOT_CODE and "whitespace" not in name)
