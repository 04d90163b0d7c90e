"""What passing tests prove, given lower bounds on testability, and what it would take to prove enough."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..core.errors import UsageError
from ..core.settings import PathLike
from ..estimates.analysis import Analysis
from ..inference.conclusions import Figures, Needs, figures_of, needs_of
from ..inference.posterior import Evidence
from ..inference.priors import NEAR_ZERO, Prior, Shape, correct_after_cut
from ..inference.sensitivity import Scenario, scenarios
from ..inference.values import count, goal, probability
from . import evidence as assessed_run
from .evidence import Caveat, EvidenceSource
from .facts import RunFacts, facts_of
from .scope import find_scope, statements_in

PRIOR = 0.5
REQUIREMENT = 1e-3


@dataclass(frozen=True)
class Assessment:
    belief: Prior = field(repr=False)
    evidence: Evidence
    evidence_source: EvidenceSource
    requirement: float
    target: float | None
    lifetime: int | None
    lower_bound: float
    """The lowest of the bounds."""
    bound_error: float | None
    bound_error_source: str | None
    """`given`, `calibration`, or `uncalibrated` for the sampling error alone."""
    figures: Figures
    accepted: bool | None
    """Psucc reaches the target and no caveat blocks acceptance. None without a target, as is `needs`."""
    needs: Needs | None
    sensitivity: tuple[Scenario, ...]
    caveats: tuple[Caveat, ...]
    run: RunFacts | None
    is_table: bool = False

    @property
    def prior(self) -> float:
        return self.belief.correct

    @property
    def assumptions(self) -> tuple[str, ...]:
        from .assumptions import assumptions

        return tuple(assumptions(self))

    def to_json(self) -> dict[str, Any]:
        """What `pie assess --json` prints."""
        from .json_form import assessment_json

        return assessment_json(self)

    def svgs(self) -> dict[str, str]:
        """The plots by name, each an `<svg>` element that can stand inside an HTML page."""
        from ..inference.curves import charts
        from ..reports.files.plots import svg

        drawn = charts(self.belief, self.evidence, self.requirement, self.target)
        return {name: svg(name, chart) for name, chart in drawn.items()}

    def save_plots(self, folder: PathLike) -> list[Path]:
        """Writes each plot as SVG and as PNG."""
        from ..inference.curves import charts
        from ..reports.files.plots import save

        return save(charts(self.belief, self.evidence, self.requirement, self.target), Path(folder))


def assess(
    analysis: Analysis | None = None,
    scope: str | None = None,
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
        return _of_run(analysis, scope, question, shape or "log-uniform", trust_waivers, Path(root or analysis.root))
    if scope is not None or trust_waivers:
        cause = "A scope and `trust_waivers` speak of a stored run, which `lower_bound` and `prior_table` do not use."
        raise UsageError("bad-options", cause, "Leave out one or the other.")
    if lower_bound is not None:
        bound = probability("lower_bound", lower_bound)
        return _answer(question, _single(question.correct, bound, shape or "log-uniform", cut_from), bound)
    if shape is not None:
        raise UsageError("bad-options", "`prior_table` is a shape of its own.", "Leave out `shape`.")
    from .prior_table import read_prior

    assert prior_table is not None
    belief = read_prior(prior_table, question.prior, Path(root or "."))
    return _answer(question, belief, float(belief.bounds[0]), is_table=True)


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


def _single(correct: float, bound: float, shape: Shape, cut_from: float | None) -> Prior:
    if cut_from is not None:
        if not 0 < probability("cut_from", cut_from) <= bound:
            cause = f"`cut_from` is {cut_from:g}, and `lower_bound` is {bound:g}."
            raise UsageError("bad-value", cause, "It must be above 0, and at most the lower bound.")
        correct = correct_after_cut(correct, cut_from, bound)
    # Uniform from 0 to 1 is a prior like any other. The other shapes have no such limit, and there 0 means blind.
    return Prior.from_bounds(correct, bound or (NEAR_ZERO if shape == "uniform" else 0), shape)


def _of_run(
    analysis: Analysis, name: str | None, question: _Question, shape: Shape, trust_waivers: bool, root: Path
) -> Assessment:
    scope = find_scope(analysis, name, root)
    statements = statements_in(analysis, scope, root, trust_waivers)
    if not statements.count:
        cause = f"{scope.name or 'The program'} has no statement to assess."
        raise UsageError("bad-scope", cause, "Name other code" + ", or leave out --trust-waivers" * trust_waivers + ".")
    documents = assessed_run.documents_of(analysis, root)
    source, tests, failures = assessed_run.stored_evidence(analysis, documents)
    if question.tests is not None:
        source, tests, failures = "given", question.tests, 0
    failures = failures if question.failures is None else question.failures
    caveats = [
        *assessed_run.run_caveats(analysis, scope, statements, root, trust_waivers),
        *assessed_run.evidence_caveats(analysis, documents, source, tests, failures, question.oracle_coverage),
    ]

    bounds = statements.credited
    belief = Prior.from_bounds(
        question.correct, [*bounds, 0.0], shape, [*[1.0] * len(bounds), statements.count - len(bounds)]
    )
    belief = replace(
        belief,
        rates_known=not any(caveat.code in ("failing", "flaky") for caveat in caveats),
        refuted=bool(documents.failures_seen),
    )
    facts = facts_of(analysis, scope, statements, 0.0 if failures or belief.refuted else question.correct)
    error, error_source = 1 - analysis.confidence, "uncalibrated"
    if documents.calibration:
        # A few faults that all held do not make a bound surer than the confidence that it was computed at.
        error, error_source = max(error, documents.calibration["epsilon"]), "calibration"
    return _answer(
        replace(question, tests=tests, failures=failures),
        belief,
        0.0 if facts.blind else min(bounds),
        source=source,
        stored_error=(round(error, 12), error_source),
        caveats=caveats,
        run=facts,
    )


def _answer(
    question: _Question,
    belief: Prior,
    lower_bound: float,
    *,
    source: EvidenceSource = "given",
    stored_error: tuple[float | None, str | None] = (None, None),
    caveats: Sequence[Caveat] = (),
    run: RunFacts | None = None,
    is_table: bool = False,
) -> Assessment:
    if question.tests is None:
        cause = "Without a stored run, the number of `tests` is not known."
        raise UsageError("bad-options", cause, "Give it, such as --tests 1e6.")
    evidence = Evidence(question.tests, question.failures or 0, question.oracle_coverage)
    requirement, target = question.requirement, question.target
    error, error_source = stored_error if question.bound_error is None else (question.bound_error, "given")
    may_accept = not any(caveat.blocks_acceptance for caveat in caveats)
    table = scenarios(belief, evidence, requirement, target, may_accept)
    return Assessment(
        belief=belief,
        evidence=evidence,
        evidence_source=source,
        requirement=requirement,
        target=target,
        lifetime=question.lifetime,
        lower_bound=lower_bound,
        bound_error=error,
        bound_error_source=error_source,
        figures=figures_of(belief, evidence, requirement, lower_bound, error, question.lifetime),
        accepted=next(row.accepted for row in table if row.prior == belief.correct and row.bound_factor == 1),
        needs=None if target is None else needs_of(belief, evidence, requirement, target, lower_bound),
        sensitivity=table,
        caveats=tuple(caveats),
        run=run,
        is_table=is_table,
    )
