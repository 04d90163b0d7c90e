"""Which statements read the value that a statement gives a local variable: reaching definitions in one function."""

import ast
from collections import defaultdict
from collections.abc import Iterator

from ..core.sites import Function

_Reaching = dict[str, frozenset[ast.AST]]
"""For each variable, the statements or parameters whose value it may hold."""
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda, ast.GeneratorExp)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp)


class Flow:
    """It errs towards a value being read: every branch may be taken, and any statement may raise."""

    def __init__(self, function: Function) -> None:
        self.reads: defaultdict[ast.AST, dict[ast.Name, ast.stmt]] = defaultdict(dict)
        """For a definition, each name that reads it, with that name's statement."""
        self.replaces: defaultdict[tuple[ast.stmt, str], set[ast.AST]] = defaultdict(set)
        """The definitions that a statement overwrites in a variable."""
        self.escaping = _escaping(function)
        """The variables that other code can read, at a time that is not known."""
        self._jumps: list[list[_Reaching]] = []
        self._tries: list[list[_Reaching]] = []
        parameters = (node for node in ast.iter_child_nodes(function.args) if isinstance(node, ast.arg))
        self._block(function.body, {parameter.arg: frozenset({parameter}) for parameter in parameters})

    def readers(self, definition: ast.AST) -> list[tuple[ast.Name, ast.stmt]]:
        return sorted(self.reads.get(definition, {}).items(), key=lambda read: (read[0].lineno, read[0].col_offset))

    def _block(self, body: list[ast.stmt], reaching: _Reaching) -> _Reaching:
        for statement in body:
            reaching = self._statement(statement, reaching)
        return reaching

    def _statement(self, statement: ast.stmt, reaching: _Reaching) -> _Reaching:
        if isinstance(statement, ast.For | ast.AsyncFor | ast.While):
            return self._loop(statement, reaching)
        if isinstance(statement, ast.Try | ast.TryStar):
            return self._try(statement, reaching)
        reaching = self._step(statement, reaching)
        match statement:
            case ast.If():
                ends = [self._block(statement.body, reaching)]
                while len(statement.orelse) == 1 and isinstance(statement.orelse[0], ast.If):
                    statement = statement.orelse[0]
                    reaching = self._step(statement, reaching)
                    ends.append(self._block(statement.body, reaching))
                return _joined(*ends, self._block(statement.orelse, reaching))
            case ast.With() | ast.AsyncWith():  # a manager may swallow an exception from any point
                end, passed = self._watched(statement.body, reaching)
                return _joined(end, *passed)
            case ast.Match():
                return _joined(reaching, *(self._block(case.body, reaching) for case in statement.cases))
            case ast.Break() | ast.Continue() if self._jumps:
                self._jumps[-1].append(reaching)
                return {}
            case ast.Return() | ast.Raise():
                return {}
        return reaching

    def _loop(self, loop: ast.For | ast.AsyncFor | ast.While, reaching: _Reaching) -> _Reaching:
        while True:
            self._jumps.append([])
            head = self._step(loop, reaching)
            again = _joined(reaching, head, self._block(loop.body, head), *self._jumps.pop())
            if again == reaching:
                return _joined(reaching, self._block(loop.orelse, reaching))
            reaching = again

    def _try(self, statement: ast.Try | ast.TryStar, reaching: _Reaching) -> _Reaching:
        self._tries.append([reaching])
        end, passed = self._watched(statement.body, reaching)
        ends = [self._block(statement.orelse, end)]
        for handler in statement.handlers:
            caught = _joined(*passed)
            self._read(statement, list(ast.walk(handler.type)) if handler.type else [], caught)
            ends.append(self._block(handler.body, caught))
        anywhere = _joined(*self._tries.pop())
        if not statement.finalbody:
            return _joined(*ends)
        end = self._block(statement.finalbody, anywhere)
        if self._jumps:  # a `break` or `continue` inside comes through here too
            self._jumps[-1].append(end)
        return end

    def _watched(self, body: list[ast.stmt], reaching: _Reaching) -> tuple[_Reaching, list[_Reaching]]:
        """The state at the end of the block, and every state on the way."""
        self._tries.append([reaching])
        return self._block(body, reaching), self._tries.pop()

    def _step(self, statement: ast.stmt, reaching: _Reaching) -> _Reaching:
        nodes = list(own_nodes(statement))
        self._read(statement, nodes, reaching)
        if isinstance(statement, ast.AnnAssign) and not statement.value:
            return reaching
        uncertain = {
            inner
            for node in nodes
            if isinstance(node, (*_COMPREHENSIONS, *_SCOPES, ast.NamedExpr))
            for inner in ast.walk(node)
        }
        stored = [node for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
        if not (names := [node.id for node in stored if node not in uncertain]):
            return reaching
        for name in names:
            self.replaces[statement, name] |= reaching.get(name, frozenset())
        reaching = reaching | dict.fromkeys(names, frozenset({statement}))
        for passed in self._tries:
            passed.append(reaching)
        return reaching

    def _read(self, statement: ast.stmt, nodes: list[ast.AST], reaching: _Reaching) -> None:
        updated = statement.target if isinstance(statement, ast.AugAssign) else None
        for node in nodes:
            if isinstance(node, ast.Name) and (node is updated or not isinstance(node.ctx, ast.Store)):
                for definition in reaching.get(node.id, ()):
                    self.reads[definition][node] = statement


def own_nodes(statement: ast.stmt) -> Iterator[ast.AST]:
    """The statement and what is in it, without its annotations and the statements of its blocks."""
    pending: list[ast.AST] = [statement]
    while pending:
        yield (node := pending.pop())
        annotations = getattr(node, "annotation", None), getattr(node, "returns", None)
        children = ast.iter_child_nodes(node)
        pending += [child for child in children if not isinstance(child, ast.stmt) and child not in annotations]


def _joined(*states: _Reaching) -> _Reaching:
    joined: _Reaching = {}
    for state in states:
        for name, definitions in state.items():
            joined[name] = joined.get(name, definitions) | definitions
    return joined


def _escaping(function: Function) -> set[str]:
    names: set[str] = set()
    for node in (node for statement in function.body for node in ast.walk(statement)):
        if isinstance(node, ast.Global | ast.Nonlocal):
            names.update(node.names)
        elif isinstance(node, _SCOPES):
            names.update(inner.id for inner in ast.walk(node) if isinstance(inner, ast.Name))
        elif isinstance(node, ast.Name) and node.id in ("locals", "vars", "eval", "exec"):
            return {inner.id for inner in ast.walk(function) if isinstance(inner, ast.Name)}
    return names
