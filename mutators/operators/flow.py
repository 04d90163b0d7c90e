"""Mistakes in conditions, in whole statements and in what leaves a function."""

from collections.abc import Iterable

import libcst as cst

from .base import Edit, Fragment, Operator

_NO_MANAGER = '__import__("contextlib").nullcontext()'
_EQUALITIES = (cst.Equal, cst.NotEqual, cst.Is, cst.IsNot, cst.In, cst.NotIn)


class NegatedCondition(Operator):
    """A condition the wrong way round."""

    name = "negated-condition"
    nodes = (cst.BaseExpression,)
    examples = (
        ("if a: return b", "if not a: return b"),
        ("return 1 if a < b else 2", "return 1 if not (a < b) else 2"),
    )

    def edits(self, node: cst.BaseExpression, fragment: Fragment) -> Iterable[Edit]:
        parent = fragment.parents.get(node)
        is_head = node is fragment.root and fragment.around.kind in ("if", "while", "guard")
        is_test = isinstance(parent, cst.IfExp | cst.CompIf | cst.Assert) and parent.test is node
        if (is_head or is_test) and not _negated_elsewhere(node):
            start = fragment.spans[node][0]
            space = " " if fragment.text[start - 1 : start].isalpha() else ""
            yield fragment.replace(node, f"{space}not {fragment.operand(node)}")


def _negated_elsewhere(node: cst.BaseExpression) -> bool:
    """The unary, constant and comparison operators already negate these."""
    if isinstance(node, cst.Comparison):
        return len(node.comparisons) == 1 and isinstance(node.comparisons[0].operator, _EQUALITIES)
    if isinstance(node, cst.UnaryOperation):
        return isinstance(node.operator, cst.Not)
    return isinstance(node, cst.Name) and node.value in ("True", "False")


class StatementDeletion(Operator):
    """A statement left out, a loop that never turns, or a block without its context manager."""

    name = "statement-deletion"
    nodes = (cst.BaseSmallStatement, cst.BaseExpression)
    examples = (("a.append(b)", "pass"), ("for b in a: pass", "for b in (): pass"))

    def edits(self, node: cst.CSTNode, fragment: Fragment) -> Iterable[Edit]:
        around = fragment.around
        if node is not fragment.root or around.is_last:
            return
        if around.kind == "for":
            yield fragment.replace(node, "()")
        elif around.kind == "with":
            yield fragment.replace(node, _NO_MANAGER)
        elif around.only_yield:
            # Deleting it would change what every call returns, also calls that never reach this line.
            yield fragment.replace(node, "None and (yield)")
        elif isinstance(node, cst.BaseSmallStatement):
            line_end = " \\\n" if around.is_followed else "\n"
            yield fragment.replace(node, "pass" + line_end * fragment.code(node).count("\n"))


class ReturnValue(Operator):
    """None in the place of the value that is returned, yielded, matched or given as a default."""

    name = "return-value"
    nodes = (cst.BaseExpression,)
    examples = (("return a + b", "return None"), ("yield a", "yield None"))

    def edits(self, node: cst.BaseExpression, fragment: Fragment) -> Iterable[Edit]:
        if node is fragment.root:
            is_literal = isinstance(node, cst.BaseNumber | cst.BaseString) or fragment.code(node) in ("True", "False")
            applies = fragment.around.kind in ("lambda", "match", "default") and not is_literal
        else:
            applies = isinstance(fragment.parents.get(node), cst.Return | cst.Yield)
        if applies:
            start = fragment.spans[node][0]
            yield fragment.replace(node, " None" if fragment.text[start - 1 : start].isalpha() else "None")


class BreakAndContinue(Operator):
    """`break` for `continue`, and the reverse."""

    name = "break-continue"
    nodes = (cst.Break, cst.Continue)
    examples = (("while a: break", "while a: continue"), ("while a: continue", "while a: break"))

    def edits(self, node: cst.Break | cst.Continue, fragment: Fragment) -> Iterable[Edit]:
        yield fragment.replace(node, "continue" if isinstance(node, cst.Break) else "break")


class ExceptionType(Operator):
    """Another type of exception raised."""

    name = "exception-type"
    nodes = (cst.Raise,)
    examples = (("raise KeyError(a)", "raise RuntimeError(a)"), ("raise RuntimeError", "raise ValueError"))

    def edits(self, node: cst.Raise, fragment: Fragment) -> Iterable[Edit]:
        if node.exc is None:
            yield fragment.replace(node, "raise RuntimeError")
            return
        raised = node.exc.func if isinstance(node.exc, cst.Call) else node.exc
        yield fragment.replace(raised, "ValueError" if fragment.code(raised) == "RuntimeError" else "RuntimeError")
