"""The reference route: the edit, made in a copy of the project, under plain pytest.

It assumes nothing about how code is loaded, where it runs, or what checks it, and so stands behind all other routes.
It gives verdicts, but no rates.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TypeVar

from ..core.errors import TargetError, UsageError
from ..core.log import log
from ..core.model import CaseSet, Location, Mutant, Record, SourceFile, case_set
from ..core.sites import EXPRESSION_KINDS
from ..runtime.protocol import GUARDED, STARTUP
from ..source.text import Lines, decode
from .context import Context
from .copies import Copies, PlainRun
from .shared_files import reaches_outside
from .timeouts import plain_run_seconds
from .verdict import Evidence

_Item = TypeVar("_Item")
_RAISES = "1//0"


def edited(root: Path, location: Location, mutant: Mutant) -> dict[str, bytes]:
    text, encoding = decode((root / location.file).read_bytes())
    return {location.file: Lines(text).replaced(mutant.start, mutant.end, mutant.replacement).encode(encoding)}


def evidence_of(run: PlainRun, ignored: set[str], control: Callable[[], PlainRun]) -> Evidence:
    """`ignored` holds the tests that fail with no fault. The control is run only if something else has failed."""
    if run.original:
        return Evidence(unusable=f"in a copy of the project, the tests still import {run.original}")
    failures = run.failures - ignored - ({run.last} if run.blocked else set())
    if failures and (run.finished or run.blocked):
        failures -= control().failures
    if run.blocked and not failures:
        return Evidence(blocked=run.blocked)
    is_explained = run.exit_code == 0 or (run.exit_code == 1 and bool(run.failures))
    if failures and (run.finished or run.blocked):
        return Evidence(failed=True)
    if run.finished and (is_explained or run.exit_code == control().exit_code):
        return Evidence(is_whole=True)
    control()
    if run.finished:
        return Evidence(True, "failed at the end of the run" if run.outcomes else "stopped the program from starting")
    return Evidence(True, "hung" if run.exit_code is None else "crashed or exited early")


class Reference:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._copies: Copies | None = None
        self._ignored = {context.baseline.cases[case].id for case in context.baseline.ignored}

    @property
    def is_available(self) -> bool:
        return self._context.workspace.target.kind == "pytest"

    def gather(self, location: Location, mutant: Mutant) -> tuple[Evidence, CaseSet]:
        """Also gives the cases that failed."""
        return self._try(edited(self._context.workspace.root, location, mutant), stops=not self._ignored)

    def doubt(self, location: Location) -> str | None:
        """What a plain run has, and the other routes lack, that could notice a fault here."""
        baseline = self._context.baseline
        if check := baseline.facts["end_check"]:
            return f"{check} may fail the run at its end"
        if self._context.workspace.real(location.file) in baseline.read_as_text and self.is_available:
            return "the tests read the source's text"
        if location.file in self.imported_unwatched():
            return "the tests start a process that pie cannot get into"
        return None

    def executed_unseen(self, locations: Sequence[Location]) -> dict[Location, tuple[Evidence, CaseSet]]:
        """Those that are run after all, where no tracer sees, or of which that cannot be ruled out.

        They are all edited to raise at once, so that one run proves it for all (the trap `joblib-workers`).
        """
        return self._culprits(locations, lambda some: self._try(self._raising(some), stops=False))

    def imported_unwatched(self) -> set[str]:
        """The source files that some process imports without pie's code in it, and so without any fault."""
        known = self._context.unwatched
        with known.lock:
            if known.files is None:
                known.files = self._find_unwatched() if self._context.baseline.spawning and self.is_available else set()
            return known.files

    def _find_unwatched(self) -> set[str]:
        baseline, workspace = self._context.baseline, self._context.workspace
        only = None if STARTUP in baseline.spawning else [baseline.cases[c].id for c in baseline.spawning if c >= 0]

        def attempt(files: Sequence[str]) -> tuple[Evidence, CaseSet]:
            edits = {file: (workspace.root / file).read_bytes() + f"\n{GUARDED}\n".encode() for file in files}
            return self._try(edits, stops=False, only=only)

        found = self._culprits([file for file in workspace.sources if not file.startswith("../")], attempt)
        return {file for file, (evidence, _) in found.items() if evidence.failed}

    def _culprits(
        self, items: Sequence[_Item], attempt: Callable[[Sequence[_Item]], tuple[Evidence, CaseSet]]
    ) -> dict[_Item, tuple[Evidence, CaseSet]]:
        """Halves the items for as long as the run with all of them does not pass."""
        if not items or (found := attempt(items))[0].is_whole:
            return {}
        if len(items) == 1 or not found[0].failed:
            return dict.fromkeys(items, found)
        half = len(items) // 2
        return self._culprits(items[:half], attempt) | self._culprits(items[half:], attempt)

    def _raising(self, locations: Sequence[Location]) -> dict[str, bytes]:
        """Text is only put in, so that each function keeps its variables and stays a generator."""
        edits = {}
        for file in {location.file for location in locations}:
            text, encoding = decode((self._context.workspace.root / file).read_bytes())
            insertions = []
            for location in (location for location in locations if location.file == file):
                is_expression = location.kind in EXPRESSION_KINDS
                insertions.append((location.start, f"({_RAISES} or (" if is_expression else f"{_RAISES}; "))
                insertions += [(location.end, "))")] * is_expression
            lines = Lines(text).lines
            for (line, column), addition in sorted(insertions, reverse=True):
                lines[line - 1] = lines[line - 1][:column] + addition + lines[line - 1][column:]
            edits[file] = "\n".join(lines).encode(encoding)
        return edits

    def _try(self, edits: Mapping[str, bytes], stops: bool, only: list[str] | None = None) -> tuple[Evidence, CaseSet]:
        context, baseline, workspace = self._context, self._context.baseline, self._context.workspace
        if not self._copies:
            files = [SourceFile(path, "", "") for path in workspace.sources]
            record = Record(meta_for_copies(context), files, baseline.cases, {})
            self._copies = Copies(workspace.root, record, lambda: context.worker.tick([]))
        copies = self._copies
        seconds = plain_run_seconds(baseline.startup_seconds + sum(baseline.seconds), workspace.timeout)

        def control() -> PlainRun:
            return copies.run({}, seconds=seconds, only=only) if only else copies.control

        is_shared = reaches_outside(baseline.rules, workspace.root)
        with context.shared.held() if is_shared else nullcontext():
            try:
                run = copies.run(edits, [f"--maxfail={int(stops)}"], seconds=seconds, only=only)
                evidence = evidence_of(run, self._ignored, control)
            except (TargetError, UsageError) as error:
                log.info("The reference route cannot be used: %s", error.cause)
                return Evidence(unusable=error.cause.partition(":\n")[0].rstrip(".").replace("The", "the", 1)), 0
            finally:
                if is_shared:
                    context.shared.restore_all()
        failures = run.failures - self._ignored if evidence.failed else set()
        return evidence, case_set(index for index, case in enumerate(baseline.cases) if case.id in failures)

    def close(self) -> None:
        if self._copies:
            self._copies.close()


def meta_for_copies(context: Context) -> dict[str, object]:
    """What `Copies` needs of a stored run."""
    workspace, baseline = context.workspace, context.baseline
    sources = set(map(workspace.real, workspace.sources))
    modules = [(name, Path(file)) for name, file in baseline.facts["modules"].items() if file in sources]
    roots = {
        path.parents[name.count(".") + (path.stem == "__init__")]
        for name, path in modules
        if name.count(".") < len(path.parents) - 1
    }
    unloaded = [Path(file) for file in sources.difference(baseline.facts["modules"].values())]  # but by a child, maybe
    roots |= {
        Path(folder) for folder in baseline.facts["own_path"] if any(Path(folder) in one.parents for one in unloaded)
    }
    return {
        "target": workspace.target.kind,
        "options": workspace.target.options,
        "interpreter": workspace.python,
        "rules": baseline.rules,
        "memory": baseline.memory,
        "timeout": workspace.timeout,
        "import_roots": sorted(
            root.relative_to(workspace.root).as_posix() for root in roots if root.is_relative_to(workspace.root)
        ),
    }
