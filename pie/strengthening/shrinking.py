"""Simpler forms of a program, and which of two tests is the easier to read."""

import ast
import re
from collections.abc import Iterator

from .arguments import Arguments
from .drafts import Draft
from .goals import Constants
from .programs import canonical, size, step, without
from .runtime.protocol import Program

_SHORT_TEXT = 24
_FEW_STEPS = 8
_WORD = re.compile(r"[A-Z]?[a-z]+|\d+|\s+|.")


class Shrinker:
    def __init__(self, arguments: Arguments, known: Constants) -> None:
        """`known` holds the tests' own values, which a reader knows too, and finds easier than invented ones."""
        self._arguments = arguments
        self._known = frozenset([*known.texts, *known.numbers, "", 0, 1, 2, 3])

    def effort(self, draft: Draft) -> int:
        # That a method returns None says little, so a look at what it did is worth a further line.
        says_little = "is None" in draft.expected.values() and draft.program[-1].endswith(")")
        expected = sum(len(str(value)) for value in draft.expected.values())
        return self._effort(draft.program) + expected // 3 + 150 * says_little

    def _effort(self, program: Program) -> int:
        values = [node.value for text in program for node in step(text).nodes if isinstance(node, ast.Constant)]
        invented = [str(value) for value in values if type(value) in (str, int, float) and value not in self._known]
        signs = sum(isinstance(node, ast.UnaryOp) for text in program for node in step(text).nodes)
        return (
            size(program)
            + 25 * signs
            + sum(12 + 2 * len(text) + 3 * len(re.findall(r"[^\w ]", text)) for text in invented)
        )

    def simpler(self, program: Program) -> list[Program]:
        """The boldest first. Each has the same last step, or a simpler form of it."""
        found = list(_with_fewer_steps(program))
        for index, text in enumerate(program if len(program) <= _FEW_STEPS else ()):
            found += [(*program[:index], other, *program[index + 1 :]) for other in self._forms(text)]
        efforts, limit = {}, self._effort(program)
        for one in found:
            try:
                efforts[one] = self._effort(one)
            except (SyntaxError, ValueError):
                continue
        return sorted((one for one in efforts if efforts[one] < limit), key=efforts.__getitem__)

    def _forms(self, text: str) -> Iterator[str]:
        one = step(text)
        for call in one.calls:
            arguments = one.arguments(call)
            for at in range(max(0, len(call.args) - 1), len(arguments)):
                yield one.with_arguments(call, arguments[:at] + arguments[at + 1 :])
            yield from (one.replaced(node, usual) for node, usual in self._arguments.usual(call))
        for node in one.nodes:
            if isinstance(node, ast.List) and len(items := list(map(one.source, node.elts))) > 1:
                for kept in (items[: len(items) // 2], items[1:], items[:-1], items[:1] * len(items)):
                    yield one.replaced(node, f"[{', '.join(kept)}]")
            elif isinstance(node, ast.Dict) and 1 < len(node.keys) < 10:
                for at in range(len(node.keys)):
                    rest = ast.Dict(node.keys[:at] + node.keys[at + 1 :], node.values[:at] + node.values[at + 1 :])
                    yield one.replaced(node, ast.unparse(rest))
            elif isinstance(node, ast.UnaryOp) and isinstance(node.operand, ast.Constant):
                yield from (one.replaced(node, positive) for positive in ("1", "10", "100"))
            elif isinstance(node, ast.Constant):
                yield from (one.replaced(node, repr(value)) for value in self._values(node.value))

    def _values(self, value: object) -> Iterator[object]:
        if isinstance(value, str) and (value not in self._known or len(value) > _SHORT_TEXT):
            words = _WORD.findall(value)
            for width in dict.fromkeys((len(words) // 2, len(words) // 4, len(words) // 12 + 1)):
                for start in range(0, len(words), width) if width else ():
                    yield "".join(words[:start] + words[start + width :])
            for at, word in enumerate(words[:12]):
                if len(word) > 3 and word.isalnum():
                    yield "".join([*words[:at], "12" if word.isdigit() else word[0] + "b", *words[at + 1 :]])
        elif type(value) in (int, float) and value not in self._known:
            yield from map(type(value), (1, 2))


def _with_fewer_steps(program: Program) -> Iterator[Program]:
    width = last = len(program) - 1
    while width:
        for start in range(0, last, width):
            if (rest := without(program, range(start, min(last, start + width))))[-1:] == program[-1:]:
                yield canonical(rest)
        width //= 2
