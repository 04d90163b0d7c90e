"""Making a new program from an old one, by the small changes that a person would try."""

import ast
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from .arguments import Arguments
from .goals import Constants, Goal
from .programs import Step, canonical, new_variable, step, without
from .runtime.protocol import ECHO, Parameter, Program, Surface, parts, symbol
from .values import Values

_Item = TypeVar("_Item")
_LONGEST = 40
_BINARY = {
    **{"add": "+", "sub": "-", "mul": "*", "truediv": "/", "floordiv": "//", "mod": "%", "and": "&", "or": "|"},
    **{"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="},
}
_FORMS = {
    **{f"__{name}__": f"{{0}} {sign} ({{1}})" for name, sign in _BINARY.items()},
    **{f"__r{name}__": f"({{1}}) {_BINARY[name]} {{0}}" for name in ("add", "sub", "mul")},
    **{f"__{name}__": f"{name}({{0}})" for name in ("len", "str", "repr", "bool", "int", "float", "abs", "next")},
    **{"__neg__": "-{0}", "__invert__": "~{0}", "__iter__": "list({0})", "__hash__": "hash({0}) == hash({1})"},
    **{"__getitem__": "{0}[{1}]", "__contains__": "({1}) in {0}", "__format__": "format({0}, {1})"},
    **dict.fromkeys(("__getstate__", "__setstate__", "__deepcopy__"), symbol("copy", "deepcopy") + "({0})"),
    **{"__setitem__": "{0}[{1}] = {2}", "__delitem__": "del {0}[{1}]", "__copy__": symbol("copy", "copy") + "({0})"},
}
_OF_OTHER_TYPES = ("None", "1", "'abc'", "1.5", "[]", "-1", "b'abc'")


@dataclass(frozen=True)
class Candidate:
    program: Program
    goal: Goal | None = None
    is_misuse: bool = False
    """It passes a value of the wrong type, so it is only fit to show that the project refuses that."""


class _Inapplicable(Exception):
    pass


class Variation:
    def __init__(self, surface: Surface, arguments: Arguments, known: Constants, random: Random) -> None:
        self._surface = surface
        self._arguments = arguments
        self._random = random
        self._values = Values(random, known)
        self._by_name: dict[str, list[str]] = {}
        for text in surface["offered"]:
            self._by_name.setdefault(parts(text)[1].rpartition(".")[2], []).append(text)
        changes: dict[Callable[[], None], int] = {
            self._change_literal: 30,
            self._change_everywhere: 3,
            self._resize: 4,
            self._join_calls: 8,
            self._change_argument: 12,
            self._add_argument: 14,
            self._drop_argument: 5,
            self._use_object: 20,
            self._call_function: 7,
            self._change_callee: 4,
            self._change_attribute: 4,
            self._repeat_step: 6,
            self._drop_steps: 6,
            self._misuse: 3,
        }
        self._changes, self._weights = list(changes), list(changes.values())

    def vary(self, program: Program, kinds: Mapping[str, str], goal: Goal) -> Candidate | None:
        self._steps, self._kinds, self._goal, self._is_misuse = list(program), kinds, goal, False
        self._values.near = (goal.edited, goal.edited, goal.nearby)
        wanted = self._random.choice((1, 1, 1, 2, 2, 3, 5))
        for change in self._random.choices(self._changes, self._weights, k=12):
            try:
                change()
            except _Inapplicable:
                continue
            except (SyntaxError, ValueError, OverflowError):
                return None
            if self._is_misuse or not (wanted := wanted - 1):
                break
        return Candidate(canonical(self._steps[:_LONGEST]), goal, self._is_misuse) if self._steps else None

    def _one(self, items: Sequence[_Item]) -> _Item:
        if not items:
            raise _Inapplicable
        return self._random.choice(items)

    def _a_step(self) -> tuple[int, Step]:
        index = self._one(range(len(self._steps)))
        return index, step(self._steps[index])

    def _a_call(self) -> tuple[int, Step, ast.Call]:
        index, one = self._a_step()
        return index, one, self._one(one.calls)

    def _a_literal(self) -> tuple[int, Step, ast.Constant]:
        index, one = self._a_step()
        return index, one, self._one([node for node in one.nodes if isinstance(node, ast.Constant)])

    def _varied(self, value: object) -> str:
        values = self._values
        match value:
            case bool():
                return repr(not value)
            case int():
                return repr(values.integer(value))
            case float():
                return repr(values.real(value))
            case str() if self._random.random() < 0.3 and repr(value) in self._surface["constants"].values():
                return self._one(list(self._surface["constants"]))
            case str():
                return repr(values.text(value))
            case bytes():
                return repr(values.text(value.decode("latin-1")).encode("latin-1", "replace"))
        raise _Inapplicable

    def _change_literal(self) -> None:
        index, one, node = self._a_literal()
        self._steps[index] = one.replaced(node, self._varied(node.value))

    def _change_everywhere(self) -> None:
        old = self._a_literal()[2].value
        new = self._varied(old)
        for index, text in enumerate(self._steps):
            same = [one for one in step(text).nodes if isinstance(one, ast.Constant) and repr(one.value) == repr(old)]
            if same:
                self._steps[index] = step(text).replaced(same[0], new)

    def _resize(self) -> None:
        index, one = self._a_step()
        node = self._one([node for node in one.nodes if isinstance(node, ast.List | ast.Tuple | ast.Dict)])
        if isinstance(node, ast.Dict):
            items = [
                f"{one.source(key)}: {one.source(at)}" for key, at in zip(node.keys, node.values, strict=True) if key
            ]
            extra = f"{self._values.piece()!r}: {one.source(self._one(node.values)) if node.values else 1}"
            text = "{" + ", ".join(self._one([items[1:], items[:-1], [*items, extra]])) + "}"
        else:
            items = [one.source(item) for item in node.elts] or ["1"]
            length = self._one([len(items) + 1, len(items) - 1, self._values.integer(len(items))])
            items = self._one([(items * 12)[: min(abs(length), 12)], items[::-1], items[1:]])
            text = f"[{', '.join(items)}]" if isinstance(node, ast.List) else f"({''.join(f'{x}, ' for x in items)})"
        self._steps[index] = one.replaced(node, text)

    def _join_calls(self) -> None:
        index, one, call = self._a_call()
        if not (texts := self._arguments.joined(call, self._kinds)):
            raise _Inapplicable
        self._steps[index] = one.with_arguments(call, [*texts, *one.arguments(call)[len(texts) :]])

    def _change_argument(self) -> None:
        index, one, call = self._a_call()
        callee, name, node = self._one(self._arguments.named(call, self._kinds))
        parameters = self._arguments.signature(call, self._kinds)[1] or ()
        parameter = next((found for found in parameters if found[0] == name), (name, "", None, ""))
        setup, text = self._value(index, callee, parameter)
        if isinstance(node, ast.Lambda) or getattr(node, "id", "_").isalpha():
            setup, text = self._one([(setup, text), ((), ECHO)])
        self._steps[index : index + 1] = [*setup, one.replaced(node, text)]

    def _add_argument(self) -> None:
        index, one, call = self._a_call()
        callee, parameters = self._arguments.signature(call, self._kinds)
        given = {name for _, name, _ in self._arguments.named(call, self._kinds)}
        if parameters is None and callee == "__call__":
            parameters = [("args", "VAR_POSITIONAL", None, ""), ("kwargs", "VAR_KEYWORD", None, "")]
        parameter = self._one([found for found in parameters or () if found[0] not in given or "VAR" in found[1]])
        if parameter[1] == "VAR_KEYWORD":
            known = [text for text in self._goal.nearby.texts if text.isidentifier() and text[0] != "_"]
            parameter = (self._one([name for name in (*known, "b", "a", "default") if name not in given]), "", None, "")
        setup, text = self._value(index, callee, parameter)
        arguments = one.arguments(call)
        if parameter[1] in ("VAR_POSITIONAL", "POSITIONAL_ONLY"):
            arguments.insert(len(call.args), text)
        else:
            arguments.append(f"{parameter[0]}={text}")
        self._steps[index : index + 1] = [*setup, one.with_arguments(call, arguments)]

    def _drop_argument(self) -> None:
        index, one, call = self._a_call()
        arguments = one.arguments(call)
        at = self._one(range(max(0, len(call.args) - 1), len(arguments)))
        self._steps[index] = one.with_arguments(call, self._one([arguments[:at] + arguments[at + 1 :], arguments[:at]]))

    def _misuse(self) -> None:
        index, one, call = self._a_call()
        node = self._one(self._arguments.named(call, self._kinds))[2]
        self._steps[index:] = [one.replaced(node, self._one(_OF_OTHER_TYPES))]
        self._is_misuse = True

    def _use_object(self) -> None:
        """Calls a method of one of the program's objects, or applies an operator to it."""
        bound = [(at, name) for at, text in enumerate(self._steps) if (name := step(text).binds) in self._kinds]
        after, name = self._one(bound)
        kind = self._arguments.kind(self._kinds[name])
        methods = [one for one in kind["methods"] if one in _FORMS or one == "__call__" or one[0] != "_"]
        methods += kind["properties"]
        is_aimed = self._goal.name in methods and self._random.random() < 0.5
        method = self._goal.name if is_aimed else self._one(methods)
        index = self._one([len(self._steps), self._random.randint(after + 1, len(self._steps))])
        if method in kind["properties"] and not (kind["properties"][method] and self._random.random() < 0.7):
            new = [f"{new_variable()} = {name}.{method}"]
        elif method in kind["properties"]:
            setup, text = self._value(index, method, (method, "", None, ""))
            new = [*setup, f"{name}.{method} = {text}"]
        elif method in _FORMS:
            new = self._operation(index, name, method, kind["names"])
        else:
            new = self._call(
                index, name if method == "__call__" else f"{name}.{method}", method, kind["methods"][method]
            )
        self._steps[index:index] = new

    def _operation(self, index: int, name: str, method: str, classes: list[str]) -> list[str]:
        found = self._arguments.value(*(f"<{one}>" for one in classes[:1]), "other")
        if method.endswith("item__") or method == "__contains__" or not found or self._random.random() < 0.25:
            found = self._value(index, method, ("key" if "item" in method else "other", "", None, ""))
        elif self._random.random() < 0.4:  # an equal object, which later changes can make a near one
            found = (), next(text for text in self._steps if step(text).binds == name).partition(" = ")[2] or name
        text = _FORMS[method].format(name, found[1], self._one(self._literals() or ["1"]))
        return [*found[0], text if method in ("__setitem__", "__delitem__") else f"{new_variable()} = {text}"]

    def _call_function(self) -> None:
        owner = self._goal.location.function.split(".")[0]
        aimed = self._by_name.get(self._goal.name) or self._by_name.get(owner)
        function = self._one(aimed if aimed and self._random.random() < 0.7 else self._surface["offered"])
        if self._random.random() < 0.5:
            self._steps = []
        name = parts(function)[1].rpartition(".")[2]
        self._steps += self._call(len(self._steps), function, name, self._surface["callables"][function])

    def _call(self, index: int, function: str, callee: str, parameters: list[Parameter]) -> list[str]:
        steps, arguments = list[str](), []
        for parameter in parameters or [("args", "VAR_POSITIONAL", None, "")] * (callee == "__call__"):
            name, kind, default, _ = parameter
            is_optional = default is not None or kind.startswith("VAR")
            if kind == "VAR_KEYWORD" or (is_optional and self._random.random() < (0.3 if "VAR" in kind else 0.75)):
                continue
            setup, text = self._value(index, callee, parameter)
            steps += setup
            is_named = kind == "KEYWORD_ONLY" or (default is not None and kind != "POSITIONAL_ONLY")
            arguments.append(f"{name}={text}" if is_named else text)
        return [*steps, f"{new_variable()} = {function}({', '.join(arguments)})"]

    def _change_callee(self) -> None:
        """For one that starts with the same parameter."""
        index, one, call = self._a_call()
        callables = self._surface["callables"]
        first = [parameter[0] for parameter in callables.get(one.source(call.func), [])[:1]]
        alike = [text for text in self._surface["offered"] if first and [p[0] for p in callables[text][:1]] == first]
        aimed = [text for text in alike if parts(text)[1] in self._goal.location.function.split(".")]
        self._steps[index] = one.replaced(call.func, self._one(aimed or alike))

    def _change_attribute(self) -> None:
        """For another property of the same object, or another method with the same parameters."""
        index, one = self._a_step()
        node = self._one([node for node in one.nodes if isinstance(node, ast.Attribute)])
        owner = one.source(node.value)
        kind = self._arguments.kind(self._kinds.get(owner, ""))
        methods = kind["methods"]
        alike = [name for name in methods if name[0] != "_" and methods[name][:1] == methods.get(node.attr, [None])[:1]]
        name = self._one(list(kind["properties"]) if node.attr in kind["properties"] else alike)
        self._steps[index] = one.replaced(node, f"{owner}.{name}")

    def _repeat_step(self) -> None:
        index, one = self._a_step()
        if one.binds and not one.binds.startswith("_v"):
            raise _Inapplicable
        text = one.text.replace(one.binds, new_variable(), 1) if one.binds else one.text
        self._steps.insert(self._random.randint(index + 1, len(self._steps)), text)

    def _drop_steps(self) -> None:
        index = self._one(range(1, len(self._steps)))
        dropped = range(index, index + self._one((1, 1, 3, _LONGEST)))
        self._steps = list(without(tuple(self._steps), dropped))

    def _literals(self) -> list[str]:
        nodes = (node for text in self._steps[-6:] for node in step(text).nodes if isinstance(node, ast.Constant))
        return [repr(node.value) for node in nodes if type(node.value) in (int, str)]

    def _value(self, index: int, callee: str, parameter: Parameter) -> tuple[Program, str]:
        """For a parameter of a call at this index: the steps that the value needs, and its expression."""
        name, _, default, annotation = parameter
        chance = self._random.random()
        node = step(default or "None").nodes[0]
        if chance < 0.6 and isinstance(node, ast.Constant) and node.value not in (None, ...):
            return (), self._varied(node.value)
        found = self._arguments.for_parameter(callee, parameter)
        objects = [one for text in self._steps[:index] if (one := step(text).binds) in self._kinds]
        if found and found[0] and objects and chance > 0.6:  # the tests pass an object here
            return (), self._one(objects)
        if name == "key" and not annotation and chance > 0.5 and (literals := self._literals()):
            return (), self._one(literals)
        return found or ((), self._one([*self._literals(), *objects[-1:], "1", "2", "'a'"]))
