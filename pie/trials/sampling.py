"""Running faults on a sample of cases, between no-fault runs of the same cases, and reading off what differed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from zlib import crc32

from ..model import Fault, Mutant, Trial, Witness, case_set, members
from ..runtime.protocol import Hurry, Patch, Request
from ..source.units import Units
from .baseline import Baseline
from .comparison import first_difference, readable
from .control import strays
from .lab import Lab
from .plan import Entry, Task
from .routes import MOST_IN_SCENE, Route, scene_for
from .run import STARTUP, Run

_MOST_INPUTS = 12
_FEW = 6
_Changes = dict[int, tuple[str, str | None, str | None]]
"""By case: the function whose output changed, the original output and the faulty one."""


@dataclass(frozen=True)
class Context:
    """What stays the same for all of a lab's tasks."""

    lab: Lab
    baseline: Baseline
    units: Units

    def patch(self, entries: Sequence[Entry], probes: str) -> Patch:
        path = self.lab.workspace.real(entries[0].location.file)
        return {"path": path, "sites": {entry.index: entry.index for entry in entries}, "probes": probes}

    def with_fault(self, entry: Entry, fault: Fault, probes: str = "events") -> Request:
        if isinstance(fault, Mutant):
            return {"patches": [self.patch([entry], probes) | {"mutated": entry.location.mutated(fault)}]}
        seed = crc32(f"{self.lab.workspace.seed}:{fault.id}".encode())
        return {"patches": [self.patch([entry], "events")], "perturbation": (fault.name, seed)}


class Sample:
    """One task's sample on one route."""

    def __init__(self, context: Context, task: Task, route: Route) -> None:
        self.context = context
        self.task = task
        self.route = route
        self.measured = members(task.window & task.reach.affected)
        self._cases = route.cases(self.measured, context.baseline)
        self.clean = self.run_clean("inputs")
        self.again = self.clean
        seen = self.clean.seen.values()
        steps = 1000 + 10 * max((one.get("steps", 0) for one in seen), default=0)
        self.hurry = (
            steps,
            {case: one["seconds"] for case, one in self.clean.seen.items() if one.get("seconds", 0) > 0.001},
        )

    def run_clean(self, probes: str = "events") -> Run:
        return self._run({"patches": [self.context.patch(self.task.entries, probes)]}, None)

    def run(self, request: Request) -> Run:
        return self._run(request, self.hurry)

    def _run(self, request: Request, hurry: Hurry | None) -> Run:
        lab = self.context.lab
        return lab.run(self.route.stage, self.completed(request), hurry, isolated=self._cases == self.measured)

    def completed(self, request: Request) -> Request:
        plain = self.route.is_plain
        return request | {
            "cases": self._cases,
            "measured": self.measured,
            "detail": True,
            "lean": not plain,
            "untraced": plain,
        }

    def request_for(self, entry: Entry, fault: Fault) -> Request:
        """Only a mutant's first departure matters, so a location that runs often need not be watched to the end."""
        request = self.context.with_fault(entry, fault)
        if isinstance(fault, Mutant) and entry.index in self._busy and self._is_steady(entry):
            request["expected"] = self._busy[entry.index]
        return request

    @cached_property
    def _busy(self) -> dict[int, dict[int, list[str]]]:
        """By location and case, the first few events where there are more."""
        found: dict[int, dict[int, list[str]]] = {}
        for case in () if self.task.reach.at_import else self.measured:
            for site, texts in self.clean.seen[case].get("events", {}).items():
                if len(texts) > _FEW:
                    found.setdefault(site, {})[case] = texts[:_FEW]
        return found

    def misled(self, entry: Entry, fault: Fault) -> bool:
        """Whether watching may have stopped at a departure that has since turned out to be noise."""
        return isinstance(fault, Mutant) and entry.index in self._busy and not self._is_steady(entry)

    def _is_steady(self, entry: Entry) -> bool:
        """Whether the clean runs so far agree on the location's every state, and on their order."""
        return all(
            "threaded" not in self.clean.seen[case]
            and _events(self.clean, [case], entry.index) == _events(self.again, [case], entry.index)
            for case in self.measured
        )

    def strays(self, run: Run) -> set[int]:
        return strays(run, self.context.baseline, self._cases)

    def stands_alone(self) -> bool:
        """Where the scene was too large to run, whether the locations compute the same values without it."""
        baseline = self.context.baseline
        if self.route.extent != "sample" or len(scene_for(self.measured, baseline)) <= MOST_IN_SCENE:
            return True
        in_order, again = Sample(self.context, self.task, replace(self.route, extent="prefix")).clean, self.run_clean()
        runs = in_order, self.clean, again
        pairs = (([case], entry.index) for case in self.measured for entry in self.task.entries)
        return all(first_difference(*(_events(run, *pair) for run in runs)) is None for pair in pairs)

    def reaches(self, entry: Entry) -> bool:
        """Whether the probe fired as the baseline says that it should, which proves that faults get in."""
        if self.task.reach.at_import:
            return any(entry.index in seen.get("events", ()) for seen in self.clean.seen.values())
        fired = [entry.index in self.clean.seen[case].get("events", ()) for case in self.measured]
        return all(fired) if self.route.extent == "sample" and entry.location.kind != "lambda" else any(fired)

    def inputs(self, entry: Entry) -> list[dict[str, str]]:
        seen = (values for seen in self.clean.seen.values() for values in seen.get("inputs", {}).get(entry.index, ()))
        distinct = dict.fromkeys(
            tuple((name, self._shown(text)) for name, text in values.items()) for values in seen if values
        )
        return [dict(values) for values in list(distinct)[:_MOST_INPUTS]]

    def trial(self, entry: Entry, fault: Fault, run: Run) -> Trial:
        """The counts on the sample. `hidden` is provisional here."""
        window = self.task.window & ~case_set(run.abandoned(self.measured))
        failures = run.failures - self.context.baseline.ignored
        if STARTUP in failures:
            return Trial(
                fault.id, "revealed", window, window, window, window, window, window, reason=run.deaths[STARTUP]
            )
        states = self._states(entry, fault, run)
        everywhere = STARTUP in states
        rejected = case_set(failures.intersection(self.measured))
        compares = self.context.lab.workspace.target.compares
        if compares:
            outputs: _Changes = {case: run.seen[case]["change"] for case in self.measured if "change" in run.seen[case]}
            observed, wrong = window, case_set(run.deaths.keys() & failures.intersection(self.measured))
        else:  # a test that fails has been handed something different
            outputs, compared = self._outputs(run, [case for case in self.measured if case not in failures])
            observed, wrong = case_set(compared) | rejected | (window & ~self.task.reach.affected), rejected
        if not everywhere and not states and isinstance(fault, Mutant):
            # The state may differ in a way that its snapshot does not show.
            states = {case: (original, faulty) for case, (_, original, faulty) in outputs.items()}
        infected = window if everywhere else case_set(states) | rejected
        changed = case_set(outputs) & infected | wrong
        needs = None
        if not run.deaths and self.route.stage == "collected" and not self.route.is_plain and not compares:
            needs = self._needs(run)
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
            witness=None if failures else self._witness(states, {case: outputs[case] for case in members(changed)}),
            needs=needs,
        )

    def _states(self, entry: Entry, fault: Fault, run: Run) -> dict[int, tuple[str | None, str | None]]:
        """The first original and faulty state in each infected case. STARTUP stands for all of them."""
        # A module may be imported by whichever case comes first, so its events belong to none of them.
        pooled = self.task.reach.at_import and entry.location.top_level
        owners = {STARTUP: sorted(run.seen.keys() | self.clean.seen.keys()) if pooled else [STARTUP]}
        owners |= {case: [case] for case in self.measured if case in run.outcomes and not pooled}
        found: dict[int, tuple[str | None, str | None]] = {}
        for case, cases in owners.items():
            if not isinstance(fault, Mutant):
                if first := next(filter(None, [run.seen[owner].get("perturbed") for owner in cases]), None):
                    found[case] = first
                continue
            faulty, clean = _events(run, cases, entry.index), _events(self.clean, cases, entry.index)
            index = (
                None if faulty == clean else first_difference(faulty, clean, _events(self.again, cases, entry.index))
            )
            if index is not None:
                found[case] = _at(clean, index), _at(faulty, index)
        return found

    def _outputs(self, run: Run, cases: list[int]) -> tuple[_Changes, list[int]]:
        """For each case whose output changed, the function and both values; and the cases that were compared."""
        changed: _Changes = {}
        observed = [case for case in cases if "outputs" in run.seen[case]]
        for case in observed:
            faulty, clean, again = (one.seen[case].get("outputs", []) for one in (run, self.clean, self.again))
            if faulty == clean:
                continue
            texts = [[text for _, text in outputs] for outputs in (faulty, clean, again)]
            if (index := first_difference(*texts)) is not None:
                changed[case] = (_at(clean, index) or faulty[index])[0], _at(texts[1], index), _at(texts[0], index)
        return changed, observed

    def _witness(self, states: dict[int, tuple[str | None, str | None]], outputs: _Changes) -> Witness | None:
        if not states:
            return None
        case = next(iter(outputs), next(iter(states)))
        original, faulty = states.get(case) or states[STARTUP]
        name = self.context.baseline.cases[case if case >= 0 else (self.measured or members(self.task.window))[0]].id
        values = self._shown(original, faulty), self._shown(faulty, original)
        if case not in outputs:
            return Witness(name, *values, at_import=case not in states or case < 0)
        function, original, faulty = outputs[case]
        return Witness(
            name, *values, function, self._shown(original, faulty), self._shown(faulty, original), case not in states
        )

    def _shown(self, snapshot: str | None, beside: str | None = None) -> str:
        scratch = self.context.lab.workspace.scratch_names
        return readable(snapshot and scratch.sub("<tmp>", snapshot), beside and scratch.sub("<tmp>", beside))

    def _needs(self, run: Run) -> frozenset[str] | None:
        acts = [act for acts in run.acts.values() for act in acts]
        if ("spawn", "") in acts or any("cut_short" in seen for one in (run, self.clean) for seen in one.seen.values()):
            return None
        functions = [
            function
            for one in (run, self.clean)
            for seen in one.seen.values()
            for function in seen.get("functions", ())
        ]
        return self.context.units.used(functions, acts)


def _events(run: Run, owners: list[int], site: int) -> Sequence[str]:
    if len(owners) == 1:
        return run.seen[owners[0]].get("events", {}).get(site, ())  # type: ignore[no-any-return]
    return [text for owner in owners for text in run.seen[owner].get("events", {}).get(site, ())]


def _at(items: Sequence[Any], index: int) -> Any:
    return items[index] if index < len(items) else None
