"""A run from end to end: source, locations, baseline, trials, store."""

import gc
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

from ..core import platforms
from ..core.errors import TargetError
from ..core.log import log, logging_to
from ..core.model import NOT_SAMPLED, Case, Record, Trial, case_set
from ..core.plugins import plugins_print
from ..core.progress import Progress
from ..core.provenance import method_print, provenance
from ..core.settings import interpreter, job_count
from ..engine import reuse, schedule
from ..engine.cluster import Cluster
from ..engine.context import Context, contexts_for, is_on
from ..engine.pool import run_locally
from ..engine.reference import meta_for_copies
from ..engine.schedule import Sampler, Task
from ..engine.trials import Calls, Executed, Flaky, Inputs
from ..engine.worker import Worker
from ..engine.workspace import Workspace, scratch_folder
from ..source.units import Units, digest
from ..store import Store
from ..strengthening.marks import unreviewed
from .job import Job
from .preparing import Preparation, Prepared

_REPORTING_SECONDS, _REPORTING_SECONDS_PER_FAULT = 0.3, 5e-5
"""What a budget keeps back for ending the workers, and for the estimates and the summary."""


def run(job: Job, progress: Progress) -> Record:
    """Measures what the store does not hold already."""
    settings = job.settings
    sources, excluded = job.sources
    _ = job.deadline, job.changes, job.part  # a mistake in any of these is found before anything is written
    python = interpreter(job.root, settings.python)
    folder, fork = job.root / settings.out, settings.fork and platforms.can_fork()
    with Store(folder) as store, logging_to(folder, job.verbose), scratch_folder() as scratch, _seldom_collecting():
        log.info("Analysing %d files with %s.", len(sources), python)
        workspace = Workspace(
            job.root, tuple(sources), python, job.target, settings.seed, fork, scratch, settings.timeout
        )
        session = _Session(job, workspace, store, progress)
        record = session.run(excluded)
        record.meta["unreviewed"] = unreviewed(job.root, [case.id for case in record.cases])
        record.meta |= {"seconds": round(time.monotonic() - job.started, 3), **session.effort}
        store.update(record)
        log.info("Done: %d trials, with %.1f s inside cases.", *session.effort.values())
        return record


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Journals become millions of small containers with no cycles, which the collector would walk again and again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class _Session:
    def __init__(self, job: Job, workspace: Workspace, store: Store, progress: Progress) -> None:
        self.job, self.workspace, self.store, self.progress = job, workspace, store, progress
        self.cluster: Cluster | None = None
        self.effort = {"trials_run": 0, "seconds_in_cases": 0.0}
        settings, target = job.settings, job.target
        self.sample = None if settings.exhaustive else target.sample
        self.looks = schedule.looks_for(self.sample)[0 if is_on("first-look") else 1 :]
        how = workspace.python, workspace.fork, workspace.timeout, target.kind, target.options, settings.seed
        self.method = digest((method_print(), plugins_print(), *how, self.sample, self.looks, workspace.sources))
        self.scope = digest((self.method, settings.ignore_logging))
        self.units = Units(job.root, {workspace.real(source): source for source in workspace.sources})

    def run(self, excluded: list[str]) -> Record:
        job, settings = self.job, self.job.settings
        old, stored = self.store.record(), self.store.fingerprints()
        whole_catalog = digest((method_print(), plugins_print(), settings.ignore_logging))
        known = old.files if old and old.meta["catalog"] == whole_catalog else []
        changed_only = job.changes is not None and not known
        meta: dict[str, object] = {
            **provenance(job.root),
            **{"seed": settings.seed, "confidence": settings.confidence, "sample": self.sample, "looks": self.looks},
            "catalog": digest((whole_catalog, sorted(job.changes.items())))
            if job.changes is not None and changed_only
            else whole_catalog,
            "proves_unexecuted": job.target.kind == "pytest",
            **{"excluded": excluded, "diff": job.diff, "shard": job.part and list(job.part), **job.meta},
        }
        is_same = old and old.meta["catalog"] == meta["catalog"] and reuse.is_unchanged(job.root, stored, self.scope)
        if old and is_same and not self._has_work(old):
            log.info("Nothing that the stored results rest on has changed.")
            old.meta |= meta | self._changed(old)
            old.cases = self._weighed(old.cases)
            return old
        with ExitStack() as stack:
            if job.scheduler:
                self.cluster = stack.enter_context(closing(Cluster(job.scheduler)))
            workers = [stack.enter_context(closing(Worker(self.workspace))) for _ in range(job_count(settings))]
            prepared = Preparation(job, workers, self.units, self.progress).run(known, changed_only)
            while True:
                contexts = contexts_for(workers, prepared.baseline, self.units, settings.exhaustive)
                record, prints, sampler = self._record(meta, prepared, contexts[0])
                if old:
                    record.documents = old.documents
                    if old.trials and (cause := reuse.why_none_holds(stored, prints)):
                        log.info("Starting afresh after a change in %s.", cause)
                        self.progress.note(f"Starting afresh after a change in {cause}.")
                    reuse.carry_over(old, stored, record, prints, self.units, prepared.reaches, sampler)
                self.store.replace(record, prints)
                flaky = self._trials(contexts, self._tasks(record, prepared, contexts[0], sampler), record, prints)
                if not flaky or workers[0].is_stopped:
                    break
                old, stored, prepared = record, prints, replace(prepared, baseline=prepared.baseline.with_flaky(flaky))
            self.effort["seconds_in_cases"] = round(sum(worker.seconds_in_cases for worker in workers), 3)
        return record

    def _weighed(self, cases: Sequence[Case]) -> list[Case]:
        equal = [replace(case, weight=1.0) for case in cases]
        return self.job.weigh(equal) if self.job.weigh else equal

    def _changed(self, record: Record) -> dict[str, object]:
        changed = [one.id for one in record.locations if self.job.is_changed(one)]
        return {"changed": None if self.job.changes is None else changed}

    def _is_untraced(self, record: Record) -> bool:
        return "case_inputs" not in record.meta and self.job.diff is None

    def _has_work(self, record: Record) -> bool:
        due = (one for one in record.locations if record.executed.get(one.id) or self.job.target.kind == "pytest")
        untried = any(schedule.faults_to_try(one, record.trials) for one in due if self.job.has(one))
        return untried or self._is_untraced(record)

    def _record(
        self, meta: dict[str, object], prepared: Prepared, context: Context
    ) -> tuple[Record, dict[str, str], Sampler]:
        baseline = prepared.baseline
        executed = {id: reach.executed & baseline.passing for id, reach in prepared.reaches.items()}
        meta = meta | meta_for_copies(context)
        meta |= {
            "python": baseline.facts["python"],
            "versions": baseline.facts["versions"],
            "failures": baseline.messages,
        }
        record = Record(meta, prepared.files, self._weighed(baseline.cases), executed)
        record.meta |= self._changed(record)
        prints = reuse.fingerprints(
            record, baseline, prepared.uses, prepared.reaches, self.units, self.scope, self.method
        )
        record.meta["contents"] = reuse.contents_print(prints)
        ids = [case.id for case in baseline.cases]
        return record, prints, Sampler(ids, baseline.passing, self.job.settings.seed, self.looks)

    def _tasks(self, record: Record, prepared: Prepared, context: Context, sampler: Sampler) -> list[Task]:
        job, baseline = self.job, prepared.baseline
        chosen = {location.id for location in record.locations if job.has(location)}
        ignored, seed = case_set(baseline.ignored), job.settings.seed
        trying, proving = schedule.tasks(record.files, chosen, prepared.reaches, record.trials, sampler, ignored, seed)
        proofs: list[Task] = [proving] if proving.locations and job.target.kind == "pytest" else []
        proofs += [schedule.Checking()] if trying and baseline.spawning and not self.cluster else []
        traces: list[Task] = [schedule.Tracing()] if self._is_untraced(record) else []
        if job.deadline is None or self.cluster:
            return [*proofs, *traces, *trying]
        return [*schedule.screenings(trying, context.suite, baseline.passing, record.trials), *proofs, *trying, *traces]

    def _trials(self, contexts: list[Context], tasks: list[Task], record: Record, prints: dict[str, str]) -> set[int]:
        """Returns the cases that turned out to be flaky."""
        deadline, total = self.job.deadline, sum(map(schedule.size_of, tasks))
        if deadline is not None:
            deadline -= _REPORTING_SECONDS + _REPORTING_SECONDS_PER_FAULT * sum(
                len(one.faults) for one in record.locations
            )
        log.info("Trying %d faults; %d stored trials still hold.", total, len(record.trials))
        self.progress.count("Trying faults", total)
        flaky: set[int] = set()
        done = hidden = 0
        running = (
            self.cluster.run(contexts[0], tasks, prints, deadline)
            if self.cluster
            else run_locally(contexts, tasks, deadline)
        )
        with closing(running) as findings:
            for finding in findings:
                match finding:
                    case Trial():
                        self._keep(finding, record, prints)
                        done += finding.reason != NOT_SAMPLED
                        hidden += finding.verdict == "hidden"
                    case Inputs(location, values):
                        self.store.add_inputs(location, values)
                        record.inputs[location] = values
                    case Executed(location, cases):
                        self.store.add_execution(location, cases)
                        record.executed[location] = cases
                    case Calls(counts, given):
                        record.calls, record.meta["case_inputs"] = counts, given
                        self.store.update(record)
                    case Flaky(cases):
                        flaky |= cases
                self.progress.update(done, f"{hidden:,} hidden", deadline and max(0, deadline - time.monotonic()))
        if total and deadline is not None and not (flaky or self.effort["trials_run"]):
            self.progress.note("The budget ran out before any fault was tried. Give a larger --budget to get further.")
        if any(case < 0 for case in flaky):
            cause = "The unchanged program does not start and end the same way each time."
            raise TargetError("unstable-cases", cause, "Make its start-up repeatable.")
        return flaky

    def _keep(self, trial: Trial, record: Record, prints: dict[str, str]) -> None:
        new = reuse.unit_prints(self.units, [name for name in trial.needs or () if f"unit {name}" not in prints])
        new = {name: value for name, value in new.items() if name not in prints}
        self.store.add_trial(trial, new)
        prints |= new
        record.trials[trial.fault] = trial
        self.effort["trials_run"] += trial.verdict != "unexecuted"
