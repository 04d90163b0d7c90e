"""Reading off how a fault's run differs from the no-fault runs of its sample."""

from collections.abc import Sequence
from typing import Any

from ..core.model import Fault, Mutant, Trial, Witness, case_set, members
from .comparison import first_difference, readable
from .plan import Entry
from .run import STARTUP, Run
from .sampling import Sample, events_of

_MOST_INPUTS = 12
_Changes = dict[int, tuple[str, str | None, str | None]]
"""By case: the function whose output changed, the original output and the faulty one."""


def inputs_of(sample: Sample, entry: Entry) -> list[dict[str, str]]:
    seen = (values for seen in sample.clean.seen.values() for values in seen.get("inputs", {}).get(entry.index, ()))
    distinct = dict.fromkeys(
        tuple((name, _shown(sample, text)) for name, text in values.items()) for values in seen if values
    )
    return [dict(values) for values in list(distinct)[:_MOST_INPUTS]]


def trial_of(sample: Sample, entry: Entry, fault: Fault, run: Run) -> Trial:
    """The counts on the sample. `hidden` is provisional here."""
    window = sample.task.window & ~case_set(run.abandoned(sample.measured))
    failures = run.failures - sample.context.baseline.ignored
    if STARTUP in failures:
        return Trial(fault.id, "revealed", window, window, window, window, window, window, reason=run.deaths[STARTUP])
    states = _states(sample, entry, fault, run)
    everywhere = STARTUP in states
    rejected = case_set(failures.intersection(sample.measured))
    compares = sample.context.lab.workspace.target.compares
    if compares:
        outputs: _Changes = {case: run.seen[case]["change"] for case in sample.measured if "change" in run.seen[case]}
        observed, wrong = window, case_set(run.deaths.keys() & failures.intersection(sample.measured))
    else:  # a test that fails has been handed something different
        outputs, compared = _outputs(sample, run, [case for case in sample.measured if case not in failures])
        observed, wrong = case_set(compared) | rejected | (window & ~sample.task.reach.affected), rejected
    if not everywhere and not states and isinstance(fault, Mutant):
        # The state may differ in a way that its snapshot does not show.
        states = {case: (original, faulty) for case, (_, original, faulty) in outputs.items()}
    infected = window if everywhere else case_set(states) | rejected
    changed = case_set(outputs) & infected | wrong
    return Trial(
        fault.id,
        "revealed" if failures else "hidden",
        ran=window,
        infected=infected,
        rejected=rejected,
        observed=observed,
        changed=changed,
        revealed_by=case_set(case for case in failures if case >= 0),
        reason=next((how for case, how in run.deaths.items() if case in failures), None),
        witness=None if failures else _witness(sample, states, {case: outputs[case] for case in members(changed)}),
        needs=None if compares else needs_of(sample, run, sample.clean),
    )


def outputs_wanted(sample: Sample, entry: Entry, fault: Fault, run: Run) -> set[int]:
    """The cases that passed untraced, and whose outputs have a say in an estimate or in the diagnosis."""
    passed = (sample.traceable & run.outcomes.keys()) - run.failures
    untraced = {case for case in passed if "outputs" not in run.seen[case]}
    if not untraced or not isinstance(fault, Mutant) or not (states := _states(sample, entry, fault, run)):
        return untraced
    if run.failures - sample.context.baseline.ignored:
        return set()
    return untraced if STARTUP in states else untraced & states.keys()


def _states(sample: Sample, entry: Entry, fault: Fault, run: Run) -> dict[int, tuple[str | None, str | None]]:
    """The first original and faulty state in each infected case. STARTUP stands for all of them."""
    # A module may be imported by whichever case comes first, so its events belong to none of them.
    pooled = sample.task.reach.at_import and entry.location.top_level
    owners = {STARTUP: sorted(run.seen.keys() | sample.clean.seen.keys()) if pooled else [STARTUP]}
    owners |= {case: [case] for case in sample.measured if case in run.outcomes and not pooled}
    found: dict[int, tuple[str | None, str | None]] = {}
    for case, cases in owners.items():
        if not isinstance(fault, Mutant):
            if first := next(filter(None, [run.seen[owner].get("perturbed") for owner in cases]), None):
                found[case] = first
            continue
        faulty, clean = events_of(run, cases, entry.index), events_of(sample.clean, cases, entry.index)
        index = (
            None if faulty == clean else first_difference(faulty, clean, events_of(sample.again, cases, entry.index))
        )
        if index is not None:
            found[case] = _at(clean, index), _at(faulty, index)
    return found


def _outputs(sample: Sample, run: Run, cases: list[int]) -> tuple[_Changes, list[int]]:
    """For each case whose output changed, the function and both values; and the cases that were compared."""
    changed: _Changes = {}
    observed = [case for case in cases if "outputs" in run.seen[case]]
    for case in observed:
        faulty, clean, again = (one.seen[case].get("outputs", []) for one in (run, sample.clean, sample.again))
        if faulty == clean:
            continue
        texts = [[text for _, text in outputs] for outputs in (faulty, clean, again)]
        if (index := first_difference(*texts)) is not None:
            changed[case] = (_at(clean, index) or faulty[index])[0], _at(texts[1], index), _at(texts[0], index)
    return changed, observed


def _witness(sample: Sample, states: dict[int, tuple[str | None, str | None]], outputs: _Changes) -> Witness | None:
    if not states:
        return None
    case = next(iter(outputs), next(iter(states)))
    original, faulty = states.get(case) or states[STARTUP]
    name = sample.context.baseline.cases[case if case >= 0 else (sample.measured or members(sample.task.window))[0]].id
    values = _shown(sample, original, faulty), _shown(sample, faulty, original)
    if case not in outputs:
        return Witness(name, *values, at_import=case not in states or case < 0)
    function, original, faulty = outputs[case]
    return Witness(
        name, *values, function, _shown(sample, original, faulty), _shown(sample, faulty, original), case not in states
    )


def _shown(sample: Sample, snapshot: str | None, beside: str | None = None) -> str:
    scratch = sample.context.lab.workspace.scratch_names
    return readable(snapshot and scratch.sub("<tmp>", snapshot), beside and scratch.sub("<tmp>", beside))


def needs_of(sample: Sample, *runs: Run) -> frozenset[str] | None:
    """The units that the runs used, if that is known."""
    acts = [act for run in runs for acts in run.acts.values() for act in acts]
    functions = [run.done.get("functions") if run.done and not run.deaths and not run.blocked else None for run in runs]
    if ("spawn", "") in acts or None in functions:
        return None
    return sample.context.units.used((place for places in functions for place in places or ()), acts)


def _at(items: Sequence[Any], index: int) -> Any:
    return items[index] if index < len(items) else None
