"""Editing a copy of the project and running plain pytest there, under limits and the guard."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ..core.errors import TargetError, UsageError
from ..core.model import Record
from ..runtime.protocol import FAILED, JOURNAL_VARIABLE, PlainRequest, records
from ..targets.pytest_suite import PytestSuite
from .processes import Process
from .shared_files import moved_rules
from .timeouts import BASELINE_SECONDS, plain_run_seconds
from .workspace import Workspace, scratch_folder, write_first

_NOT_COPIED = frozenset(
    {".git", ".hg", ".pie", ".tox", ".nox", "__pycache__", "node_modules", ".mypy_cache", ".pytest_cache"}
)
_TICK = 0.01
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
    last: str | None = None
    """The last test that began."""
    original: str | None = None
    """A source file that was imported from the user's folder, where no edit is. The run then says nothing."""

    @property
    def failures(self) -> set[str]:
        return {id for id, outcome in self.outcomes.items() if outcome == FAILED}


class Copies:
    """Makes a new copy for each run. Use one for each thread."""

    def __init__(self, root: Path, record: Record, on_tick: Callable[[], None] = lambda: None) -> None:
        """`on_tick` is called now and then during a run, and may raise to end it."""
        if record.meta["target"] != "pytest":
            cause = f"These results are of a {record.meta['target']} target, and this works on pytest suites only."
            raise UsageError("not-pytest", cause, "Use the results of a `pie run` on the project's tests.")
        self._root = root.resolve()
        self._meta = record.meta
        self._originals = [
            os.path.realpath(root / file.path) for file in record.files if not file.path.startswith("../")
        ]
        self._on_tick = on_tick
        self._stack = ExitStack()
        self._scratch = self._stack.enter_context(scratch_folder())
        self._copy = self._scratch / "work" / self._root.name
        self._control: PlainRun | None = None
        self._edits = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def close(self) -> None:
        self._stack.close()

    @property
    def control(self) -> PlainRun:
        """The run with no edit. It is made on first use, and must get to its end."""
        if self._control is None:
            run = self._run({}, ["--maxfail=0"], BASELINE_SECONDS)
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
        only: list[str] | None = None,
    ) -> PlainRun:
        """`edits` gives the new content of files, by their paths in the project.

        `args` stands in for the stored run's pytest arguments, and `variables` is added to the environment.
        With a limit of `seconds`, no control run is made. `only` holds the ids of the tests to run.
        """
        limit = plain_run_seconds(self.control.seconds, self._meta.get("timeout", 1)) if seconds is None else seconds
        return self._run(edits, extra_args, limit, args, variables, only)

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
        only: list[str] | None = None,
    ) -> PlainRun:
        self._make_copy(edits)
        journal = self._scratch / "journal"
        suite = PytestSuite(tuple(map(self._moved, self._meta["options"]["args"] if args is None else args)))
        workspace = Workspace(self._copy, (), self._meta["interpreter"], suite, 0, False, self._scratch)
        setup = workspace.setup(self._scratch)
        rules = moved_rules(self._meta["rules"], self._root, self._copy)
        installed = [str(self._copy / folder) for folder in self._meta["import_roots"]]
        request = PlainRequest(
            kind="plain",
            rules=rules,
            memory=self._meta["memory"],
            import_roots=installed,
            originals=self._originals,
            only=only,
        )
        write_first(self._scratch / "setup", setup)
        write_first(journal, request)
        env = workspace.environment(self._scratch)
        given = [self._moved(folder) for folder in env.get("PYTHONPATH", "").split(os.pathsep) if folder]
        startup, plugin = (os.path.join(setup["packages"]["_pie.runtime"], name) for name in ("startup", "plain"))
        env |= {"PYTHONPATH": os.pathsep.join([startup, *given, *installed, plugin]), "PYTHONDONTWRITEBYTECODE": ""}
        env |= {JOURNAL_VARIABLE: str(journal), "PIE_PLAIN_JOURNAL": str(journal)}
        env |= variables or {}
        command = [workspace.python, "-m", "pytest", "-p", "pie_outcomes", "--tb=line", *suite.args, *extra_args]
        started = time.monotonic()
        with tempfile.TemporaryFile(dir=self._scratch) as log:
            exit_code = self._outlive(Process(command, self._copy, env, stdout=log, stderr=log), seconds)
            log.seek(max(0, log.seek(0, os.SEEK_END) - 4000))
            output = log.read().decode(errors="replace")
        found = records(journal.read_bytes())[0][1:]
        finished = ("done",) in found and exit_code is not None
        outcomes: dict[str, str] = {}
        for _, id, outcome in (record for record in found if record[0] == "end"):
            outcomes[id] = FAILED if outcomes.get(id) == FAILED else outcome
        last = next((record[1] for record in reversed(found) if record[0] == "begin"), None)
        if not finished and last:
            outcomes[last] = FAILED
        blocked, original = (
            next((one[1] for one in found if one[0] == kind), None) for kind in ("blocked", "original")
        )
        return PlainRun(outcomes, finished, exit_code, blocked, output, time.monotonic() - started, last, original)

    def _outlive(self, process: Process, seconds: float) -> int | None:
        deadline = time.monotonic() + seconds
        try:
            while process.poll() is None and time.monotonic() < deadline:
                self._on_tick()
                time.sleep(_TICK)
            return process.returncode
        finally:
            process.end()

    def _moved(self, text: str) -> str:
        return text.replace(str(self._root), str(self._copy))

    def _make_copy(self, edits: Mapping[str, bytes]) -> None:
        """Only the bytecode of the last run is kept. Python goes by a source's time, which each edit changes."""
        shutil.rmtree(self._scratch / "tmp", ignore_errors=True)
        (self._scratch / "tmp").mkdir()
        _clear_but_for_bytecode(self._copy, self._root)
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
    """Leaves out caches and `scratch`, which may lie in the project. An environment becomes a link to the original."""
    environments: list[Path] = []

    def left_out(folder: str, names: list[str]) -> list[str]:
        paths = [Path(folder, name) for name in names]
        is_odd = [not (path.is_symlink() or path.is_file() or path.is_dir()) for path in paths]
        environments.extend(path for path in paths if os.path.exists(path / "pyvenv.cfg"))
        is_ours = [path == scratch or path in environments for path in paths]
        return [
            name for name, *reasons in zip(names, is_odd, is_ours, strict=True) if name in _NOT_COPIED or any(reasons)
        ]

    shutil.copytree(root, copy, symlinks=True, ignore=left_out, dirs_exist_ok=True)
    for environment in environments:
        with suppress(OSError):  # Windows allows links only to some users
            (copy / environment.relative_to(root)).symlink_to(environment, target_is_directory=True)


def _clear_but_for_bytecode(folder: Path, original: Path) -> None:
    for path in folder.iterdir() if folder.is_dir() else ():
        if path.is_symlink() or not path.is_dir():
            path.unlink()
        elif (original / path.name).is_dir() and not (original / path.name).is_symlink() and path.name != "__pycache__":
            path.chmod(0o700)
            _clear_but_for_bytecode(path, original / path.name)
        elif path.name != "__pycache__":
            shutil.rmtree(path, ignore_errors=True)
