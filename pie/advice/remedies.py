"""What to do about a fault that infects and still passes.

Every remedy is a better input or a better assertion. None makes the code fail more readily, which can raise the
expected failure rate of an accepted program (Bertolino and Strigini, 1996, section V).
"""

import ast
import re

from ..model import Location, Witness
from ..runtime.sites import Function, Site
from .assertions import assertion, raises
from .edits import Change, callee, target_of, tree_of
from .lossy import LOSES
from .module import Module, Sink
from .phrases import code
from .triggers import decides, trigger


def for_unchecked(witness: Witness) -> str:
    function, original, faulty = witness.function or "", witness.original_output or "", witness.faulty_output or ""
    test, name = code(witness.case, 120), code(function)
    if expecting := raises(original, faulty):
        return f"In {test}, call {name} under {expecting}."
    if faulty.startswith("raises ") or "nothing" in (original, faulty):
        return f"In {test}, assert on every result of {name}, and let no exception from it pass unseen."
    if argument := re.match(r"(\w+)=", original):  # a function that returns nothing shows its arguments
        owner = "obj" if argument[1] == "self" else argument[1]
        check = assertion(owner, *(text.removeprefix(argument[0]) for text in (original, faulty)))
        return f"In {test}, check what {name} changes" + (f": {check}." if check else " in its arguments.")
    if check := assertion("result", original, faulty):
        return f"In {test}, check the result of {name}: {check}."
    return f"In {test}, assert on the part of the result of {name} that differs, with a value written out in the test."


def for_masked(module: Module, location: Location, change: Change | None, operator: str, witness: Witness) -> str:
    site, root = module.site(location), tree_of(location)
    function = code(location.function)
    if location.kind == "for":
        return f"Add a test whose result depends on the item {code(witness.original)} of {code(location.text)}."
    if location.kind in ("if", "while", "guard"):
        when = f" in which {trigger(change, operator)}, and" if change and _is_partial(change, operator) else ""
        return f"Add a test of {function}{when} whose result depends on {_effect(site)}."
    if location.kind == "default" and site:
        called, parameter = code(location.function.removesuffix(".__init__")), code(site.parameter or "")
        return f"Call {called} without {parameter}, and assert on a result that depends on its being {code(location.text)}."
    if location.kind == "raise":
        return f"Call {function} directly under `pytest.raises`, and check the exception's exact type and message."
    if location.kind in ("return", "yield") and site and _is_reachable(site):
        check = assertion("result", witness.original, witness.faulty) if location.kind == "return" else None
        ending = f": {check} for the witness's input." if check else ", and assert on all that it gives."
        return f"Call {function} directly in a test, so that it reaches this line{ending}"
    if sink := module.sink(location):
        return _past(sink, function)
    if entry := _entry(change):
        return f"Add a test whose result depends on the entry {code(entry)}. If none can, it is redundant."
    target = target_of(root)
    if isinstance(target, ast.Attribute | ast.Subscript):
        check = assertion(re.sub(r"^self\b", "obj", ast.unparse(target)), witness.original, witness.faulty)
        check = check if isinstance(target, ast.Attribute) and not target.attr.startswith("_") else None
        return f"After calling {function}, assert on {code(target)} or on what uses it" + (
            f": {check}." if check else "."
        )
    if target and site and (flow := module.flow_at(site)):
        if readers := flow.readers(site.statement):
            name, statement = readers[0]
            use = code(ast.unparse(statement).split("\n")[0])
            return f"Add a test of {function} whose result depends on {code(name)} in {use} (line {name.lineno})."
        if isinstance(target, ast.Name) and target.id not in flow.escaping:
            return f"Nothing reads this value of {code(target)}. Return it so that a test can check it, or remove it."
    if location.function == "<module>" and isinstance(target, ast.Name) and not target.id.startswith("_"):
        check = assertion(target.id, witness.original, witness.faulty)
        return f"Add a test whose result depends on {code(target)}" + (f", or pin it: {check}." if check else ".")
    part = target or (change.old if change and not isinstance(change.old, ast.Constant | ast.Name) else root)
    subject = code(part or location.text)
    return f"Add a test whose result depends on {subject}, and assert on that result."


def _is_partial(change: Change, operator: str) -> bool:
    """Whether the mutant decides differently for some data only."""
    match change.path[0]:
        case ast.Compare(ops=[ast.Eq() | ast.NotEq() | ast.Is() | ast.IsNot() | ast.In() | ast.NotIn()]):
            return operator not in ("comparison", "negated-condition")
    return operator != "negated-condition" and not (operator == "unary" and len(change.path) == 1)


def _effect(site: Site | None) -> str:
    if site and isinstance(site.statement, ast.If | ast.While):
        first = site.statement.body[0]
        text = ast.unparse(first).split("\n")[0]
        return f"whether {code(text, 50)} (line {first.lineno}) runs"
    return "which way this condition goes"


def _is_reachable(site: Site) -> bool:
    """Whether a test can call the function, which it cannot if that is defined inside another."""
    return sum(isinstance(scope, Function | ast.Lambda) for scope in site.scopes) == 1


def _entry(change: Change | None) -> ast.AST | None:
    """The row of a table that holds the edit."""
    path = change.path if change else ()
    if len(path) < 3 or not isinstance(path[0], ast.stmt):
        return None
    table, row = path[1], path[2]
    if isinstance(table, ast.Dict):
        return next((key for key, value in zip(table.keys, table.values, strict=True) if row in (key, value)), None)
    return row if isinstance(table, ast.List | ast.Tuple | ast.Set) else None


def _past(sink: Sink, function: str) -> str:
    operation, operand = sink.operation, sink.operand
    where = f"{code(operation)} (line {getattr(operation, 'lineno', 0)}) {LOSES[sink.kind]}"
    when = f"a small change to {code(operand)} changes that"
    if isinstance(operation, ast.Call) and callee(operation) in ("min", "max") and len(operation.args) > 1:
        when = decides(operation, operand) if isinstance(operand, ast.expr) else when
    elif isinstance(operation, ast.Compare) and isinstance(operation.ops[0], ast.Lt | ast.LtE | ast.Gt | ast.GtE):
        when = f"{code(operation.left)} is at {code(operation.comparators[0])}, and one on each side of it"
    elif isinstance(operation, ast.BinOp) and sink.kind == "floor-division":
        when = f"{code(operation.left)} is a multiple of {code(operation.right)}, and one in which it is just below"
    return f"Add a test of {function} in which {when}, and assert the exact result: {where}."
