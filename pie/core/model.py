"""The vocabulary: locations, faults, cases and trials. It imports nothing from the rest of pie."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

JSON_FORMAT = 1
"""The `format` of all the JSON that pie prints."""

Position = tuple[int, int]
"""A line, from 1, and a column in characters, from 0."""

Verdict = Literal["revealed", "hidden", "unexecuted", "waived", "unmeasured"]
Diagnosis = Literal["unexecuted", "uninfected", "masked", "unchecked", "exposed"]

NOT_SAMPLED = "by its quickest cases; its rates are still to be measured"
"""The reason of a fault that a run under a budget has revealed, and that a later run will try in full."""
BY_REFERENCE = "by plain pytest in a copy, since "
"""How the reason starts for a verdict from the reference route."""

CaseSet = int
"""A set of cases: bit i stands for the case at index i."""


def case_set(indexes: Iterable[int]) -> CaseSet:
    """The set of these case indexes."""
    indexes = list(indexes)
    bits = bytearray((max(indexes, default=0) >> 3) + 1)
    for index in indexes:
        bits[index >> 3] |= 1 << (index & 7)
    return int.from_bytes(bits, "little")


def members(cases: CaseSet) -> list[int]:
    """The case indexes in a set, in order."""
    return [index for index, bit in enumerate(reversed(f"{cases:b}")) if bit == "1"]


@dataclass(frozen=True, slots=True)
class Case:
    """One test or one input. Only those whose status is `passed` count in the estimates."""

    id: str
    status: Literal["passed", "skipped", "failing", "flaky"] = "passed"
    weight: float = 1.0


@dataclass(frozen=True, slots=True)
class Mutant:
    """A small edit: `replacement` written over the span from `start` up to `end`."""

    id: str
    operator: str
    start: Position
    end: Position
    replacement: str
    waiver: str | None = None


@dataclass(frozen=True, slots=True)
class Perturbation:
    """A change to the value that a statement computes, made at each of its executions."""

    id: str
    name: str


Fault = Mutant | Perturbation


@dataclass(frozen=True, slots=True)
class Location:
    """A statement that can change data or control flow.

    `text` runs from `start` to `end`: a whole simple statement, or the expression in a head, guard, default or
    lambda. `kind` is one of `pie.core.sites.KINDS`.
    """

    id: str
    file: str
    line: int
    function: str
    kind: str
    start: Position
    end: Position
    text: str
    top_level: bool
    """It stands in a module or class body, outside any function."""
    alone: bool
    """No other code shares its lines, so line coverage says exactly whether it ran."""
    mutants: tuple[Mutant, ...] = ()
    perturbations: tuple[Perturbation, ...] = ()
    waiver: str | None = None

    @property
    def faults(self) -> tuple[Fault, ...]:
        return (*self.mutants, *self.perturbations)

    def mutated(self, mutant: Mutant) -> str:
        """`text` with the mutant's edit made."""
        return self.text[: self._offset(mutant.start)] + mutant.replacement + self.text[self._offset(mutant.end) :]

    def _offset(self, position: Position) -> int:
        line, column = position
        if line == self.start[0]:
            return column - self.start[1]
        return sum(len(text) + 1 for text in self.text.split("\n")[: line - self.start[0]]) + column


@dataclass(frozen=True, slots=True)
class SourceFile:
    """A file in scope, as it was when analysed. `text` is decoded, with every line ending in a line feed."""

    path: str
    sha256: str
    text: str
    locations: tuple[Location, ...] = ()
    problem: str | None = None
    """Why the file could not be analysed."""


@dataclass(frozen=True, slots=True)
class Witness:
    """One case in which a fault went unnoticed, with values as short text."""

    case: str
    original: str
    """The state after the statement, without the fault."""
    faulty: str
    function: str | None = None
    """The function that handed the case a different result, if any did."""
    original_output: str | None = None
    faulty_output: str | None = None
    at_import: bool = False
    """The states are from import time, and not from the case itself."""


@dataclass(frozen=True, slots=True)
class Trial:
    """What happened when the cases met one fault."""

    fault: str
    verdict: Verdict
    ran: CaseSet = 0
    """The cases that the rates are taken over. They all run the location."""
    infected: CaseSet = 0
    rejected: CaseSet = 0
    observed: CaseSet = 0
    """The cases of `ran` whose output was compared with the original's."""
    changed: CaseSet = 0
    """The cases of `observed` whose output differed."""
    revealed_by: CaseSet = 0
    """Every case seen to fail, also those that never run the location."""
    reason: str | None = None
    """Why it is unmeasured, or how it was revealed if not by a plain failure (a hang, a crash)."""
    witness: Witness | None = None
    needs: frozenset[str] | None = None
    """The functions and files used under the fault (see `pie.source.units`); None when that is not known."""


@dataclass(slots=True)
class Record:
    """Everything that a run measured. The store saves it, and estimates are computed from it."""

    meta: dict[str, Any]
    """Provenance and settings: plain JSON values."""
    files: list[SourceFile]
    cases: list[Case]
    executed: dict[str, CaseSet]
    """For each location id, the passing cases that run it."""
    trials: dict[str, Trial] = field(default_factory=dict)
    """By fault id. A fault that is not waived and absent here has not been tried yet, or is unexecuted."""
    inputs: dict[str, list[dict[str, str]]] = field(default_factory=dict)
    """For each location id, a few of the distinct values that its variables held just before it ran."""
    calls: dict[str, tuple[int, int, int]] = field(default_factory=dict)
    """For each `file:function`, a sample of its calls in the baseline: how many, distinct inputs, distinct outputs."""
    documents: dict[str, Any] = field(default_factory=dict)
    """JSON values that other commands keep beside the run."""

    @property
    def locations(self) -> list[Location]:
        return [location for file in self.files for location in file.locations]
