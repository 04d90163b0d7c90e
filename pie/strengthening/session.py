"""One `pie strengthen`: record, search, choose, prove and write, within the budget."""

import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from math import ceil
from pathlib import Path

from ..core.errors import UsageError
from ..core.progress import Progress
from ..core.words import counted
from ..engine.copies import Copies
from ..estimates.analysis import Analysis
from ..estimates.findings import FoundTest
from .choosing import fewest
from .drafts import Draft
from .goals import Goal
from .placing import Placing
from .proving import HASH_SEEDS, Files, Prover
from .results import Reason
from .search import Search
from .workers import OutOfTime, Recording, Workers
from .writing import file_text, snippet

_RECORDING_SHARE = 0.25
_MARGIN = 1.05
"""On the time that the proof is expected to take."""
_CHOOSING_SHARE = 0.3
"""Of that time, for choosing the fewest tests."""
_CLOSING_SHARE = 0.02
"""Of the budget, for writing the files and removing the copies."""


class Session:
    def __init__(self, analysis: Analysis, goals: list[Goal], started: float, budget: float, progress: Progress):
        self._analysis, self._goals, self._budget, self._progress = analysis, goals, budget, progress
        self._deadline = started + budget * (1 - _CLOSING_SHARE)
        self._drafted: set[int] = set()
        self._has_varied = False
        self._failed: set[Goal] = set()
        self.tests: list[FoundTest] = []
        self.pytest_args: tuple[str, ...] | None = None

    def run(self, folder: str | None, jobs: int, seed: int) -> None:
        root, record = self._analysis.root, self._analysis.record
        with ExitStack() as stack:
            copies = [stack.enter_context(Copies(root, record)) for _ in range(jobs)]
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="pie-", ignore_cleanup_errors=True))
            workers = Workers(root, record, Path(scratch).resolve(), jobs)
            threads = ThreadPoolExecutor(jobs)
            stack.callback(threads.shutdown, cancel_futures=True)
            stack.callback(workers.close)
            try:
                self._progress.step("Recording how the tests use the code")
                recording = workers.record(self._budget * _RECORDING_SHARE, self._left())
                placing = Placing.of(root, workers.copy, record, recording.suite, folder)
                prover = Prover(root, record, placing, copies, threads, self._deadline)
                self._plan(recording, prover, jobs)
                search = Search(workers, threads, record.files, self._goals, seed)
                drafts = self._search(search, workers, recording, threads)
                workers.close()
                files = self._prove(prover, placing.files(drafts, self._goals, [case.id for case in record.cases]))
            except OutOfTime:
                raise self._too_short(2 * self._budget) from None
        self._write(files, prover.packages, placing.supporting)
        self.pytest_args = None if placing.is_collected or not files else tuple(placing.args)

    def reason(self, goal: Goal) -> Reason:
        """Why no test reveals it."""
        if goal.number in self._drafted:
            return "unproven" if goal in self._failed else "out-of-time"
        if goal.differed:
            return "unstable"
        if goal.is_probably_equivalent:
            return "equivalent"
        return "unreached" if self._has_varied and not goal.reached else "undecided"

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _plan(self, recording: Recording, prover: Prover, jobs: int) -> None:
        """Works out how long the proof will take, which the search has to leave."""
        one, claim = prover.timing()
        share = 1 if recording.is_whole else max(1, len(recording.programs)) / len(self._analysis.record.cases)
        turns = ceil(len(HASH_SEEDS) / jobs)
        self._seconds_to_pass = turns * 1.3 * one + (
            len(HASH_SEEDS) if prover.shares else turns
        ) * recording.seconds / min(1, share)
        self._seconds_per_claim = claim / jobs
        if self._left() < self._seconds_to_prove(5):
            raise self._too_short(self._budget - self._left() + 2 * self._seconds_to_prove(5))

    def _seconds_to_prove(self, claims: int) -> float:
        return _MARGIN * (self._seconds_to_pass + claims * self._seconds_per_claim * (1 + _CHOOSING_SHARE)) + 1

    def _too_short(self, seconds: float) -> UsageError:
        cause = "The budget is too short to find tests and prove them, which takes four runs of the suite."
        return UsageError(
            "short-budget", cause, f"Nothing was written. Try --budget {10 * max(3, ceil(seconds / 10))}s."
        )

    def _search(
        self, search: Search, workers: Workers, recording: Recording, threads: ThreadPoolExecutor
    ) -> list[Draft]:
        started, shown = time.monotonic(), 0
        seconds = max(1, round(self._left() - self._seconds_to_prove(0)))
        self._progress.note(f"Looking for tests that reveal {counted(len(self._goals), 'mutant')}.")
        self._progress.count("Searching (seconds)", seconds)

        def after_step() -> None:
            nonlocal shown
            workers.deadline = self._deadline - self._seconds_to_prove(search.found)
            while shown < min(seconds, int(time.monotonic() - started)):
                shown += 1
                self._progress.advance()

        after_step()
        with suppress(OutOfTime):
            search.run(recording, after_step)
        workers.deadline = self._deadline - self._seconds_to_prove(search.found) / _MARGIN / (1 + _CHOOSING_SHARE)
        drafts = search.drafts
        with suppress(OutOfTime):
            search.settle()
            if drafts:
                drafts = fewest(search.comparer, threads, search.comparer.sociable(drafts), self._goals)
        self._has_varied = search.has_varied
        self._drafted = {number for draft in drafts for number in draft.goals}
        return drafts

    def _prove(self, prover: Prover, files: Files) -> Files:
        if files:
            self._progress.step(f"Running {counted(sum(map(len, files.values())), 'new test')} on the unchanged code")
            files = prover.passing(files)
            claims = sum(len(test.goals) for tests in files.values() for test in tests)
            self._progress.count("Trying them on each mutant", claims)
            files = prover.revealing(files, self._progress.advance)
        self._failed = prover.failed
        return files

    def _write(self, files: Files, packages: frozenset[str], supporting: dict[str, bytes]) -> None:
        contents = {name: file_text(tests, packages).encode() for name, tests in files.items()}
        for name, content in (contents | supporting).items() if files else ():
            path = self._analysis.root / name
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:  # never over a file, even one that has appeared meanwhile
                    file.write(content)
            except OSError as error:
                cause = f"{name} cannot be written: {error.strerror}."
                raise UsageError("bad-output", cause, "Name another folder with --output DIR.") from None
        for name, tests in files.items():
            self.tests += [
                FoundTest(f"{name}::{test.name}", snippet(test, packages), _ids(test.goals)) for test in tests
            ]


def _ids(goals: Sequence[Goal]) -> tuple[str, ...]:
    return tuple(goal.mutant.id for goal in goals)
