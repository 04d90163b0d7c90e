"""The slow, sure way: edit a copy of the project and run plain pytest there, under limits and the guard."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ..core.errors import TargetError, UsageError
from ..core.model import Record
from ..runtime.protocol import FAILED, records
from ..targets.pytest_suite import PytestSuite
from .commons import moved_rules
from .processes import Process
from .workspace import Workspace, write_first

_NOT_COPIED = frozenset(
    {".git", ".hg", ".pie", ".tox", ".nox", "__pycache__", "node_modules", ".mypy_cache", ".pytest_cache"}
)
_CONTROL_SECONDS = 3600
_FORCED_FAULT = "\nopen({!r}, 'w').close()\n"


@dataclass(frozen=True)
class PlainRun:
    outcomes: dict[str, str]
    """By test id: `passed`, `failed` or `skipped`. The test in which the run hung or died has failed."""
    finished: bool
    """pytest reached its own end, if only to say that it could not collect."""
    exit_code: int | None
    """None after a timeout."""
    blocked: str | None
    """What the guard stopped. The run then says nothing."""
    output: str
    seconds: float

    @property
    def failures(self) -> set[str]:
        return {id for id, outcome in self.outcomes.items() if outcome == FAILED}


class Copies:
    """Makes a new copy for each run. Use one for each thread."""

    def __init__(self, root: Path, record: Record) -> None:
        if record.meta["target"] != "pytest":
            cause = f"These results are of a {record.meta['target']} target, and this works on pytest suites only."
            raise UsageError("not-pytest", cause, "Use the results of a `pie run` on the project's tests.")
        self._root = root.resolve()
        self._meta = record.meta
        self._scratch = Path(tempfile.mkdtemp(prefix="pie-")).resolve()
        self._copy = self._scratch / "work" / self._root.name
        self._control: PlainRun | None = None
        self._edits = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        shutil.rmtree(self._scratch, ignore_errors=True)

    @property
    def control(self) -> PlainRun:
        """The run with no edit. It is made on first use, and must get to its end."""
        if self._control is None:
            run = self._run({}, ["--maxfail=0"], _CONTROL_SECONDS)
            if not run.finished or not run.outcomes:
                said = run.blocked or "\n".join(run.output.splitlines()[-15:])
                remedy = "Make the tests independent of the folder that the project is in, and of .git."
                raise TargetError("copy-fails", f"The tests do not run in a copy of the project:\n{said}", remedy)
            self._control = run
        return self._control

    def run(
        self,
        edits: Mapping[str, bytes],
        extra_args: Sequence[str] = ("--maxfail=0",),
        *,
        args: Sequence[str] | None = None,
        variables: Mapping[str, str] | None = None,
        seconds: float | None = None,
    ) -> PlainRun:
        """`edits` gives the new content of files, by their paths in the project.

        `args` stands in for the stored run's pytest arguments, and `variables` is added to the environment.
        With a limit of `seconds`, no control run is made.
        """
        limit = 10 + 10 * self.control.seconds if seconds is None else seconds
        return self._run(edits, extra_args, limit, args, variables)

    def imports_the_copy_of(self, path: str) -> bool:
        """A forced fault: tests that import the original, by some absolute path, would let every edit pass."""
        mark = self._scratch / "imported"
        mark.unlink(missing_ok=True)
        first, rest = (self._root / path).read_bytes(), _FORCED_FAULT.format(str(mark)).encode()
        self.run({path: first + rest})
        return mark.exists()

    def _run(
        self,
        edits: Mapping[str, bytes],
        extra_args: Sequence[str],
        seconds: float,
        args: Sequence[str] | None = None,
        variables: Mapping[str, str] | None = None,
    ) -> PlainRun:
        self._make_copy(edits)
        journal = self._scratch / "journal"
        suite = PytestSuite(tuple(map(self._moved, self._meta["options"]["args"] if args is None else args)))
        workspace = Workspace(self._copy, (), self._meta["interpreter"], suite, 0, False, self._scratch)
        setup = workspace.setup(self._scratch)
        rules = moved_rules(self._meta["rules"], self._root, self._copy)
        write_first(journal, {"setup": setup, "rules": rules, "memory": self._meta["memory"]})
        env = workspace.environment(self._scratch)
        given = [self._moved(folder) for folder in env.get("PYTHONPATH", "").split(os.pathsep) if folder]
        installed = [str(self._copy / folder) for folder in self._meta["import_roots"]]  # ahead of an editable install
        plugin = os.path.join(setup["packages"]["_pie.runtime"], "plain")
        env |= {"PYTHONPATH": os.pathsep.join([*given, *installed, plugin]), "PIE_PLAIN_JOURNAL": str(journal)}
        env |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(self._scratch / "bytecode")}
        env |= variables or {}
        command = [workspace.python, "-m", "pytest", "-p", "pie_outcomes", "--tb=line", *suite.args, *extra_args]
        started = time.monotonic()
        with tempfile.TemporaryFile(dir=self._scratch) as log:
            exit_code = _limited(command, self._copy, env, log.fileno(), seconds)
            log.seek(max(0, log.seek(0, os.SEEK_END) - 4000))
            output = log.read().decode(errors="replace")
        found = records(journal.read_bytes())[0][1:]
        finished = ("done",) in found and exit_code is not None
        outcomes: dict[str, str] = {}
        for _, id, outcome in (record for record in found if record[0] == "end"):
            outcomes[id] = FAILED if outcomes.get(id) == FAILED else outcome
        if not finished:
            outcomes |= dict.fromkeys([record[1] for record in found if record[0] == "begin"][-1:], FAILED)
        blocked = next((record[1] for record in found if record[0] == "blocked"), None)
        return PlainRun(outcomes, finished, exit_code, blocked, output, time.monotonic() - started)

    def _moved(self, text: str) -> str:
        return text.replace(str(self._root), str(self._copy))

    def _make_copy(self, edits: Mapping[str, bytes]) -> None:
        for folder in (self._copy.parent, self._scratch / "tmp"):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(exist_ok=True)
        copy_project(self._root, self._copy, self._scratch)
        for name, content in edits.items():
            path = self._copy / name
            if not path.parent.resolve().is_relative_to(self._copy):
                raise UsageError(
                    "outside-project", f"{name} lies outside the project.", "Run pie in a folder that holds it."
                )
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)  # it may be a link to the user's own file
            path.write_bytes(content)
            self._edits += 1
            os.utime(path, (self._edits, self._edits))  # bytecode is matched by time and size


def copy_project(root: Path, copy: Path, scratch: Path) -> None:
    """Leaves out caches, environments, and `scratch`, which may lie in the project."""

    def left_out(folder: str, names: list[str]) -> list[str]:
        paths = [Path(folder, name) for name in names]
        is_odd = [not (path.is_symlink() or path.is_file() or path.is_dir()) for path in paths]
        is_ours = [path == scratch or os.path.exists(path / "pyvenv.cfg") for path in paths]
        return [
            name for name, *reasons in zip(names, is_odd, is_ours, strict=True) if name in _NOT_COPIED or any(reasons)
        ]

    shutil.copytree(root, copy, symlinks=True, ignore=left_out, dirs_exist_ok=True)


def _limited(command: list[str], folder: Path, env: dict[str, str], log: int, seconds: float) -> int | None:
    process = Process(command, folder, env, stdout=log, stderr=log)
    try:
        return process.wait(seconds)
    except subprocess.TimeoutExpired:
        return None
    finally:
        process.end()
