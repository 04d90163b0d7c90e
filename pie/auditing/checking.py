"""Checking stored verdicts against what making the edit by hand gives."""

import queue
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import chain, zip_longest
from pathlib import Path

from ..core.errors import TargetError, UsageError
from ..core.model import Location, Mutant, Record, Verdict
from ..core.progress import Progress, ProgressBar
from ..core.provenance import changed_since
from ..core.seeding import rank
from ..core.settings import job_count, load_settings
from ..engine.copies import Copies
from ..engine.reference import edited, evidence_of
from ..engine.shared_files import reaches_outside
from ..engine.verdict import verdict
from ..estimates.analysis import Analysis


@dataclass(frozen=True)
class Check:
    location: Location
    mutant: Mutant
    stored: Verdict
    plain: Verdict
    """`unmeasured` where the guard had to stop the plain run."""
    failures: tuple[str, ...]

    @property
    def agrees(self) -> bool:
        return self.stored == self.plain


def audit(
    analysis: Analysis, sample: int = 20, *, seed: int = 0, jobs: int | None = None, progress: bool = False
) -> list[Check]:
    """As `pie audit`. Half of the sample is hidden mutants, as far as there are that many."""
    root, record = analysis.root, analysis.record
    if changed := changed_since(record, root):
        raise UsageError("stale-results", f"{changed[0]} has changed since the run.", "Run `pie run` again first.")
    chosen = _sample(record, sample, seed)
    if not chosen:
        raise UsageError(
            "no-results", "The stored run has no revealed or hidden mutant.", "Let `pie run` finish first."
        )
    jobs = job_count(load_settings(root, jobs=jobs))
    with ExitStack() as stack:
        bar = stack.enter_context(closing(ProgressBar() if progress else Progress()))
        bar.count("Redoing verdicts", len(chosen))
        idle: queue.SimpleQueue[Copies] = queue.SimpleQueue()
        copies = [stack.enter_context(Copies(root, record)) for _ in range(jobs)]
        for one in copies:
            idle.put(one)

        def check(pair: tuple[Location, Mutant]) -> Check:
            one = idle.get()
            try:
                return _check(root, record, one, *pair)
            finally:
                idle.put(one)

        shares = reaches_outside(record.meta["rules"], root.resolve())
        threads = ThreadPoolExecutor(1 if shares else jobs)
        stack.callback(threads.shutdown, cancel_futures=True)
        checks = []
        for done in threads.map(check, chosen):
            checks.append(done)
            bar.advance()
    return sorted(checks, key=lambda check: (check.location.file, check.mutant.start))


def _sample(record: Record, size: int, seed: int) -> list[tuple[Location, Mutant]]:
    changed = record.meta["changed"]
    locations = [location for location in record.locations if changed is None or location.id in changed]
    tried = [
        (one, mutant) for one in locations for mutant in one.mutants if mutant.id in record.trials and not mutant.waiver
    ]
    tried.sort(key=lambda pair: rank(seed, pair[1].id))
    halves = [[pair for pair in tried if record.trials[pair[1].id].verdict == kind] for kind in ("hidden", "revealed")]
    return [pair for pair in chain.from_iterable(zip_longest(*halves)) if pair][:size]


def _check(root: Path, record: Record, copies: Copies, location: Location, mutant: Mutant) -> Check:
    ignored = copies.control.failures | {case.id for case in record.cases if case.status in ("failing", "flaky")}
    run = copies.run(edited(root, location, mutant), ["--maxfail=0" if ignored else "--maxfail=1"])
    evidence = evidence_of(run, ignored, lambda: copies.control)
    if evidence.unusable:
        remedy = "Put the source's folder on PYTHONPATH, relative to the project."
        raise TargetError("copy-fails", f"{evidence.unusable[0].upper()}{evidence.unusable[1:]}.", remedy)
    plain = verdict(evidence)
    assert plain
    return Check(location, mutant, record.trials[mutant.id].verdict, plain[0], tuple(sorted(run.failures - ignored)))
