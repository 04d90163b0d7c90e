"""What the tests pass to the project, kept by parameter, to be passed again elsewhere."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import takewhile
from random import Random

from .programs import canonical, definitions, step, with_new_variables
from .runtime.protocol import ECHO, Kind, Parameter, Program, Surface, parts

_MOST_KEPT = 200
_LONGEST_SETUP = 4
_BY_ANNOTATION = {
    **{"bool": ("True", "False"), "int": ("0", "1", "2", "5"), "float": ("0.5", "2.0"), "bytes": ("b'abc'",)},
    **{"str": ("'abc'", "''"), "callable": (ECHO,), "dict": ("{'a': 1}", "{}"), "mapping": ("{'a': 1}",)},
    **dict.fromkeys(("list", "sequence", "iterable"), ("[1, 2]", "['a', 'b']", "[]")),
}


def _texts(call: ast.Call) -> list[str]:
    values = (getattr(node, "value", None) for node in call.args)
    return [str(value) for value in takewhile(lambda value: isinstance(value, str) and len(value) < 200, values)]


class Arguments:
    """A value is kept as a program whose last step gives it."""

    def __init__(self, surface: Surface, random: Random) -> None:
        self._surface = surface
        self._random = random
        self._by_name: defaultdict[str, dict[Program, None]] = defaultdict(dict)
        """By `parameter`, by `callee(parameter)`, and by `<class>`."""
        self._texts: defaultdict[str, list[list[str]]] = defaultdict(list)
        """By callee, the texts of each call."""
        self._methods = {name: found for kind in surface["kinds"].values() for name, found in kind["methods"].items()}

    def kind(self, key: str) -> Kind:
        if key.startswith("function"):
            return {"names": [], "methods": {name: [] for name in ("__call__", *key.split()[1:])}, "properties": {}}
        return self._surface["kinds"].get(key, {"names": [], "methods": {}, "properties": {}})

    def signature(self, call: ast.Call, kinds: Mapping[str, str]) -> tuple[str, list[Parameter] | None]:
        """The callee's name, and its parameters if they are known."""
        callables = self._surface["callables"]
        match call.func:
            case ast.Name(id=name) if name in kinds:
                return "__call__", self.kind(kinds[name])["methods"].get("__call__") or None
            case ast.Name(id=name):
                return parts(name)[1], callables.get(name)
            case ast.Attribute(value=ast.Name(id=owner), attr=name) if owner in kinds:
                return name, self.kind(kinds[owner])["methods"].get(name)
            case ast.Attribute(value=owner, attr=name):
                return name, callables.get(f"{getattr(owner, 'id', '')}.{name}", self._methods.get(name))
        return "__call__", None

    def named(self, call: ast.Call, kinds: Mapping[str, str]) -> list[tuple[str, str, ast.expr]]:
        """Each argument, after the names of the callee and the parameter."""
        callee, parameters = self.signature(call, kinds)
        names = [name for name, kind, _, _ in parameters or () if "KEYWORD_ONLY" != kind != "VAR_KEYWORD"]
        found = [
            (names[min(at, len(names) - 1)] if names else f"{callee} {at}", one) for at, one in enumerate(call.args)
        ]
        return [(callee, name, one) for name, one in [*found, *((one.arg or "", one.value) for one in call.keywords)]]

    def learn(self, program: Program, kinds: Mapping[str, str]) -> None:
        for index, text in enumerate(program):
            one, before = step(text), program[:index]
            found = [argument for call in one.calls for argument in self.named(call, kinds)]
            found += [("", "key", node.slice) for node in one.nodes if isinstance(node, ast.Subscript)]
            for call in one.calls:
                if (texts := _texts(call)) and len(kept := self._texts[self.signature(call, kinds)[0]]) < _MOST_KEPT:
                    kept.append(texts)
            for callee, name, node in found:
                if not isinstance(node, ast.Starred | ast.Slice):
                    self._keep([name, f"{callee}({name})"], before, f"_v9999 = {one.source(node)}")
            if one.binds in kinds:
                self._keep([f"<{name}>" for name in self.kind(kinds[one.binds])["names"]], before, text)

    def _keep(self, keys: list[str], before: Program, last: str) -> None:
        if (keys := [key for key in keys if len(self._by_name[key]) < _MOST_KEPT]) and len(last) < 400:
            setup = definitions(before, step(last).uses)
            if len(setup) <= _LONGEST_SETUP and last.startswith("_v"):
                for key in keys:
                    self._by_name[key][canonical([*setup, last])] = None

    def value(self, *keys: str) -> tuple[Program, str] | None:
        """The steps that it needs, and its expression. The earlier keys are likelier."""
        for key in (keys := tuple(key for key in keys if self._by_name.get(key))):
            if key == keys[-1] or self._random.random() < 0.6:
                *setup, last = with_new_variables(self._random.choice(list(self._by_name[key])))
                return tuple(setup), last.partition(" = ")[2]
        return None

    def joined(self, call: ast.Call, kinds: Mapping[str, str]) -> list[str]:
        """The call's leading texts, each joined to its like from another call, so that they still belong together."""
        own = _texts(call)
        others = [one for one in self._texts[self.signature(call, kinds)[0]] if len(one) == len(own)]
        if not others:
            return []
        both = [own, self._random.choice(others)]
        self._random.shuffle(both)
        separator = self._random.choice((" ", " ", "", ", ", "\n"))
        return [repr(separator.join(pair)) for pair in zip(*both, strict=True)]

    def usual(self, call: ast.Call) -> Iterator[tuple[ast.expr, str]]:
        """Pairs each argument with a few of the shortest that the tests give there."""
        for callee, name, node in self.named(call, {}):
            kept = list(self._by_name.get(f"{callee}({name})") or self._by_name.get(name, {}))
            texts = [program[0].partition(" = ")[2] for program in kept if len(program) == 1]
            yield from ((node, text) for text in sorted(texts[:: len(texts) // 12 + 1], key=len)[:5])

    def for_parameter(self, callee: str, parameter: Parameter) -> tuple[Program, str] | None:
        """What the tests give to a parameter of this name or type, or else a plain value of its type."""
        name, _, _, annotation = parameter
        words = re.findall(r"\w+", annotation)
        found = self.value(f"{callee}({name})", name, *(f"<{word}>" for word in words))
        if not found and not words:  # `start` may take what `start_date` does
            alike = [key for key in self._by_name if key.isidentifier() and len(name) > 1 and name in key]
            siblings = [key for key in self._by_name if key.startswith(f"{callee}(")]
            found = self.value(self._random.choice(alike or siblings or [name]))
        plain = [value for word in words for value in _BY_ANNOTATION.get(word.lower(), ())]
        plain += re.findall(r"'[^']*'", annotation) if "Literal" in words else []
        if plain and (not found or self._random.random() < 0.2):
            return (), self._random.choice(plain)
        return found
