"""The statements where faults hide, grouped by function and ranked."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ..core.model import Diagnosis
from .findings import Findings
from .locations import LocationResult
from .worth import MINOR, is_metadata, is_probably_equivalent, stake


@dataclass(frozen=True)
class Region:
    locations: tuple[LocationResult, ...]
    findings: Findings = field(default_factory=Findings, repr=False, compare=False)

    @cached_property
    def _ranking(self) -> dict[int, float]:
        """The stakes of the statements that rank it, by index. Coverage already tells of those that no test runs."""
        stakes = {at: stake(result, self.findings) for at, result in enumerate(self.locations)}
        covered = {at: one for at, one in stakes.items() if self.locations[at].diagnosis != "unexecuted"}
        return covered if any(one > MINOR + 1e-9 for one in covered.values()) else stakes

    @property
    def gain(self) -> float:
        """The statements that mending it would expose, each weighted by what is at stake there."""
        return sum(self._ranking.values())

    @cached_property
    def lead(self) -> LocationResult:
        """The statement to start with: the first of code that no test runs, or else the weightiest."""

        def merit(at: int) -> tuple[bool, bool, float]:
            result, weight = self.locations[at], self._ranking[at]
            has_test = any(one.fault.id in self.findings.tests for one in result.mutants if one.verdict != "revealed")
            return weight > MINOR + 1e-9, has_test, 1 if result.diagnosis == "unexecuted" else weight

        return self.locations[max(self._ranking, key=merit)]

    @property
    def cause(self) -> Diagnosis:
        assert self.lead.diagnosis
        return self.lead.diagnosis

    @property
    def is_minor(self) -> bool:
        """Only wording, diagnostics or probably equivalent mutants are at stake."""
        return all(one <= MINOR + 1e-9 for one in self._ranking.values())

    @property
    def is_equivalent(self) -> bool:
        return all(is_probably_equivalent(result, self.findings) for result in self.locations)


def regions(results: Sequence[LocationResult], findings: Findings | None = None) -> list[Region]:
    """By gain: what coverage cannot see, then code that no test runs, the minor, and the probably equivalent."""
    by_function: defaultdict[tuple[str, str], list[LocationResult]] = defaultdict(list)
    for result in results:
        if result.diagnosis not in (None, "exposed") and not result.is_waived and not is_metadata(result.location):
            by_function[result.location.file, result.location.function].append(result)
    found = [Region(tuple(members), findings or Findings()) for members in by_function.values()]
    return sorted(found, key=lambda one: (one.is_equivalent, one.is_minor, one.cause == "unexecuted", -one.gain))
