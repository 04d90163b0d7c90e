"""What an operator is, and what it may ask about the code that it edits."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import libcst as cst

_ATOMS = (cst.Name, cst.Attribute, cst.Subscript, cst.Call, cst.BaseString, cst.List, cst.BaseDict, cst.BaseSet)


class Edit(NamedTuple):
    """Write `replacement` over the characters from `start` up to `end` of a fragment."""

    start: int
    end: int
    replacement: str


@dataclass(frozen=True, slots=True)
class Surroundings:
    """The facts about a location that its own text does not show."""

    kind: str
    variables: tuple[str, ...] = ()
    """The function's variables that are bound before the statement, the latest first."""
    is_async: bool = False
    is_last: bool = False
    """Control would go to the same place if this `return` or `continue` were not there."""
    is_followed: bool = False
    """A semicolon comes after it."""
    only_yield: bool = False
    """Without this statement the function would not be a generator."""


@dataclass(frozen=True, slots=True)
class Fragment:
    """One location's text and its libcst tree."""

    text: str
    root: cst.CSTNode
    around: Surroundings
    spans: Mapping[cst.CSTNode, tuple[int, int]]
    """The characters of each node, with its own parentheses."""
    parents: Mapping[cst.CSTNode, cst.CSTNode]

    def code(self, node: cst.CSTNode) -> str:
        start, end = self.spans[node]
        return self.text[start:end]

    def operand(self, node: cst.BaseExpression) -> str:
        """The node's code, in a form that is safe next to any operator."""
        code = self.code(node)
        return code if node.lpar or (isinstance(node, _ATOMS) and "\n" not in code) else f"({code})"

    def replace(self, node: cst.CSTNode, code: str) -> Edit:
        """An edit of a whole node. Later lines keep their numbers, which tests may check."""
        lost = "\n" * (self.code(node).count("\n") - code.count("\n"))
        if lost and isinstance(node, cst.BaseExpression):
            code = f"({code}{lost})"
        return Edit(*self.spans[node], code)


class Operator(ABC):
    """One family of small, plausible mistakes."""

    name: ClassVar[str]
    nodes: ClassVar[tuple[type[cst.CSTNode], ...]]
    """The node types that `edits` is called for."""
    examples: ClassVar[tuple[tuple[str, str], ...]]
    """Code before and after, as it would stand in the body of `def f(a, b)`."""

    @abstractmethod
    def edits(self, node: Any, fragment: Fragment) -> Iterable[Edit]:
        """The mistakes at this node. Those that do not compile, or change nothing, are dropped later."""


class TokenSwap(Operator):
    """An operator that puts one token in the place of another."""

    swaps: ClassVar[Mapping[type[cst.CSTNode], tuple[str, ...]]]

    def __init_subclass__(cls) -> None:
        cls.nodes = tuple(cls.swaps)

    def edits(self, node: cst.CSTNode, fragment: Fragment) -> Iterable[Edit]:
        return [fragment.replace(node, token) for token in self.swaps[type(node)]]
