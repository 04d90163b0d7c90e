"""The assertion that would tell a right result from a wrong one, given both as the text of their snapshots."""

import ast
import re
from contextlib import suppress
from math import isclose

from ..source.text import parse
from .examples import plain
from .phrases import code

_STANDARD = re.compile(r"datetime\.\w+\([^()]*\)")
_RAISES = re.compile(r"raises (\w+)")
_TOKEN = re.compile(r"(?P<attribute>\w+)=|(?P<key>'\w+'): |'[^'\s]*'|[][(){}]")
_MANGLED = re.compile(r"^_[A-Za-z]\w*?(?=__)")
_LONGEST = 120


def assertion(subject: str, original: str, faulty: str) -> str | None:
    """Such as `assert result.tax == 119`, on the smallest part that differs. None if no part can be written down."""
    right, wrong = _expression(original), _expression(faulty)
    if right is None:
        return _by_field_name(subject, original, faulty)
    while step := _differing_part(right, wrong):
        access, right, wrong = step
        if access.startswith("._"):
            return None  # a test should not reach into private state
        subject += access
    check = _check(subject, right, wrong)
    return code(f"assert {check}", _LONGEST) if check and len(f"assert {check}") <= _LONGEST else None


def differing_field(original: str, faulty: str) -> str | None:
    """The name of the innermost attribute in which two snapshots first differ, or else the key. They may be cut."""
    common = next((at for at, (a, b) in enumerate(zip(original, faulty, strict=False)) if a != b), None)
    if common is None:
        return None
    opened: list[str | None] = [None]
    for token in _TOKEN.finditer(original):
        # Where the faulty value lacks a field, the two part at the comma before it.
        if token.start() > common + 2 * original.startswith(", ", common) or (
            token.start() == common and token[0] in ")]}"
        ):
            break
        if token[0] in "([{":
            opened.append(None)
        elif token[0] in ")]}":
            opened = opened[:-1] or [None]
        elif name := token["attribute"] or (None if any(opened[:-1]) else token["key"]):
            opened[-1] = _MANGLED.sub("", name)
    return next(filter(None, reversed(opened)), None)


def raises(original: str, faulty: str) -> str | None:
    """The `pytest.raises` that accepts the original exception and not what came in its place."""
    if not (right := _RAISES.match(original)):
        return None
    wrong = _RAISES.match(faulty)
    if wrong and wrong[1] == right[1]:
        return code(f"with pytest.raises({right[1]}) as error:") + " and compare the whole of `str(error.value)`"
    return code(f"with pytest.raises({right[1]}):")


def _expression(text: str) -> ast.expr | None:
    with suppress(SyntaxError, ValueError):
        match parse(text).body:
            case [ast.Expr(value)] if "…" not in text:
                return value
    return None


def _differing_part(right: ast.expr, wrong: ast.expr | None) -> tuple[str, ast.expr, ast.expr | None] | None:
    if wrong is None or type(right) is not type(wrong) or _class(right) != _class(wrong):
        return None
    rights, wrongs = _parts(right), _parts(wrong)
    if isinstance(right, ast.List | ast.Tuple | ast.Dict) and rights.keys() != wrongs.keys():
        return None
    differing = (key for key in rights if key not in wrongs or ast.dump(rights[key]) != ast.dump(wrongs[key]))
    return next(((key, rights[key], wrongs.get(key)) for key in differing), None)


def _class(node: ast.expr | None) -> str | None:
    return node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else None


def _parts(node: ast.expr) -> dict[str, ast.expr]:
    match node:
        case ast.Call(ast.Name("datetime" | "time"), [clock, zone]):  # how a snapshot shows the two
            return {"" if ast.unparse(zone) == "None" else ".replace(tzinfo=None)": clock, ".tzinfo": zone}
        case ast.Call(ast.Name(), [], keywords):
            return {f".{keyword.arg}": keyword.value for keyword in keywords}
        case ast.List(items) | ast.Tuple(items):
            return {f"[{index}]": item for index, item in enumerate(items)}
        case ast.Dict(keys, values):
            return {f"[{ast.unparse(key)}]": value for key, value in zip(keys, values, strict=True) if key}
    return {}


def _check(subject: str, right: ast.expr, wrong: ast.expr | None) -> str | None:
    text, other = ast.unparse(right), ast.unparse(wrong) if wrong else ""
    if text == other:
        return None  # they differ in something that the text does not show
    if text in ("None", "True", "False"):
        return f"{subject} is {text}"
    try:
        value = plain(text)
    except ValueError:
        if _STANDARD.fullmatch(text):
            return f"{subject} == {text}"
        name = _class(right)
        return f"type({subject}) is {name}" if name and wrong and name != _class(wrong) else None
    try:
        faulty = plain(other)
    except ValueError:
        faulty = None
    if value == faulty:  # as 2 and 2.0 are, so `==` would pass
        same_type = type(value) is type(faulty)
        return f"repr({subject}) == {text!r}" if same_type else f"type({subject}) is {type(value).__name__}"
    is_close = (
        isinstance(faulty, int | float)
        and isinstance(value, float)
        and isclose(value, faulty, rel_tol=2e-6, abs_tol=2e-12)
    )
    return (
        f"{subject} == pytest.approx({text})" if isinstance(value, float) and not is_close else f"{subject} == {text}"
    )


def _by_field_name(subject: str, original: str, faulty: str) -> str | None:
    """A snapshot that was cut short does not parse, but may still show a field of the outermost object."""
    rights, wrongs = _outer_fields(original), _outer_fields(faulty)
    name = next((name for name, value in rights.items() if wrongs.get(name, value) != value), "_")
    return None if name.startswith("_") else assertion(f"{subject}.{name}", rights[name], wrongs[name])


def _outer_fields(text: str) -> dict[str, str]:
    fields = {}
    for field in re.finditer(r"(?<=[( ])(\w+)=(-?\d+(?:\.\d+)?|True|False|None|'[^'\\…]*')(?=[,)])", text):
        before = text[: field.start()]
        depth = sum(map(before.count, "([{")) - sum(map(before.count, ")]}"))
        if depth == 1 and "…" not in before and not before.count("'") % 2:
            fields[field[1]] = field[2]
    return fields
