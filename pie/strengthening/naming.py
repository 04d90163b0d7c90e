"""Names for a written test and its variables."""

import ast
import builtins
import keyword
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from itertools import count, groupby

from .drafts import Draft
from .programs import step
from .runtime.protocol import VARIABLE, Program, parts

_MOST_WORDS = 6
_LONGEST_GIVEN = 32
_LONGEST_RESULT = 24
_OPERATIONS: dict[type, str] = {
    **{ast.Add: "plus", ast.Sub: "minus", ast.Mult: "times", ast.Eq: "equals", ast.NotEq: "differs_from"},
    **{ast.Lt: "below", ast.LtE: "at_most", ast.Gt: "above", ast.GtE: "at_least", ast.In: "in"},
    **{ast.BitAnd: "and", ast.BitOr: "or"},
}
_VIEWS = {"len": "length", "str": "text", "list": "items", "dict": "items", "set": "items"}


def snake(text: str) -> str:
    """Only ASCII letters and digits are left, whatever the text."""
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", re.sub(r"(?<![\w-])-(?=\d)", " minus ", text))
    return "_".join(words).lower()


def unused(name: str, taken: Collection[str], separator: str = "_") -> str:
    return next(one for n in count(1) if (one := name if n == 1 else f"{name}{separator}{n}") not in taken)


def variable_name(value: ast.expr, taken: Collection[str], is_called: bool) -> str:
    callee = _name_of(value.func) if isinstance(value, ast.Call) else ""
    if is_called and not callee[:1].isupper():
        name = "function"
    elif any(getattr(one, "id", "") == "tmp_path" for one in ast.iter_child_nodes(value)):
        name = "path"
    elif isinstance(value, ast.Attribute):
        name = snake(value.attr)
    elif callee[:1].isupper():
        name = snake(callee)
    else:
        name = re.sub(r"^(get|make|build|create|parse|load|to|from)_", "", snake(callee))
        name = name if name != snake(callee) else "result"
    is_fit = name.isidentifier() and not keyword.iskeyword(name) and not hasattr(builtins, name)
    return unused(name if is_fit else "result", taken)


def exporter(draft: Draft) -> str:
    """The module whose `__all__` it checks, if it does."""
    found = re.search(r"(\w+)\.__all__", draft.program[-1])
    return parts(found[1])[0] if found else ""


def name_of_test(draft: Draft) -> str:
    """What is used, with what, and what comes of it: `singularize_of_zombies_is_zombie`."""
    program = draft.program
    if module := exporter(draft):
        return f"every_name_that_{snake(module)}_exports_exists"
    values = {step(text).binds: getattr(step(text).node, "value", None) for text in program}
    node = step(program[-1]).node
    if isinstance(node, ast.Assign | ast.Delete) and not step(program[-1]).binds:
        subject = f"{'setting' if isinstance(node, ast.Assign) else 'deleting'}_{_subject(node.targets[0], values)}"
    else:
        subject = _subject(getattr(node, "value", None), values) or snake(step(program[-1]).binds or "call")
    words = [word for word, _ in groupby(subject.split("_")) if word]
    subject = "_".join(words if len(words) <= _MOST_WORDS else [*words[:2], *words[2 - _MOST_WORDS :]])
    return "_".join(filter(None, (subject, _given(program, subject), _result(draft))))


def _name_of(node: ast.expr) -> str:
    return node.attr if isinstance(node, ast.Attribute) else parts(getattr(node, "id", ""))[1]


def _subject(node: ast.expr | None, values: dict[str, ast.expr | None]) -> str:
    def inner(part: ast.expr | None) -> str:
        return _subject(part, values)

    match node:
        case ast.Name(id=name) if VARIABLE.fullmatch(name):
            return _subject(values.get(name), values | {name: None})
        case ast.Name():
            return snake(_name_of(node))
        case ast.Call(func=ast.Name(id=name), args=[one]) if name in (*_VIEWS, "repr", "type", "bool", "hash"):
            return f"{inner(one)}_{_VIEWS.get(name, name)}"
        case ast.Call():
            return inner(node.func)
        case ast.Attribute():
            return "_".join(filter(None, (inner(node.value), snake(node.attr))))
        case ast.Subscript():
            return f"{inner(node.value)}_item".replace("items_item", "item")
        case ast.ListComp(generators=[first, *_]):
            return f"{inner(first.iter)}_texts"
        case ast.UnaryOp():
            return f"negated_{inner(node.operand)}"
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
            return f"{inner(left) or 'value'}_{_OPERATIONS.get(type(op), 'with')}_{inner(right) or 'value'}"
    return ""


def _given(program: Program, subject: str) -> str:
    """The steps in between if there are any, or else the arguments, as far as they make a short phrase."""
    acts = [act for text in program[:-1] if (act := _act(text)) and act not in subject]
    if acts:
        done = [act + f"_{times}_times" * (times > 1) for act, times in Counter(acts).items()]
        return "after_" + (both if len(both := "_and_".join(done[-2:])) <= _LONGEST_GIVEN else done[-1])
    calls = [call for text in reversed(program) if text.startswith("_v") for call in step(text).calls[:1]]
    given = [call for call in calls if (call.args or call.keywords) and _name_of(call.func) not in (*_VIEWS, "repr")]
    call = next(iter(given), None)
    if not call:
        return ""
    positional = "_and_".join(filter(None, map(_value, call.args)))
    named = "_and_".join(f"{snake(one.arg or '')}_{_value(one.value)}".strip("_") for one in call.keywords)
    phrases = [f"of_{positional}"] * bool(positional) + [f"with_{named}"] * bool(named)
    return next((one for one in ("_".join(phrases), *phrases[::-1]) if len(one) <= _LONGEST_GIVEN), "")


def _act(text: str) -> str:
    match step(text).node:
        case ast.Assign(targets=[ast.Subscript()]):
            return "setting_an_item"
        case ast.Assign(targets=[ast.Attribute(attr=name)]):
            return f"setting_{snake(name)}"
        case ast.Delete():
            return "deleting_an_item"
        case ast.Assign(value=ast.Call(func=ast.Attribute(attr=name))):
            return snake(name)
    return ""


def _value(node: ast.expr) -> str:
    match node:
        case ast.Constant(value=""):
            return "empty_text"
        case ast.Constant(value=str(text)):
            return snake(text)
        case ast.Constant() | ast.UnaryOp(operand=ast.Constant()):
            return snake(ast.unparse(node))
        case ast.List(elts=items) | ast.Tuple(elts=items) | ast.Set(elts=items) | ast.Dict(values=items):
            return f"{len(items)}_item{'s' * (len(items) > 1)}" if items else "empty"
        case ast.Call(func=function, args=[one]) if _name_of(function) in ("approx", "Decimal"):
            return _value(one)
        case ast.Call(func=function, args=arguments) if name := snake(_name_of(function)):
            return "_".join([name, *filter(None, map(_value, arguments[: 3 if name.startswith("date") else 1]))])
        case ast.Name(id=name) if not VARIABLE.fullmatch(name):
            return snake(_name_of(node))
    return ""


def _result(draft: Draft) -> str:
    last = len(draft.program) - 1
    if raised := draft.expected.get(("raises", last)):
        return f"raises_{snake(parts(raised[0])[1])}"
    if expected := draft.expected.get(("value", last)):
        text = _value(getattr(step(expected.partition(" ")[2]).node, "value"))  # noqa: B009
        verb = "gives" if re.fullmatch(r"\d+_items?", text) else "is"
        return f"{verb}_{text}" if 0 < len(text) <= _LONGEST_RESULT else "is_as_pinned"
    return "prints_its_output" if ("prints", last) in draft.expected else "warns"
