"""Information loss (Voas and Miller, 1995): found in the source alone, and joined to measurements if there are any."""

import ast
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..core.errors import TargetError
from ..core.settings import load_settings
from ..core.sites import Function, sites
from ..estimates.analysis import Analysis
from ..estimates.locations import LocationResult
from ..source.discovery import find_sources
from ..source.text import MOST_BYTES, decode, parse
from .flow import own_nodes
from .lossy import LOSES, lossy
from .module import Module
from .phrases import cut, listed
from .ratios import Ratio, annotated_ratio
from .variables import reused, unused


@dataclass(frozen=True, slots=True)
class Finding:
    kind: str
    """One of `LOSES`, or `unused` or `reused`."""
    line: int
    code: str
    effect: str
    masks: tuple[int, ...] = ()
    """The lines whose masked faults are likely to be lost here."""


@dataclass
class FunctionLoss:
    file: str
    line: int
    function: str
    annotated: Ratio | None = None
    observed: tuple[int, int, int] | None = None
    """Of a sample of its calls: how many, distinct inputs, distinct outputs."""
    masked: int | None = None
    """Its statements that have a masked fault; None if it was not measured."""
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Loss:
    functions: list[FunctionLoss]
    """Those where loss explains masking first, and then those with the most findings."""
    skipped: dict[str, str]
    """The files that could not be read, and why."""
    measured: bool


def information_loss(
    source: Sequence[str | os.PathLike[str]] = (),
    *,
    root: str | os.PathLike[str] = ".",
    analysis: Analysis | None = None,
) -> Loss:
    """Reads the source as it is now, and runs nothing. `analysis` is joined to the files that it still describes."""
    folder = Path(root).resolve()
    settings = load_settings(folder, source=source)
    known = {file.path: file.text for file in analysis.record.files} if analysis else {}
    paths = [] if settings.source else [path for path in known if (folder / path).is_file()]
    results: defaultdict[str, list[LocationResult]] = defaultdict(list)
    for result in analysis.locations if analysis else ():
        results[result.location.file].append(result)
    functions: list[FunctionLoss] = []
    skipped = {}
    paths = paths or find_sources(folder, settings.source, settings.exclude)[0]
    for path in paths:
        try:
            text = _text(folder / path)
            is_current = analysis is not None and known.get(path) == text
            calls = analysis.record.calls if analysis and is_current else {}
            functions += _in_file(path, text, results[path] if is_current else [], calls)
        except SyntaxError as error:
            skipped[path] = f"line {error.lineno or 1}: {error.msg}"
        except (OSError, ValueError) as error:
            skipped[path] = getattr(error, "strerror", None) or str(error)
        except (RecursionError, MemoryError):
            skipped[path] = "it nests too deeply"
    if len(skipped) == len(paths):
        raise TargetError("no-loss-source", f"{paths[0]} cannot be read: {skipped[paths[0]]}.", "Mend it first.")
    functions.sort(key=lambda one: (-sum(len(finding.masks) for finding in one.findings), -len(one.findings)))
    return Loss(functions, skipped, any(one.masked is not None for one in functions))


def _text(path: Path) -> str:
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"it has more than {MOST_BYTES:,} bytes")
    text = decode(path.read_bytes())[0]
    parse(text)
    return text


def _in_file(
    path: str, text: str, results: list[LocationResult], calls: dict[str, tuple[int, int, int]]
) -> list[FunctionLoss]:
    module = Module(text, results)
    classes = {node.name: node for node in module.tree.body if isinstance(node, ast.ClassDef)}
    masked: defaultdict[ast.stmt, list[LocationResult]] = defaultdict(list)
    masks: defaultdict[ast.AST, set[int]] = defaultdict(set)
    for result in results:
        if any(fault.cause == "masked" for fault in result.faults) and (site := module.site(result.location)):
            masked[site.statement].append(result)
            if sink := module.sink(result.location):
                masks[sink.operation].add(result.location.line)
    found = []
    for (*outer, scope), statements in _by_scope(module.tree).items():
        name = ".".join(one.name for one in (*outer, scope) if not isinstance(one, ast.Module)) or "<module>"
        entry = FunctionLoss(path, getattr(scope, "lineno", 1), name)
        entry.masked = sum(len(masked.get(statement, ())) for statement in statements) if results else None
        entry.findings = [finding for statement in statements for finding in _operations(statement, masks)]
        if isinstance(scope, Function):
            entry.findings += _variables(module, scope, set(masked))
            if _returns_a_value(statements):  # a procedure's output is its effects, which no ratio counts
                entry.annotated = annotated_ratio(scope, isinstance(outer[-1], ast.ClassDef), classes)
                entry.observed = calls.get(f"{path}:{name}")
        entry.findings.sort(key=lambda finding: finding.line)
        if entry.findings or entry.annotated or entry.observed:
            found.append(entry)
    return found


_Scope = ast.Module | ast.ClassDef | Function


def _by_scope(tree: ast.Module) -> dict[tuple[_Scope, ...], list[ast.stmt]]:
    """The statements that are locations, under the definitions that hold them."""
    found: defaultdict[tuple[_Scope, ...], dict[ast.stmt, None]] = defaultdict(dict)
    for site in sites(tree):
        named = (scope for scope in site.scopes if not isinstance(scope, ast.Lambda))
        found[(tree, *named)][site.statement] = None
    return {scopes: list(statements) for scopes, statements in found.items()}


def _returns_a_value(statements: list[ast.stmt]) -> bool:
    return any(isinstance(one, ast.Return) and one.value and ast.unparse(one.value) != "None" for one in statements)


def _operations(statement: ast.stmt, masks: dict[ast.AST, set[int]]) -> Iterator[Finding]:
    nodes = [node for node in own_nodes(statement) if isinstance(node, ast.expr | ast.stmt)]
    for node in sorted(nodes, key=lambda node: (node.lineno, node.col_offset)):
        if kind := lossy(node):
            yield Finding(kind, node.lineno, cut(ast.unparse(node)), LOSES[kind], tuple(sorted(masks.get(node, ()))))


def _variables(module: Module, function: Function, masked: set[ast.stmt]) -> Iterator[Finding]:
    flow = module.flow(function)
    for statement, name in unused(flow):
        line = statement.lineno
        yield Finding("unused", line, name, "gets a value that reaches no output", (line,) * (statement in masked))
    for name, statements in reused(function, flow).items():
        lines = [str(one.lineno) for one in statements]
        at = f", at lines {cut(listed(lines))}" if len(lines) > 1 else ""
        yield Finding("reused", statements[0].lineno, name, f"has its earlier value written over{at}")
