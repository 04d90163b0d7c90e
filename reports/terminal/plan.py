"""A plan, for the terminal."""

from collections.abc import Iterator

from ...core.words import counted
from ...planning.plans import Plan
from ..headline import claim
from ..wording import number, percent
from .layout import (
    Block,
    Paragraph,
    Table,
    View,
    heading,
    view_of,
)

_CASES_SHOWN = 3


def plan_view(plan: Plan) -> View:
    return view_of(
        _split(plan),
        _acceptance(plan),
        _delivered(plan),
        _error(plan),
        _drift(plan),
        _cases(plan),
        _caveats(plan),
    )


def _theta(value: float | None) -> str:
    """Too small for a float is not the same as 0."""
    return "<1e-300" if value is not None and value < 1e-300 else number(value)


def _budget(cases: int | None) -> str:
    return "none" if cases is None else f"{cases:,}"


def _split(plan: Plan) -> Iterator[Block]:
    if plan.debug_cases:
        debug = f"{plan.debug_cases:,} ({percent(plan.debug_cases / plan.budget)}) from the anti-profile"
        yield heading(
            f"Of {counted(plan.budget, 'case')}, draw {plan.operational_cases:,} from the profile and {debug}."
        )
    else:
        yield heading(f"Draw all {counted(plan.budget, 'case')} from the profile.")
    if plan.debug_cases != plan.best_debug_cases:
        yield f"The best split has {counted(plan.best_debug_cases, 'debug case')}."
    if plan.rates.debug is None:
        yield "The table has no column `r` of debug rates, so there is no split to choose."
    elif plan.run and plan.run.is_uniform:
        yield "Every case has the same weight, so the anti-profile is the profile. --profile FILE weighs them."


def _acceptance(plan: Plan) -> Iterator[Block]:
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
    yield Paragraph(said)


def _delivered(plan: Plan) -> Iterator[Block]:
    delivered = plan.delivered
    subject = f"one of {counted(plan.regions, 'measured fault')}" if plan.run else counted(plan.regions, "region")
    yield heading(f"Failure probability left once what the cases find is mended, for a program with {subject}")
    rows = {
        "no testing": delivered.untested,
        "operational (OP)": delivered.operational,
        "operational, true profile": delivered.exact_profile if _has_error(plan) else None,
        "anti-profile": delivered.anti_profile,
        "this split (OP-D)": None if plan.rates.debug is None else delivered.planned,
    }
    yield Table([(name, _theta(value)) for name, value in rows.items() if value is not None])


def _has_error(plan: Plan) -> bool:
    return bool(plan.sensitivity.upsilon or plan.sensitivity.t_max)


def _error(plan: Plan) -> Iterator[Block]:
    found = plan.sensitivity
    if not _has_error(plan):
        option = "--true-profile FILE" if plan.run else "Columns `q` and `q_hat` that differ"
        yield f"The profile is taken to be exact (Υ = 0). {option} would show what an error costs."
        return
    yield heading("The profile's error")
    rated = "underrates" if found.upsilon < 0 else "overrates"
    rows = [("Υ", number(found.upsilon), f"on balance, the profile {rated} the failure regions")]
    if found.psi is not None:
        often = "more" if found.psi < 0 else "no more"
        rows.append(("Ψ", number(found.psi), f"the anti-profile hits them {often} often than the profile does"))
    rows += [
        ("T*", _budget(found.t_star), "the budget at which OP catches up with the true profile"),
        ("T-MAX", _budget(found.t_max), "the budget at which OP is furthest ahead of it"),
        ("Tolerable", number(found.tolerable_error), "the lowest Υ at which OP matches it with this budget"),
    ]
    yield Table(rows)


def _drift(plan: Plan) -> Iterator[Block]:
    if not plan.drift:
        return
    yield heading("If part of real use follows the anti-profile")
    rows = []
    for drift in plan.drift:
        found = drift.sensitivity
        row = (
            percent(drift.share),
            *map(_theta, (drift.delivered.operational, drift.delivered.planned)),
            percent(drift.best_debug_cases / plan.budget),
            *map(number, (found.upsilon, found.tolerable_error, found.psi)),
            *map(_budget, (found.t_star, found.t_max)),
        )
        rows.append(row)
    header = ("part", "OP", "this split", "best debug", "Υ", "tolerable", "Ψ", "T*", "T-MAX")
    yield Table(rows, header, numeric=range(len(header)))


def _cases(plan: Plan) -> Iterator[Block]:
    if plan.cases is None:
        return
    total = sum(map(len, plan.cases.values()))
    yield f"{counted(total, 'case')} to run, each once (--cases FILE writes them all)"
    rows = []
    for kind, ids in plan.cases.items():
        rows += [(kind, id) for id in ids[:_CASES_SHOWN]]
        if len(ids) > _CASES_SHOWN:
            rows.append((kind, f"and {len(ids) - _CASES_SHOWN:,} more"))
    yield Table(rows)
    if plan.run and plan.budget >= plan.run.cases:
        yield f"The budget covers all {counted(plan.run.cases, 'case')}, which between them find all these faults."


def _caveats(plan: Plan) -> Iterator[Block]:
    if run := plan.run:
        yield f"These figures are no claim of reliability: they know only the faults that {run.cases:,} cases revealed."
        if run.unrevealed:
            yield f"They leave out {counted(run.unrevealed, 'mutant')} that none of those was seen to reveal."
        if run.sampled:
            yield f"The rates of {counted(run.sampled, 'fault')} rest on a sample; `pie run --exhaustive` tries all."
