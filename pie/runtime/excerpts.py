"""Compiling only the part of a file that a patch is in, which is many times quicker than compiling all of it."""

import ast
from collections.abc import Callable
from copy import copy
from types import CodeType
from typing import Any

from ..core.sites import Function, Site

_Definition = Function | ast.ClassDef


def first_line(definition: _Definition) -> int:
    return (definition.decorator_list[0] if definition.decorator_list else definition).lineno


def reduced(tree: ast.Module, site: Site) -> ast.Module:
    """Only the outermost function around the site, in its classes. That is enough to swap its code."""
    futures = [s for s in tree.body[:8] if isinstance(s, ast.ImportFrom) and s.module == "__future__"]
    depth = next(at for at, scope in enumerate(site.scopes) if not isinstance(scope, ast.ClassDef))
    outermost = site.scopes[depth]
    statement = site.statement if isinstance(outermost, ast.Lambda) else outermost
    for owner in reversed(site.scopes[:depth]):
        shell: Any = copy(owner)
        shell.body, statement = [statement], shell
    return ast.Module([*futures, statement], [])


def compiled_around(
    site: Site, tree: ast.Module, original: CodeType, compile: Callable[[ast.Module], CodeType]
) -> CodeType:
    """The module's code, with the bodies of the functions and classes that do not hold the site taken from `original`.

    What stands directly in a module has no free variables, so its code does not depend on what is around it.
    """
    known = {(code.co_name, code.co_firstlineno): code for code in original.co_consts if type(code) is CodeType}
    body, kept = list(tree.body), {}
    for at, node in enumerate(body):
        if not isinstance(node, _Definition) or getattr(node, "type_params", None):
            continue
        key = node.name, first_line(node)
        if key in known and not key[1] <= site.node.lineno <= (node.end_lineno or node.lineno):
            body[at] = shell = copy(node)
            shell.body = [ast.copy_location(ast.Pass(), node.body[0])]
            kept[key] = known[key]
    hollow = compile(ast.Module(body, []))
    constants = (
        kept.get((one.co_name, one.co_firstlineno), one) if type(one) is CodeType else one for one in hollow.co_consts
    )
    return hollow.replace(co_consts=tuple(constants))
