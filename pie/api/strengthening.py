"""Writing the missing tests, from Python."""

import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from ..core.errors import UsageError
from ..core.paths import chosen_files
from ..core.progress import Progress, ProgressBar
from ..core.provenance import changed_since
from ..core.settings import PathLike, job_count, load_settings
from ..estimates.findings import DOCUMENT, Findings
from ..source.scope import parse_duration
from ..store import Store
from ..strengthening.goals import goals_among, is_not_for_tests, passing_mutants
from ..strengthening.placing import checked_folder
from ..strengthening.results import Left, Strengthening
from ..strengthening.session import Session
from .results import load


def strengthen(
    paths: Sequence[PathLike] | PathLike = (),
    *,
    root: PathLike = ".",
    budget: str | float = "2m",
    output: PathLike | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    seed: int | None = None,
    progress: bool = False,
) -> Strengthening:
    """Writes tests for the mutants that passed in the stored run of the project in `root`, as `pie strengthen` does."""
    started, folder, seconds = time.monotonic(), Path(root).resolve(), parse_duration(budget)
    settings = load_settings(folder, out=out, jobs=jobs, seed=seed)
    output = None if output is None else checked_folder(folder, output)
    analysis = load(out, root=folder)
    record = analysis.record
    if record.meta["target"] != "pytest":
        cause = f"These results are of a {record.meta['target']} target, and pie writes tests only for a pytest suite."
        raise UsageError("not-pytest", cause, "Use the results of a `pie run` on the project's tests.")
    if changed := changed_since(record, folder):
        raise UsageError("stale-results", f"{changed[0]} has changed since the run.", "Run `pie run` again first.")
    patterns = [
        str(path) for path in (paths if isinstance(paths, Sequence) and not isinstance(paths, str) else [paths])
    ]
    mutants = passing_mutants(analysis, chosen_files([file.path for file in record.files], patterns))

    earlier = Findings.of(record)
    # While its file is there, a test is not written again, even if the user has deleted or rewritten it.
    written = {id: test for id, test in earlier.tests.items() if (folder / test.file).exists()}
    left = [Left(location, one.fault, "written", 0) for location, one in mutants if one.fault.id in written]
    wanted = [pair for pair in mutants if pair[1].fault.id not in written]
    left += [
        Left(location, one.fault, "metadata", 0) for location, one in wanted if is_not_for_tests(location, one.fault)
    ]
    goals = goals_among([(location, one) for location, one in wanted if not is_not_for_tests(location, one.fault)])

    with Store(folder / settings.out) as store, closing(ProgressBar() if progress else Progress()) as bar:
        session = Session(analysis, goals, started, seconds, bar)
        if goals:
            session.run(output, job_count(settings), settings.seed)
        new = {id: test for test in session.tests for id in test.reveals}
        rest = [goal for goal in goals if goal.mutant.id not in new]
        left += [Left(goal.location, goal.mutant, session.reason(goal), goal.reached) for goal in rest]
        told_apart = {goal.mutant.id for goal in goals if goal.differed} | new.keys()
        equivalent = {id: programs for id, programs in earlier.equivalent.items() if id not in told_apart}
        equivalent |= {one.mutant.id: one.programs for one in left if one.reason == "equivalent"}
        store.put_document(DOCUMENT, Findings(earlier.tests | new, equivalent).document(record))

    hidden = {one.fault.id for _, one in mutants if one.verdict == "hidden"}
    return Strengthening(
        hidden=len(hidden),
        unexecuted=len(mutants) - len(hidden),
        tests=tuple(session.tests),
        revealed=len(hidden & new.keys()),
        left=tuple(sorted(left, key=lambda one: (one.location.file, one.mutant.start))),
        untried=analysis.untried,
        pytest_args=session.pytest_args,
    )
