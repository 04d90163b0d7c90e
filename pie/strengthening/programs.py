"""Reading and editing programs, which `runtime.protocol` defines."""

import ast
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count

from ..source.text import Lines, parse
from .runtime.protocol import VARIABLE, Program, free_names

_UNUSED_NUMBERS = count(10_000)


@dataclass(frozen=True)
class Step:
    text: str
    node: ast.stmt
    binds: str
    """The name that it defines; empty if none."""
    uses: frozenset[str]

    @cached_property
    def nodes(self) -> list[ast.expr]:
        """The expressions that may be replaced. The methods of a class stay as their author wrote them."""
        found: list[ast.expr] = []
        pending: list[ast.AST] = [self.node]
        while pending:
            node = pending.pop()
            if isinstance(node, ast.expr):
                found.append(node)
            is_method = isinstance(node, ast.FunctionDef) and isinstance(self.node, ast.ClassDef)
            if not is_method and not isinstance(node, ast.JoinedStr):  # Python 3.11 has no positions in f-strings
                pending += ast.iter_child_nodes(node)
        return found

    @cached_property
    def calls(self) -> list[ast.Call]:
        return [node for node in self.nodes if isinstance(node, ast.Call)]

    @cached_property
    def _lines(self) -> Lines:
        return Lines(self.text)

    def source(self, node: ast.expr) -> str:
        return self._lines.between(*self._lines.span(node))

    def replaced(self, node: ast.expr, text: str) -> str:
        return self._lines.replaced(*self._lines.span(node), text)

    def arguments(self, call: ast.Call) -> list[str]:
        keywords = (f"{one.arg}={self.source(one.value)}" if one.arg else ast.unparse(one) for one in call.keywords)
        return [*map(self.source, call.args), *keywords]

    def with_arguments(self, call: ast.Call, arguments: Iterable[str]) -> str:
        function = self.source(call.func)
        function = function if isinstance(call.func, ast.Name | ast.Attribute | ast.Call) else f"({function})"
        return self.replaced(call, f"{function}({', '.join(arguments)})")


@lru_cache(maxsize=20_000)
def step(text: str) -> Step:
    """Raises SyntaxError or ValueError for text that is no statement."""
    node = parse(text).body[0]
    match node:
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            binds = name
        case _:
            binds = getattr(node, "name", "")
    return Step(text, node, binds, frozenset(free_names(node)))


def new_variable() -> str:
    return f"_v{next(_UNUSED_NUMBERS)}"


def canonical(steps: Iterable[str]) -> Program:
    """With the variables numbered in order, so that programs that do the same are equal."""
    names: dict[str, str] = {}
    return tuple(VARIABLE.sub(lambda found: names.setdefault(found[0], f"_v{len(names)}"), text) for text in steps)


def with_new_variables(program: Program) -> Program:
    """Fit to be put into another program."""
    names = {name: new_variable() for text in program for name in VARIABLE.findall(text)}
    return tuple(VARIABLE.sub(lambda found: names[found[0]], text) for text in program)


def without(program: Program, indexes: Collection[int]) -> Program:
    """Also drops the steps that need the dropped ones."""
    kept, defined, lost = [], set[str](), set[str]()
    for index, text in enumerate(program):
        if index in indexes or step(text).uses & (lost - defined):
            lost.add(step(text).binds)
        else:
            defined.add(step(text).binds)
            kept.append(text)
    return tuple(kept)


def definitions(program: Program, names: Collection[str]) -> Program:
    """The steps that define these names, with those that they need in turn."""
    kept, wanted = [], set(names)
    for text in reversed(program):
        if step(text).binds in wanted:
            wanted = (wanted - {step(text).binds}) | step(text).uses
            kept.append(text)
    return tuple(reversed(kept))


def independent_parts(program: Program) -> list[Program]:
    """Groups of steps that share no variable."""
    groups: list[tuple[set[str], list[int]]] = []
    for index, text in enumerate(program):
        joined = [group for group in groups if group[0] & step(text).uses]
        groups = [group for group in groups if not group[0] & step(text).uses]
        names = {step(text).binds}.union(*(names for names, _ in joined))
        groups.append((names, sorted([index, *(at for _, indexes in joined for at in indexes)])))
    return [tuple(program[index] for index in indexes) for _, indexes in groups]


def size(program: Program) -> int:
    """Roughly the effort of reading it."""
    return sum(len(text) + 30 * (1 + text.count("\n")) for text in program)
