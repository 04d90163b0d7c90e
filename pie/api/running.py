"""Running an analysis from Python."""

import sys
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.budget import command_started
from ..core.errors import UsageError
from ..core.progress import Progress, ProgressBar
from ..core.settings import PathLike, Settings, load_settings
from ..parsing.profiles import read_profile
from ..targets.inputs_target import InputsTarget
from ..targets.pytest_suite import PytestSuite
from ..targets.target import Target
from . import pipeline
from .job import Job

if TYPE_CHECKING:
    from .results import Analysis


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
    timeout: float | None = None,
    diff: str | None = None,
    budget: str | float | None = None,
    shard: str | None = None,
    scheduler: str | None = None,
    call: str | None = None,
    command: str | None = None,
    inputs: PathLike | None = None,
    samples: int | None = None,
    random_sample: bool | None = None,
    oracle: str | Sequence[str] = (),
    tolerance: float | None = None,
    abs_tolerance: float | None = None,
    profile: PathLike | None = None,
    progress: bool = False,
    verbose: bool = False,
) -> "Analysis":
    """Analyses the project in `root`, as `pie run` does. What is left out is taken from `[tool.pie]`."""
    started, folder = command_started(), Path(root).resolve()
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
        timeout=timeout,
        call=call,
        command=command,
        inputs=inputs,
        samples=samples,
        random_sample=random_sample,
        oracle=oracle,
        tolerance=tolerance,
        abs_tolerance=abs_tolerance,
        profile=profile,
    )
    if pytest_args and (settings.call or settings.command):
        raise UsageError("bad-target", "Arguments for pytest are given, but no tests are run.", "Leave them out.")
    job = replace(
        job_for(folder, settings),
        diff=diff,
        budget=budget,
        shard=shard,
        scheduler=scheduler,
        verbose=verbose,
        started=started,
    )
    with closing(ProgressBar() if progress else Progress()) as bar:
        record = pipeline.run(job, bar)
    # numpy and scipy are slow to import, and the baseline is not to wait for them.
    from ..estimates import weighing
    from .results import analysed

    for note in weighing.notes(record) if settings.profile else ():
        print(f"pie: {note}", file=sys.stderr) if progress else warnings.warn(note, stacklevel=2)
    return analysed(record, folder)


def job_for(root: Path, settings: Settings) -> Job:
    """The whole run that these settings describe, with its target, oracles and profile."""
    target = _target(settings)
    profile = read_profile(settings.profile, root) if settings.profile else None
    meta: dict[str, object] = {"self_compared": False, "profile": profile and profile.to_json()}
    if isinstance(target, InputsTarget):
        from ..campaigns.vetting import vetted

        meta |= vetted(root, settings, target) | {"scope": settings.call}
    if not profile:
        return Job(root, settings, target, meta=meta)
    from ..estimates.weighing import weigher

    return Job(root, settings, target, weigh=weigher(profile), meta=meta)


def _target(settings: Settings) -> Target:
    if settings.call or settings.command:
        return InputsTarget.of(settings)
    for name in ("inputs", "samples", "random_sample", "oracle", "tolerance", "abs_tolerance"):
        if getattr(settings, name) != getattr(Settings, name):
            cause = f"`{name.replace('_', '-')}` is for a function or a command; a test has its own input and verdict."
            raise UsageError("bad-target", cause, "Add --call MODULE:FUNCTION or --command, or leave it out.")
    return PytestSuite(settings.pytest_args)
