"""Proving the written tests under plain pytest, in copies of the project."""

import json
import os
import re
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, zip_longest
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ..core.model import Record
from ..engine.copies import Copies, PlainRun
from ..runtime.protocol import FAILED, PASSED
from ..source.text import Lines, decode
from .goals import Goal
from .placing import Placing
from .workers import OutOfTime
from .writing import Test, file_text

HASH_SEEDS = (1, 2, 3)
_BATCH = 40
_PLUGIN = Path(__file__).parent / "runtime" / "pie_forking.py"

Files = dict[str, list[Test]]
Claim = tuple[str, Test, Goal]


class Prover:
    def __init__(
        self, root: Path, record: Record, placing: Placing, copies: Sequence[Copies], threads: Executor, deadline: float
    ) -> None:
        self._root, self._placing, self._threads, self._deadline = root, placing, threads, deadline
        self._jobs = len(copies)
        self._forks = hasattr(os, "fork") and sys.platform != "darwin"
        self._options = [*placing.options, *placing.suite["quick"], "-k", "", "-m", "", "--tb=no"]
        self._passing = {case.id for case in record.cases if case.status == "passed"}
        self.packages = frozenset(name.partition(".")[0] for name in placing.suite["modules"])
        self._idle: SimpleQueue[Copies] = SimpleQueue()
        for one in copies:
            self._idle.put(one)
        # Tests that share files or ports outside the project cannot run side by side, even in copies.
        rules = record.meta["rules"]
        self.shares = bool(rules["addresses"]) or any(not Path(path).is_relative_to(root) for path in rules["paths"])
        self.failed: set[Goal] = set()
        """Those whose test did not stand the proof."""

    def timing(self) -> tuple[float, float]:
        """The seconds that a run of one test takes, and that one claim takes to prove."""
        imports = "".join(f"import {package}\n" for package in sorted(self.packages))
        path = f"{self._placing.folder}/test_pie_timing.py"
        edits = {path: f"{imports}def test(): pass".encode()}
        # The first run in each copy is slower, since it compiles pytest.
        list(self._threads.map(lambda _: self._alone(edits, [path], 0), range(self._jobs)))
        started = time.monotonic()
        forks = self._forked(edits, [([path], None)] * 3) if self._forks else []
        self._forks = [outcome for outcome, _ in forks] == [PASSED] * 3
        if not self._forks:
            return (seconds := self._alone(edits, [path], 0).seconds), seconds
        seconds = time.monotonic() - started - forks[0][1] - forks[1][1]
        return seconds, 1.3 * min(forks[1][1], forks[2][1]) + 2 * seconds / _BATCH

    def passing(self, files: Files) -> Files:
        """The tests that pass on the unchanged code, without the suite and with it, under each hash seed."""
        edits = self._edits(files)
        for run in self._threads.map(lambda seed: self._alone(edits, list(edits), seed), HASH_SEEDS):
            files = self._passed_in(run, files)
        edits = self._edits(files)
        each = map if self.shares else self._threads.map
        runs = list(each(lambda seed: self._with_suite(edits, seed), HASH_SEEDS if files else ()))
        for seed, run in zip(HASH_SEEDS, runs, strict=False):
            if broken := self._broken(run):
                broken -= self._broken(self._with_suite({}, seed))  # the suite's own trouble with this seed
            if broken:
                return self.passing(self._without_culprit(files, seed, broken))
            files = self._passed_in(run, files)
        return files

    def revealing(self, files: Files, advance: Callable[[], None]) -> Files:
        """The tests, each with only the goals that it was seen to fail with before time ran out."""
        claims = [[(path, test, goal) for goal in test.goals] for path, tests in files.items() for test in tests]
        claims.sort(key=lambda own: (not own[0][2].is_executed, -len(own)))
        # Each test's first claim comes before any second one, so that few tests are lost if time runs out.
        ordered = [claim for claim in chain.from_iterable(zip_longest(*claims)) if claim]
        proven: set[Goal] = set()
        length = min(_BATCH, len(ordered) // self._jobs + 1) if self._forks else 1
        batches = [ordered[start : start + length] for start in range(0, len(ordered), length)]
        for batch, found in zip(batches, self._threads.map(partial(self._failing, files), batches), strict=True):
            for (_, _, goal), fails in zip(batch, found, strict=False):
                advance()
                (proven if fails else self.failed).add(goal)
        trimmed = {
            path: [replace(test, goals=tuple(goal for goal in test.goals if goal in proven)) for test in tests]
            for path, tests in files.items()
        }
        return self._kept(trimmed, lambda path, test: bool(test.goals))

    def _failing(self, files: Files, claims: list[Claim]) -> list[bool]:
        """Whether each test fails with its mutant, for as many as there is time."""
        edits = self._edits({path: files[path] for path, _, _ in claims})
        ids = [f"{path}::{test.name}" for path, test, _ in claims]
        found: list[bool] = []
        with suppress(OutOfTime):
            runs: list[tuple[list[str], Any]] = [([id], goal) for id, (_, _, goal) in zip(ids, claims, strict=True)]
            forks = self._forked(edits, [(list(dict.fromkeys(ids)), None), *runs]) if self._forks else []
            # A fork counts only if the tests pass in one with no mutant. What it does not prove gets a whole run.
            outcomes = [outcome for outcome, _ in forks[1:]] if forks and forks[0][0] == PASSED else []
            for (tests, goal), outcome in zip_longest(runs, outcomes):
                found.append(outcome == FAILED or self._fails_in_a_whole_run(edits, tests, goal))
        return found

    def _fails_in_a_whole_run(self, edits: dict[str, bytes], tests: list[str], goal: Goal) -> bool:
        run = self._alone(edits | {goal.location.file: self._mutated(goal)}, tests, 0)
        return run.finished and not run.blocked and bool(run.failures)

    def _forked(self, edits: dict[str, bytes], runs: list[tuple[list[str], Goal | None]]) -> list[tuple[str, float]]:
        """The outcome and the seconds of each run of some tests, with a mutant or without."""
        name = _PLUGIN.stem
        listed = [(tests, goal and goal.location.file, f"{name}.{at}") for at, (tests, goal) in enumerate(runs)]
        edits = edits | {f"{name}.{at}": self._mutated(goal) for at, (_, goal) in enumerate(runs) if goal}
        edits |= {_PLUGIN.name: _PLUGIN.read_bytes(), f"{name}.json": json.dumps(listed).encode()}
        files = list(dict.fromkeys(id.rpartition("::")[0] or id for id in runs[0][0]))
        run = self._run(edits, [*self._options, "-p", name, *files], 0)
        return [(outcome, float(seconds)) for outcome, seconds in re.findall(rf"{name} (\w+) ([\d.]+)", run.output)]

    def _mutated(self, goal: Goal) -> bytes:
        text, encoding = decode((self._root / goal.location.file).read_bytes())
        mutant = goal.mutant
        return Lines(text).replaced(mutant.start, mutant.end, mutant.replacement).encode(encoding, "backslashreplace")

    def _broken(self, run: PlainRun) -> set[str]:
        """The project's own tests that passed in the stored run, and do not in this one."""
        if run.finished and not run.blocked:
            return self._passing & run.failures
        return self._passing - {id for id, outcome in run.outcomes.items() if outcome == PASSED}

    def _without_culprit(self, files: Files, seed: int, broken: set[str]) -> Files:
        """Finds, by halving, a test that leaves something behind which breaks the project's own."""
        tests = [test for own in files.values() for test in own]
        harmless, harmful = 0, len(tests)
        while harmful - harmless > 1:
            middle = (harmless + harmful) // 2
            first = {
                path: kept for path, own in files.items() if (kept := [one for one in own if one in tests[:middle]])
            }
            is_harmful = self._broken(self._with_suite(self._edits(first), seed)) & broken
            harmless, harmful = (harmless, middle) if is_harmful else (middle, harmful)
        return self._kept(files, lambda path, test: test is not tests[harmless])

    def _passed_in(self, run: PlainRun, files: Files) -> Files:
        passed = {id.rpartition("/")[2] for id, outcome in run.outcomes.items() if outcome == PASSED}
        return self._kept(files, lambda path, test: f"{path.rpartition('/')[2]}::{test.name}" in passed)

    def _kept(self, files: Files, is_kept: Callable[[str, Test], bool]) -> Files:
        self.failed.update(
            goal for path in files for test in files[path] if not is_kept(path, test) for goal in test.goals
        )
        return {path: kept for path, tests in files.items() if (kept := [one for one in tests if is_kept(path, one)])}

    def _edits(self, files: Files) -> dict[str, bytes]:
        return {path: file_text(tests, self.packages).encode() for path, tests in files.items()}

    def _alone(self, edits: Mapping[str, bytes], paths: list[str], seed: int) -> PlainRun:
        return _in_time(self._run(edits, [*self._options, *paths], seed))

    def _with_suite(self, edits: Mapping[str, bytes], seed: int) -> PlainRun:
        args = [arg for arg in self._placing.args if edits or self._placing.is_collected or arg != self._placing.folder]
        return _in_time(self._run(edits, [*args, *self._placing.suite["quick"]], seed))

    def _run(self, edits: Mapping[str, bytes], args: list[str], seed: int) -> PlainRun:
        copies = self._idle.get()
        try:
            if (left := self._deadline - time.monotonic()) <= 0:
                raise OutOfTime
            extra = ["--maxfail=0", "--continue-on-collection-errors"]
            edits = {**edits, **self._placing.supporting}
            return copies.run(edits, extra, args=args, variables={"PYTHONHASHSEED": str(seed)}, seconds=left)
        finally:
            self._idle.put(copies)


def _in_time(run: PlainRun) -> PlainRun:
    if run.exit_code is None:
        raise OutOfTime
    return run
