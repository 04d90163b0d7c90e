"""The mutants to reveal, and what the source says about the data that might reveal each."""

import ast
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from ..advice.edits import Change, change_of
from ..core.model import Location, Mutant
from ..estimates.analysis import Analysis
from ..estimates.locations import FaultResult
from ..estimates.worth import is_metadata, low_value, worth
from .runtime.protocol import Program

_MANY_MET = 600
_MANY_COMPARED = 300
_LOOKS_LIKE_A_PATTERN = re.compile(r"\\[dwsb.]|\(\?|\[.+\]|\w\|\w|[)\]][*+?]|\$$|^\^")


@dataclass(frozen=True)
class Constants:
    numbers: list[float] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    patterns: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, trees: Iterable[ast.AST]) -> "Constants":
        """Leaves out the wording of errors, which no input needs."""
        values, pending = [], list(trees)
        while pending:
            node = pending.pop()
            if isinstance(node, ast.Constant):
                values.append(node.value)
            elif not isinstance(node, ast.Raise) and not isinstance(getattr(node, "value", None), str):
                is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
                pending += () if is_docstring else ast.iter_child_nodes(node)
        texts = list(dict.fromkeys(value for value in values if isinstance(value, str)))
        return cls(
            list(dict.fromkeys(value for value in values if type(value) in (int, float) and value < 1e12)),  # type: ignore[misc,operator]
            [text for text in texts if len(text) <= 30],
            [text for text in texts if _LOOKS_LIKE_A_PATTERN.search(text)],
        )


@dataclass(eq=False)
class Goal:
    """A mutant to reveal, and how far the search has got with it."""

    number: int
    location: Location
    mutant: Mutant
    is_executed: bool
    change: Change | None
    edited: Constants
    """Those of the edited part, with and without the edit."""
    nearby: Constants = field(default_factory=Constants)
    """Those of its function."""
    statements: frozenset[int] = frozenset()
    """A program meets the mutant if it runs one of these. Empty where that cannot be told."""
    approach: tuple[int, ...] = ()
    """The statements that lead to it in its function, the nearest first."""
    has_probe: bool = False
    """A trace says whether a program infects it."""
    reached: int = 0
    """How many programs have met it."""
    compared: int = 0
    """How many of them were run with the mutant too."""
    unseen: int = 0
    """How many of those also gave something that varies from run to run, and so was not compared."""
    differed: bool = False
    """One of those gave another result, if not one that a test could pin."""
    waiting: list[Program] = field(default_factory=list)
    """The programs to compare next."""

    @cached_property
    def priority(self) -> float:
        """From 0 to 1. Code that no test runs needs no search to be noticed, so it gets less of one."""
        return (0.25 + 0.75 * worth(self.location, self.mutant)) * (1 if self.is_executed else 0.3)

    @property
    def is_probably_equivalent(self) -> bool:
        """Many programs met it, and either many were compared or none infected it.

        The search reads no log, and sees nothing that depends on the clock, so it cannot vouch for those.
        """
        if not self.is_executed or self.differed or self.reached < _MANY_MET or low_value(self.location, self.mutant):
            return False
        if self.location.kind == "lambda" and self.location.top_level:  # no probe says whether a program ran it
            return False
        if self.compared:
            return self.compared >= _MANY_COMPARED and 10 * self.unseen < self.compared
        return self.has_probe and not self.waiting and self.reached >= 2 * _MANY_MET

    @property
    def name(self) -> str:
        """Of its function or method."""
        return self.location.function.rpartition(".")[2]


Passing = list[tuple[Location, FaultResult[Mutant]]]


def passing_mutants(analysis: Analysis, files: Collection[str]) -> Passing:
    """The hidden and the unexecuted mutants of these files."""
    results = (result for result in analysis.locations if result.location.file in files)
    return [(one.location, m) for one in results for m in one.mutants if m.verdict in ("hidden", "unexecuted")]


def is_not_for_tests(location: Location, mutant: Mutant) -> bool:
    """No test should pin metadata. `__all__` is the exception: that its names exist is worth a test."""
    is_export = location.text.startswith("__all__") and mutant.operator != "statement-deletion"
    return is_metadata(location) and not is_export


def _around(change: Change) -> list[ast.AST]:
    """The edited expression with its neighbours. In a table, those are the rest of its own row."""
    match change.parent:
        case ast.Dict(keys=keys, values=values):
            return [one for row in zip(keys, values, strict=True) if change.old in row for one in row if one]
        case ast.List() | ast.Tuple() | ast.Set() | None:
            return [change.old, change.new]
    return [change.parent or change.old, change.new]


def goals_among(mutants: Passing) -> list[Goal]:
    found: list[Goal] = []
    for location, one in mutants:
        change = change_of(location, one.fault)
        edited = Constants.of(_around(change) if change else [])
        if change and one.fault.operator == "string" and isinstance(change.new, ast.Constant):
            # An input that holds the mutant's own misspelling would make an absurd test.
            edited = Constants(edited.numbers, [text for text in edited.texts if text != change.new.value])
        if change and one.fault.operator == "regex":
            pair = [node.value for node in (change.old, change.new) if isinstance(node, ast.Constant)]
            edited = Constants(patterns=[text for text in pair if isinstance(text, str)])
        found.append(Goal(len(found), location, one.fault, one.verdict == "hidden", change, edited))
    return found
