"""Reading off, case by case, how a fault's runs differ from the controls: infection, rejection and changed outputs."""

from collections.abc import Sequence
from dataclasses import replace

from ..core.model import Mutant, Trial, Witness, case_set, members
from ..runtime.protocol import STARTUP
from ..source.units import ALL_CASES
from .comparison import first_difference, item_at, readable
from .context import Context
from .experiment import Experiment, Outcome, Part
from .hangs import run_to_end
from .run import Run
from .tracing import Changes

_MOST_INPUTS = 12
_States = dict[int, tuple[str | None, str | None]]
"""By case: the first original state that changed, and the faulty one. STARTUP stands for all cases."""


def inputs_of(context: Context, control: Run) -> list[dict[str, str]]:
    seen = (values for seen in control.seen.values() for values in seen.get("inputs", ()))
    distinct = dict.fromkeys(
        tuple((name, _shown(context, text)) for name, text in values.items()) for values in seen if values
    )
    return [dict(values) for values in list(distinct)[:_MOST_INPUTS]]


def counted(experiment: Experiment, outcome: Outcome) -> Trial:
    """The fault's trial, but for its verdict."""
    context, window, failures = experiment.route.context, outcome.window, outcome.failures
    trial = Trial(outcome.fault.id, "unmeasured", revealed_by=case_set(case for case in failures if case >= 0))
    needs = _needs(context, outcome)
    if STARTUP in failures:
        return Trial(trial.fault, trial.verdict, window, window, window, window, window, window, needs=needs)
    if not outcome.parts:  # a quick verdict, with no rates
        return replace(trial, needs=needs)
    states: _States = {}
    for part in outcome.parts:
        window &= ~case_set(case for case in part.measured if not part.run.reached(case))
        if STARTUP not in states:
            states |= _states(experiment, outcome, part, has_infected=bool(states))
    rejected = case_set(case for part in outcome.parts for case in part.run.failures.intersection(part.measured))
    if context.workspace.target.compares:
        seen = ((case, part.run.seen[case]) for part in outcome.parts for case in part.measured)
        outputs: Changes = {case: one["change"] for case, one in seen if "change" in one}
        observed, wrong = window, rejected & case_set(c for run in outcome.runs for c in run.deaths if c >= 0)
    else:  # a test that fails has been handed something different
        outputs, compared = _outputs(experiment, outcome)
        if not outputs and outcome.evidence.is_whole and experiment.trace_further(outcome):
            outputs, _ = _outputs(experiment, outcome)
        first = window & experiment.task.windows[0]  # only there are all cases compared, and so a fair share is had
        observed = first & (case_set(compared) | rejected | ~experiment.task.reach.affected)
        wrong = rejected & first
    if not states and isinstance(outcome.fault, Mutant):
        # The state may differ in a way that its snapshot does not show.
        states = {case: (original, faulty) for case, (_, original, faulty) in outputs.items()}
    infected = window if STARTUP in states else case_set(states) | rejected
    changed = case_set(outputs) & infected | wrong
    witness = None
    if states and not failures:
        witness = _witness(context, states, {case: outputs[case] for case in members(changed)}, outcome)
    sets = window, infected, rejected, observed, changed, trial.revealed_by
    return Trial(trial.fault, trial.verdict, *sets, witness=witness, needs=needs)


def _states(experiment: Experiment, outcome: Outcome, part: Part, has_infected: bool) -> _States:
    task, controls, run = experiment.task, experiment.controls, part.run
    clean = controls.before(part.selection)
    # A module may be imported by whichever case comes first, so its states belong to none of them.
    pooled = task.reach.at_import and task.location.top_level
    owners = {STARTUP: sorted(run.seen.keys() | clean.seen.keys()) if pooled else [STARTUP]}
    failures = run.failures  # which are infected in any event
    owners |= {case: [case] for case in part.measured if case in run.outcomes and case not in failures and not pooled}
    if not isinstance(outcome.fault, Mutant):
        firsts = {
            case: next(filter(None, (run.seen[c].get("perturbed") for c in cases)), None)
            for case, cases in owners.items()
        }
        return {case: first for case, first in firsts.items() if first}
    owners = {case: cases for case, cases in owners.items() if _pooled(run, cases) != _pooled(clean, cases)}
    if not owners or failures.issuperset(part.measured):
        return {}
    if pooled and outcome.evidence.failed:  # it cannot have been mere noise
        return {STARTUP: (None, None)}
    # The whole suite is not run a third time to look for noise that its sample has not shown.
    first = outcome.parts[0].selection
    is_trusted = part.selection.is_whole and has_infected and _is_steady(controls.before(first), controls.after(first))
    again = clean if is_trusted else controls.after(part.selection)
    if not _is_steady(clean, again) and any(
        len(_pooled(clean, cases)) > len(_pooled(run, cases)) for cases in owners.values()
    ):
        # The probe may have switched off at what was only noise.
        attempt = experiment.attempt(experiment.patch_for(outcome.fault), part.selection, part.measured, False)
        run = run_to_end(experiment.route, attempt, is_revealed=True)
    found: _States = {}
    for case, cases in owners.items():
        faulty, original = _pooled(run, cases), _pooled(clean, cases)
        index = first_difference(faulty, original, original if case in again.failures else _pooled(again, cases))
        if index is not None:
            found[case] = item_at(original, index), item_at(faulty, index)
    return found


def _pooled(run: Run, cases: list[int]) -> Sequence[str]:
    if len(cases) == 1:
        return run.seen[cases[0]].get("states", [])
    return [state for case in cases for state in run.seen[case].get("states", ())]


def _is_steady(clean: Run, again: Run) -> bool:
    return clean is again or all(
        seen.get("states") == again.seen[case].get("states") for case, seen in clean.seen.items()
    )


def _outputs(experiment: Experiment, outcome: Outcome) -> tuple[Changes, list[int]]:
    """For each case whose output changed, the function and both values; and the cases that were compared."""
    changed = {case: change for trace in outcome.traces for case, change in experiment.tracer.changes(trace).items()}
    return changed, [case for trace in outcome.traces for case in trace.faulty]


def _witness(context: Context, states: _States, outputs: Changes, outcome: Outcome) -> Witness:
    case = next(iter(outputs), next(iter(states)))
    original, faulty = states.get(case) or states[STARTUP]
    name = context.name_of(case if case >= 0 else (outcome.parts[0].measured or members(outcome.window) or [0])[0])
    values = _shown(context, original, faulty), _shown(context, faulty, original)
    if case not in outputs:
        return Witness(name, *values, at_import=case < 0)
    function, original, faulty = outputs[case]
    results = _shown(context, original, faulty), _shown(context, faulty, original)
    return Witness(name, *values, function, *results, case not in states)


def _shown(context: Context, snapshot: str | None, beside: str | None = None) -> str:
    scratch = context.workspace.scratch_names
    return readable(snapshot and scratch.sub("<tmp>", snapshot), beside and scratch.sub("<tmp>", beside))


def _needs(context: Context, outcome: Outcome) -> frozenset[str] | None:
    """The units that the result rests on, if that is known. What start-up reads counts for every trial already."""
    runs = outcome.runs
    acts = [act for run in runs for case, acts in run.acts.items() for act in acts if case != STARTUP]
    is_cut_short = any(run.deaths or run.blocked for run in runs)
    if context.workspace.target.compares or ("spawn", "") in acts or is_cut_short:
        return None
    needs = context.units.used((place for run in runs if run.done for place in run.done["functions"]), acts)
    has_run_all = outcome.evidence.is_whole and not (runs[-1].done and runs[-1].done["contained"])
    return needs | {ALL_CASES} if has_run_all else needs
