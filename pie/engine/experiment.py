"""Gathering the evidence on one location's faults, on one route.

A fault meets growing samples of the cases that run its location, until enough of them reject it. If that proves
nothing, it meets every case that could notice it.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from zlib import crc32

from ..core.model import CaseSet, Fault, Mutant, case_set, members
from ..core.platforms import blames_the_fork
from ..runtime.protocol import NEW_CASE, SHUTDOWN, STARTUP, Patch
from .context import is_on
from .controls import Controls, UnfitError
from .hangs import run_to_end
from .routes import Attempt, Route
from .run import Run
from .schedule import Trying, is_enough
from .selection import Selection, samples, wholes
from .timeouts import Pace
from .tracing import Trace, Tracer
from .verdict import Evidence

_FIRST_STATES = 6
_MOST_TRACED = 30
_QUICK_SUITE_SECONDS = 0.25
_SLOW_CASES_SECONDS = 0.03


@dataclass
class Part:
    """One run of a fault, of which the `measured` cases count."""

    selection: Selection
    run: Run
    measured: list[int]


@dataclass
class Outcome:
    """All that was run for one fault."""

    fault: Fault
    evidence: Evidence = field(default_factory=Evidence)
    window: CaseSet = 0
    """The cases that its rates are taken over."""
    parts: list[Part] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)
    is_traced_in_full: bool = False
    runs: list[Run] = field(default_factory=list)
    failures: set[int] = field(default_factory=set)


class Experiment:
    def __init__(self, route: Route, task: Trying) -> None:
        self.route, self.task = route, task
        self.controls = Controls(route, task)
        self.tracer = Tracer(route, self.controls)
        self._context = context = route.context
        self._affected = [case for case in members(task.reach.affected) if case not in context.baseline.fatal]
        self._executed = task.reach.executed & context.baseline.passing
        self._measured = members(task.reach.affected & self._executed)
        self._selections: dict[tuple[int, ...] | None, list[Selection]] = {}
        self._is_exhaustive = context.exhaustive
        self._is_traceable = not context.workspace.target.compares
        earlier = [0, *task.windows]
        self._looks = [members(window & ~earlier[at] & task.reach.affected) for at, window in enumerate(task.windows)]
        self._traced = frozenset(chain(*self._looks) if self._is_traceable else ())
        self._single: Selection | None = None

    def prepare(self) -> Run:
        """Makes the first control, and gives it. Where start-up is paid for each patch, also makes the later ones."""
        if single := self._single_run():
            with suppress(UnfitError):
                self.controls.fit([single])
                if all(self.tracer.before(single, self._traced).values()):
                    self._single = single
                    return self.controls.before(single)
        first = self.controls.before(self._sample(self._looks[0]) if self._looks[0] else self._whole())
        if self.route.is_cold and self.route.stage != "fresh":
            for cases in filter(None, self._looks):
                self._sample(cases)
            self._whole()
        return first

    def gather(self, fault: Fault) -> Outcome:
        outcome = Outcome(fault)
        patch = self.patch_for(fault)
        if self._single and self._gather_at_once(outcome, patch, self._single):
            return outcome
        for look, cases in enumerate(self._looks):
            outcome.window = self.task.windows[look]
            if cases:
                self._add(outcome, patch, self._sample(cases), cases)
            tried = outcome.window.bit_count()
            if STARTUP in outcome.failures or is_enough(look, len(self._rejecting(outcome)), tried):
                break
        if not outcome.evidence.failed:
            self._confirm(outcome, patch)
        self._trace_first_look(outcome)
        return outcome

    def _single_run(self) -> Selection | None:
        """One run that does for the looks, the proof and the outputs, where that is quicker than one for each.

        So it is if each run starts the program anew and the whole suite takes less, or if a few slow cases are all.
        """
        baseline = self._context.baseline
        if self.route.is_cold:
            worth = _QUICK_SUITE_SECONDS + baseline.startup_seconds * (self.route.stage == "fresh")
            is_worth = sum(baseline.quick_seconds) <= worth
        else:
            seconds = sum(baseline.quick_seconds[case] for case in self._measured)
            is_worth = len(self._looks) == 1 and seconds > _SLOW_CASES_SECONDS
        if not (is_worth and self.route.quick and is_on("single-run")):
            return None
        return self._wholes()[0]

    def _gather_at_once(self, outcome: Outcome, patch: Patch, selection: Selection) -> bool:
        """Counts just the cases that the looks would have reached. False if a case died, which they handle better."""
        # Any failure among these is enough, unless the first look is the only one and leaves cases out.
        is_final = len(self._looks) > 1 or self.task.windows[0] == self._executed
        sample = frozenset(chain(*self._looks) if is_final else ())
        attempt = self.attempt(patch, selection, self._measured)
        traced = self._traced if patch["perturbation"] else frozenset()  # few mutants' outputs are ever wanted
        run = self.route.run(replace(attempt, sample=sample, traced=traced))
        if run.unswappable or blames_the_fork(run.status) or (run.done is None and STARTUP not in run.deaths):
            return False
        rejected, windows = case_set(run.failures.intersection(self._measured)), self.task.windows
        enough = (
            window
            for look, window in enumerate(windows)
            if STARTUP in run.deaths or is_enough(look, (rejected & window).bit_count(), window.bit_count())
        )
        outcome.window = next(enough, self._executed)
        self._take(outcome, selection, run, members(outcome.window & self.task.reach.affected))
        if rejected:
            outcome.failures.intersection_update(outcome.parts[0].measured)
        self._check_effect(outcome)
        self._trace_first_look(outcome)
        return True

    def screen(self, fault: Fault) -> Outcome:
        """Only a plain failure counts, so that no hang has to be proved."""
        scenes = (one for one in self._ways_to(list(self.task.screen)) if one.extent == "scene")
        selection = self.controls.fit(scenes)
        attempt = Attempt(self.patch_for(fault), selection, Pace.HURRIED, enough=0, may_reuse=self.controls.may_reuse)
        run = self.route.run(replace(attempt, control=self.controls.before(selection)))
        failures = run.failures - run.deaths.keys() - self._context.baseline.ignored
        return Outcome(fault, Evidence(failed=bool(failures)), runs=[run], failures=failures)

    def patch_for(self, fault: Fault) -> Patch:
        if isinstance(fault, Mutant):
            return self.controls.patch | {"mutated": self.task.location.mutated(fault), "probe": "states"}
        seed = crc32(f"{self._context.workspace.seed}:{fault.id}".encode())
        return self.controls.patch | {"perturbation": (fault.name, seed), "probe": "states"}

    def _ways_to(self, cases: list[int]) -> list[Selection]:
        if (key := tuple(cases)) not in self._selections:
            self._selections[key] = list(samples(self._context.suite, self._affected[0], cases, self._is_exhaustive))
        return self._selections[key]

    def _sample(self, cases: list[int]) -> Selection:
        return self.controls.fit(self._ways_to(cases))

    def _wholes(self) -> list[Selection]:
        if None not in self._selections:
            is_thorough = self._is_exhaustive or not self.route.quick or not is_on("skipping")
            self._selections[None] = list(wholes(self._context.suite, self._affected, self._measured, is_thorough))
        return self._selections[None]

    def _whole(self, skips: bool = True) -> Selection:
        return self.controls.fit(self._wholes()[0 if skips else -1 :])

    def _rejecting(self, outcome: Outcome) -> set[int]:
        return {case for part in outcome.parts for case in part.run.failures.intersection(part.measured)}

    def attempt(self, patch: Patch, selection: Selection, cases: list[int], stops_early: bool = True) -> Attempt:
        """With `stops_early`, a case is watched only until its states depart from those with no fault."""
        control = self.controls.before(selection)
        watched: dict[int, list[str]] = {case: [] for case in cases}
        if stops_early and patch["mutated"] is not None and not self.task.reach.at_import:
            for case in cases:
                if len(states := control.seen[case].get("states", ())) > _FIRST_STATES:
                    watched[case] = [] if "threaded" in control.seen[case] else list(states[:_FIRST_STATES])
        pace = Pace.HURRIED if is_on("hurry") else Pace.USUAL
        return Attempt(patch, selection, pace, watched, control=control, may_reuse=self.controls.may_reuse)

    def _add(
        self, outcome: Outcome, patch: Patch, selection: Selection, cases: list[int], enough: int | None = None
    ) -> None:
        attempt = replace(self.attempt(patch, selection, cases), enough=enough)
        self._take(outcome, selection, run_to_end(self.route, attempt, outcome.evidence.failed), cases)

    def _take(self, outcome: Outcome, selection: Selection, run: Run, cases: list[int]) -> None:
        baseline = self._context.baseline
        failures = (run.failures - baseline.ignored) | run.deaths.keys()
        if baseline.clean_exit and run.done and not run.done.get("clean_exit", True):
            failures.add(SHUTDOWN)
        if selection.optional.intersection(failures):
            self._whole(skips=False)  # the control has not run that case yet
        outcome.parts.append(Part(selection, run, cases))
        outcome.runs.append(run)
        outcome.failures |= failures
        if not outcome.evidence.failed:
            proved = {case for case in failures if case < selection.faithful_until}
            is_whole = selection.is_whole and not proved and not run.blocked
            blocked = next(iter(run.blocked.values()), None)
            outcome.evidence = Evidence(bool(proved), _how(run, proved), is_whole, blocked)

    def _confirm(self, outcome: Outcome, patch: Patch) -> None:
        """If no sampled case has rejected the fault, all are counted. Else the first failure is enough."""
        selection, has_rates = self._whole(), bool(self._rejecting(outcome))
        if has_rates:
            self._add(outcome, patch, selection, [], enough=0)
            if outcome.evidence.failed:
                return
            outcome.parts.clear()  # those failures were for want of the earlier cases
            outcome.failures.clear()
        counted = case_set(case for part in outcome.parts for case in part.measured)
        rest = [case for case in self._measured if not counted >> case & 1]
        self._add(outcome, patch, selection, rest, enough=max(rest, default=0))
        outcome.window = self._executed
        self._check_effect(outcome)

    def _check_effect(self, outcome: Outcome) -> None:
        was_perturbed = any("perturbed" in seen for run in outcome.runs for seen in run.seen.values())
        if not isinstance(outcome.fault, Mutant) and outcome.evidence.is_whole and not was_perturbed:
            outcome.evidence = Evidence(unusable="no case gave the statement a value to perturb")

    def _departing(self, part: Part) -> list[int]:
        clean = self.controls.before(part.selection).seen
        return [
            case for case in (STARTUP, *part.measured) if part.run.seen[case].get("states") != clean[case].get("states")
        ]

    def _worth_tracing(self, outcome: Outcome, part: Part) -> list[int]:
        """The infected cases. If none seems to be, all, since a snapshot does not show everything."""
        departing = [case for one in outcome.parts for case in self._departing(one)]
        is_pooled = self.task.reach.at_import and (self.task.location.top_level or STARTUP in departing)
        cases = part.measured if is_pooled or not departing else set(departing).intersection(part.measured)
        return sorted(set(cases).intersection(part.run.outcomes) - part.run.failures)

    def _trace_first_look(self, outcome: Outcome) -> None:
        is_of_use = outcome.evidence.is_whole or not isinstance(outcome.fault, Mutant)
        if self._is_traceable and is_of_use and STARTUP not in outcome.failures:
            self._trace(outcome, self._looks[0])
            if outcome.evidence.is_whole and not any(trace.differing for trace in outcome.traces):
                self.trace_further(outcome)

    def trace_further(self, outcome: Outcome) -> bool:
        """For a hidden fault whose first look shows no changed output. Says whether there was more to trace."""
        count = len(outcome.traces)
        if not self._is_traceable or outcome.is_traced_in_full:
            return False
        outcome.is_traced_in_full = True
        if len(self._looks) > 1:
            self._trace(outcome, self._looks[1])
        if not outcome.traces:  # only cases outside the samples are infected
            self._trace(outcome, self._worth_tracing(outcome, outcome.parts[-1])[:_MOST_TRACED])
        return len(outcome.traces) > count

    def _trace(self, outcome: Outcome, among: list[int]) -> None:
        cases = sorted(
            {case for part in outcome.parts for case in self._worth_tracing(outcome, part)}.intersection(among)
        )
        last = outcome.parts[-1]
        if cases and all("outputs" in last.run.seen[case] for case in cases):
            outcome.traces.append(self.tracer.read(last.selection, last.run, cases))
        elif cases:
            selection = self.controls.likeliest(self._ways_to(among))
            dead = {case for run in outcome.runs for case in run.deaths}
            outcome.traces.append(self.tracer.run(self.patch_for(outcome.fault), selection, cases, dead))


def _how(run: Run, failures: set[int]) -> str | None:
    if how := next((how for case, how in run.deaths.items() if case in failures), None):
        return how
    if any(case >= 0 for case in failures) or not failures:
        return None
    return "made a new test, which failed" if NEW_CASE in failures else "failed at the end of the run"
