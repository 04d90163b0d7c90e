"""All that comes before the trials: the baseline, and beside it the locations and their faults."""

import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ..core.errors import TargetError
from ..core.log import log
from ..core.model import Location, SourceFile
from ..core.progress import Progress
from ..engine.baseline import Baseline, Unchanged, Watch
from ..engine.checks import check_baseline, check_sources
from ..engine.reach import Reach, reaches, uses_of
from ..engine.shared_files import keeps_to_itself
from ..engine.worker import StoppedError, Worker
from ..source.catalog import catalog
from ..source.units import Units
from .job import Job

_LABELS = {"marks": "Finding what each case runs", "nothing": "Running the unchanged code"}
_RUNS_TO_START = 2.5
"""Both runs of the baseline, and the start of the servers, in units of the first."""


@dataclass(frozen=True)
class Prepared:
    files: list[SourceFile]
    baseline: Baseline
    reaches: dict[str, Reach]
    uses: dict[int, frozenset[str]]


class Preparation:
    def __init__(self, job: Job, workers: Sequence[Worker], units: Units, progress: Progress) -> None:
        self._job, self._workers, self._units, self._progress = job, workers, units, progress
        self._is_abandoned = False
        self._label: str | None = None
        self._catalog: Future[list[SourceFile]] = Future()
        self._first_run = self._run_started = time.monotonic()
        self._first_seconds: float | None = None

    def run(self, known: Sequence[SourceFile], changed_only: bool) -> Prepared:
        """With `changed_only`, only the changed statements get faults, and only their files are watched."""
        job, worker = self._job, self._workers[0]
        workspace = worker.workspace
        watched = [source for source in workspace.sources if not changed_only or source in (job.changes or ())]
        paths = list(map(workspace.real, watched))
        unchanged = Unchanged(worker, paths, self._begin)
        self._progress.step("Collecting the cases")
        worker.on_tick = self._tick
        worker.server("fresh", quick=False)
        worker.server("fresh", quick=True)
        with ThreadPoolExecutor(1) as thread:
            try:
                self._catalog = thread.submit(self._read_sources, known, changed_only)
                thread.submit(import_module, "pie.api.results")
                covered = unchanged.first()
                self._first_seconds = covered.seconds
                assert covered.done
                for path in covered.done["facts"]["own_modules"]:  # wanted as soon as the next run ends
                    thread.submit(self._units.outline, self._units.relative(path))
                if workspace.fork and keeps_to_itself(covered) and not job.scheduler:
                    for one in self._workers[: self._count_locations()]:
                        one.server("collected", quick=True)
                baseline, marked = unchanged.measure(covered)
                if not self._catalog.done():
                    self._progress.step("Making the mutants")
                while not wait([self._catalog], 0.05).done:
                    self._tick([])
            except BaseException:
                self._is_abandoned = True
                thread.shutdown(cancel_futures=True)
                raise
            finally:
                worker.on_tick = lambda records: None
        # The project's own settings may name test files in any way.
        tests = set(baseline.facts["test_files"]) - set(map(workspace.real, job.settings.source))
        files = [file for file in self._catalog.result() if workspace.real(file.path) not in tests]
        found = reaches(files, paths, baseline, covered, marked, self._units)
        check_baseline(job.root, [file for file in files if file.path in watched], baseline, found, changed_only)
        return Prepared(files, baseline, found, uses_of(marked, self._units))

    def _read_sources(self, known: Sequence[SourceFile], changed_only: bool) -> list[SourceFile]:
        def is_wanted(location: Location) -> bool:
            if self._is_abandoned:
                raise StoppedError
            return not changed_only or self._job.is_changed(location)

        job = self._job
        files = catalog(job.root, self._workers[0].workspace.sources, job.settings.ignore_logging, known, is_wanted)
        check_sources(files)
        log.info(
            "Made the mutants of %d statements.", sum(bool(one.faults) for file in files for one in file.locations)
        )
        return files

    def _count_locations(self) -> int | None:
        """Of those with faults, if that is known by now."""
        if not self._catalog.done():
            return None
        return sum(bool(location.faults) for file in self._catalog.result() for location in file.locations)

    def _begin(self, watch: Watch) -> None:
        self._label = _LABELS.get(watch, _LABELS["nothing"])

    def _tick(self, records: list[tuple[Any, ...]]) -> None:
        if self._catalog.done():
            self._catalog.result()
        total = next((len(record[1]) for record in records if record[0] == "cases"), 0)
        done = sum(record[0] == "begin" and bool(record[2]) for record in records)
        if total and self._label:
            self._progress.count(self._label, total)
            self._label, self._run_started = None, time.monotonic()
        if total:
            self._progress.update(done)
        if self._job.deadline is not None and time.monotonic() > self._job.deadline:
            raise self._over_budget(done, total)

    def _over_budget(self, done: int, total: int) -> TargetError:
        now = time.monotonic()
        first = self._first_seconds
        if first is None and done:
            first = self._run_started - self._first_run + (now - self._run_started) * total / done
        cause = "The budget ran out before any fault could be tried, while pie was still running the unchanged code."
        if first is None:
            remedy = "Give a --budget of at least 10 s and six times as long as the tests take."
        else:
            enough = max(_RUNS_TO_START * first, now - self._job.started) + 3 * first + 5
            remedy = f"One run of it takes about {first:.0f} s. A --budget of {enough:.0f}s should give first results."
        return TargetError("budget-too-small", cause, remedy)
