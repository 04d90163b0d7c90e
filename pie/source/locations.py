"""A file's locations, each with its mutants, perturbations and waivers."""

import ast
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..core.model import Location, Mutant, Perturbation
from ..core.sites import Site, sites
from ..mutators.mutants import mutants_of
from ..mutators.operators import Operator
from ..mutators.runtime.perturbations import perturbations_for
from .surroundings import surroundings
from .text import Lines, advance, compiles
from .units import digest
from .waivers import Waiver, is_logging, waivers


def locations(
    path: str,
    text: str,
    tree: ast.Module,
    operators: Sequence[Operator],
    ignore_logging: bool,
    wanted: Callable[[Location], bool],
) -> Iterator[Location]:
    """The locations in the order of `sites`, which is how trials name them. Only those `wanted` get faults."""
    lines = Lines(text)
    found = list(sites(tree))
    comments = waivers(path, text, tree, [operator.name for operator in operators])
    crowded = _crowded_lines(tree)
    repeats: Counter[tuple[str, ...]] = Counter()
    for site in found:
        start, end = lines.span(site.node)
        code = lines.between(start, end)
        function = _function(site)
        identity = (path, function, site.kind, site.parameter or "", code)
        repeats[identity] += 1
        is_head = site.kind in ("if", "while", "for", "match")
        location = Location(
            id=_digest(*identity, repeats[identity]),
            file=path,
            line=site.statement.lineno if is_head else start[0],
            function=function,
            kind=site.kind,
            start=start,
            end=end,
            text=code,
            top_level=all(isinstance(scope, ast.ClassDef) for scope in site.scopes),
            alone=site.kind not in ("default", "lambda", "guard", "with") and start[0] not in crowded,
        )
        applying = [waiver for waiver in comments if _applies(waiver, site, location)]
        if ignore_logging and is_logging(site):
            applying.append(Waiver(0, 0, "logging call"))
        is_wanted = wanted(location)
        names = perturbations_for(site) if is_wanted else ()
        yield replace(
            location,
            mutants=tuple(_mutants(location, site, lines, operators, applying)) if is_wanted else (),
            perturbations=tuple(Perturbation(_digest(location.id, name), name) for name in names),
            waiver=next((waiver.reason for waiver in applying if not waiver.operators), None),
        )


def _mutants(
    location: Location, site: Site, lines: Lines, operators: Sequence[Operator], applying: list[Waiver]
) -> Iterator[Mutant]:
    # Only these can make an edit illegal because of code elsewhere in the file.
    risky = ":=" in location.text or (site.kind in ("assign", "del") and _binds_a_nonlocal(site, lines))

    def fits(mutated: str) -> bool:
        return not risky or compiles(lines.replaced(location.start, location.end, mutated))

    try:
        is_followed = lines.lines[location.end[0] - 1][location.end[1] :].lstrip().startswith((";", "\\"))
        edits = mutants_of(location.text, replace(surroundings(site), is_followed=is_followed), operators, fits)
    except ValueError:
        return  # the location is then reported as unmeasured, for want of a mutant
    before = lines.lines[location.start[0] - 1][: location.start[1]]
    for operator, edit in edits:
        start = advance(location.start, location.text[: edit.start])
        end = advance(location.start, location.text[: edit.end])
        glued = edit.start == 0 and before[-1:].isalpha()  # as in `if(x)`
        waiver = next((w.reason for w in applying if not w.operators or operator in w.operators), None)
        yield Mutant(
            _digest(location.id, operator, *edit), operator, start, end, " " * glued + edit.replacement, waiver
        )


def _binds_a_nonlocal(site: Site, lines: Lines) -> bool:
    if not site.scopes:
        return False
    scope = site.scopes[-1]
    declared = [line for line in lines.lines[scope.lineno : scope.end_lineno] if "nonlocal" in line]
    return bool(declared) and any(
        isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load) for node in ast.walk(site.node)
    )


def _applies(waiver: Waiver, site: Site, location: Location) -> bool:
    first = location.line if site.kind == "default" else min(location.line, site.statement.lineno)
    return waiver.first <= location.end[0] and (location.line if site.kind == "guard" else first) <= waiver.last


def _function(site: Site) -> str:
    names = [scope.name for scope in site.scopes if not isinstance(scope, ast.Lambda)]
    if site.kind == "default":
        names.append(site.statement.name)  # type: ignore[attr-defined]
    return ".".join(names) or "<module>"


def _crowded_lines(tree: ast.Module) -> set[int]:
    """The lines that can be reached in more than one way."""
    owners: Counter[int] = Counter()
    for node in ast.walk(tree):
        if isinstance(node, ast.Lambda | ast.GeneratorExp | ast.ExceptHandler):
            owners[node.lineno] += 1
        elif isinstance(node, ast.match_case):
            owners[node.pattern.lineno] += 1
        elif isinstance(node, ast.stmt):
            owners.update({node.lineno} if hasattr(node, "body") else {node.lineno, node.end_lineno or 0})
        body = getattr(node, "body", None)
        if isinstance(node, ast.stmt) and isinstance(body, list) and body[0].col_offset > node.col_offset + 8:
            owners[body[0].lineno] += 1  # perhaps on the last line of a head that spans several
    return {line for line, count in owners.items() if count > 1}


def _digest(*parts: object) -> str:
    return digest(parts)[:16]
