"""The source with probes, which tell what a program runs and which mutants it infects, with no run of those.

A probe only chooses the programs that are worth comparing, so one that errs costs time or a find, never a wrong test.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ..advice.edits import callee, target_of, value_of
from ..core.model import SourceFile
from ..core.sites import Function, Site, sites
from ..source.text import Lines, compiles, parse
from .goals import Constants, Goal

_PURE_CALLS = frozenset(
    """abs bool divmod float int isinstance len max min ord repr round str type Decimal timedelta compile escape match
    search sub findall fullmatch capitalize casefold count endswith find format group isalpha isdigit lower lstrip
    partition replace rfind rsplit rstrip split startswith strip title upper quantize""".split()  # noqa: SIM905
)
_IMPURE = (ast.Await, ast.Yield, ast.YieldFrom, ast.NamedExpr, ast.Lambda, ast.comprehension, ast.Starred)


def probed(files: Sequence[SourceFile], goals: Sequence[Goal]) -> dict[str, str]:
    """The new text of each file. Also tells each goal its statements."""
    texts = {}
    mentions: defaultdict[str, set[int]] = defaultdict(set)
    first = 0
    for file in files:
        with suppress(SyntaxError, RecursionError, ValueError):
            tree = parse(file.text)
            found = list(sites(tree))
            own = [goal for goal in goals if goal.location.file == file.path]
            text = _with_probes(tree, Lines(file.text), dict(enumerate(found, first)), own, mentions)
            first += len(found)
            if compiles(text):
                texts[file.path] = text
    for goal in goals:
        if goal.location.file not in texts:
            goal.statements, goal.has_probe = frozenset(), False
        elif goal.location.top_level and goal.change and isinstance(name := target_of(goal.change.path[0]), ast.Name):
            goal.statements = frozenset(mentions[name.id])
    return texts


def _with_probes(
    tree: ast.Module, lines: Lines, numbered: dict[int, Site], goals: list[Goal], mentions: defaultdict[str, set[int]]
) -> str:
    places = {(site.kind, lines.span(site.node)[0]): number for number, site in numbered.items()}
    inside = {number: site for number, site in numbered.items() if _body_of(site)}
    added: dict[int, list[str]] = {number: [f"_pie_ran({number})"] for number in inside}
    for number, site in inside.items():
        for node in ast.walk(site.node):
            if isinstance(node, ast.Name | ast.Attribute):
                mentions[node.id if isinstance(node, ast.Name) else node.attr].add(number)
    for goal in goals:
        if (number := places.get((goal.location.kind, goal.location.start), -1)) not in inside:
            goal.nearby = Constants.of([numbered[number].node] if number in numbered else [])
            continue
        site, function = inside[number], _body_of(inside[number])
        assert function
        goal.nearby, goal.statements = Constants.of([function]), frozenset({number})
        goal.approach = tuple(
            at for at in range(number, number - 40, -1) if at in inside and _body_of(inside[at]) is function
        )
        if pair := next(_comparable(goal, site), None):
            goal.has_probe = True
            compare = f"_pie_compare({goal.number}, lambda: ({pair[0]}), lambda: ({pair[1]}))"
            added[number].append(f"if {goal.number} in _pie_open: {compare}")
    for number, site in inside.items():
        if site.kind == "default":
            block, before = site.statement.body, None  # type: ignore[attr-defined]
        else:
            block, before = site.statement_slot[0], site.statement
        at = block.index(before) if before else int(ast.get_docstring(site.statement) is not None)  # type: ignore[arg-type]
        block[at:at] = parse("\n".join(added[number])).body
    return ast.unparse(tree)


def _body_of(site: Site) -> Function | None:
    """The function whose calls run the site. A default counts as run by the calls of its own function."""
    holder = site.statement if site.kind == "default" else site.scopes[-1] if site.scopes else None
    return holder if isinstance(holder, Function) else None


def _comparable(goal: Goal, site: Site) -> Iterator[tuple[str, str]]:
    """Pairs of expressions that differ, just before the statement, whenever the mutant infects. The best first."""
    change = goal.change
    if not change or site.kind in ("while", "guard", "with"):  # these read what the statement itself sets
        return
    root = change.path[0]
    if site.kind == "default":
        if isinstance(root, ast.Constant):
            yield f"{site.parameter} == {ast.unparse(root)}", "False"
        return
    if goal.mutant.operator == "statement-deletion":
        pairs: list[tuple[ast.AST | None, ast.AST | None]] = [(value_of(root), target_of(root))]
    elif any(isinstance(node, _IMPURE) for node in ast.walk(root)):
        return
    else:
        is_same_target = ast.dump(target_of(root) or ast.Pass()) == ast.dump(target_of(change.mutated) or ast.Pass())
        pairs = [(value_of(root), value_of(change.mutated))] * is_same_target + [(change.old, change.new)]
    for old, new in pairs:
        if _is_pure(old) and _is_pure(new) and old and new:
            form = "not ({})" if site.kind == "if" and old is root else "{}"
            yield form.format(ast.unparse(old)), form.format(ast.unparse(new))


def _is_pure(node: ast.AST | None) -> bool:
    if not isinstance(node, ast.expr) or isinstance(node, ast.Slice):
        return False
    return not any(
        isinstance(one, _IMPURE) or (isinstance(one, ast.Call) and callee(one) not in _PURE_CALLS)
        for one in ast.walk(node)
    )
