"""What got better or worse between two runs, beyond sampling noise."""

import os
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Literal

from ..estimates.analysis import Analysis
from ..estimates.intervals import clopper_pearson
from .comparable import Outcome, Results, Statement, results_of

Kind = Literal["better", "worse", "new", "easier", "harder", "noise", "waived", "unknown"]
_RISK = 0.05
"""The chance that any rate at all is said to have changed when none has."""
_KEYS: tuple[Callable[[Statement], Hashable], ...] = (
    lambda one: one.id,
    lambda one: (one.file, one.function, one.kind, one.edits),
    lambda one: (one.function, one.kind, one.edits),  # moved to another file
    lambda one: (one.file, one.kind, one.edits),  # its function was renamed
    lambda one: (one.file, one.function, one.kind),  # edited
)


@dataclass(frozen=True, slots=True)
class Difference:
    """One statement that changed, at its place in the new run."""

    kind: Kind
    file: str
    line: int
    function: str
    old: str | None
    """Its diagnosis before; None for new code."""
    new: str
    revealed: int = 0
    """Faults that passed before and are now revealed."""
    hidden: int = 0
    """Faults that were revealed before and now pass."""


@dataclass(frozen=True)
class Comparison:
    old: Results
    new: Results
    differences: list[Difference]
    added: int
    removed: int
    """Statements that only the old run has."""

    def of_kind(self, kind: Kind) -> list[Difference]:
        return [difference for difference in self.differences if difference.kind == kind]

    @property
    def new_code_is_weaker(self) -> bool:
        """Whether a smaller share of the added statements is exposed than of the old run's."""
        weak = len(self.of_kind("new"))
        usual = 1.0 if self.old.testability is None else self.old.testability
        return bool(weak) and (self.added - weak) / self.added < usual

    @property
    def regressed(self) -> bool:
        return bool(self.of_kind("worse")) or self.new_code_is_weaker


def compare(old: Analysis | str | os.PathLike[str], new: Analysis | str | os.PathLike[str]) -> Comparison:
    """Each side is an analysis, or the path of a results folder, a store file or a JSON report."""
    return compare_results(results_of(old), results_of(new))


def compare_results(old: Results, new: Results) -> Comparison:
    # What a --diff run left out was neither removed nor added, and must not be taken for an edited statement.
    left_out = (old.unchanged or frozenset()) | (new.unchanged or frozenset())
    olds, news = ([one for one in side.statements if one.id not in left_out] for side in (old, new))
    pairs, removed, added = _paired(olds, news)
    alpha = _RISK / 4 / max(1, sum(len(after.faults) for _, after in pairs))  # two runs, two bounds, every fault
    differences = [difference for before, after in pairs if (difference := _difference(before, after, alpha))]
    differences += [
        Difference("new", one.file, one.line, one.function, None, one.diagnosis) for one in added if one.hides
    ]
    differences.sort(key=lambda difference: (difference.file, difference.line))
    return Comparison(old, new, differences, sum(one.diagnosis != "waived" for one in added), len(removed))


def _paired(
    olds: list[Statement], news: list[Statement]
) -> tuple[list[tuple[Statement, Statement]], list[Statement], list[Statement]]:
    pairs = []
    for key in _KEYS:
        waiting: defaultdict[Hashable, list[Statement]] = defaultdict(list)
        for one in olds:
            waiting[key(one)].append(one)
        unpaired = []
        for one in news:
            if candidates := waiting.get(key(one)):
                pairs.append((candidates.pop(0), one))
            else:
                unpaired.append(one)
        olds, news = [one for left in waiting.values() for one in left], unpaired
    return pairs, olds, news


def _difference(old: Statement, new: Statement, alpha: float) -> Difference | None:
    if old.id == new.id:
        faults = [(old.faults[id], outcome) for id, outcome in new.faults.items() if id in old.faults]
    elif old.edits == new.edits:
        faults = list(zip(old.faults.values(), new.faults.values(), strict=False))
    else:
        faults = []
    shifts = [_shift(before, after, alpha) for before, after in faults]
    certain = [
        (before, after)
        for (before, after), shift in zip(faults, shifts, strict=True)
        if shift or not after.is_drawn or "unexecuted" in (before.verdict, after.verdict)
    ]
    revealed = sum(before.passes and after.verdict == "revealed" for before, after in certain)
    hidden = sum(before.verdict == "revealed" and after.passes for before, after in certain)
    kind: Kind | None = None
    if hidden or (not faults and old.diagnosis == "exposed" and _surely_hides(new)):
        kind = "worse"
    elif revealed or (not faults and _surely_hides(old) and new.diagnosis == "exposed"):
        kind = "better"
    elif _waived(new) != _waived(old):
        kind = "waived"
    elif (old.diagnosis == "unmeasured") != (new.diagnosis == "unmeasured"):
        kind = "unknown"
    elif sum(shifts):
        kind = "easier" if sum(shifts) > 0 else "harder"
    elif old.hides != new.hides:  # another version of pie may try other faults at the same statement
        kind = "unknown" if _surely_hides(old) or _surely_hides(new) else "noise"
    return kind and Difference(kind, new.file, new.line, new.function, old.diagnosis, new.diagnosis, revealed, hidden)


def _surely_hides(statement: Statement) -> bool:
    return any(outcome.passes and not outcome.is_drawn for outcome in statement.faults.values())


def _waived(statement: Statement) -> int:
    return sum(outcome.verdict == "waived" for outcome in statement.faults.values())


def _shift(old: Outcome, new: Outcome, alpha: float) -> int:
    """1 or -1 where the exact intervals of the two failure rates lie apart; otherwise 0."""
    if old.rejected * new.trials == new.rejected * old.trials:
        return 0
    (old_low, old_high), (new_low, new_high) = (clopper_pearson(one.rejected, one.trials, alpha) for one in (old, new))
    return (new_low > old_high) - (new_high < old_low)
