"""The assertion that would tell a right result from a wrong one, given both as the text of their snapshots."""

import ast
import re

from ..source.text import parse
from .examples import plain
from .phrases import code

_STANDARD = re.compile(r"(datetime\.\w+|Decimal)\([^()]*\)")
_RAISES = re.compile(r"raises (\w+)(?:\((['\"])((?:(?!\2).)*))?")


def assertion(subject: str, original: str, faulty: str) -> str | None:
    """Such as `assert result.tax == 119`, on the smallest part that differs. None if no part can be written down."""
    try:
        right, wrong = _expression(original), _expression(faulty)
    except (SyntaxError, ValueError):
        return _by_field_name(subject, original, faulty)
    while step := _differing_part(right, wrong):
        access, right, wrong = step
        subject += access
    return _equals(subject, ast.unparse(right))


def raises(original: str, faulty: str) -> str | None:
    """The `pytest.raises` that accepts the original exception and not what came in its place."""
    if not (right := _RAISES.match(original)):
        return None
    wrong = _RAISES.match(faulty)
    if wrong and wrong[1] == right[1]:
        return code(f"with pytest.raises({right[1]}) as error:") + " and compare the whole of `str(error.value)`"
    return code(f"with pytest.raises({right[1]}):")


def _expression(text: str) -> ast.expr:
    match parse(text).body:
        case [ast.Expr(value)]:
            return value
    raise ValueError(text)


def _differing_part(right: ast.expr, wrong: ast.expr) -> tuple[str, ast.expr, ast.expr] | None:
    rights, wrongs = _parts(right), _parts(wrong)
    if type(right) is not type(wrong) or rights.keys() != wrongs.keys():
        return None
    differing = (key for key in rights if ast.dump(rights[key]) != ast.dump(wrongs[key]))
    return next(((key, rights[key], wrongs[key]) for key in differing), None)


def _parts(node: ast.expr) -> dict[str, ast.expr]:
    match node:
        case ast.Call(func=ast.Name(), args=[], keywords=keywords):
            return {f".{keyword.arg}": keyword.value for keyword in keywords}
        case ast.List(items) | ast.Tuple(items):
            return {f"[{index}]": item for index, item in enumerate(items)}
        case ast.Dict(keys, values):
            return {f"[{ast.unparse(key)}]": value for key, value in zip(keys, values, strict=True) if key}
    return {}


def _by_field_name(subject: str, original: str, faulty: str) -> str | None:
    """A snapshot that was cut short does not parse, but may still show a field of the outermost object."""
    common = next((at for at, (a, b) in enumerate(zip(original, faulty, strict=False)) if a != b), None)
    for field in re.finditer(r"(\w+)=(-?[\d.]+|True|False|None|'[^'\\]*')(?=[,)])", original):
        before = original[: field.start()]
        is_outermost = "…" not in before and sum(map(before.count, "([{")) - sum(map(before.count, ")]}")) == 1
        if common is not None and field.start(2) <= common <= field.end(2) and is_outermost:
            return _equals(f"{subject}.{field[1]}", field[2])
    return None


def _equals(subject: str, value: str) -> str | None:
    if value in ("None", "True", "False"):
        return code(f"assert {subject} is {value}")
    try:
        is_float = isinstance(plain(value), float)
    except ValueError:
        if not _STANDARD.fullmatch(value):
            return None
        is_float = False
    line = f"assert {subject} == {f'pytest.approx({value})' if is_float else value}"
    return code(line, 120) if len(line) <= 120 else None
