"""A mutant as a difference between two syntax trees."""

import ast
from dataclasses import dataclass

from ..core.model import Location, Mutant
from ..core.sites import EXPRESSION_KINDS
from ..source.text import depth, parse

_DEEPEST = 60


@dataclass(frozen=True)
class Change:
    path: tuple[ast.AST, ...]
    """From the location's root down to the smallest expression or statement that holds the edit."""
    new: ast.AST
    """What stands in the place of the last of those."""
    mutated: ast.AST
    """The root, with the edit made."""

    @property
    def old(self) -> ast.AST:
        return self.path[-1]

    @property
    def parent(self) -> ast.AST | None:
        return self.path[-2] if len(self.path) > 1 else None


def tree_of(location: Location, text: str | None = None) -> ast.AST | None:
    """None for code that this Python cannot read, or that is too deep to put in a sentence."""
    text = location.text if text is None else text
    try:
        statement = parse(f"({text}\n)" if location.kind in EXPRESSION_KINDS else text.strip()).body[0]
    except (SyntaxError, ValueError, IndexError, RecursionError, MemoryError):
        return None
    if depth(statement) > _DEEPEST:
        return None
    return statement.value if isinstance(statement, ast.Expr) else statement


def change_of(location: Location, mutant: Mutant) -> Change | None:
    old, mutated = tree_of(location), tree_of(location, location.mutated(mutant))
    if old is None or mutated is None:
        return None
    path, new = [old], mutated
    while mutant.operator != "statement-deletion" and (pair := _only_difference(path[-1], new)):
        # `a.strip().lower()` and `a.strip()` differ in one child too, but the edit is the outer call.
        if mutant.operator == "dropped-call" and _is_dropped(path[-1], new):
            break
        if mutant.operator == "dropped-condition" and _is_shortened(path[-1], new):
            break
        path.append(pair[0])
        new = pair[1]
    return Change(tuple(path), new, mutated)


def _only_difference(old: ast.AST, new: ast.AST) -> tuple[ast.AST, ast.AST] | None:
    olds, news = list(ast.iter_child_nodes(old)), list(ast.iter_child_nodes(new))
    if type(old) is not type(new) or len(olds) != len(news):
        return None
    pairs = [(one, other) for one, other in zip(olds, news, strict=True) if ast.dump(one) != ast.dump(other)]
    is_part = len(pairs) == 1 and isinstance(pairs[0][0], ast.expr | ast.keyword | ast.comprehension)
    return pairs[0] if is_part else None


def _is_dropped(old: ast.AST, new: ast.AST) -> bool:
    if not isinstance(old, ast.Call):
        return False
    inputs = [*old.args[:1], *([old.func.value] if isinstance(old.func, ast.Attribute) else [])]
    return ast.dump(new) in map(ast.dump, inputs)


def _is_shortened(old: ast.AST, new: ast.AST) -> bool:
    return isinstance(old, ast.BoolOp) and ast.dump(new) in map(ast.dump, old.values)


def value_of(root: ast.AST) -> ast.expr | None:
    """The expression whose value is the statement's state."""
    if isinstance(root, ast.AugAssign):
        return ast.BinOp(root.target, root.op, root.value)
    if isinstance(root, ast.Assign | ast.AnnAssign | ast.Return | ast.Yield):
        return root.value
    return root.test if isinstance(root, ast.Assert) else root if isinstance(root, ast.expr) else None


def target_of(root: ast.AST | None) -> ast.expr | None:
    """What the statement assigns to."""
    if isinstance(root, ast.Assign):
        return root.targets[0]
    return root.target if isinstance(root, ast.AnnAssign | ast.AugAssign) else None


def callee(call: ast.Call) -> str:
    return call.func.attr if isinstance(call.func, ast.Attribute) else getattr(call.func, "id", "")
