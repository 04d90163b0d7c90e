"""Rewriting a syntax tree so that it holds a mutant and reports to the probe.

The probe is reached through one built-in name. No local, global or class attribute is added, line numbers stay,
and every operand is still evaluated once, in order, in its own frame.
"""

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

from ..core.sites import Site, fetch, put, sites
from .protocol import Patch

PROBE = "__pie__"
MARK = "__pie_ran__"
_MOST_INPUTS = 6


@contextmanager
def patched(site: Site, patch: Patch) -> Iterator[None]:
    """The tree that holds the site has the patch for as long as this lasts."""
    nodes: list[ast.AST] = []
    lists: list[list[Any]] = []
    for holder in (*site.scopes[-1:], site.statement, site.slot[0], site.statement_slot[0], *ast.walk(site.node)):
        if isinstance(holder, list):
            lists.append(holder)
        else:
            nodes.append(holder)
            lists += [value for value in vars(holder).values() if isinstance(value, list)]
    fields = [(node, dict(vars(node))) for node in nodes]
    items = [(holder, list(holder)) for holder in lists]
    try:
        node, rewriter = site.node, _Rewriter(site)
        if patch["mutated"] is not None:
            put(site.slot, node := _parsed(patch["mutated"], site))
        if patch["probe"] != "none":
            rewriter.record(node, with_inputs=patch["probe"] == "inputs")
        if patch["mutated"] is not None:
            rewriter.keep_closure()
        if patch["probe"] != "none":
            rewriter.bracket()
        yield
    finally:
        for part, values in fields:
            vars(part).update(values)
        for holder, old in items:
            holder[:] = old


def mark(tree: ast.Module, first: int) -> None:
    """Makes each location say that it ran, under the numbers from `first`."""
    for number, site in enumerate(list(sites(tree)), first):
        _Rewriter(site).mark(number)


def _parsed(text: str, site: Site) -> ast.stmt | ast.expr:
    padding = "\n" * (site.node.lineno - 1)
    if isinstance(site.node, ast.stmt):
        return ast.parse(padding + text.rstrip(" \\\n")).body[0]
    return ast.parse(f"{padding}({text}\n)", mode="eval").body


class _Rewriter:
    def __init__(self, site: Site) -> None:
        self.site = site
        node = site.node
        self.place = {"lineno": node.lineno, "end_lineno": node.lineno, "col_offset": 0, "end_col_offset": 0}

    def new(self, cls: Any, **fields: Any) -> Any:
        return cls(**fields, **self.place)

    def constant(self, value: object) -> ast.expr:
        return self.new(ast.Constant, value=value)  # type: ignore[no-any-return]

    def name(self, name: str) -> Any:
        return self.new(ast.Name, id=name, ctx=ast.Load())

    def call(self, method: str, *args: ast.expr) -> Any:
        function = self.new(ast.Attribute, value=self.name(PROBE), attr=method, ctx=ast.Load())
        return self.new(ast.Call, func=function, args=list(args), keywords=[])

    def tell(self, method: str, *args: ast.expr) -> Any:
        return self.new(ast.Expr, value=self.call(method, *args))

    def block(self, *body: ast.stmt, test: ast.expr | None = None) -> Any:
        return self.new(ast.If, test=test or self.constant(1), body=list(body), orelse=[])

    def attempt(self, statement: ast.stmt, *otherwise: ast.stmt) -> Any:
        handler = self.new(ast.ExceptHandler, type=None, name=None, body=list(otherwise))
        return self.new(ast.Try, body=[statement], handlers=[handler], orelse=[], finalbody=[])

    def mark(self, number: int) -> None:
        ran = self.new(ast.Call, func=self.name(MARK), args=[self.constant(number)], keywords=[])
        node = fetch(self.site.slot)
        if isinstance(node, ast.stmt):
            put(self.site.slot, self.block(self.new(ast.Expr, value=ran), node))
        else:
            put(self.site.slot, self.new(ast.BoolOp, op=ast.Or(), values=[ran, node]))

    def keep_closure(self) -> None:
        """A live function's code can be swapped only for code with the same free variables."""
        nodes = ast.walk(self.site.node)
        names = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
        mention = self.new(ast.Tuple, elts=[self.name(name) for name in sorted(names)], ctx=ast.Load())
        node, never = fetch(self.site.slot), self.constant(0)
        if isinstance(node, ast.stmt):
            put(self.site.slot, self.block(node, self.block(self.new(ast.Expr, value=mention), test=never)))
        else:
            put(self.site.slot, self.new(ast.IfExp, test=never, body=mention, orelse=node))

    def record(self, node: ast.stmt | ast.expr, with_inputs: bool) -> None:
        site = self.site
        reads = self.inputs() if with_inputs and site.kind not in ("default", "lambda") else []
        put(site.slot, self.statement(node) if isinstance(node, ast.stmt) else self.expression(node))
        if site.kind not in ("default", "lambda"):
            span = self.constant(min(site.node.lineno, site.statement.lineno)), self.constant(site.node.end_lineno)
            reraise = self.new(ast.Raise, exc=None, cause=None)
            watched = self.attempt(fetch(site.statement_slot), self.tell("raised", *span), reraise)
            put(site.statement_slot, self.block(*reads, watched))

    def bracket(self) -> None:
        """Tells the probe when the function around a loop starts and ends. Between the two, it hands nothing back."""
        function = self.site.scopes[-1] if self.site.scopes else None
        if not isinstance(function, ast.FunctionDef) or not _is_in_loop(self.site.node.lineno, function):
            return
        if not any(isinstance(node, ast.Yield | ast.YieldFrom) for node in ast.walk(function)):
            at = int(ast.get_docstring(function, clean=False) is not None)
            watched = self.new(ast.Try, body=function.body[at:], handlers=[], orelse=[], finalbody=[self.tell("leave")])
            function.body = [*function.body[:at], self.tell("enter"), watched]

    def inputs(self) -> list[ast.stmt]:
        """Statements that show the probe the variables which the location reads."""
        paths: dict[tuple[str, ...], None] = {}
        pending: list[ast.AST] = [self.site.node]
        while pending:
            node = pending.pop()
            if path := _path(node):
                if isinstance(node.ctx, ast.Load) or isinstance(self.site.node, ast.AugAssign):  # type: ignore[attr-defined]
                    paths[path] = None
            elif isinstance(node, ast.Call):
                receiver = node.func.value if isinstance(node.func, ast.Attribute) else None
                pending += reversed([*filter(None, [receiver]), *node.args, *node.keywords])
            elif not isinstance(node, ast.Lambda):
                pending += reversed(list(ast.iter_child_nodes(node)))
        shown = [
            self.attempt(self.tell("input", self.constant(self.mangled(path)), self.name(path[0])), self.new(ast.Pass))
            for path in list(paths)[:_MOST_INPUTS]
        ]
        return [self.block(*shown, test=self.call("wants_inputs"))] if shown else []

    def mangled(self, path: tuple[str, ...]) -> tuple[str, ...]:
        owner = next((scope.name for scope in reversed(self.site.scopes) if isinstance(scope, ast.ClassDef)), "")
        prefix = f"_{owner.lstrip('_')}" if owner.lstrip("_") else ""
        return path[0], *(prefix + name if name[:2] == "__" != name[-2:] else name for name in path[1:])

    def expression(self, node: ast.expr) -> Any:
        kind = self.site.kind
        if kind in ("if", "while", "guard"):
            return self.decision(node)
        if kind == "for":
            loop: Any = self.site.statement
            names = [part for part in ast.walk(loop.target) if isinstance(part, ast.Name)]
            bound = [self.tell("note", self.name(name.id)) for name in names if isinstance(name.ctx, ast.Store)]
            # The old list stays in the tree, because other sites hang in it.
            loop.body = [*bound, self.new(ast.If, test=self.constant(1), body=loop.body, orelse=[])]
            return self.call("loop", node, self.constant(isinstance(loop, ast.AsyncFor)))
        if kind == "with":
            passes = isinstance(node, ast.Call) and self.arguments(node)
            return (
                node
                if passes
                else self.call("manager", node if isinstance(node, ast.Call) else self.call("note", node))
            )
        return self.value(node)

    def decision(self, test: ast.expr) -> Any:
        return self.call(
            "branch", self.new(ast.IfExp, test=test, body=self.constant(True), orelse=self.constant(False))
        )

    def value(self, node: ast.expr) -> Any:
        self.lazy(node)
        if isinstance(node, ast.Yield) and node.value:
            node.value = self.call("note", node.value)
        return self.call("value", node)

    def lazy(self, node: ast.expr) -> None:
        """A generator expression's state is what it goes on to produce."""
        if isinstance(node, ast.GeneratorExp) and isinstance(node.elt, ast.Starred):  # from Python 3.15
            node.elt.value = self.call("note", node.elt.value)
        elif isinstance(node, ast.GeneratorExp):
            node.elt = self.call("note", node.elt)

    def arguments(self, call: ast.Call) -> bool:
        """Probes what a call is made on and what it is passed; says whether it is passed anything."""
        if isinstance(call.func, ast.Attribute):
            if not (isinstance(call.func.value, ast.Call) and _path(call.func.value.func) == ("super",)):
                call.func.value = self.call("receiver", call.func.value)
        else:
            call.func = self.call("receiver", call.func)
        slots: list[Any] = [
            (arg, "value") if isinstance(arg, ast.Starred) else (call.args, at) for at, arg in enumerate(call.args)
        ]
        slots += [(keyword, "value") for keyword in call.keywords]
        # `*args` is often empty, so it is perturbed only where there is nothing else.
        named = [slot for slot in slots if isinstance(slot[0], list) or getattr(slot[0], "arg", None)] or slots
        for slot in slots:
            self.lazy(fetch(slot))
            turn = self.constant(named.index(slot) if slot in named else -1)
            put(slot, self.call("argument", fetch(slot), turn, self.constant(len(named))))
        return bool(slots)

    def skippable(self, node: ast.stmt, label: str) -> Any:
        return self.block(node, test=self.call("step", self.constant(label)))

    def keys(self, target: ast.expr) -> None:
        if isinstance(target, ast.Tuple | ast.List):
            for element in target.elts:
                self.keys(element)
        elif isinstance(target, ast.Subscript):
            target.slice = self.key(target.slice)

    def key(self, key: ast.expr) -> Any:
        if isinstance(key, ast.Slice):
            for field in ("lower", "upper", "step"):
                setattr(key, field, self.call("note", getattr(key, field) or self.constant(None)))
            return key
        if isinstance(key, ast.Tuple) and any(isinstance(element, ast.Slice) for element in key.elts):
            key.elts = [self.key(element) for element in key.elts]
            return key
        return self.call("note", key)

    def statement(self, node: ast.stmt) -> Any:
        match node:
            case ast.Assign() | ast.AnnAssign():
                assert node.value
                node.value = self.value(node.value)
                for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                    self.keys(target)
            case ast.AugAssign(target=ast.Name(id=name)):
                store = self.new(ast.Assign, targets=[copy(node.target)], value=self.call("value", self.name(name)))
                return self.block(node, store)
            case ast.AugAssign(target=ast.Attribute() | ast.Subscript() as target):
                target.value = self.call("target", target.value)
            case ast.Return(value=ast.expr() as value):
                node.value = self.value(value)
            case ast.Raise(exc=ast.expr() as error):
                node.exc = self.call("error", error)
            case ast.Raise():
                return self.block(self.tell("reraise"), node)
            case ast.Assert():
                node.test = self.decision(node.test)
            case ast.Delete():
                for target in node.targets:
                    self.keys(target)
                return self.skippable(node, "del")
            case ast.Expr(value=ast.Yield(value=ast.expr() as value) as yielded):
                yielded.value = self.value(value)
            case ast.Expr(
                value=(ast.Call() as call) | ast.Await(ast.Call() as call) | ast.YieldFrom(ast.Call() as call)
            ):
                return node if self.arguments(call) else self.skippable(node, "called")
            case ast.Expr(value=ast.YieldFrom() as yielded):
                yielded.value = self.call("loop", self.call("note", yielded.value), self.constant(False))
            case ast.Pass():
                return self.deleted()
            case ast.Expr() if self.site.kind == "expression":
                return self.skippable(self.tell("note", node.value), "evaluated")
            case _:
                return self.skippable(node, type(getattr(node, "value", None) or node).__name__.lower())
        return node

    def deleted(self) -> Any:
        """Leaving out an assignment infects only where the target did not hold that value already."""
        missing = self.tell("step", self.constant("nothing"))
        original: Any = self.site.node
        if self.site.kind != "assign":
            return missing
        targets = original.targets if isinstance(original, ast.Assign) else [original.target]
        target, key = targets[0], []
        if isinstance(target, ast.Subscript) and isinstance(target.slice, ast.Name | ast.Constant):
            key, target = [target.slice], target.value
        path = _path(target)
        if len(targets) > 1 or not path:
            return missing
        return self.attempt(self.tell("held", self.constant(self.mangled(path)), self.name(path[0]), *key), missing)


def _is_in_loop(line: int, function: ast.AST) -> bool:
    loops = (node for node in ast.walk(function) if isinstance(node, ast.For | ast.While))
    return any(loop.lineno <= line <= (loop.end_lineno or 0) for loop in loops)


def _path(node: ast.AST) -> tuple[str, ...] | None:
    """The names in `a.b.c`."""
    names: list[str] = []
    while isinstance(node, ast.Attribute):
        names.append(node.attr)
        node = node.value
    return (node.id, *reversed(names)) if isinstance(node, ast.Name) else None
