"""Where the locations are in a syntax tree. The analysis and the instrumenter both find them here."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

STATEMENT_KINDS: dict[type[ast.stmt], str] = {
    ast.Assign: "assign",
    ast.AnnAssign: "assign",
    ast.AugAssign: "assign",
    ast.Return: "return",
    ast.Raise: "raise",
    ast.Delete: "del",
    ast.Assert: "assert",
    ast.Break: "break",
    ast.Continue: "continue",
}
EXPRESSION_KINDS = ("if", "while", "for", "with", "match", "guard", "default", "lambda")
KINDS = (*dict.fromkeys(STATEMENT_KINDS.values()), "call", "yield", "expression", *EXPRESSION_KINDS)

Function = ast.FunctionDef | ast.AsyncFunctionDef
Scope = Function | ast.ClassDef | ast.Lambda
Slot = tuple[Any, int | str]
"""Where a node hangs: a list and an index, or a parent and a field."""


@dataclass(frozen=True, slots=True)
class Site:
    """A location's place in the tree."""

    kind: str
    node: ast.stmt | ast.expr
    slot: Slot
    statement: ast.stmt
    statement_slot: Slot
    scopes: tuple[Scope, ...]
    """The definitions whose bodies hold it, outermost first."""
    parameter: str | None = None
    """For a default, its parameter. `statement` is then the function's definition."""


def sites(tree: ast.Module) -> Iterator[Site]:
    """Every location in the module, in a fixed order."""
    return _block(tree.body, ())


def outermost_functions(body: list[ast.stmt]) -> Iterator[Function]:
    pending = list(body)
    while pending:
        statement = pending.pop()
        if isinstance(statement, Function):
            yield statement
        else:
            pending += [inner for block in _blocks(statement) for inner in block]


def _block(body: list[ast.stmt], scopes: tuple[Scope, ...]) -> Iterator[Site]:
    # A stack, not recursion: a long chain of `elif`s nests as deep as it is long.
    pending = [(body, index) for index in reversed(range(len(body)))]
    while pending:
        block, index = here = pending.pop()
        statement = block[index]
        if isinstance(statement, Function) and any(_last_name(d) == "overload" for d in statement.decorator_list):
            continue
        if isinstance(statement, ast.If) and _last_name(statement.test) == "TYPE_CHECKING":
            blocks = [statement.orelse]
        else:
            for kind, slot, parameter in _parts(statement, here):
                site = Site(kind, fetch(slot), slot, statement, here, scopes, parameter)
                yield site
                yield from _lambdas(site.node, statement, here, scopes)
            blocks = _blocks(statement)
        if isinstance(statement, Function | ast.ClassDef):
            for decorator in statement.decorator_list:
                yield from _lambdas(decorator, statement, here, scopes)
            yield from _block(statement.body, (*scopes, statement))
        else:
            pending += [(inner, at) for inner in reversed(blocks) for at in reversed(range(len(inner)))]


def _parts(statement: ast.stmt, here: Slot) -> Iterator[tuple[str, Slot, str | None]]:
    match statement:
        case ast.AnnAssign(value=None) | ast.Expr(value=ast.Constant()):
            pass
        case ast.Expr(value=ast.Call() | ast.Await(value=ast.Call())):
            yield "call", here, None
        case ast.Expr(value=ast.Yield() | ast.YieldFrom()):
            yield "yield", here, None
        case ast.Expr():
            yield "expression", here, None
        case ast.If():
            yield "if", (statement, "test"), None
        case ast.While():
            yield "while", (statement, "test"), None
        case ast.For() | ast.AsyncFor():
            yield "for", (statement, "iter"), None
        case ast.With() | ast.AsyncWith():
            yield from (("with", (item, "context_expr"), None) for item in statement.items)
        case ast.Match():
            yield "match", (statement, "subject"), None
            yield from (("guard", (case, "guard"), None) for case in statement.cases if case.guard)
        case ast.FunctionDef(args=args) | ast.AsyncFunctionDef(args=args):
            positional = [*args.posonlyargs, *args.args]
            for index, parameter in enumerate(positional[len(positional) - len(args.defaults) :]):
                yield "default", (args.defaults, index), parameter.arg
            for index, parameter in enumerate(args.kwonlyargs):
                if args.kw_defaults[index]:
                    yield "default", (args.kw_defaults, index), parameter.arg
        case _ if type(statement) in STATEMENT_KINDS:
            yield STATEMENT_KINDS[type(statement)], here, None


def _blocks(statement: ast.stmt) -> list[list[ast.stmt]]:
    clauses = [*getattr(statement, "handlers", ()), *getattr(statement, "cases", ())]
    tails = [getattr(statement, name, []) for name in ("orelse", "finalbody")]
    return [getattr(statement, "body", []), *(clause.body for clause in clauses), *tails]


def _lambdas(root: ast.AST, statement: ast.stmt, here: Slot, scopes: tuple[Scope, ...]) -> Iterator[Site]:
    pending = [(root, scopes)]
    while pending:
        node, around = pending.pop()
        if isinstance(node, ast.Lambda):
            around = (*around, node)
            yield Site("lambda", node.body, (node, "body"), statement, here, around)
            pending.append((node.body, around))
        elif not isinstance(node, ast.JoinedStr):  # Python 3.11 gives no exact positions inside f-strings
            children = [child for child in ast.iter_child_nodes(node) if child is not getattr(node, "annotation", None)]
            pending += [(child, around) for child in reversed(children)]


def _last_name(node: ast.expr) -> str | None:
    return node.attr if isinstance(node, ast.Attribute) else getattr(node, "id", None)


def fetch(slot: Slot) -> Any:
    holder, key = slot
    return holder[key] if isinstance(key, int) else getattr(holder, key)


def put(slot: Slot, node: ast.AST) -> None:
    holder, key = slot
    if isinstance(key, int):
        holder[key] = node
    else:
        setattr(holder, key, node)
