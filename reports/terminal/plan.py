"""A plan, for the terminal."""

from collections.abc import Iterator
from textwrap import fill

from ...core.words import counted
from ...planning.plans import Plan
from ..headline import claim
from ..wording import number, percent, printable

_CASES_SHOWN = 3
_WIDTH = 110


def plan_text(plan: Plan) -> str:
    parts = [
        _split(plan),
        _acceptance(plan),
        _delivered(plan),
        _error(plan),
        _drift(plan),
        _cases(plan),
        _caveats(plan),
    ]
    return printable("\n\n".join(filter(None, ("\n".join(part) for part in parts))))


def _theta(value: float | None) -> str:
    """Too small for a float is not the same as 0."""
    return "<1e-300" if value is not None and value < 1e-300 else number(value)


def _budget(cases: int | None) -> str:
    return "none" if cases is None else f"{cases:,}"


def _split(plan: Plan) -> Iterator[str]:
    if plan.debug_cases:
        debug = f"{plan.debug_cases:,} ({percent(plan.debug_cases / plan.budget)}) from the anti-profile"
        yield f"Of {counted(plan.budget, 'case')}, draw {plan.operational_cases:,} from the profile and {debug}."
    else:
        yield f"Draw all {counted(plan.budget, 'case')} from the profile."
    if plan.debug_cases != plan.best_debug_cases:
        yield f"The best split has {counted(plan.best_debug_cases, 'debug case')}."
    if plan.rates.debug is None:
        yield "The table has no column `r` of debug rates, so there is no split to choose."
    elif plan.run and plan.run.is_uniform:
        yield "Every case has the same weight, so the anti-profile is the profile. --profile FILE weighs them."


def _acceptance(plan: Plan) -> Iterator[str]:
    if (found := plan.acceptance) is None or found.with_testability is None:
        return
    without = "no number is enough" if found.without_testability is None else f"{found.without_testability:,}"
    said = (
        f"To be {100 * found.target:.15g}% sure that {claim(found.requirement)} takes"
        f" {counted(found.with_testability, 'passing draw')} from real use with the measured testability, and {without}"
        " without it."
    )
    if not found.are_draws:
        said += " This plan chooses from a fixed suite, which is no such evidence."
    elif found.is_enough:
        said += " This plan has enough, if a real oracle passes them all."
    elif found.is_faulty:
        said += " This code has been seen to fail, so mend it first."
    else:
        said += " This plan has too few, since only fresh draws from the profile count."
    yield fill(said, _WIDTH)


def _delivered(plan: Plan) -> Iterator[str]:
    delivered = plan.delivered
    subject = f"one of {counted(plan.regions, 'measured fault')}" if plan.run else counted(plan.regions, "region")
    yield f"Failure probability left once what the cases find is mended, for a program with {subject}"
    rows = {
        "no testing": delivered.untested,
        "operational (OP)": delivered.operational,
        "operational, true profile": delivered.exact_profile if _has_error(plan) else None,
        "anti-profile": delivered.anti_profile,
        "this split (OP-D)": None if plan.rates.debug is None else delivered.planned,
    }
    yield from (f"  {name:<26} {_theta(value)}" for name, value in rows.items() if value is not None)


def _has_error(plan: Plan) -> bool:
    return bool(plan.sensitivity.upsilon or plan.sensitivity.t_max)


def _error(plan: Plan) -> Iterator[str]:
    found = plan.sensitivity
    if not _has_error(plan):
        option = "--true-profile FILE" if plan.run else "Columns `q` and `q_hat` that differ"
        yield f"The profile is taken to be exact (Υ = 0). {option} would show what an error costs."
        return
    yield "The profile's error"
    rated = "underrates" if found.upsilon < 0 else "overrates"
    yield f"  Υ          {number(found.upsilon):<10} on balance, the profile {rated} the failure regions"
    if found.psi is not None:
        often = "more" if found.psi < 0 else "no more"
        yield f"  Ψ          {number(found.psi):<10} the anti-profile hits them {often} often than the profile does"
    yield f"  T*         {_budget(found.t_star):<10} the budget at which OP catches up with the true profile"
    yield f"  T-MAX      {_budget(found.t_max):<10} the budget at which OP is furthest ahead of it"
    yield f"  Tolerable  {number(found.tolerable_error):<10} the lowest Υ at which OP matches it with this budget"


def _drift(plan: Plan) -> Iterator[str]:
    if not plan.drift:
        return
    layout = "  {:>5}" + " {:>10}" * 8
    yield "If part of real use follows the anti-profile"
    yield layout.format("part", "OP", "this split", "best debug", "Υ", "tolerable", "Ψ", "T*", "T-MAX")
    for drift in plan.drift:
        found = drift.sensitivity
        yield layout.format(
            percent(drift.share),
            *map(_theta, (drift.delivered.operational, drift.delivered.planned)),
            percent(drift.best_debug_cases / plan.budget),
            *map(number, (found.upsilon, found.tolerable_error, found.psi)),
            *map(_budget, (found.t_star, found.t_max)),
        )


def _cases(plan: Plan) -> Iterator[str]:
    if plan.cases is None:
        return
    total = sum(map(len, plan.cases.values()))
    yield f"{counted(total, 'case')} to run, each once (--cases FILE writes them all)"
    for kind, ids in plan.cases.items():
        yield from (f"  {kind:<12} {id}" for id in ids[:_CASES_SHOWN])
        if len(ids) > _CASES_SHOWN:
            yield f"  {kind:<12} and {len(ids) - _CASES_SHOWN:,} more"
    if plan.run and plan.budget >= plan.run.cases:
        yield f"The budget covers all {counted(plan.run.cases, 'case')}, which between them find all these faults."


def _caveats(plan: Plan) -> Iterator[str]:
    if run := plan.run:
        yield f"These figures are no claim of reliability: they know only the faults that {run.cases:,} cases revealed."
        if run.unrevealed:
            yield f"They leave out {counted(run.unrevealed, 'mutant')} that none of those was seen to reveal."
        if run.sampled:
            yield f"The rates of {counted(run.sampled, 'fault')} rest on a sample; `pie run --exhaustive` tries all."
