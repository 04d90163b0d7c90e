"""Running an analysis, and loading a stored one, from Python."""

import os
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from . import pipeline
from .estimates.analysis import Analysis, analyse
from .progress import Progress, ProgressBar
from .settings import load_settings
from .store import read_record
from .targets.pytest_suite import PytestSuite

PathLike = str | os.PathLike[str]


def run(
    source: Sequence[PathLike] = (),
    *,
    root: PathLike = ".",
    pytest_args: Sequence[str] = (),
    jobs: int | None = None,
    seed: int | None = None,
    exhaustive: bool | None = None,
    confidence: float | None = None,
    out: PathLike | None = None,
    python: PathLike | None = None,
    fork: bool | None = None,
    diff: str | None = None,
    budget: str | float | None = None,
    shard: str | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Analysis:
    """Analyses the project in `root`, as `pie run` does. What is left out is taken from `[tool.pie]`."""
    folder = Path(root).resolve()
    settings = load_settings(
        folder,
        source=source,
        pytest_args=pytest_args,
        jobs=jobs,
        seed=seed,
        exhaustive=exhaustive,
        confidence=confidence,
        out=out,
        python=python,
        fork=fork,
    )
    job = pipeline.Job(
        folder, settings, PytestSuite(settings.pytest_args), diff=diff, budget=budget, shard=shard, scheduler=scheduler
    )
    with closing(ProgressBar() if progress else Progress()) as bar:
        return analyse(pipeline.run(job, bar))


def load(out: PathLike | None = None, *, root: PathLike = ".") -> Analysis:
    """The stored results of the project in `root`, or those in the folder `out`."""
    return analyse(read_record(Path(root) / load_settings(Path(root), out=out).out))
