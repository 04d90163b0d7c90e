"""A case that was not thought of. Few inputs meet such a fault, which keeps a busy line's bound from being too high."""

import re
from collections.abc import Iterable, Iterator
from zlib import crc32

import libcst as cst

from .base import Edit, Fragment, Operator

_ALTERNATIVES = frozenset({"isinstance", "issubclass", "startswith", "endswith"})
_REGEX_FUNCTIONS = re.compile(r"(re|regex)\.(compile|match|fullmatch|search|sub|subn|split|findall|finditer)")
_LOOKS_LIKE_REGEX = re.compile(r"\\[AZdsw]|\(\?|[\])][+*?]|^\^")
# An escape, a set of characters, the start of a special group, or a sign that may be left out or tightened.
_REGEX_PARTS = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?|[+*?]\??|[$^]", re.DOTALL)
_TIGHTER_OR_UNANCHORED = {"+": "", "*": "+", "?": "", "+?": "+", "*?": "*", "^": "", "$": "", r"\A": "", r"\Z": ""}
_MOST_PER_PATTERN = 3


def _binds_or_suspends(fragment: Fragment, node: cst.CSTNode) -> bool:
    return bool(re.search(r":=|\byield\b", fragment.code(node)))


def _apart(fragment: Fragment, node: cst.CSTNode, code: str) -> Edit:
    start, end = fragment.spans[node]
    before, after = fragment.text[start - 1 : start].isalpha(), fragment.text[end : end + 1].isalpha()
    return fragment.replace(node, " " * before + code + " " * after)


class ConstantCondition(Operator):
    """A branch that is never taken, or always."""

    name = "constant-condition"
    nodes = (cst.BaseExpression,)
    examples = (("if a: return b", "if False: return b"), ("return 1 if a else 2", "return 1 if True else 2"))

    def edits(self, node: cst.BaseExpression, fragment: Fragment) -> Iterable[Edit]:
        parent = fragment.parents.get(node)
        is_head = node is fragment.root and fragment.around.kind in ("if", "guard")
        is_test = isinstance(parent, cst.IfExp | cst.CompIf) and parent.test is node
        if (is_head or is_test) and not _binds_or_suspends(fragment, node):
            yield from (_apart(fragment, node, truth) for truth in ("False", "True"))


class DroppedCondition(Operator):
    """One side of an `and` or an `or` left out."""

    name = "dropped-condition"
    nodes = (cst.BooleanOperation,)
    examples = (("return a and b", "return a"), ("return a or b", "return b"))

    def edits(self, node: cst.BooleanOperation, fragment: Fragment) -> Iterable[Edit]:
        if _binds_or_suspends(fragment, node):
            return
        left = node.left
        is_chain = isinstance(left, cst.BooleanOperation) and type(left.operator) is type(node.operator)
        for kept in (left,) if is_chain and not left.lpar else (left, node.right):
            yield _apart(fragment, node, f"({fragment.code(kept)})" if node.lpar else fragment.code(kept))


class DroppedAlternative(Operator):
    """One of the values that something is tested against left out. The `string` operator sees to text."""

    name = "dropped-alternative"
    nodes = (cst.Tuple, cst.List, cst.Set)
    examples = (
        ("return a in (1, b)", "return a in (1,)"),
        ("return isinstance(a, (int, str))", "return isinstance(a, (str,))"),
    )

    def edits(self, node: cst.Tuple | cst.List | cst.Set, fragment: Fragment) -> Iterable[Edit]:
        values = [element.value for element in node.elements]
        is_plain = all(isinstance(element, cst.Element) for element in node.elements)
        if len(values) < 2 or not is_plain or not _holds_alternatives(node, fragment):
            return
        brackets = "({},)" if len(values) == 2 else "({})"
        brackets = {cst.List: "[{}]", cst.Set: "{{{}}}"}.get(type(node), brackets)
        for dropped in (value for value in values if not isinstance(value, cst.BaseString)):
            kept = ", ".join(fragment.code(value) for value in values if value is not dropped)
            yield fragment.replace(node, brackets.format(kept))


def _holds_alternatives(node: cst.CSTNode, fragment: Fragment) -> bool:
    parent = fragment.parents.get(node)
    if isinstance(parent, cst.ComparisonTarget):
        return isinstance(parent.operator, cst.In | cst.NotIn)
    call = fragment.parents.get(parent) if isinstance(parent, cst.Arg) else None
    return isinstance(call, cst.Call) and fragment.code(call.func).rpartition(".")[2] in _ALTERNATIVES


class RegularExpression(Operator):
    """An anchor left out, or a repetition that allows less."""

    name = "regex"
    nodes = (cst.SimpleString,)
    examples = (("return re.match(r'\\d+$', a)", "return re.match(r'\\d+', a)"), ("a = r'\\s*b'", "a = r'\\s+b'"))

    def edits(self, node: cst.SimpleString, fragment: Fragment) -> Iterable[Edit]:
        is_raw = "r" in node.prefix
        is_pattern = _is_given_to_re(node, fragment) or (is_raw and _LOOKS_LIKE_REGEX.search(node.raw_value))
        if not is_pattern or (not is_raw and "\\" in node.raw_value):
            return []
        offset = fragment.text.index(node.value, fragment.spans[node][0]) + len(node.prefix) + len(node.quote)
        edits = sorted(_pattern_edits(node.raw_value), key=lambda edit: crc32(ascii(edit).encode()))
        return [Edit(offset + start, offset + end, new) for start, end, new in edits[:_MOST_PER_PATTERN]]


def _is_given_to_re(node: cst.CSTNode, fragment: Fragment) -> bool:
    argument = fragment.parents.get(node)
    call = fragment.parents.get(argument) if isinstance(argument, cst.Arg) else None
    is_first = isinstance(call, cst.Call) and call.args[0] is argument
    return is_first and bool(_REGEX_FUNCTIONS.fullmatch(fragment.code(call.func)))  # type: ignore[union-attr]


def _pattern_edits(pattern: str) -> Iterator[Edit]:
    for part in _REGEX_PARTS.finditer(pattern):
        # `match` starts at the start anyway, so a leading anchor is too often needless to count.
        if part[0] in _TIGHTER_OR_UNANCHORED and part.start():
            yield Edit(part.start(), part.end(), _TIGHTER_OR_UNANCHORED[part[0]])
