"""All the advice on the statements at one place."""

from dataclasses import dataclass

from ..estimates.analysis import Analysis
from ..estimates.locations import LocationResult
from ..estimates.lookup import locations_at
from .effort import cases_needed
from .hints import Adviser, Hint


@dataclass(frozen=True)
class Explanation:
    result: LocationResult
    remedy: str | None
    """The one to start with."""
    hints: dict[str, Hint]
    """By the id of each hidden fault."""
    inputs: list[dict[str, str]]
    """Some of the values that the statement's variables held."""
    cases_for_typical: int | None
    """The cases that it takes to reveal a fault, by the sensitivity; None where that is 0 or unknown."""
    cases_for_hardest: int | None
    """The same, by the lower bound."""
    test: str | None = None
    """The source of the test that goes with `remedy`, if `pie strengthen` found one."""

    @property
    def waiver(self) -> str | None:
        """The comment that would waive the hidden faults, with as few others as it can."""
        if not self.hints:
            return None
        if any(one.cause for one in self.result.perturbations):
            return "# pie: ignore REASON"
        operators = dict.fromkeys(one.fault.operator for one in self.result.mutants if one.cause)
        return f"# pie: ignore[{', '.join(operators)}] REASON"


def explain(analysis: Analysis, place: str) -> list[Explanation]:
    """For FILE:LINE or FILE:FIRST-LAST."""
    adviser = Adviser(analysis)
    return [_explanation(analysis, adviser, result) for result in locations_at(analysis, place)]


def _explanation(analysis: Analysis, adviser: Adviser, result: LocationResult) -> Explanation:
    _, best = adviser.best(result)
    hints = {fault.fault.id: hint for fault in result.faults if (hint := adviser.hint(result, fault))}
    return Explanation(
        result=result,
        remedy=best.remedy if best else None,
        test=best.test if best else None,
        hints=hints,
        inputs=analysis.record.inputs.get(result.location.id, []),
        cases_for_typical=cases_needed(result.sensitivity, analysis.confidence),
        cases_for_hardest=cases_needed(result.lower_bound, analysis.confidence),
    )
