"""Which locations an edit touches, and which of their mutants are that same edit.

The two versions are compared statement by statement, as syntax, so layout, comments and docstrings touch nothing.
"""

import ast
import copy
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from ..core.model import Location, Mutant, SourceFile
from ..core.sites import sites
from ..source.text import parse

_BLOCKS = ("body", "handlers", "cases", "orelse", "finalbody")
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_OPPOSITES: dict[type[ast.cmpop], type[ast.cmpop]] = {ast.Eq: ast.NotEq, ast.Is: ast.IsNot, ast.In: ast.NotIn}
_OPPOSITES |= {opposite: operator for operator, opposite in _OPPOSITES.items()}


@dataclass(frozen=True)
class Touch:
    location: Location
    same_edit: tuple[Mutant, ...] = ()


@dataclass
class _Statement:
    """A simple statement, or the head of a compound one or of a clause."""

    code: str
    scope: tuple[str, ...]
    nesting: tuple[str, ...]
    """The kinds of block that it stands in."""
    parts: dict[int, str] = field(default_factory=dict)
    """The code of each of its locations, by the location's index in the file."""


def touched(file: SourceFile, text: str) -> list[Touch] | None:
    """What stands for the edit that turns `file` into `text`, in the file's order; None if no code differs."""
    old, new = _statements(file.text), _statements(text)
    found: dict[int, tuple[Mutant, ...]] = {}
    near: list[int] = []  # beside an edit of something that is no location, such as an import or an `except`
    differs = False
    for is_equal, first, before, after in _aligned(old, new):
        if is_equal:
            moved = list(_moved(before, after, follows_an_edit=differs))
            differs |= bool(moved)
            found = {index: () for statement in moved for index in statement.parts} | found
            continue
        differs = True
        changed = [index for statement in before for index in _changed_parts(statement, after)]
        for index in changed:
            found[index] = _same_edit(file.locations[index], after, is_shorter=len(after) < len(before))
        if not changed:
            beside = _beside(old, first, first + len(before), (before or after)[0].scope)
            near += beside
            if any(statement.parts for statement in after):
                found = dict.fromkeys(beside, ()) | found
    found = found or dict.fromkeys(near, ())
    return [Touch(file.locations[index], found[index]) for index in sorted(found)] if differs else None


def _aligned(
    old: list[_Statement], new: list[_Statement]
) -> Iterator[tuple[bool, int, list[_Statement], list[_Statement]]]:
    """Stretches of both, whether they are equal, and where each starts in `old`."""
    left, right = ([(one.scope, one.code) for one in side] for side in (old, new))
    # With the equal ends set aside, an edit of one of two like statements is not put down to the other.
    head = _shared(left, right)
    tail = _shared(left[head:][::-1], right[head:][::-1])
    left, right = (side[head : len(side) - tail] for side in (left, right))
    yield True, 0, old[:head], new[:head]
    for tag, *ends in SequenceMatcher(None, left, right, autojunk=False).get_opcodes():
        first, last, new_first, new_last = (head + end for end in ends)
        yield tag == "equal", first, old[first:last], new[new_first:new_last]
    yield True, len(old) - tail, old[len(old) - tail :], new[len(new) - tail :]


def _shared(left: Sequence[object], right: Sequence[object]) -> int:
    pairs = enumerate(zip(left, right, strict=False))
    return next((at for at, (one, other) in pairs if one != other), min(len(left), len(right)))


def _moved(before: list[_Statement], after: list[_Statement], follows_an_edit: bool) -> Iterator[_Statement]:
    """Those that went into another block, unless that is only because the head above them came or went."""
    for statement, other in zip(before, after, strict=True):
        if statement.nesting == other.nesting:
            follows_an_edit = False
        elif not follows_an_edit:
            yield statement


def _changed_parts(statement: _Statement, after: list[_Statement]) -> list[int]:
    """Of several locations in one statement, such as defaults, only those that differ."""
    if len(statement.parts) < 2:
        return list(statement.parts)
    left = [code for other in after for code in other.parts.values()]
    changed = []
    for index, code in statement.parts.items():
        if code in left:
            left.remove(code)
        else:
            changed.append(index)
    return changed or list(statement.parts)


def _beside(statements: list[_Statement], first: int, last: int, scope: tuple[str, ...]) -> list[int]:
    """The nearest location on either side, in the same function or, for a definition's head, inside it."""
    found: list[int] = []
    for side in (reversed(statements[:first]), statements[last:]):
        found += next((one.parts for one in side if one.parts and one.scope == scope), ())
    return found


def _same_edit(location: Location, after: list[_Statement], is_shorter: bool) -> tuple[Mutant, ...]:
    """In doubt a mutant counts as the same, which can only raise the bound and so make it harder to hold."""
    written = {code.partition(":")[2] for statement in after for code in statement.parts.values()}

    def is_same(mutant: Mutant) -> bool:
        is_left_out = is_shorter and mutant.operator in ("statement-deletion", "constant-condition")
        return is_left_out or _normal_text(location.mutated(mutant)) in written

    return tuple(mutant for mutant in location.mutants if is_same(mutant))


def _normal_text(text: str) -> str | None:
    for source in (text.strip(), f"({text}\n)"):
        try:
            body = parse(source).body
        except SyntaxError:
            continue
        return _normal(body[0]) if body else None
    return None


class _OneSpelling(ast.NodeTransformer):
    """Spells alike what people and the operators write differently."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return self.visit(node.value)  # type: ignore[no-any-return]

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return ast.Constant(node.value)

    def visit_Return(self, node: ast.Return) -> ast.AST:
        return ast.Return(self.visit(node.value or ast.Constant(None)))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        match node:
            case ast.UnaryOp(ast.Not(), ast.Compare(left, [operator], right)) if type(operator) in _OPPOSITES:
                return ast.Compare(left, [_OPPOSITES[type(operator)]()], right)
        return node


def _normal(node: ast.AST) -> str:
    return ast.dump(_OneSpelling().visit(copy.deepcopy(node)))


def _statements(text: str) -> list[_Statement]:
    tree = parse(text)
    parts: defaultdict[ast.AST, dict[int, str]] = defaultdict(dict)
    guards: dict[object, ast.AST] = {one.guard: one for one in ast.walk(tree) if isinstance(one, ast.match_case)}
    for index, site in enumerate(sites(tree)):
        parts[guards.get(site.node, site.statement)][index] = f"{site.parameter}:{_normal(site.node)}"
    found = []
    pending: list[tuple[ast.AST, tuple[str, ...], tuple[str, ...]]] = [(tree, (), ())]
    while pending:
        node, scope, nesting = pending.pop()
        if isinstance(node, ast.Pass) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
            continue
        if isinstance(node, _DEFINITIONS):
            scope = (*scope, node.name)
        head = copy.copy(node)
        blocks = {name: getattr(node, name) for name in _BLOCKS if hasattr(node, name)}
        for name in reversed(blocks):
            setattr(head, name, [])
            pending += [(child, scope, (*nesting, name)) for child in reversed(blocks[name])]
        found.append(_Statement(ast.dump(head), scope, nesting, parts[node]))
    return found[1:]
