"""Deciding a fault that its sample let pass. It is hidden only once nothing is left that could reveal it."""

from dataclasses import replace

from ..core.model import CaseSet, Fault, Mutant, Trial, case_set, members
from ..runtime.protocol import Hurry, Request
from .control import stateful, states_before, strays, survey
from .plan import Entry
from .reading import needs_of, trial_of
from .run import SHUTDOWN, STARTUP, Run
from .sampling import Sample
from .series import series_numbers


class Confirmer:
    """Runs the whole suite, in order, less the cases that the fault provably cannot reach."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._context = context = sample.context
        reach = sample.task.reach
        self._everyone = reach.executed & context.baseline.passing
        self._measured = members(reach.affected & self._everyone)
        self._is_sampled = self._everyone != sample.task.window
        self._ahead: dict[str, Run] = {}
        self._clean: dict[tuple[bool, int], Run] = {}

    def sample_and_suite(self, entry: Entry, fault: Fault) -> Run:
        """The fault's run on the sample. If that passes, the suite is run at once, on the same start-up."""
        request = self._sample.request_for(entry, fault) | {"series": next(series_numbers)}
        run = self._sample.run(request)
        if run.ending == "waiting" and not self._failures(run):
            self._ahead[fault.id] = self._run(request, thorough=False)
        return run

    def confirm(self, entry: Entry, fault: Fault, trial: Trial) -> Trial:
        for thorough in (False, True):
            request = self._context.with_fault(entry, fault, "events" if self._is_sampled else "none")
            run = self._ahead.pop(fault.id, None) or self._run(request, thorough)
            failures = self._failures(run)
            if not failures:
                return self._unrevealed(entry, fault, trial, run, thorough)
            if failures - self._failures(self._control(thorough)):
                return self._revealed(entry, fault, trial, run, thorough)
        return replace(trial, verdict="unmeasured", reason="the only tests that failed also fail without the fault")

    def _failures(self, run: Run) -> set[int]:
        is_unclean = self._context.baseline.clean_exit and run.done and not run.done.get("clean_exit", True)
        return (run.failures - self._context.baseline.ignored) | ({SHUTDOWN} if is_unclean else set())

    def _run(self, request: Request, thorough: bool) -> Run:
        context, route = self._context, self._sample.route
        baseline = context.baseline
        request = request | {"cases": baseline.runnable, "decisive": True, "lean": not (thorough or route.is_plain)}
        request["measured"] = self._measured if self._is_sampled else []
        if request["lean"] and route.stage == "collected" and not context.lab.exhaustive:
            surveyed = survey(context.lab, baseline)
            if not strays(surveyed, baseline, baseline.runnable):
                states = states_before(surveyed, baseline)
                needed = stateful(states) | baseline.linked | set(members(self._sample.task.reach.affected))
                optional = {
                    case: surveyed.seen[case].get("seconds", 0.0) for case in baseline.runnable if case not in needed
                }
                request |= {"states": states, "optional": optional}
        is_faulty = "perturbation" in request or "mutated" in request["patches"][0]
        hurry: Hurry | None = (1000 * self._sample.hurry[0], {}) if is_faulty else None
        return context.lab.run(route.stage, request, hurry)

    def _control(self, thorough: bool, repeat: int = 0) -> Run:
        if (thorough, repeat) not in self._clean:
            patch = self._context.patch(self._sample.task.entries, "events")
            self._clean[thorough, repeat] = self._run({"patches": [patch]}, thorough)
        return self._clean[thorough, repeat]

    def _infected(self, entry: Entry, fault: Fault, trial: Trial, run: Run, thorough: bool) -> CaseSet:
        """Of all the cases that run the location."""
        if not isinstance(fault, Mutant) or (self._sample.task.reach.at_import and trial.infected == trial.ran):
            return self._everyone

        def events(one: Run, case: int) -> object:
            return one.seen[case].get("events", {}).get(entry.index)

        clean = self._control(thorough)
        unsampled = members(self._everyone & ~trial.ran)
        differing = [case for case in unsampled if case in run.outcomes and events(run, case) != events(clean, case)]
        if set(differing) - run.failures:
            again = self._control(thorough, repeat=1)
            differing = [case for case in differing if events(clean, case) == events(again, case)]
        return trial.infected | case_set(differing)

    def _revealed(self, entry: Entry, fault: Fault, trial: Trial, run: Run, thorough: bool) -> Trial:
        failures = self._failures(run) - self._failures(self._control(thorough))
        revealed_by = case_set(case for case in failures if case >= 0)
        reason = next((how for case, how in run.deaths.items() if case in failures), None)
        if not revealed_by and not reason:
            reason = "failed at the end of the run" if SHUTDOWN in failures else "made a new test, which failed"
        trial = replace(trial, verdict="revealed", revealed_by=revealed_by, reason=reason, witness=None, needs=None)
        rejected = self._everyone if STARTUP in failures else revealed_by & self._everyone
        infected = self._infected(entry, fault, trial, run, thorough) if self._is_sampled else trial.infected
        return replace(
            trial,
            ran=self._everyone & ~case_set(run.abandoned(self._measured)),
            infected=infected | rejected,
            rejected=rejected,
            changed=trial.changed | (0 if self._context.lab.workspace.target.compares else rejected & trial.observed),
        )

    def _unrevealed(self, entry: Entry, fault: Fault, trial: Trial, run: Run, thorough: bool) -> Trial:
        blocked = [why for case, why in run.blocked.items() if case not in self._context.baseline.ignored]
        if blocked:
            return replace(trial, verdict="unmeasured", reason=f"stopped, because it {blocked[0]}", witness=None)
        if (
            not isinstance(fault, Mutant)
            and not trial.infected
            and not any(seen.get("perturbed") for seen in run.seen.values())
        ):
            return replace(trial, verdict="unmeasured", reason="no case gave the statement a value to perturb")
        needs = needs_of(self._sample, run) if run.done and run.done["contained"] else None
        trial = replace(trial, needs=None if needs is None or trial.needs is None else needs | trial.needs)
        if not self._is_sampled or (isinstance(fault, Mutant) and trial.infected):
            return trial
        infected = self._infected(entry, fault, trial, run, thorough)
        if infected and not trial.infected:
            trial = self._look_closer(entry, fault, trial, infected)
        return replace(trial, ran=self._everyone, infected=infected)

    def _look_closer(self, entry: Entry, fault: Fault, trial: Trial, infected: CaseSet) -> Trial:
        """Only cases outside the sample were infected, so it takes some of those to see where the fault is lost."""
        window = case_set(members(infected)[: len(self._sample.measured)])
        closer = Sample(self._context, replace(self._sample.task, entries=(entry,), window=window), self._sample.route)
        if closer.strays(closer.clean):
            return trial
        run = closer.run(self._context.with_fault(entry, fault))
        closer.again = closer.run_clean()
        seen = trial_of(closer, entry, fault, run)
        return replace(trial, observed=trial.observed | seen.observed, changed=seen.changed, witness=seen.witness)
