"""Compiling a part of a file must give what compiling all of it would."""

import ast
from functools import partial
from types import CodeType

from pie.core.sites import sites
from pie.runtime.excerpts import compiled_around

SOURCE = """
import functools
LIMIT = 1

@functools.cache
def cached(a=2):
    "Kept."
    global LIMIT
    return a + LIMIT

def twice(): return 3
def twice(): return 4

class Outer:
    size = 5

    def method(self):
        return [super().__repr__ is None, lambda: self.size + 6]

async def later():
    yield 7
"""
compiled = partial(compile, filename="m.py", mode="exec")


def observed(code):
    names = {"__name__": "m"}
    exec(code, names)
    bodies = [one for one in code.co_consts if type(one) is CodeType]
    return bodies, names["LIMIT"], names["cached"](), names["cached"].__doc__, names["twice"](), names["Outer"].size


def test_a_change_at_any_statement_is_compiled_as_in_the_whole_file():
    original, tree, changed = compiled(SOURCE), ast.parse(SOURCE), set()
    for site in sites(tree):
        for node in ast.walk(site.node):
            if isinstance(node, ast.Constant) and type(node.value) is int:
                changed.add(node.value)
                node.value += 10
                assert observed(compiled_around(site, tree, original, compiled)) == observed(compiled(tree))
                node.value -= 10
    assert changed == set(range(1, 8))
