"""The data that would make a mutant infect, as a clause that completes "Add a test in which ..."."""

import ast
from collections.abc import Sequence
from itertools import pairwise

from .edits import Change, callee, target_of, value_of
from .phrases import code, contrast, listed

_SHORT = 50
_NO_VALUE = (ast.Slice, ast.GeneratorExp, ast.Starred, ast.Lambda)
_PAIRS = ((ast.Eq, ast.NotEq), (ast.Is, ast.IsNot), (ast.In, ast.NotIn), (ast.Lt, ast.GtE), (ast.Gt, ast.LtE))
_OPPOSITE: dict[type, type[ast.cmpop]] = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}
_RECEIVER = {
    "lower": "has upper-case letters",
    "casefold": "has upper-case letters",
    "upper": "has lower-case letters",
    "strip": "starts or ends with what is stripped",
    "lstrip": "starts with what is stripped",
    "rstrip": "ends with what is stripped",
}
_ARGUMENT = {
    "abs": "is negative",
    "sorted": "is out of order",
    "round": "needs rounding",
    "int": "has a fractional part, or is not a number",
    "float": "is not already a float",
    "str": "is not already a string",
    "bool": "is neither True nor False",
    "list": "is not already a list",
    "tuple": "is not already a tuple",
    "set": "has duplicates",
    "escape": "has characters that need escaping",
}


def trigger(change: Change, operator: str) -> str:
    """The condition is necessary. The rest of the statement may still swallow the difference."""
    own, guards = _own_condition(change, operator), _guards(change)
    if own and guards:
        return f"{own}, while {listed(guards)}"
    return own or listed(guards) or _differs(change)


def _own_condition(change: Change, operator: str) -> str | None:
    old, new, parent = change.old, change.new, change.parent
    match operator, old, new:
        case "comparison", ast.Compare(), ast.Compare():
            return _compared(old, new)
        case "constant", ast.Constant(value=int() | float()), ast.Constant() if boundary := _boundary(change):
            return boundary
        case "boolean", ast.BoolOp(values=[_, _]), _:
            return f"just one of {listed([code(value) for value in old.values])} is true"
        case "boolean", ast.BoolOp(values=operands), _:
            return f"some but not all of {listed([code(operand, 40) for operand in operands[:5]])} are true"
        case "constant-condition", ast.expr(), ast.Constant(value=truth):
            return holds(old, not truth)
        case "dropped-condition", ast.BoolOp(), _:
            return _decides_alone(old, new)
        case "dropped-alternative", ast.Tuple() | ast.List() | ast.Set(), ast.Tuple() | ast.List() | ast.Set():
            return _is_the_alternative(parent, _missing(old.elts, new.elts))
        case "regex", ast.Constant(), ast.Constant():
            return "the patterns {} and {} match differently".format(*contrast(repr(old.value), repr(new.value)))
        case "arithmetic" | "augmented-assignment", ast.BinOp(op=ast.Add() | ast.Sub()), _:
            return _is_not_zero(old.right, change)
        case "augmented-assignment", ast.AugAssign(), ast.Assign():
            return f"{code(old.target)} already holds something when this line runs"
        case "augmented-assignment", ast.AugAssign(op=ast.Add() | ast.Sub()), _:
            return _is_not_zero(old.value, change)
        case "unary", ast.UnaryOp(op=ast.USub()), _:
            return _is_not_zero(old.operand, change)
        case "dropped-call", ast.Call(), _:
            return acts(old, new)
        case "dropped-argument", ast.Call(), ast.Call():
            kept = {ast.dump(one) for one in (*new.args, *new.keywords)}
            dropped = next((one for one in (*old.args, *old.keywords) if ast.dump(one) not in kept), None)
            if dropped and callee(old) in ("min", "max") and isinstance(dropped, ast.expr):
                return decides(old, dropped)
            if isinstance(dropped, ast.Starred) or (isinstance(dropped, ast.keyword) and not dropped.arg):
                return f"{code(dropped.value)} is not empty"
            value = dropped.value if isinstance(dropped, ast.keyword) else dropped
            if isinstance(value, ast.Name) or (isinstance(value, ast.Attribute) and value.attr.islower()):
                return f"{code(value)} is not what {code(old.func)} would take by default"
            return f"the argument {code(dropped)} changes what {code(old.func)} does" if dropped else None
        case "string", ast.Constant(), _ if isinstance(parent, ast.Call) and parent.args[:1] == [old]:
            return _found(parent)
        case "string", ast.Constant(), _ if subject := _compared_with(change):
            return code(f"{ast.unparse(subject)} == {ast.unparse(old)}")
        case "statement-deletion", _, _:
            return _has_effect(old)
        case "wrong-variable", _, _ if parent and (isinstance(parent, ast.BoolOp) or len(ast.unparse(parent)) > _SHORT):
            return f"{code(old)} differs from {code(new)}"
    return None if isinstance(old, ast.Compare | ast.UnaryOp) and _guards(change) else _differs(change)


def _is_not_zero(operand: ast.expr, change: Change) -> str:
    """A constant never is 0 here, so the difference was lost further out in the statement."""
    return f"{code(operand)} is not 0" if _has_variable(operand) else _differs(change, is_whole=True)


def _missing(old: Sequence[ast.expr], new: Sequence[ast.AST]) -> ast.expr:
    return next((one for one, other in zip(old, new, strict=False) if ast.dump(one) != ast.dump(other)), old[-1])


def _decides_alone(old: ast.BoolOp, new: ast.AST) -> str:
    dropped = _missing(old.values, new.values if len(old.values) > 2 and isinstance(new, ast.BoolOp) else [new])
    is_and = isinstance(old.op, ast.And)
    others = [holds(one, is_and) for one in old.values if one is not dropped and _has_variable(one)]
    return listed([*([holds(dropped, not is_and)] if _has_variable(dropped) else []), *others[:3]]) or code(old)


def _is_the_alternative(test: ast.AST | None, value: ast.expr) -> str | None:
    match test:
        case ast.Compare():
            return code(ast.Compare(test.left, [ast.Eq()], [value]))
        case ast.Call():
            return f"{code(ast.Call(test.func, [value if _is_choice(one) else one for one in test.args], []))} is true"
    return None


def _is_choice(node: ast.expr) -> bool:
    return isinstance(node, ast.Tuple | ast.List | ast.Set)


def _differs(change: Change, is_whole: bool = False) -> str:
    """The smallest enclosing expression that has a variable in it, with and without the edit.

    Where a call encloses that, it is the call, which may ignore what differs. With `is_whole`, it is the largest.
    """
    old, new = change.old, change.new
    olds = [node for node in change.path if isinstance(node, ast.expr) and not isinstance(node, _NO_VALUE)]
    telling = [node for node in olds if not isinstance(node, ast.Name) and _has_variable(node)]
    # Not the root: a call statement's state is what it passes.
    calls: list[ast.expr] = [node for node in change.path[1:] if isinstance(node, ast.Call)]
    telling = telling[:1] if is_whole else calls[:1] or telling
    if telling and telling[-1] is not old:
        old, new = telling[-1], _counterpart(change, telling[-1])
    if isinstance(old, ast.stmt):
        old, new = value_of(old) or old, value_of(new) or new
    return " differs from ".join(contrast(ast.unparse(old), ast.unparse(new)))


def _has_variable(node: ast.AST) -> bool:
    return any(isinstance(inner, ast.Name) for inner in ast.walk(node))


def _counterpart(change: Change, node: ast.AST) -> ast.AST:
    found = change.mutated
    for parent, child in pairwise(change.path[: change.path.index(node) + 1]):
        found = list(ast.iter_child_nodes(found))[list(ast.iter_child_nodes(parent)).index(child)]
    return found


def _compared(old: ast.Compare, new: ast.Compare) -> str | None:
    operands = [old.left, *old.comparators]
    for index, ops in enumerate(zip(old.ops, new.ops, strict=False)):
        kinds = set(map(type, ops))
        left, right = operands[index : index + 2]
        if kinds in ({ast.Lt, ast.LtE}, {ast.Gt, ast.GtE}):
            return code(ast.Compare(left, [ast.Eq()], [right]))
        if kinds in ({ast.Lt, ast.Gt}, {ast.LtE, ast.GtE}):
            return code(ast.Compare(left, [ast.NotEq()], [right]))
    return None


def _compared_with(change: Change) -> ast.expr | None:
    """The other side, where the edited constant is compared with it or is one of the choices after `in`."""
    *above, side = change.path
    if above and isinstance(above[-1], ast.Tuple | ast.List | ast.Set):
        side = above.pop()
        if not (above and isinstance(above[-1], ast.Compare) and isinstance(above[-1].ops[0], ast.In | ast.NotIn)):
            return None
    elif not (above and isinstance(above[-1], ast.Compare)) or isinstance(above[-1].ops[0], ast.In | ast.NotIn):
        return None
    operands = [above[-1].left, *above[-1].comparators]
    return operands[1] if side is operands[0] else operands[operands.index(side) - 1]  # type: ignore[arg-type]


def _boundary(change: Change) -> str | None:
    """Raising c in `x >= c` or `x < c` shows at c itself; in `x > c` or `x <= c`, just above it."""
    subject, compare = _compared_with(change), change.parent
    if subject is None:
        return None
    name, old, new = ast.unparse(subject), ast.unparse(change.old), ast.unparse(change.new)
    if isinstance(compare, ast.Compare):
        is_left = change.old is compare.left
        op = compare.ops[0 if is_left else compare.comparators.index(change.old)]  # type: ignore[arg-type]
        if isinstance(op, (ast.Lt, ast.GtE) if is_left else (ast.Gt, ast.LtE)):
            return code(f"{name} == {new}" if old.isdigit() else f"{old} < {name} <= {new}")
    return code(f"{name} == {old}")


def _has_effect(statement: ast.AST) -> str:
    target, value = target_of(statement), value_of(statement)
    if isinstance(statement, ast.AugAssign) and isinstance(statement.op, ast.Add | ast.Sub):
        return f"{code(statement.value)} is not 0 or empty"
    if target and isinstance(value, ast.Call) and ast.unparse(target) in map(ast.unparse, ast.walk(value)):
        return acts(value, target)
    if target and value:
        return f"{code(target)} does not already equal {code(value)} before this line"
    return f"{code(value)} is not empty or None" if value else "this statement has an effect"


def acts(call: ast.Call, subject: ast.AST) -> str:
    """When the call gives something other than `subject`, which is one of its inputs."""
    name = callee(call)
    if name in ("min", "max") and len(call.args) > 1:
        return decides(call, next((one for one in call.args if ast.dump(one) != ast.dump(subject)), call.args[1]))
    if isinstance(call.func, ast.Attribute) and name in _RECEIVER:
        return f"{code(call.func.value)} {_RECEIVER[name]}"
    if name in _ARGUMENT and call.args:
        return f"{code(call.args[0])} {_ARGUMENT[name]}"
    if found := _found(call):
        return f"{found} that the substitution alters" if name in ("sub", "subn") else found
    return f"the call of {code(call.func if isinstance(call.func, ast.Name) else name)} changes {code(subject)}"


def decides(call: ast.Call, argument: ast.expr) -> str:
    """When this argument of `min` or `max` is the one that is chosen."""
    others = [one for one in call.args if one is not argument]
    op = ast.Gt() if callee(call) == "max" else ast.Lt()
    return listed([code(ast.Compare(argument, [op], [other])) for other in others])


def _found(call: ast.Call) -> str | None:
    """When a search for the call's first argument succeeds."""
    if not isinstance(call.func, ast.Attribute) or not call.args:
        return None
    name, receiver, first = call.func.attr, call.func.value, call.args[0]
    if ast.unparse(receiver) == "re" and len(call.args) > (place := 2 if name in ("sub", "subn") else 1):
        return f"{code(call.args[place])} has a match for {code(first)}"
    if name in ("startswith", "endswith"):
        return f"{code(receiver)} {name.removesuffix('with')} with {code(first)}"
    if name in ("replace", "split", "rsplit", "partition", "rpartition", "find", "rfind", "count", "get", "pop"):
        return f"{code(receiver)} contains {code(first)}"
    return None


def _guards(change: Change) -> list[str]:
    """What the rest of the statement must be for the edited part to count."""
    guards = []
    for parent, child in pairwise(change.path):
        if isinstance(parent, ast.BoolOp):
            others = parent.values if _is_test(child) else parent.values[: parent.values.index(child)]  # type: ignore[arg-type]
            guards += [
                holds(other, isinstance(parent.op, ast.And))
                for other in others
                if other is not child and _has_variable(other)
            ]
        elif isinstance(parent, ast.IfExp) and child is not parent.test:
            guards.append(holds(parent.test, child is parent.body))
    return guards[:3]


def holds(test: ast.expr, truth: bool) -> str:
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        return holds(test.operand, not truth)
    if not truth and isinstance(test, ast.Compare) and len(test.ops) == 1:
        return code(ast.Compare(test.left, [_OPPOSITE[type(test.ops[0])]()], test.comparators))
    return code(test) if truth and isinstance(test, ast.Compare) else f"{code(test)} is {'true' if truth else 'false'}"


def _is_test(node: ast.AST) -> bool:
    return isinstance(node, ast.Compare | ast.BoolOp | ast.UnaryOp | ast.Call)
