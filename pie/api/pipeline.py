"""A run from end to end: source, locations, baseline, trials, store."""

import errno
import gc
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..core.errors import TargetError
from ..core.model import Case, Location, Record, SourceFile, Trial
from ..core.plugins import plugins_print
from ..core.progress import Progress
from ..core.provenance import method_print, provenance
from ..core.settings import Settings, interpreter, job_count
from ..engine import plan, reuse
from ..engine.baseline import Baseline, covering, measure, run_whole
from ..engine.checks import check_baseline, check_sources
from ..engine.cluster import Cluster
from ..engine.commons import keeps_to_itself
from ..engine.control import ground_for, settle
from ..engine.experiment import Flaky, Inputs
from ..engine.lab import Lab
from ..engine.pool import run_locally
from ..engine.sampling import Context
from ..engine.station import disk_full
from ..engine.workspace import Workspace
from ..source import scope
from ..source.catalog import catalog
from ..source.discovery import find_sources
from ..source.units import Units, digest
from ..store import Store
from ..strengthening.marks import unreviewed
from ..targets.target import Target

_CAN_FORK = hasattr(os, "fork") and sys.platform != "darwin"  # macOS's system libraries do not survive a fork


@dataclass(frozen=True)
class Job:
    """What to analyse, and how much of it this time."""

    root: Path
    settings: Settings
    target: Target
    chosen: scope.Chooser | None = None
    """Only these locations get trials. The others keep the stored ones that still hold."""
    diff: str | None = None
    budget: str | float | None = None
    shard: str | None = None
    scheduler: str | None = None
    weigh: Callable[[Sequence[Case]], list[Case]] | None = None
    """Gives the cases their weights, which no trial depends on."""
    meta: dict[str, object] = field(default_factory=dict)
    """To store beside the results."""


def run(job: Job, progress: Progress) -> Record:
    """Measures what the store does not hold already."""
    started = time.monotonic()
    settings = job.settings
    sources, excluded = find_sources(job.root, settings.source, settings.exclude)
    deadline = None if job.budget is None else started + scope.parse_duration(job.budget)
    part = _Part(
        job.chosen,
        None if job.diff is None else scope.changed_since_ref(job.root, job.diff),
        None if job.shard is None else scope.parse_shard(job.shard),
    )
    python = interpreter(job.root, settings.python)
    with Store(job.root / settings.out) as store, _scratch() as scratch, _seldom_collecting():
        workspace = Workspace(
            job.root, tuple(sources), python, job.target, settings.seed, settings.fork and _CAN_FORK, scratch
        )
        session = _Session(job, workspace, store, progress, part, deadline)
        record = session.run(excluded)
        meta = {"seconds": round(time.monotonic() - started, 3), **session.effort}
        record.meta |= meta | {"unreviewed": unreviewed(job.root, [case.id for case in record.cases])}
        store.update(record)
        return record


@dataclass(frozen=True)
class _Part:
    chosen: scope.Chooser | None
    changed: scope.Chooser | None
    shard: tuple[int, int] | None

    def has(self, location: Location) -> bool:
        choosers = (self.chosen, self.changed, self.shard and scope.in_shard(self.shard))
        return all(chooser(location) for chooser in choosers if chooser)

    def meta(self, record: Record) -> dict[str, Any]:
        changed = [one.id for one in record.locations if self.changed(one)] if self.changed else None
        return {"changed": changed, "shard": self.shard and list(self.shard)}


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Journals become millions of small containers with no cycles, which the collector would walk again and again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def _scratch() -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="pie-", ignore_cleanup_errors=True) as folder:
            yield Path(folder).resolve()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise disk_full(tempfile.gettempdir()) from error


class _Session:
    def __init__(
        self, job: Job, workspace: Workspace, store: Store, progress: Progress, part: _Part, deadline: float | None
    ) -> None:
        self.job = job
        self.workspace = workspace
        self.store = store
        self.progress = progress
        self.part = part
        self.cluster: Cluster | None = None
        self.deadline = deadline
        self.effort = {"trials_run": 0, "seconds_in_cases": 0.0}
        settings, target = job.settings, job.target
        self.sample = None if settings.exhaustive else target.sample
        self.method = digest(
            (
                method_print(),
                plugins_print(),
                workspace.python,
                workspace.fork,
                target.kind,
                target.options,
                settings.seed,
                self.sample,
                workspace.sources,
            )
        )
        self.scope = digest((self.method, settings.ignore_logging))
        self.units = Units(job.root, {workspace.real(source): source for source in workspace.sources})

    def run(self, excluded: list[str]) -> Record:
        job, settings = self.job, self.job.settings
        old, stored = self.store.record(), self.store.fingerprints()
        meta = {
            **provenance(job.root),
            **{"target": job.target.kind, "options": job.target.options, "interpreter": self.workspace.python},
            **{"seed": settings.seed, "confidence": settings.confidence, "sample": self.sample, "excluded": excluded},
            **{
                "catalog": digest((method_print(), plugins_print(), settings.ignore_logging)),
                "diff": job.diff,
                **job.meta,
            },
        }
        if old and reuse.is_unchanged(job.root, stored, self.scope) and not self._has_untried(old):
            old.meta |= meta | self.part.meta(old)
            old.cases = self._weighed(old.cases)
            return old
        known = old.files if old and old.meta["catalog"] == meta["catalog"] else []
        with ExitStack() as stack:
            if job.scheduler:
                self.cluster = stack.enter_context(closing(Cluster(job.scheduler)))
            labs = [
                stack.enter_context(closing(Lab(self.workspace, settings.exhaustive)))
                for _ in range(job_count(settings))
            ]
            files, baseline = self._baseline(labs, known)
            for _ in range(len(baseline.cases)):
                check_baseline(job.root, files, baseline)
                record, prints = self._record(meta, files, baseline)
                if old:
                    record.documents = old.documents
                    if old.trials and (cause := reuse.why_none_holds(stored, prints)):
                        self.progress.note(f"Starting afresh after a change in {cause}.")
                    reuse.carry_over(old, stored, record, prints, self.units)
                self.store.replace(record, prints)
                flaky = self._trials(labs, baseline, record, prints)
                if not flaky:
                    break
                old, stored, baseline = record, prints, baseline.with_flaky(flaky)
                assert labs[0].ground
                labs[0].ground = ground_for(self.workspace, baseline, labs[0].ground.commons)
            self.effort["seconds_in_cases"] = round(sum(lab.body_seconds for lab in labs), 3)
        return record

    def _weighed(self, cases: Sequence[Case]) -> list[Case]:
        equal = [replace(case, weight=1.0) for case in cases]
        return self.job.weigh(equal) if self.job.weigh else equal

    def _has_untried(self, record: Record) -> bool:
        locations = (one for one in record.locations if record.executed.get(one.id) and self.part.has(one))
        return any(fault.id not in record.trials for location in locations for fault in plan.faults_to_try(location))

    def _baseline(self, labs: list[Lab], known: list[SourceFile]) -> tuple[list[SourceFile], Baseline]:
        lab = labs[0]
        self.progress.step("Running the unchanged code")
        fatal: set[int] = set()
        with ThreadPoolExecutor(1) as thread:
            try:
                first = thread.submit(run_whole, lab, covering(lab), fatal)
                files = catalog(self.job.root, self.workspace.sources, self.job.settings.ignore_logging, known)
                check_sources(files)
                covered = first.result()
            except BaseException:
                lab.stop()
                raise
        # The project's own settings may name test files in any way.
        assert covered.done
        named = {self.workspace.real(source) for source in self.job.settings.source}
        files = [
            file for file in files if self.workspace.real(file.path) not in set(covered.done["test_files"]) - named
        ]
        if keeps_to_itself(covered):
            for one in labs[: 1 if self.cluster else None]:
                one.start_warm_station()
        baseline = measure(lab, covered, fatal, files, self.units)
        check_baseline(self.job.root, files, baseline)
        self.progress.step("Checking the fast path")
        return files, settle(lab, baseline, covered)

    def _record(
        self, meta: dict[str, object], files: list[SourceFile], baseline: Baseline
    ) -> tuple[Record, dict[str, str]]:
        passing = baseline.passing
        executed = {id: reach.executed & passing for id, reach in baseline.reach.items()}
        meta = meta | {
            "python": baseline.facts["python"],
            "versions": baseline.facts["versions"],
            "failures": baseline.messages,
            "rules": baseline.rules,
            "memory": baseline.memory,
            "import_roots": self._import_roots(baseline),
        }
        record = Record(meta, files, self._weighed(baseline.cases), executed)
        record.meta |= self.part.meta(record)
        record.calls = {
            f"{self.units.relative(path)}:{name}": counts for (path, name), counts in baseline.facts["calls"].items()
        }
        prints = reuse.fingerprints(record, baseline, self.units, self.scope, self.method)
        record.meta["contents"] = reuse.contents_print(prints)
        return record, prints

    def _import_roots(self, baseline: Baseline) -> list[str]:
        """The project's folders from which the analysed modules were imported."""
        sources = set(map(self.workspace.real, self.workspace.sources))
        modules = [(name, Path(file)) for name, file in baseline.facts["modules"].items() if file in sources]
        roots = {
            path.parents[name.count(".") + (path.stem == "__init__")]
            for name, path in modules
            if name.count(".") < len(path.parents) - 1
        }
        return sorted(
            root.relative_to(self.job.root).as_posix() for root in roots if root.is_relative_to(self.job.root)
        )

    def _trials(self, labs: list[Lab], baseline: Baseline, record: Record, prints: dict[str, str]) -> set[int]:
        """Returns the cases that turned out to be flaky."""
        skip = record.trials.keys() | {one.id for one in record.locations if not self.part.has(one)}
        tasks = plan.tasks(record.files, baseline, self.job.settings.seed, self.sample, skip)
        for lab in labs:
            lab.ground = labs[0].ground
        contexts = [Context(lab, baseline, self.units) for lab in labs]
        flaky: set[int] = set()
        self.progress.count("Trying faults", sum(task.size for task in tasks))
        if self.cluster:
            running = self.cluster.run(contexts[0], tasks, prints, self.deadline)
        else:
            running = run_locally(contexts, tasks, self.deadline)
        with closing(running) as findings:
            for finding in findings:
                match finding:
                    case Trial():
                        new = reuse.unit_prints(
                            self.units, [name for name in finding.needs or () if f"unit {name}" not in prints]
                        )
                        new = {name: value for name, value in new.items() if name not in prints}
                        self.store.add_trial(finding, new)
                        prints |= new
                        record.trials[finding.fault] = finding
                        self.effort["trials_run"] += 1
                        self.progress.advance()
                    case Inputs(location, values):
                        self.store.add_inputs(location, values)
                        record.inputs[location] = values
                    case Flaky(cases):
                        flaky |= cases
        if tasks and self.deadline is not None and not (flaky or self.effort["trials_run"]):
            self.progress.note("The budget ran out before any fault was tried. Give a larger --budget to get further.")
        if any(case < 0 for case in flaky):
            raise TargetError(
                "unstable-cases",
                "The unchanged program does not start the same way each time.",
                "Make its start-up repeatable.",
            )
        return flaky
