"""Which cases fail when a fault is put into a copy of the project."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import TargetError, UsageError
from ..core.model import CaseSet, Record, case_set
from ..engine.copies import Copies, PlainRun
from ..runtime.protocol import PASSED

_MOST_RESTARTS = 20
_PLUGIN = "pie_resuming"
_RAN_THE_TESTS = (0, 1, 5)  # pytest's exit codes; 5 when a restart finds nothing left


@dataclass(frozen=True)
class Observation:
    failing: CaseSet
    remark: str | None = None
    is_whole: bool = True
    """Otherwise some cases have no outcome, and more may fail."""


class Observer:
    def __init__(self, copies: Copies, record: Record) -> None:
        self._copies = copies
        ids = {case.id for case in record.cases}
        passed = {id for id, outcome in copies.control.outcomes.items() if outcome == PASSED}
        wanted = {case.id: index for index, case in enumerate(record.cases) if case.status == "passed"}
        self._cases = {id: index for id, index in wanted.items() if id in passed}
        self.left_out = sorted(wanted.keys() - passed)
        """The run's passing cases that do not pass in a copy with no fault."""
        if len(passed - ids) > len(ids - copies.control.outcomes.keys()):
            cause = f"There are tests that the stored run does not know, such as {min(passed - ids)}."
            raise UsageError("stale-run", cause, "Bring the results up to date with `pie run`, then calibrate.")
        if not self._cases:
            cause = f"None of the run's tests passes in a copy of the project, such as {self.left_out[0]}."
            raise TargetError("copy-fails", cause, "Make the tests independent of the project's folder and of .git.")
        self._imported: dict[str, bool] = {}

    def imports(self, path: str) -> bool:
        """Whether the tests use the copy's file at all."""
        if path not in self._imported:
            self._imported[path] = self._copies.imports_the_copy_of(path)
        return self._imported[path]

    def observe(self, edits: Mapping[str, bytes]) -> Observation:
        run = self._copies.run(edits)
        done: set[str] = set()
        failing: set[str] = set()
        remark = None
        for restarts in range(_MOST_RESTARTS + 1):
            done |= run.outcomes.keys()
            failing |= run.failures
            left = self._cases.keys() - done
            if run.blocked:
                return Observation(0, f"the guard stopped it: {run.blocked}", is_whole=False)
            if (run.finished and run.exit_code in _RAN_THE_TESTS) or not left:
                return Observation(self._set(failing), remark)
            if not run.outcomes:
                return Observation(self._set(failing | left), "pytest cannot start the tests, so all count as failing")
            remark = "it hangs a test" if run.exit_code is None else remark or "it ends the test process"
            if restarts < _MOST_RESTARTS:
                run = self._resume(edits, done)
        remark = f"{remark}, again and again; {len(left)} cases never ran, so the true rate may be higher"
        return Observation(self._set(failing), remark, is_whole=False)

    def _resume(self, edits: Mapping[str, bytes], done: set[str]) -> PlainRun:
        task = {"done": sorted(done), "seconds": 1 + 2 * self._copies.control.seconds}
        plugin = {
            f"{_PLUGIN}.py": Path(__file__).with_name("resuming.py").read_bytes(),
            f"{_PLUGIN}.json": json.dumps(task).encode(),
        }
        return self._copies.run({**edits, **plugin}, ["--maxfail=0", "-p", _PLUGIN])

    def _set(self, ids: set[str]) -> CaseSet:
        return case_set(self._cases[id] for id in ids if id in self._cases)
