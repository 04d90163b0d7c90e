"""Mistakes in variables, arguments and calls."""

from collections.abc import Iterable

import libcst as cst

from .base import Edit, Fragment, Operator

_SYMMETRIC = frozenset({"min", "max"})
_ALWAYS_CRASH = frozenset({"isinstance", "issubclass", "hasattr", "setattr", "super"})


def _callee(call: cst.Call) -> str | None:
    return call.func.value if isinstance(call.func, cst.Name) else None


class WrongVariable(Operator):
    """Another of the function's variables read in the place of the right one."""

    name = "wrong-variable"
    nodes = (cst.Name,)
    examples = (("return a * 2", "return b * 2"), ("return a - b", "return a - a"))

    def edits(self, node: cst.Name, fragment: Fragment) -> Iterable[Edit]:
        variables = fragment.around.variables
        parent = fragment.parents.get(node)
        # Another object is unlikely to have the same attribute or be callable, so those would only ever crash.
        if node.value not in variables or isinstance(parent, cst.Attribute | cst.Call):
            return
        beside = {other.value for other in fragment.spans if isinstance(other, cst.Name) and other in fragment.parents}
        others = sorted((name for name in variables if name != node.value), key=lambda name: name not in beside)
        if others:
            yield fragment.replace(node, others[0])


class SwappedArguments(Operator):
    """The first two positional arguments in each other's place."""

    name = "swapped-argument"
    nodes = (cst.Call,)
    examples = (("return divmod(a, b)", "return divmod(b, a)"),)

    def edits(self, node: cst.Call, fragment: Fragment) -> Iterable[Edit]:
        plain = [argument.value for argument in node.args if not argument.keyword and not argument.star]
        if len(plain) >= 2 and _callee(node) not in _SYMMETRIC | _ALWAYS_CRASH:
            (start, left_end), (right_start, end) = fragment.spans[plain[0]], fragment.spans[plain[1]]
            text = fragment.text
            yield Edit(start, end, text[right_start:end] + text[left_end:right_start] + text[start:left_end])


class DroppedArgument(Operator):
    """A keyword argument, or the last of several positional ones, left out."""

    name = "dropped-argument"
    nodes = (cst.Call,)
    examples = (("return round(a, b)", "return round(a)"), ("return sorted(a, key=b)", "return sorted(a)"))

    def edits(self, node: cst.Call, fragment: Fragment) -> Iterable[Edit]:
        if _callee(node) in _ALWAYS_CRASH:
            return
        positional = [argument for argument in node.args if not argument.keyword and argument.star != "**"]
        for index, argument in enumerate(node.args):
            if argument in positional and (argument is not positional[-1] or len(positional) < 2):
                continue
            start, end = fragment.spans[argument][0], fragment.spans[argument.value][1]
            if index:
                start = fragment.spans[node.args[index - 1].value][1]
            elif len(node.args) > 1:
                end = fragment.spans[node.args[1]][0]
            elif isinstance(argument.comma, cst.Comma):
                end = fragment.spans[argument.comma][1]
            yield Edit(start, end, "\n" * fragment.text.count("\n", start, end))


class DroppedCall(Operator):
    """A function or method not applied, so that its input is used as it is."""

    name = "dropped-call"
    nodes = (cst.Call,)
    examples = (("return abs(a)", "return a"), ("return a.strip()", "return a"))

    def edits(self, node: cst.Call, fragment: Fragment) -> Iterable[Edit]:
        if isinstance(fragment.parents.get(node), cst.Expr | cst.Raise | cst.Await) or _callee(node) in _ALWAYS_CRASH:
            return
        if isinstance(node.func, cst.Attribute) and fragment.code(node.func.value) not in ("self", "cls", "super()"):
            root: cst.BaseExpression = node.func.value
            while isinstance(root, cst.Attribute):
                root = root.value
            is_module = isinstance(root, cst.Name) and root.value not in (*fragment.around.variables, "self")
            if not is_module or not node.args:
                yield fragment.replace(node, fragment.operand(node.func.value))
                return
        if node.args and not node.args[0].star and not isinstance(node.args[0].value, cst.GeneratorExp):
            yield fragment.replace(node, fragment.operand(node.args[0].value))
