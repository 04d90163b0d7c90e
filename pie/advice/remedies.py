"""What to do about a fault that infects and still passes.

Every remedy is a better input or a better assertion. None makes the code fail more readily, which can raise the
expected failure rate of an accepted program (Bertolino and Strigini, 1996, section V).
"""

import ast
import re

from ..core.model import Location, Witness
from ..core.sites import Function, Site
from .assertions import assertion, differing_field, raises
from .edits import Change, callee, target_of, tree_of, value_of
from .lossy import LOSES
from .module import Module, Sink
from .phrases import code
from .triggers import decides, trigger
from .variables import unused

_PRINTED = "<printed>"


def for_unchecked(witness: Witness) -> str:
    original, faulty = witness.original_output or "", witness.faulty_output or ""
    test, name = code(witness.case, 120), source_of(witness)
    if witness.function == _PRINTED:
        return f"In {test}, capture what is printed, with `capsys`, and compare all of it."
    if expecting := raises(original, faulty):
        return f"In {test}, call {name} under {expecting}."
    if faulty.startswith("raises ") or "nothing" in (original, faulty):
        return f"In {test}, assert on every result of {name}, and let no exception from it pass unseen."
    if argument := re.match(r"(\w+)=", original):  # a function that returns nothing shows its arguments
        owner = "obj" if argument[1] == "self" else argument[1]
        if check := assertion(owner, *(text.removeprefix(argument[0]) for text in (original, faulty))):
            return f"In {test}, check what {name} changes: {check}."
    elif check := assertion("result", original, faulty):
        return f"In {test}, check the result of {name}: {check}."
    field = differing_field(original, faulty)
    if field and field != "self":
        return f"In {test}, after {name}, assert on {code(field)}, with a value written out in the test."
    what = f"what {name} changes in its arguments" if argument else f"the whole result of {name}"
    return f"In {test}, compare {what} with a value written out in the test."


def source_of(witness: Witness) -> str:
    """What handed the test its different result."""
    function = witness.function or ""
    return "the printed output" if function == _PRINTED else code(function.replace("<locals>.", ""))


def for_masked(module: Module, location: Location, change: Change | None, operator: str, witness: Witness) -> str:
    site, root, test = module.site(location), tree_of(location), module.test_of(location)
    function = code(location.function.removesuffix(".__init__"))
    match location.kind:
        case "for":
            return f"Add {test} whose result depends on the item {code(witness.original)} of {code(location.text)}."
        case "if" | "while" | "guard":
            when = f" in which {trigger(change, operator)}, and" if change and _is_partial(change, operator) else ""
            return f"Add {test}{when} whose result depends on {_effect(site)}."
        case "default" if site and site.parameter:
            depending = f"a result that depends on its being {code(location.text)}"
            return f"Call {function} without {code(site.parameter)}, and assert on {depending}."
        case "raise" if site and _is_reachable(site):
            return f"Call {function} directly under `pytest.raises`, and check the exception's exact type and message."
        case "return" | "yield" if site and _is_reachable(site):
            check = assertion("result", witness.original, witness.faulty) if location.kind == "return" else None
            ending = f": {check} for the witness's input." if check else ", and assert on all that it gives."
            return f"Call {function} directly in a test, so that it reaches this line{ending}"
        case "with" if operator == "statement-deletion" or not change:
            return f"Add {test} whose result depends on what {code(f'with {location.text}')} sets up or cleans up."
        case "call" | "del" | "break" | "continue" if operator == "statement-deletion":
            return f"Add {test} that asserts on the effect of {code(location.text)}."
        case "assign" if site and (remedy := _for_assignment(module, location, site, change, witness)):
            return remedy
    if change and isinstance(change.parent, ast.Call) and change.old is not change.parent.func:
        return f"Add {test} whose result depends on the argument {code(change.old)} of {code(change.parent.func)}."
    edited = [node for node in change.path if isinstance(node, ast.Call)] if change else []
    part = target_of(root) or (edited[-1] if edited else root and value_of(root))
    return f"Add {test} whose result depends on {code(part or location.text)}."


def _for_assignment(
    module: Module, location: Location, site: Site, change: Change | None, witness: Witness
) -> str | None:
    test, target, flow = module.test_of(location), target_of(site.node), module.flow_at(site)
    is_text = witness.original[:1] in ("'", '"')  # then `%` fills in a template, and loses nothing
    if (sink := module.sink(location)) and not (is_text and isinstance(getattr(sink.operation, "op", 0), ast.Mod)):
        return _past(sink, test)
    if isinstance(target, ast.Name) and (entry := _entry(change)):
        return f"Add {test} whose result depends on the entry {code(entry)}. If none can, it is redundant."
    if isinstance(target, ast.Attribute) and ast.unparse(target.value) == "self" and not target.attr.startswith("_"):
        check = assertion(f"obj.{target.attr}", witness.original, witness.faulty)
        return f"In {test}, assert on the attribute {code(target.attr)}" + (f": {check}." if check else ".")
    if isinstance(target, ast.Name) and location.function == "<module>" and not target.id.startswith("_"):
        check = assertion(target.id, witness.original, witness.faulty)
        return f"Add a test whose result depends on {code(target)}" + (f", or pin it: {check}." if check else ".")
    if flow and (readers := flow.readers(site.statement)):
        edited = _edited_variable(change)
        name, statement = next((read for read in readers if read[0].id == edited), readers[0])
        dead = unused(flow)
        if name.id not in flow.escaping and all((one, _assigned(one)) in dead for _, one in readers):
            only = f"{code(name)} goes only to line {statement.lineno}, whose value reaches no output"
            return f"{only}, so no test can see it. Use that value, or remove both."
        use = code(ast.unparse(statement).split("\n")[0], 60)
        return f"Add {test} whose result depends on {code(name)} in {use} (line {name.lineno})."
    stored = [node for node in ast.walk(site.node) if isinstance(getattr(node, "ctx", None), ast.Store)]
    is_local = flow and all(
        isinstance(node, ast.Tuple) or (isinstance(node, ast.Name) and node.id not in flow.escaping) for node in stored
    )
    if target and is_local and not isinstance(site.node, ast.AugAssign):
        return f"Nothing reads this value of {code(target)}. Return it, so that a test can check it, or remove it."
    return None


def _assigned(statement: ast.stmt) -> str | None:
    return getattr(target_of(statement), "id", None)


def _edited_variable(change: Change | None) -> str | None:
    """In `a, b = x, y`, the one whose value holds the edit."""
    match change and change.path:
        case [ast.Assign([ast.Tuple(names)]), ast.Tuple(values), edited, *_] if len(names) == len(values):
            return next(
                (getattr(name, "id", None) for name, value in zip(names, values, strict=True) if value is edited), None
            )
    return None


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


def _past(sink: Sink, test: str) -> str:
    operation, operand = sink.operation, sink.operand
    where = f"{code(operation)} (line {getattr(operation, 'lineno', 0)}) {LOSES[sink.kind]}"
    when = f"a small change to {code(operand)} changes {code(operation)}"
    if isinstance(operation, ast.Call) and callee(operation) in ("min", "max") and len(operation.args) > 1:
        when = decides(operation, operand) if isinstance(operand, ast.expr) else when
    elif isinstance(operation, ast.Compare) and isinstance(operation.ops[0], ast.Lt | ast.LtE | ast.Gt | ast.GtE):
        when = f"{code(operation.left)} is at {code(operation.comparators[0])}, and one on each side of it"
    elif isinstance(operation, ast.BinOp) and sink.kind == "floor-division":
        when = f"{code(operation.left)} is a multiple of {code(operation.right)}, and one in which it is just below"
    return f"Add {test} in which {when}, and assert the exact result: {where}."
