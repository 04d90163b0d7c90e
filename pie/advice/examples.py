"""A concrete value that tells a mutant from the original, found by varying the values that the tests supplied.

None of the user's code runs: expressions are worked out here, on plain values, with a few built-in operations.
"""

import ast
import operator
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from typing import Any

from ..source.text import parse
from .edits import Change, target_of, value_of

_MOST_TRIES = 400
_LONGEST = 1000
_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv},
    **{ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod, ast.BitAnd: operator.and_, ast.BitOr: operator.or_},
    **{ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Is: operator.is_, ast.IsNot: operator.is_not},
    **{ast.In: lambda item, among: item in among, ast.NotIn: lambda item, among: item not in among},
    ast.USub: operator.neg,
    ast.Not: operator.not_,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {one.__name__: one for one in (abs, bool, len, max, min, sorted, str)}
_METHODS = frozenset(
    {"lower", "upper", "title", "capitalize", "strip", "lstrip", "rstrip", "replace", "startswith", "endswith"}
    | {"split", "rsplit", "partition", "rpartition", "find", "count", "isdigit", "removeprefix", "removesuffix"}
)
_REPEATED_GROUP = re.compile(r"\)[*+{]|\\[1-9]|\(\?P=")
_PATTERN = re.compile(r"\\|\(\?|\[.+\]|\{\d|%[sdr]")
_PLAIN_FORMAT = re.compile(r"(?:[^%]|%[sdr%])*")
_FAILURES = (re.error, ArithmeticError, LookupError, TypeError, ValueError, SyntaxError, RecursionError)


def plain(text: str) -> Any:
    """The value that a snapshot shows. Raises ValueError unless it is a literal or a Decimal, and whole."""
    try:
        match parse(text).body:
            case [ast.Expr(ast.Call(func=ast.Name("Decimal"), args=[ast.Constant(str(digits))]))]:
                return Decimal(digits)
            case [ast.Expr(value)]:
                return ast.literal_eval(value)
    except _FAILURES:
        pass
    raise ValueError(text)


def example(change: Change, inputs: Sequence[Mapping[str, str]]) -> dict[str, Any] | None:
    """Values of the statement's variables for which it computes something else once it is edited."""
    root = change.path[0]
    old = value_of(root)
    new = target_of(root) if isinstance(change.mutated, ast.Pass) else value_of(change.mutated)
    if old is None or new is None:
        return None
    constants = [node.value for tree in (old, new) for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    used = {ast.unparse(node) for tree in (old, new) for node in ast.walk(tree) if isinstance(node, ast.expr)}
    first = ast.unparse(target_of(root) or change.old)
    for values in islice(_variations(inputs, used, constants, first), _MOST_TRIES):
        with suppress(*_FAILURES):
            if _value(old, values) != _value(new, values):
                return values
    return None


def _variations(
    inputs: Sequence[Mapping[str, str]], used: set[str], constants: list[Any], first: str
) -> Iterator[dict[str, Any]]:
    """Each changes one variable, starting with the one named `first`."""
    for row in inputs[:4]:
        values = {}
        for name in filter(used.__contains__, row):
            with suppress(ValueError):
                values[name] = plain(row[name])
        for name, value in sorted(values.items(), key=lambda item: item[0] != first):
            others = [other for key, other in values.items() if key != name]
            yield from (values | {name: candidate} for candidate in _candidates(value, [*constants, *others]))


def _candidates(value: Any, hints: list[Any]) -> Iterator[Any]:
    if isinstance(value, bool):
        yield not value
    elif isinstance(value, int | float | Decimal):
        numbers = [hint for hint in hints if type(hint) in (int, type(value))]
        yield from (type(value)(number + step) for step in (0, 1, -1) for number in numbers)
        yield from (value + 1, type(value)(0), -value)
    elif isinstance(value, str):
        for text in (hint for hint in hints if isinstance(hint, str) and not _PATTERN.search(hint)):
            yield from (f"a{text}b", f"a{text}{text}b", text + value, value + text, text)
        yield from (value.upper(), value.lower(), value + value[-1:], f" {value} ", "")
    elif isinstance(value, list | tuple):
        yield from (value[::-1], value[:1], value * 2, value[:0])
    if None in hints:
        yield None


def _value(node: ast.AST | None, values: Mapping[str, Any]) -> Any:
    """Raises LookupError for whatever is not known to be harmless."""
    match node:
        case None:
            return None
        case ast.Constant(value):
            return value
        case ast.Name() | ast.Attribute():
            return values[ast.unparse(node)]
        case ast.Tuple(items) | ast.List(items):
            return (tuple if isinstance(node, ast.Tuple) else list)(_value(item, values) for item in items)
        case ast.UnaryOp(op, operand):
            return _OPERATORS[type(op)](_value(operand, values))
        case ast.BinOp(left, op, right):
            sides = _value(left, values), _value(right, values)
            if isinstance(op, ast.Mod) and isinstance(sides[0], str) and _PLAIN_FORMAT.fullmatch(sides[0]):
                return sides[0] % sides[1]
            if isinstance(op, ast.Add) or all(isinstance(side, int | float | Decimal) for side in sides):
                return _OPERATORS[type(op)](*sides)  # repeating or formatting text could take any amount of memory
        case ast.BoolOp(op, operands):
            for operand in operands:
                if bool(last := _value(operand, values)) == isinstance(op, ast.Or):
                    break
            return last
        case ast.Compare(left, ops, rights):
            steps = zip(ops, [left, *rights], rights, strict=False)
            return all(_OPERATORS[type(op)](_value(a, values), _value(b, values)) for op, a, b in steps)
        case ast.IfExp(test, body, orelse):
            return _value(body if _value(test, values) else orelse, values)
        case ast.Slice(lower, upper, step):
            return slice(*(_value(part, values) for part in (lower, upper, step)))
        case ast.Subscript(whole, index):
            return _value(whole, values)[_value(index, values)]
        case ast.Call(ast.Name(name), args, []):
            return _FUNCTIONS[name](*(_value(argument, values) for argument in args))
        case ast.Lambda(ast.arguments(args=[ast.arg(name)]), body):
            return lambda argument: _value(body, {**values, name: argument})
        case ast.Call(ast.Attribute(ast.Name("re"), "sub"), [pattern, replacement, subject], []):
            return _substituted(*(_value(part, values) for part in (pattern, replacement, subject)))
        case ast.Call(ast.Attribute(ast.Name(name), "group"), args, []) if isinstance(values.get(name), re.Match):
            return values[name].group(*(_value(argument, values) for argument in args))
        case ast.Call(ast.Attribute(receiver, name), args, []) if name in _METHODS:
            if isinstance(text := _value(receiver, values), str) and len(text) <= _LONGEST:
                return getattr(text, name)(*(_value(argument, values) for argument in args))
    raise LookupError(node)


def _substituted(pattern: str, replacement: Any, subject: str) -> str:
    """Only for short text and few, unnested repeats, with which backtracking cannot blow up."""
    choices = sum(map(pattern.count, "*+{|?")) if isinstance(pattern, str) else _LONGEST
    if choices > 4 or _REPEATED_GROUP.search(pattern) or len(subject) > 30:
        raise LookupError(pattern)
    with warnings.catch_warnings(action="ignore"):
        return re.sub(pattern, replacement, subject)
