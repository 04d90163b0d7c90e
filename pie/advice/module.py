"""A measured file's structure: where a masked value is likely to get lost, and what leads to unexecuted code."""

import ast
from collections import defaultdict
from dataclasses import dataclass

from ..core.model import Location
from ..core.sites import Function, Site, sites
from ..estimates.locations import LocationResult
from ..source.text import Lines, parse
from .entries import Entries
from .flow import Flow, own_nodes
from .lossy import lossy
from .phrases import code
from .triggers import holds


@dataclass(frozen=True)
class Sink:
    """A lossy operation, and the operand by which the value comes to it."""

    operation: ast.AST
    operand: ast.AST
    kind: str
    statement: ast.stmt


class Module:
    """One file's syntax and data flow, beside what was measured there."""

    def __init__(self, text: str, results: list[LocationResult]) -> None:
        try:
            self.tree = parse(text)
        except (SyntaxError, ValueError, RecursionError, MemoryError):  # the run may have used a newer Python
            self.tree = ast.Module([], [])
        lines = Lines(text)
        self.entries = Entries(self.tree)
        self._sites = {(site.kind, *lines.span(site.node)): site for site in sites(self.tree)}
        self._flows: dict[Function, Flow] = {}
        self._owners: dict[ast.AST, ast.AST] = {}
        self._results: defaultdict[ast.stmt, list[LocationResult]] = defaultdict(list)
        for result in results:
            if site := self.site(result.location):
                self._results[site.statement].append(result)

    def site(self, location: Location) -> Site | None:
        return self._sites.get((location.kind, location.start, location.end))

    def test_of(self, location: Location) -> str:
        """Such as "a test of `bill`": a function that a test can call, so neither an inner nor a private one."""
        entry = self.entries.public(self._outermost(location))
        return f"a test of {code(entry.removesuffix('.__init__'))}" if entry else "a test"

    def runs_only_on_import(self, location: Location) -> bool:
        is_in_a_body = location.top_level and location.kind not in ("default", "lambda")
        return is_in_a_body or self.entries.runs_only_on_import(self._outermost(location))

    def _outermost(self, location: Location) -> str:
        site = self.site(location)
        names = []
        for scope in site.scopes if site else ():
            if not isinstance(scope, ast.Lambda):
                names.append(scope.name)
            if isinstance(scope, Function):
                return ".".join(names)
        return ""

    def flow(self, function: Function) -> Flow:
        if function not in self._flows:
            self._flows[function] = Flow(function)
        return self._flows[function]

    def flow_at(self, site: Site) -> Flow | None:
        scope = site.scopes[-1] if site.scopes else None
        return self.flow(scope) if isinstance(scope, Function) else None

    def sink(self, location: Location) -> Sink | None:
        """The first lossy operation downstream whose own result the tests do notice; or else the first of all."""
        site = self.site(location)
        if not site or location.kind != "assign" or not (flow := self.flow_at(site)):
            return None
        found: list[Sink] = []
        pending, seen = [site.statement], {site.statement}
        for definition in pending:
            for name, statement in flow.readers(definition):
                if not any(result.execution.hits for result in self._results[statement]):
                    continue
                if sink := _sink_above(name, statement):
                    found.append(sink)
                if statement not in seen and not self._is_noticed(statement):
                    seen.add(statement)
                    pending.append(statement)
        return next((sink for sink in found if self._is_noticed(sink.statement)), found[0] if found else None)

    def way_in(self, site: Site) -> str | None:
        """When the block that holds a statement is entered, or the one before it is passed."""
        if not self._owners:
            self._owners = {child: node for node in ast.walk(self.tree) for child in ast.iter_child_nodes(node)}
        owner, (block, index) = self._owners.get(site.statement), site.statement_slot
        before = block[index - 1] if isinstance(index, int) and index else None
        if isinstance(before, ast.If) and any(result.execution.hits for result in self._results[before]):
            return holds(before.test, False)
        match owner:
            case ast.If(test) | ast.While(test):
                return holds(test, block is owner.body)
            case ast.For() | ast.AsyncFor() if block is owner.body:
                return f"{code(owner.iter)} is not empty"
            case ast.ExceptHandler(type=caught):
                return f"the `try` block raises {code(caught) if caught else 'an exception'}"
            case ast.match_case(pattern):
                return f"the subject matches {code(pattern)}"
        return None

    def _is_noticed(self, statement: ast.stmt) -> bool:
        perturbations = [one for result in self._results[statement] for one in result.perturbations]
        return bool(perturbations) and all(one.verdict == "revealed" for one in perturbations)


def _sink_above(name: ast.Name, statement: ast.stmt) -> Sink | None:
    parents = {child: node for node in own_nodes(statement) for child in ast.iter_child_nodes(node)}
    node: ast.AST = name
    while parent := parents.get(node):
        # A wrong bound of a slice is not lost in it.
        if (kind := lossy(parent)) and not isinstance(node, ast.Slice):
            return Sink(parent, node, kind, statement)
        if isinstance(parent, ast.Attribute | ast.Subscript) and lossy(parents.get(parent, parent)) != "normalising":
            return None  # what goes on from here is a part of the value, or something looked up with it
        node = parent
    return None
