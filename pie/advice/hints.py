"""For each hidden fault, the evidence that it passes and the test that would reveal it."""

import ast
import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..core.model import Location, Mutant, Witness
from ..estimates.analysis import Analysis
from ..estimates.findings import Findings, FoundTest
from ..estimates.locations import FaultResult, LocationResult
from ..estimates.worth import is_probably_equivalent, low_value, may_change_nothing, worth
from .edits import Change, change_of, target_of, tree_of
from .entries import names_private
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
    test: str | None = None
    """The source of a test that `pie strengthen` found for the fault."""
    waiver: str | None = None
    """The comment that waives it, if it is probably equivalent."""


class Adviser:
    """Gives hints on one analysis. It parses a file when it is first asked about it."""

    def __init__(self, analysis: Analysis) -> None:
        self._record = analysis.record
        self._texts = {file.path: file.text for file in analysis.record.files}
        self._results: defaultdict[str, list[LocationResult]] = defaultdict(list)
        for result in analysis.locations:
            self._results[result.location.file].append(result)
        self._modules: dict[str, Module] = {}
        self._hints: dict[str, tuple[Hint, bool]] = {}
        self.findings = Findings.of(analysis.record)

    def module(self, file: str) -> Module:
        if file not in self._modules:
            self._modules[file] = Module(self._texts[file], self._results[file])
        return self._modules[file]

    def hint(self, result: LocationResult, fault: FaultResult[Any]) -> Hint | None:
        """None unless the fault is hidden."""
        return self._judged(result.location, fault)[0] if fault.cause else None

    def best(self, result: LocationResult) -> tuple[FaultResult[Any] | None, Hint | None]:
        """The fault to start with at a location, and its hint. Code that no test runs has a hint and no fault."""
        if result.diagnosis == "unexecuted":
            test = next(filter(None, (self.findings.tests.get(one.fault.id) for one in result.mutants)), None)
            remedy = _written(test) if test else self._reach(result.location)
            if not test and names_private(remedy):
                remedy = f"Add {self.module(result.location.file).test_of(result.location)} that gets to this line."
            return None, Hint("No test runs it.", remedy, test.code if test else None)
        hidden = [fault for fault in result.faults if fault.cause]
        if is_probably_equivalent(result, self.findings):
            hidden = [fault for fault in hidden if fault.fault.id in self.findings.equivalent] or hidden
        if not hidden:
            return None, None
        fault = max(
            hidden,
            key=lambda one: (
                one.fault.id in self.findings.tests,
                one.fault.id not in self.findings.equivalent,
                worth(result.location, one.fault),
                self._judged(result.location, one)[1],
                one.cause == result.diagnosis,
                getattr(one.fault, "operator", "") not in ("wrong-variable", "swapped-argument"),
            ),
        )
        return fault, self.hint(result, fault)

    def _judged(self, location: Location, fault: FaultResult[Any]) -> tuple[Hint, bool]:
        """The hint, and whether its remedy says what to write."""
        if (id := fault.fault.id) not in self._hints:
            try:
                told, remedy = self._from_the_run(location, fault)
            except RecursionError:
                told, remedy = "The tests pass with this fault.", None
            if test := self.findings.tests.get(id):
                hint = Hint(told, _written(test), test=test.code)
            elif programs := self.findings.equivalent.get(id):
                told = f"Probably equivalent: {programs:,} generated uses could not tell it from the original."
                waiver = f"# pie: ignore[{fault.fault.operator}] equivalent"
                hint = Hint(told, f"If you agree, waive it with `{waiver}` on line {location.line}.", waiver=waiver)
            else:
                search = f"`pie strengthen {shlex.quote(location.file)}` searches for a public call that shows it."
                kind = low_value(location, fault.fault)
                minor = f" The fault changes only {kind}, so a waiver may serve as well." if kind else ""
                hint = Hint(told, (remedy or f"No assertion follows from the run alone. {search}") + minor)
            self._hints[id] = hint, bool(remedy)
        return self._hints[id]

    def _from_the_run(self, location: Location, fault: FaultResult[Any]) -> tuple[str, str | None]:
        """The witness, and the remedy if a test could follow it."""
        module = self.module(location.file)
        mutant = fault.fault if isinstance(fault.fault, Mutant) else None
        change = change_of(location, mutant) if mutant else None
        operator = mutant.operator if mutant else ""
        witness = fault.trial.witness
        if fault.cause == "uninfected" or not witness:
            inputs = self._record.inputs.get(location.id, [])
            told = _supplied(inputs, change) if fault.cause == "uninfected" else "Every test passes with this fault."
            remedy = _for_uninfected(module.test_of(location), change, operator, inputs)
            is_futile = module.runs_only_on_import(location)  # no test supplies the data there
        elif witness.function:
            told, remedy = _received(witness), for_unchecked(witness)
            is_futile = witness.function.endswith(("__hash__", "<lambda>"))
        else:
            told = _lost(location, operator, witness)
            remedy = for_masked(module, location, change, operator, witness)
            is_futile = bool(mutant and may_change_nothing(location, mutant))
            is_futile |= not location.top_level and module.runs_only_on_import(location)
        return told, None if is_futile or names_private(remedy) else remedy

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


def _written(test: FoundTest) -> str:
    return f"`pie strengthen` wrote {code(test.id, 200)} for it. Review that test, and let `pie run` collect it."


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
