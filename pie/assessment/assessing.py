"""What passing tests prove, given lower bounds on testability, and what it would take to prove enough."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..calibration.bound_error import UNCALIBRATED, calibrated_error
from ..campaigns.evidence import EvidenceKind
from ..core.errors import UsageError
from ..core.settings import PathLike
from ..estimates.analysis import Analysis
from ..estimates.intervals import clopper_pearson
from ..inference.conclusions import Figures, Needs, figures_of, needs_of
from ..inference.inverse import Worth, worth_of
from ..inference.posterior import Evidence, update
from ..inference.priors import NEAR_ZERO, Prior, Shape, correct_after_cut
from ..inference.sensitivity import Scenario, scenarios
from ..inference.values import count, goal, probability
from .caveats import Caveat, evidence_caveats, run_caveats
from .evidence import Counts, EvidenceSource, are_draws, documents_of, origin_of, rejected_inputs, stored_evidence
from .facts import RunFacts, facts_of
from .next_step import Step, next_step
from .scope import find_scope, statements_in

if TYPE_CHECKING:
    from ..inference.curves import Chart

PRIOR = 0.5
REQUIREMENT = 1e-3
USUAL_TARGET = 0.99
"""What the decision is worded for when no target is given."""


@dataclass(frozen=True)
class FailureRate:
    """The share of the cases that failed, with its exact two-sided 95% interval."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Assessment:
    belief: Prior = field(repr=False)
    evidence: Evidence
    evidence_source: EvidenceSource
    evidence_kind: EvidenceKind | None
    """None where there is no evidence."""
    failure_rate: FailureRate | None
    """None unless some of the evidence failed."""
    requirement: float
    target: float | None
    lifetime: int | None
    lower_bound: float
    """The lowest of the bounds."""
    bound_error: float | None
    bound_error_source: str | None
    """`given`, `calibration`, or `uncalibrated` for the figure that stands in for a measured one."""
    figures: Figures
    accepted: bool | None
    """Psucc reaches the target and no caveat blocks acceptance. None without a target, as is `needs`."""
    reaches_goal: bool
    """The same for `goal`."""
    needs: Needs | None
    worth: Worth
    """For `goal`."""
    sensitivity: tuple[Scenario, ...]
    caveats: tuple[Caveat, ...]
    run: RunFacts | None
    is_table: bool = False

    @property
    def prior(self) -> float:
        return self.belief.correct

    @property
    def goal(self) -> float:
        return USUAL_TARGET if self.target is None else self.target

    @property
    def is_faulty(self) -> bool:
        return bool(self.evidence.failures) or self.belief.refuted

    @property
    def next_step(self) -> Step:
        return next_step(self)

    @property
    def assumptions(self) -> tuple[str, ...]:
        from .assumptions import assumptions

        return tuple(assumptions(self))

    def to_json(self) -> dict[str, Any]:
        """What `pie assess --json` prints."""
        from .json_form import assessment_json

        return assessment_json(self)

    def charts(self) -> dict[str, "Chart"]:
        """The numbers behind the plots, by name."""
        from ..inference.curves import charts

        return charts(self.belief, self.evidence, self.requirement, self.target)


def assess(
    analysis: Analysis | None = None,
    scope: str | Sequence[str] | None = None,
    *,
    prior: float | None = None,
    tests: float | None = None,
    failures: float | None = None,
    requirement: float = REQUIREMENT,
    target: float | None = None,
    lifetime: float | None = None,
    oracle_coverage: float = 1.0,
    bound_error: float | None = None,
    shape: Shape | None = None,
    trust_waivers: bool = False,
    random_sample: bool = False,
    lower_bound: float | None = None,
    cut_from: float | None = None,
    prior_table: PathLike | None = None,
    root: PathLike | None = None,
) -> Assessment:
    """As `pie assess`: from `analysis`, or from `lower_bound`, or from `prior_table`."""
    question = _Question(
        None if prior is None else probability("prior", prior),
        None if tests is None else count("tests", tests),
        None if failures is None else count("failures", failures),
        probability("requirement", requirement),
        None if target is None else goal("target", target),
        None if lifetime is None else count("lifetime", lifetime),
        probability("oracle_coverage", oracle_coverage),
        None if bound_error is None else probability("bound_error", bound_error),
    )
    if sum(source is not None for source in (analysis, lower_bound, prior_table)) != 1:
        cause = "An assessment needs exactly one of a stored run, `lower_bound` and `prior_table`."
        raise UsageError("bad-options", cause, "Give one of them.")
    if cut_from is not None and (lower_bound is None or shape not in (None, "log-uniform")):
        raise UsageError("bad-options", "`cut_from` needs `lower_bound` and the log-uniform shape.", "Leave it out.")
    if analysis is not None:
        folder = Path(root or analysis.root)
        return _of_run(analysis, scope, question, shape or "log-uniform", trust_waivers, random_sample, folder)
    if scope or trust_waivers or random_sample:
        cause = "A scope, `trust_waivers` and `random_sample` speak of a stored run, and none is used here."
        raise UsageError("bad-options", cause, "Leave them out, or leave out `lower_bound` and `prior_table`.")
    if question.tests is None:
        cause = "Without a stored run, the number of `tests` is not known."
        raise UsageError("bad-options", cause, "Give it, such as --tests 1e6.")
    counts = question.counts(Counts("none", None))
    if lower_bound is not None:
        bound = probability("lower_bound", lower_bound)
        return _answer(question, counts, _single(question.correct, bound, shape or "log-uniform", cut_from), bound)
    if shape is not None:
        raise UsageError("bad-options", "`prior_table` is a shape of its own.", "Leave out `shape`.")
    from .prior_table import read_prior

    assert prior_table is not None
    belief = read_prior(prior_table, question.prior, Path(root or "."))
    return _answer(question, counts, belief, float(belief.bounds[0]), is_table=True)


@dataclass(frozen=True)
class _Question:
    prior: float | None
    tests: int | None
    failures: int | None
    requirement: float
    target: float | None
    lifetime: int | None
    oracle_coverage: float
    bound_error: float | None

    @property
    def correct(self) -> float:
        return PRIOR if self.prior is None else self.prior

    def counts(self, stored: Counts) -> Counts:
        """What the user gives takes the place of what is stored. A number of tests is taken for draws."""
        counts = stored if self.tests is None else Counts("given", "operational", self.tests)
        if self.failures is None:
            return counts
        return replace(counts, failures=self.failures, failure_rate=self.failures / (counts.tests or 1) or None)


def _single(correct: float, bound: float, shape: Shape, cut_from: float | None) -> Prior:
    if cut_from is not None:
        if not 0 < probability("cut_from", cut_from) <= bound:
            cause = f"`cut_from` is {cut_from:g}, and `lower_bound` is {bound:g}."
            raise UsageError("bad-value", cause, "It must be above 0, and at most the lower bound.")
        correct = correct_after_cut(correct, cut_from, bound)
    # Uniform from 0 to 1 is a prior like any other. The other shapes have no such limit, and there 0 means blind.
    return Prior.from_bounds(correct, bound or (NEAR_ZERO if shape == "uniform" else 0), shape)


def _of_run(
    analysis: Analysis,
    names: str | Sequence[str] | None,
    question: _Question,
    shape: Shape,
    trust_waivers: bool,
    random_sample: bool,
    root: Path,
) -> Assessment:
    record = analysis.record
    origin = origin_of(record)
    if random_sample and origin != "recorded":
        cause = "`random_sample` speaks of recorded inputs, and the stored run has none."
        raise UsageError("bad-options", cause, "Leave it out. Give the number of cases drawn from real use as `tests`.")
    random_sample = random_sample or bool(record.meta.get("random_sample"))
    scope = find_scope(analysis, names, root)
    statements = statements_in(analysis, scope, root, trust_waivers, not are_draws(record, origin, random_sample))
    if not statements.count:
        within = "" if scope.reach is None else f" that {record.meta['options']['call']} can reach"
        cause = f"{scope.name or 'The program'} has no statement to assess{within}."
        raise UsageError("bad-scope", cause, "Name other code" + ", or leave out --trust-waivers" * trust_waivers + ".")
    documents = documents_of(analysis, root)
    counts = question.counts(stored_evidence(record, documents, origin, random_sample))
    caveats = list(run_caveats(analysis, scope, statements, root, trust_waivers))

    error, error_source = UNCALIBRATED, "uncalibrated"
    if question.bound_error is not None:
        error, error_source = question.bound_error, "given"
    elif documents.calibration:
        error, error_source = calibrated_error(documents.calibration), "calibration"
    bounds = statements.credited
    belief = Prior.from_bounds(
        question.correct, [*bounds, 0.0], shape, [*[1.0] * len(bounds), statements.count - len(bounds)]
    )
    belief = replace(
        belief,
        bound_error=error,
        rates_known=not any(caveat.code in ("failing", "flaky") for caveat in caveats),
        refuted=bool(counts.failures or documents.failures_seen or rejected_inputs(record)),
    )
    facts = facts_of(analysis, scope, statements, documents, origin, belief)
    caveats += evidence_caveats(analysis, documents, counts, facts, question.oracle_coverage)
    lowest = 0.0 if facts.blind else min(bounds)
    return _answer(question, counts, belief, lowest, error_source=error_source, caveats=caveats, run=facts)


def _answer(
    question: _Question,
    counts: Counts,
    belief: Prior,
    lower_bound: float,
    *,
    error_source: str | None = None,
    caveats: Sequence[Caveat] = (),
    run: RunFacts | None = None,
    is_table: bool = False,
) -> Assessment:
    """Without a run the prior is the user's own, so its bound is taken as true unless they say otherwise."""
    if question.bound_error is not None:
        belief, error_source = replace(belief, bound_error=question.bound_error), "given"
    error = belief.bound_error if error_source else None
    evidence = Evidence(counts.tests, counts.failures, question.oracle_coverage, counts.kind != "suite")
    requirement, target = question.requirement, question.target
    wanted = USUAL_TARGET if target is None else target
    may_accept = not any(caveat.blocks_acceptance for caveat in caveats)
    reaches_goal = may_accept and update(belief, evidence, requirement).meets(wanted)
    rate = counts.failure_rate
    return Assessment(
        belief=belief,
        evidence=evidence,
        evidence_source=counts.source,
        evidence_kind=counts.kind,
        failure_rate=FailureRate(rate, *clopper_pearson(rate * counts.tests, counts.tests, 0.025)) if rate else None,
        requirement=requirement,
        target=target,
        lifetime=question.lifetime,
        lower_bound=lower_bound,
        bound_error=error,
        bound_error_source=error_source,
        figures=figures_of(belief, evidence, requirement, lower_bound, error, question.lifetime),
        accepted=None if target is None else reaches_goal,
        reaches_goal=reaches_goal,
        needs=None if target is None else needs_of(belief, evidence, requirement, target, lower_bound),
        worth=worth_of(belief, question.oracle_coverage, requirement, wanted),
        sensitivity=scenarios(belief, evidence, requirement, target, may_accept),
        caveats=tuple(caveats),
        run=run,
        is_table=is_table,
    )
