"""Comments and settings by which users take code, or some of its mutants, out of the analysis."""

import ast
import io
import re
import tokenize
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ..core.errors import UsageError
from ..core.sites import Site
from ..core.words import did_you_mean

_OURS = re.compile(r"#\s*pie:\s*(?P<word>[\w-]+)\s*(?:\[(?P<operators>[^\]]*)\])?[\s:,(-]*(?P<reason>[^#]*)")
_PRAGMA = re.compile(r"#.*\bpragma:.*\bno mutate\b[\s:]*(?P<word>block|start|end|function|class)?")
_LOG_METHODS = frozenset({"debug", "info", "warning", "warn", "error", "exception", "critical", "log"})
_LOGGER = re.compile(r"(^|_|\b)(log|logger|logging|getlogger)($|_|\b)", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Waiver:
    first: int
    last: int
    reason: str
    operators: frozenset[str] = frozenset()
    """Empty for all of them, and the location itself."""


def waivers(path: str, text: str, tree: ast.Module, operators: Collection[str]) -> list[Waiver]:
    """The waivers in a file's comments."""
    if "pie:" not in text and "no mutate" not in text:
        return []
    found = []
    opened: int | None = None
    for line, comment, own_line in _comments(text):
        if ours := _OURS.search(comment):
            names = frozenset(re.findall(r"[\w-]+", ours["operators"] or ""))
            _check(f"{path}:{line}", ours["word"], names, operators)
            reason = ours["reason"].strip().removesuffix(")") or "no reason given"
            found.append(Waiver(*_reach(tree, line, own_line, ours["word"] == "ignore-block"), reason, names))
        elif pragma := _PRAGMA.search(comment):
            if pragma["word"] == "start":
                opened = line
            elif pragma["word"] == "end":
                found.append(Waiver(opened or line, line, "pragma: no mutate"))
                opened = None
            else:
                found.append(Waiver(*_reach(tree, line, own_line, bool(pragma["word"])), "pragma: no mutate"))
    if opened:
        found.append(Waiver(opened, text.count("\n") + 1, "pragma: no mutate"))
    return found


def is_logging(site: Site) -> bool:
    """Whether the statement is a call such as `logger.info(...)`."""
    match site.node:
        case ast.Expr(value=ast.Call(func=ast.Attribute(value=logger, attr=method))) if method in _LOG_METHODS:
            return bool(_LOGGER.search(ast.unparse(logger)))
    return False


def _comments(text: str) -> Iterator[tuple[int, str, bool]]:
    for token in tokenize.generate_tokens(io.StringIO(text).readline):
        if token.type == tokenize.COMMENT:
            yield token.start[0], token.string, token.line.lstrip().startswith("#")


def _check(place: str, word: str, names: frozenset[str], operators: Collection[str]) -> None:
    words = ("ignore", "ignore-block")
    if word not in words:
        remedy = f"{did_you_mean(word, words)}Write `# pie: ignore REASON` or `# pie: ignore-block REASON`."
        raise UsageError("bad-waiver", f"{place}: `# pie: {word}` is not a comment that pie knows.", remedy)
    for name in sorted(names - set(operators)):
        remedy = f"{did_you_mean(name, operators)}The operators are: {', '.join(operators)}."
        raise UsageError("bad-waiver", f"{place}: there is no operator named `{name}`.", remedy)


def _reach(tree: ast.Module, line: int, own_line: bool, block: bool) -> tuple[int, int]:
    """The lines waived by a comment: its own line, or the statement that it stands above; or their whole block."""
    spans = [
        (min([node.lineno, *(d.lineno for d in getattr(node, "decorator_list", ()))]), node.end_lineno or 0, node)
        for node in ast.walk(tree)
        if isinstance(node, ast.stmt | ast.ExceptHandler)
    ]
    inside_simple = any(first < line < last and not hasattr(node, "body") for first, last, node in spans)
    if own_line and not inside_simple:
        line = min((first for first, _, _ in spans if first > line), default=line)
    if not block:
        return line, line
    around = [(first, last) for first, last, _ in spans if first <= line <= last]
    return max(around, key=lambda span: (span[0], span[1]), default=(line, line))
