"""Rewrites a test module so that it tells the recorder of each call, operation and definition.

The hooks give back the very object unless it is the project's, so the rest of a test runs as it always does.
"""

import ast
from dataclasses import dataclass
from typing import Any

HOOK = "_pie_recorder"
OPERATORS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "**"},
    **{ast.BitOr: "|", ast.BitAnd: "&", ast.BitXor: "^", ast.Eq: "==", ast.NotEq: "!=", ast.In: "in"},
    **{ast.NotIn: "not in", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="},
}
_Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


@dataclass(frozen=True)
class Definition:
    """A function, class or lambda of the tests, which a written test may copy."""

    text: str
    name: str | None
    acts: bool
    """It is decorated inside a test, which may register it somewhere."""


class Rewriter(ast.NodeTransformer):
    def __init__(self, definitions: list[Definition]) -> None:
        self._definitions = definitions
        self._scopes: list[ast.AST] = []

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.pattern | ast.arg):  # only a dotted name may stand in a pattern
            return node
        return self._definition(node) if isinstance(node, _Definition) else super().visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.value = node.value and self.visit(node.value)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        node.func = _hook("calling", node.func, node.func)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        self.generic_visit(node)
        if not node.attr.startswith("_"):
            node.value = _hook("using", node.value, node.value)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        node.value = _hook("using", node.value, node.value)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        sign = OPERATORS.get(type(node.op))
        return _hook("operate", node, ast.Constant(sign), node.left, node.right) if sign else node

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        sign = OPERATORS.get(type(node.ops[0])) if len(node.ops) == 1 else None
        return _hook("operate", node, ast.Constant(sign), node.left, node.comparators[0]) if sign else node

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        number = self._keep(Definition(f"({ast.unparse(node)})", None, False))
        return _hook("defined", node, self.generic_visit(node), number)

    def _definition(self, node: _Definition) -> ast.AST | list[ast.AST]:
        is_method = bool(self._scopes) and isinstance(self._scopes[-1], ast.ClassDef)
        is_helper = not is_method and not node.name.lower().startswith("test_")
        acts = is_helper and bool(self._scopes and node.decorator_list)
        number = self._keep(Definition(ast.unparse(node), node.name, acts)) if is_helper else None
        if not acts:
            node.decorator_list = [self.visit(one) for one in node.decorator_list]
        self._scopes.append(node)
        node.body = self.generic_visit(ast.Module(node.body, [])).body  # type: ignore[attr-defined]
        self._scopes.pop()
        if number is None:
            return node
        told = ast.Expr(_hook("defined", node, ast.Name(node.name, ast.Load()), number))
        return [node, ast.copy_location(told, node)]

    def _keep(self, definition: Definition) -> ast.expr:
        self._definitions.append(definition)
        return ast.Constant(len(self._definitions) - 1)


def _hook(name: str, place: ast.AST, *arguments: Any) -> ast.expr:
    call = ast.Call(ast.Attribute(ast.Name(HOOK, ast.Load()), name, ast.Load()), list(arguments), [])
    return ast.copy_location(call, place)
