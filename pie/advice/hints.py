"""For each hidden fault, the evidence that it passes and the test that would reveal it."""

import ast
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..core.model import Location, Mutant, Witness
from ..estimates.analysis import Analysis
from ..estimates.locations import FaultResult, LocationResult
from ..estimates.worth import low_value, worth
from .edits import Change, change_of, target_of, tree_of
from .examples import example, plain
from .module import Module
from .phrases import code, contrast, cut, listed
from .remedies import for_masked, for_unchecked, source_of
from .triggers import trigger

_VARIABLES_SHOWN = 3
_VALUES_SHOWN = 6
_ABSENT = ("nothing", "'nothing'")


@dataclass(frozen=True, slots=True)
class Hint:
    """Plain sentences of bounded length, with code and values between backticks."""

    witness: str
    remedy: str


class Adviser:
    """Gives hints on one analysis. It parses a file when it is first asked about it."""

    def __init__(self, analysis: Analysis) -> None:
        self._record = analysis.record
        self._texts = {file.path: file.text for file in analysis.record.files}
        self._results: defaultdict[str, list[LocationResult]] = defaultdict(list)
        for result in analysis.locations:
            self._results[result.location.file].append(result)
        self._modules: dict[str, Module] = {}

    def module(self, file: str) -> Module:
        if file not in self._modules:
            self._modules[file] = Module(self._texts[file], self._results[file])
        return self._modules[file]

    def hint(self, result: LocationResult, fault: FaultResult[Any]) -> Hint | None:
        """None unless the fault is hidden."""
        if not fault.cause:
            return None
        try:
            return self._hint(result.location, fault)
        except RecursionError:
            return Hint("The tests pass with this fault.", "Add a test that tells the two versions apart.")

    def best(self, result: LocationResult) -> tuple[FaultResult[Any] | None, Hint | None]:
        """The fault to start with at a location, and its hint. Code that no test runs has a hint and no fault."""
        if result.diagnosis == "unexecuted":
            return None, Hint("No test runs it.", self._reach(result.location))
        hidden = [fault for fault in result.faults if fault.cause]
        if not hidden:
            return None, None
        fault = max(
            hidden,
            key=lambda one: (
                worth(result.location, one.fault),
                one.cause == result.diagnosis,
                getattr(one.fault, "operator", "") not in ("wrong-variable", "swapped-argument"),
            ),
        )
        return fault, self.hint(result, fault)

    def _hint(self, location: Location, fault: FaultResult[Any]) -> Hint:
        mutant = fault.fault if isinstance(fault.fault, Mutant) else None
        change = change_of(location, mutant) if mutant else None
        operator = mutant.operator if mutant else ""
        witness = fault.trial.witness
        if fault.cause == "uninfected" or not witness:
            inputs = self._record.inputs.get(location.id, [])
            told = _supplied(inputs, change) if fault.cause == "uninfected" else "Every test passes with this fault."
            remedy = _for_uninfected(self.module(location.file).test_of(location), change, operator, inputs)
        elif witness.function:
            told, remedy = _received(witness), for_unchecked(witness)
        else:
            told = _lost(location, operator, witness)
            remedy = for_masked(self.module(location.file), location, change, operator, witness)
        if kind := low_value(location, fault.fault):
            remedy += f" The fault changes only {kind}, so a waiver may serve as well."
        return Hint(told, remedy)

    def _reach(self, location: Location) -> str:
        module = self.module(location.file)
        if not any(result.execution.hits for result in self._results[location.file]):
            return f"Add a test that imports {code(location.file)}, and assert on what its code does."
        own = (one for one in self._results[location.file] if one.location.function == location.function)
        if not location.top_level and not any(one.execution.hits and one.location.kind != "default" for one in own):
            return f"Add a test that calls {code(location.function)}, and assert on its result."
        site = module.site(location)
        condition = module.way_in(site) if site else None
        check = "expect the exception with `pytest.raises`" if location.kind == "raise" else "assert on the result"
        way = f"in which {condition}" if condition else f"that reaches line {location.line}"
        return f"Add {module.test_of(location)} {way}, and {check}."


def _for_uninfected(test: str, change: Change | None, operator: str, inputs: Sequence[Mapping[str, str]]) -> str:
    if not change:
        return f"Add {test} with data for which the two versions differ, and assert on the result."
    condition = trigger(change, operator)
    values = example(change, inputs) or {}
    pairs = ", ".join(f"{name} = {value!r}" for name, value in values.items())
    is_news = pairs and not any(condition.startswith(f"`{name} == ") for name in values if len(values) == 1)
    such = f" (such as {code(pairs)} at this line)" if is_news else ""
    return f"Add {test} in which {condition}{such}, and assert on the result."


def _supplied(inputs: Sequence[Mapping[str, str]], change: Change | None) -> str:
    """The values of the variables nearest to the edit."""
    columns: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for row in inputs:
        for name, value in row.items():
            columns[name][value] = None
    near = (ast.unparse(node) for part in reversed(change.path if change else ()) for node in _variables(part))
    names = [name for name in dict.fromkeys([*near, *columns]) if name in columns][:_VARIABLES_SHOWN]
    if not names:
        return "In every test, the statement does the same with and without the fault."
    seen = "; ".join(f"{code(name)} = {_some(list(columns[name]))}" for name in names)
    return f"No test's data tells the two apart. Values seen include {seen}."


def _variables(node: ast.AST) -> list[ast.AST]:
    return [inner for inner in ast.walk(node) if isinstance(inner, ast.Name | ast.Attribute)]


def _some(values: list[str]) -> str:
    with suppress(ValueError, TypeError, ArithmeticError):
        values = sorted(values, key=plain)
    shown = [cut(value, 40) for value in values]
    room = _VALUES_SHOWN if sum(map(len, shown[:_VALUES_SHOWN])) < 70 else 2
    if len(shown) > room:
        return ", ".join([*map(code, shown[: room - 1]), "…", code(shown[-1])])
    return listed([code(value) for value in shown])


def _lost(location: Location, operator: str, witness: Witness) -> str:
    original, faulty = contrast(witness.original, witness.faulty)
    target = target_of(tree_of(location))
    if location.kind == "for" and not operator and witness.faulty == "'skipped'":
        what = f"the item {original} was skipped"
    elif (operator == "statement-deletion" and (not target or witness.faulty in _ABSENT)) or (
        not operator and witness.faulty == "'skipped'"
    ):
        what = "the context manager was left out" if location.kind == "with" else "the statement was skipped"
    elif witness.faulty == "nothing":
        what = f"{original} was left out"
    elif witness.original == "nothing":
        what = f"the statement also computed {faulty}"
    else:
        names = {
            "if": "the condition",
            "while": "the condition",
            "return": "the result",
            "call": "an argument",
            "default": "the default",
        }
        what = f"{code(target) if target else names.get(location.kind, 'the value')} was {faulty} instead of {original}"
    when = "On import" if witness.at_import or location.top_level else f"In {code(witness.case, 120)}"
    return f"{when}, {what}, and no result that a test received was seen to change."


def _received(witness: Witness) -> str:
    original, faulty = contrast(witness.original_output or "nothing", witness.faulty_output or "nothing")
    test, function = code(witness.case, 120), source_of(witness)
    return f"{test} received {faulty} from {function} instead of {original}, and passed."
