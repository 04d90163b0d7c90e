"""What the operators need to know about the function around a location."""

import ast
from collections.abc import Iterator
from functools import lru_cache

from ..core.sites import Function, Site
from ..mutators.operators import Surroundings

_OWN_SCOPE = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def surroundings(site: Site) -> Surroundings:
    scope = site.scopes[-1] if site.scopes else None
    if scope is None or isinstance(scope, ast.ClassDef):
        return Surroundings(site.kind)
    bindings, yields, last = _facts(scope)
    here = (site.statement.lineno, site.statement.col_offset)
    earlier = [name for position, name in bindings if position < here]
    own_yields = sum(isinstance(node, ast.Yield | ast.YieldFrom) for node in _own_nodes(site.node))
    return Surroundings(
        site.kind,
        variables=tuple(name for name in dict.fromkeys(reversed(earlier)) if name not in ("self", "cls", "_")),
        is_async=isinstance(scope, ast.AsyncFunctionDef),
        is_last=site.node in last,
        only_yield=0 < own_yields == yields and site.node is site.statement,
    )


@lru_cache(maxsize=16)
def _facts(function: Function | ast.Lambda) -> tuple[list[tuple[tuple[int, int], str]], int, set[ast.stmt]]:
    """The function's bindings in order, its count of yields, and the jumps that lead where control goes anyway."""
    args = function.args
    bindings = [((0, index), arg.arg) for index, arg in enumerate([*args.posonlyargs, *args.args, *args.kwonlyargs])]
    yields = 0
    last: set[ast.stmt] = set()
    body = function.body if isinstance(function.body, list) else [function.body]
    for node in (node for part in body for node in _own_nodes(part)):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            bindings.append(((node.lineno, node.col_offset), node.id))
        elif isinstance(node, ast.Yield | ast.YieldFrom):
            yields += 1
        elif isinstance(node, ast.For | ast.AsyncFor | ast.While):
            last.update(end for end in _ends(node.body) if isinstance(end, ast.Continue))
    if isinstance(function.body, list):
        last.update(end for end in _ends(function.body) if isinstance(end, ast.Return))
    return sorted(bindings), yields, last


def _own_nodes(root: ast.AST) -> Iterator[ast.AST]:
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        if not isinstance(node, _OWN_SCOPE + _COMPREHENSIONS):
            pending += ast.iter_child_nodes(node)


def _ends(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """The statements after which the block has nothing more to do."""
    pending = [body]
    while pending:
        match pending.pop()[-1:]:
            case [ast.If() as last]:
                pending += [last.body, last.orelse]
            case [ast.With() | ast.AsyncWith() as last]:
                pending.append(last.body)
            case [ast.Try() as last]:
                pending += [last.orelse or last.body, *(handler.body for handler in last.handlers)]
            case [ast.Match() as last]:
                pending += [case.body for case in last.cases]
            case [last]:
                yield last
