"""A run's results with all their estimates."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from ..core.model import BY_REFERENCE, NOT_SAMPLED, Record
from .locations import NOT_TRIED, Estimator, LocationResult
from .partial import FairSample, fair_sample
from .rollup import Rollup, roll_up


@dataclass(frozen=True)
class Analysis:
    record: Record
    locations: list[LocationResult]
    """By file and position."""
    summary: Rollup
    files: dict[str, Rollup]
    functions: dict[tuple[str, str], Rollup]
    """By file and function."""
    cases: int
    """How many cases passed."""
    untried: int
    """How many faults are still to be tried."""
    root: Path
    """The project's folder."""
    sample: FairSample | None = None
    """Where not every location is settled: what those that are say of all."""

    @property
    def complete(self) -> bool:
        return not self.untried

    @property
    def confidence(self) -> float:
        return float(self.record.meta["confidence"])

    @property
    def unmeasured_files(self) -> dict[str, str]:
        """The files that could not be analysed, and why."""
        return {file.path: file.problem for file in self.record.files if file.problem}

    @property
    def unmeasured_statements(self) -> int:
        """The locations that those files stand for, erring on the high side: one for each line of code."""
        texts = (file.text for file in self.record.files if file.problem)
        return sum(max(1, sum(line.strip()[:1] not in ("", "#") for line in text.split("\n"))) for text in texts)

    @property
    def by_reference(self) -> dict[str, int]:
        """For each cause, how many mutants got their verdict from plain pytest in a copy."""
        reasons = (mutant.trial.reason or "" for result in self.locations for mutant in result.mutants)
        return dict(Counter(why.removeprefix(BY_REFERENCE) for why in reasons if why.startswith(BY_REFERENCE)))

    def left_out(self, status: str) -> list[str]:
        """The ids of the cases that are `failing`, `flaky` or `skipped`."""
        return [case.id for case in self.record.cases if case.status == status]


def analyse(record: Record, root: Path | None = None) -> Analysis:
    estimator = Estimator.of(record)
    locations = sorted(record.locations, key=lambda location: (location.file, location.line, location.start))
    if record.meta["changed"] is not None:  # a run with --diff speaks of those statements alone
        changed = set(record.meta["changed"])
        locations = [location for location in locations if location.id in changed]
    results = [estimator.estimate(location, record.executed.get(location.id, 0)) for location in locations]
    by_file: defaultdict[str, list[LocationResult]] = defaultdict(list)
    by_function: defaultdict[tuple[str, str], list[LocationResult]] = defaultdict(list)
    for result in results:
        by_file[result.location.file].append(result)
        by_function[result.location.file, result.location.function].append(result)
    summary = roll_up(results)
    # Older stores were not filled in a fair order.
    sample = fair_sample(results, record.meta["seed"], record.meta["confidence"]) if "looks" in record.meta else None
    if sample:
        summary = replace(summary, testability=sample.testability)
    if any(file.problem for file in record.files):
        summary = replace(summary, lower_bound=0.0)
    return Analysis(
        record=record,
        sample=sample,
        root=(root or Path()).resolve(),
        locations=results,
        summary=summary,
        files={file: roll_up(members) for file, members in by_file.items()},
        functions={function: roll_up(members) for function, members in by_function.items()},
        cases=estimator.passing.bit_count(),
        untried=sum(fault.trial.reason in (NOT_TRIED, NOT_SAMPLED) for result in results for fault in result.faults),
    )
