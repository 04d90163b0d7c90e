"""What a function's local variables lose: values that reach no output, and values that are written over."""

import ast
from collections import defaultdict
from collections.abc import Iterator

from ..core.sites import Function
from .edits import callee
from .flow import Flow, own_nodes

_Assignment = ast.Assign | ast.AnnAssign | ast.AugAssign
_Definition = tuple[ast.stmt, str]
_PURE = frozenset({"abs", "bool", "divmod", "float", "int", "len", "max", "min", "round", "str"})


def unused(flow: Flow) -> list[_Definition]:
    """Values that are read by nothing, or only to compute others of the kind: explicit information loss."""
    lost: set[_Definition] = {
        (statement, name)
        for statement, name in flow.replaces
        if isinstance(statement, _Assignment)
        and name not in flow.escaping
        and not _may_be_shared(statement, name, flow)
    }
    while kept := {definition for definition in lost if not _goes_only_to(lost, definition, flow)}:
        lost -= kept
    in_use = {name for statement, name in flow.replaces if (statement, name) not in lost}
    found = [
        (statement, name)
        for statement, name in lost
        if not name.startswith("_") and not (_is_placeholder(statement) and name in in_use)
    ]
    return sorted(found, key=lambda definition: (definition[0].lineno, definition[1]))


def _goes_only_to(lost: set[_Definition], definition: _Definition, flow: Flow) -> bool:
    readers = (reader for read, reader in flow.readers(definition[0]) if read.id == definition[1])
    return all(_only_computes(reader) and all((reader, name) in lost for name in _stored(reader)) for reader in readers)


def _only_computes(statement: ast.stmt) -> bool:
    def has_effect(node: ast.AST) -> bool:
        if isinstance(node, ast.Call):
            return not (isinstance(node.func, ast.Name) and callee(node) in _PURE)
        if isinstance(node, ast.Attribute | ast.Subscript):
            return isinstance(node.ctx, ast.Store)
        return isinstance(node, ast.Yield | ast.YieldFrom | ast.Await | ast.NamedExpr)

    return isinstance(statement, _Assignment) and not any(map(has_effect, own_nodes(statement)))


def _stored(statement: ast.stmt) -> Iterator[str]:
    targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]  # type: ignore[attr-defined]
    return (node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name))


def _may_be_shared(statement: ast.stmt, name: str, flow: Flow) -> bool:
    """`items += more` changes a list that others may hold, unless the variable began as a number or as text."""
    pending: list[ast.AST] = [statement] if isinstance(statement, ast.AugAssign) else []
    for definition in pending:
        if isinstance(definition, ast.AugAssign):
            pending += [one for one in flow.replaces[definition, name] if one not in pending]
            continue
        value = definition.value if isinstance(definition, ast.Assign | ast.AnnAssign) else None
        is_number = isinstance(value, ast.BinOp) and isinstance(value.op, ast.FloorDiv | ast.Mod)
        if not (is_number or isinstance(value, ast.Constant | ast.JoinedStr)):
            return True
    return False


def _is_placeholder(definition: ast.AST) -> bool:
    return isinstance(definition, ast.Assign | ast.AnnAssign) and isinstance(definition.value, ast.Constant)


def reused(function: Function, flow: Flow) -> dict[str, list[ast.stmt]]:
    """For each variable, the assignments that destroy an argument or a computed value in it."""
    defaulting = {
        (inner, name)
        for node in ast.walk(function)
        if isinstance(node, ast.If) and (name := _tested_for_absence(node.test))
        for inner in node.body
    }
    found: defaultdict[str, list[ast.stmt]] = defaultdict(list)
    for (statement, name), earlier in flow.replaces.items():
        is_plain = isinstance(statement, ast.Assign | ast.AnnAssign) and (statement, name) not in defaulting
        # A later definition gets here only round a loop, where each turn has its own value.
        before = [one for one in earlier if getattr(one, "lineno", 0) < statement.lineno or isinstance(one, ast.arg)]
        if is_plain and not name.startswith("_") and not all(map(_is_placeholder, before)):
            found[name].append(statement)
    return {name: sorted(statements, key=lambda one: one.lineno) for name, statements in found.items()}


def _tested_for_absence(test: ast.expr) -> str | None:
    match test:
        case ast.Compare(ast.Name(name), [ast.Is()], [ast.Constant(None)]) | ast.UnaryOp(ast.Not(), ast.Name(name)):
            return name
    return None
