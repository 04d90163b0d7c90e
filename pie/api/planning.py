"""Plans and campaigns, from Python."""

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..assessment.assessing import Assessment, assess
from ..campaigns.campaigns import Campaign, conduct, replay_saved
from ..campaigns.failures import Failure, of_program, read_failures
from ..campaigns.setting_up import judge_for, program_of, set_up
from ..campaigns.workers import TIMEOUT
from ..core.errors import UsageError
from ..core.progress import Progress, ProgressBar
from ..core.provenance import changed_since
from ..core.settings import PathLike, load_settings
from ..estimates.analysis import Analysis, analyse
from ..estimates.weighing import weigher
from ..parsing.budgets import parse_budget, parse_share
from ..parsing.profiles import read_profile
from ..planning.plans import Acceptance, Plan, measured_rates, plan_for, plan_from_run
from ..planning.rate_table import read_rates
from ..planning.rates import Vector
from ..store import Store, read_record
from .results import load


def plan(
    budget: int | str,
    analysis: Analysis | None = None,
    *,
    rates: PathLike | None = None,
    profile: PathLike | None = None,
    true_profile: PathLike | None = None,
    debug_share: float | str | None = None,
    prior: float | None = None,
    requirement: float | None = None,
    target: float | None = None,
    bound_error: float | None = None,
    root: PathLike = ".",
) -> Plan:
    """Divides a budget of cases, as `pie plan` does: for a table of rates, an analysis, or the one in `root`."""
    cases, share = parse_budget(budget), parse_share(debug_share)
    asked = {"prior": prior, "requirement": requirement, "target": target, "bound_error": bound_error}
    question: dict[str, Any] = {name: value for name, value in asked.items() if value is not None}
    if rates is not None:
        if analysis or profile or true_profile or question:
            cause = "A table of rates takes the place of a run, its profiles and its assessment."
            raise UsageError("bad-rates", cause, "Give one or the other.")
        return plan_for(read_rates(rates, Path(root)), cases, share)
    analysis = analysis or load(root=root)
    stored = analysis.record.cases

    def weights(path: PathLike | None) -> Vector:
        weighed = weigher(read_profile(os.fspath(path), Path(root)))(stored) if path else stored
        return np.array([case.weight for case in weighed])

    made = plan_from_run(analysis, cases, share, weights(profile), weights(true_profile) if true_profile else None)
    return replace(made, acceptance=_acceptance(made, assess(analysis, **question)))


def _acceptance(made: Plan, assessment: Assessment) -> Acceptance:
    assert assessment.run
    run, worth = assessment.run, assessment.worth
    are_draws = assessment.evidence_kind == "operational" or (run.origin == "generator" and not run.not_fresh)
    cases = made.operational_cases if made.cases is None else len(made.cases["operational"])
    is_enough = worth.with_testability is not None and cases >= worth.with_testability
    return Acceptance(
        target=assessment.goal,
        requirement=assessment.requirement,
        bound_error=assessment.bound_error,
        with_testability=worth.with_testability,
        without_testability=worth.without_testability,
        are_draws=are_draws,
        is_faulty=assessment.is_faulty,
        is_enough=is_enough and are_draws and not assessment.is_faulty,
    )


def campaign(
    budget: int | str,
    *,
    root: PathLike = ".",
    oracle: str | Sequence[str] = (),
    tolerance: float | None = None,
    abs_tolerance: float | None = None,
    debug_share: float | str | None = None,
    seed: int | None = None,
    timeout: float = TIMEOUT,
    jobs: int | None = None,
    python: PathLike | None = None,
    out: PathLike | None = None,
    progress: bool = False,
) -> Campaign:
    """Runs the plan for the stored run's function or command, as `pie campaign` does, and stores the evidence."""
    cases, share, folder = parse_budget(budget), parse_share(debug_share), Path(root).resolve()
    given = {"oracle": oracle, "tolerance": tolerance, "abs_tolerance": abs_tolerance}
    settings = load_settings(folder, seed=seed, jobs=jobs, python=python, out=out, **given)
    read_record(folder / settings.out)  # so that no store is made where there is none
    with Store(folder / settings.out) as store, closing(ProgressBar() if progress else Progress()) as bar:
        record = store.record()
        assert record
        judge = judge_for(record, given, is_replay=False)
        if edited := changed_since(record, folder):
            remedy = "Run `pie run` again first. `pie campaign --replay` needs no new run."
            raise UsageError("stale-run", f"{edited[0]} has changed since the stored run.", remedy)
        if share is None:
            weights = np.array([case.weight for case in record.cases])
            debug = measured_rates(analyse(record), weights).best_debug_cases(cases)
        else:
            debug = round(cases * share)
        with set_up(folder, settings, record, judge, timeout) as setup:
            return conduct(setup, store, {"operational": cases - debug, "debug": debug}, settings.seed, bar)


def replay(
    *,
    root: PathLike = ".",
    oracle: str | Sequence[str] = (),
    tolerance: float | None = None,
    abs_tolerance: float | None = None,
    timeout: float = TIMEOUT,
    jobs: int | None = None,
    python: PathLike | None = None,
    out: PathLike | None = None,
) -> list[Failure]:
    """Runs the saved failing inputs on the source as it is now. Each `reason` is None if it passes. Stores nothing."""
    folder = Path(root).resolve()
    given = {"oracle": oracle, "tolerance": tolerance, "abs_tolerance": abs_tolerance}
    settings = load_settings(folder, jobs=jobs, python=python, out=out, **given)
    record = read_record(folder / settings.out)
    if not (saved := of_program(read_failures(folder / settings.out), program_of(record))):
        cause = f"No failing input of {program_of(record)} is saved in {settings.out}."
        raise UsageError("no-failures", cause, "`pie campaign --budget T` saves those that it finds.")
    with set_up(folder, settings, record, judge_for(record, given, is_replay=True), timeout) as setup:
        return replay_saved(setup, saved)
