"""The share of hidden mutants that `pie strengthen` reveals: python benchmarks/strengthening.py [PROJECT ...]

The share counts only the mutants that it proved. A sample of those is tried again here, by hand: the edit is made in a
copy, and plain pytest must fail on the written test. With --cache, the first run of each project is kept for next time.
"""

import argparse
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean

from corpus import PROJECTS, Project, timed

import pie
from pie import strengthen
from pie.engine.copies import Copies
from pie.source.text import Lines, decode
from pie.strengthening.results import Strengthening

CLASS_BASED = (Project("schedule", "1.2.2", "schedule", ".", ()), Project("tinydb", "4.9.0", "tinydb", ".", ()))
ALL = PROJECTS | {project.name: project for project in CLASS_BASED}
NEEDS = ("pytest", "pytest-cov", "pytz", "pyyaml")


def analysed(project: Project, cache: Path, jobs: int) -> Path:
    """A new copy of the project, with its stored run."""
    kept, environment = cache / "analysed" / f"{project.name}-{project.version}", cache / "environment"
    if not (kept / ".pie").exists():
        if not environment.exists():
            subprocess.run([sys.executable, "-m", "venv", environment], check=True)
            subprocess.run([environment / "bin" / "pip", "install", "--quiet", *NEEDS], check=True)
        command = [sys.executable, "-P", "-m", "pie", "run", project.source, f"--jobs={jobs}", "--python", environment]
        timed([*command, "--", *project.pytest], project.copy(cache, "analysed"), PYTHONPATH=project.path)
    folder = cache / "strengthened" / kept.name
    shutil.rmtree(folder, ignore_errors=True)
    return shutil.copytree(kept, folder)


def confirmed(folder: Path, done: Strengthening, size: int) -> tuple[int, int]:
    """How many of a sample of the claims hold, and the size of that sample."""
    record = pie.load(root=folder).record
    mutants = {mutant.id: (location.file, mutant) for location in record.locations for mutant in location.mutants}
    claims = [(test.id, id) for test in done.tests for id in test.reveals]
    sample = random.Random(0).sample(claims, min(size, len(claims)))
    held = 0
    with Copies(folder, record) as copies:
        for test, id in sample:
            file, mutant = mutants[id]
            text, encoding = decode((folder / file).read_bytes())
            edited = Lines(text).replaced(mutant.start, mutant.end, mutant.replacement).encode(encoding)
            held += bool(copies.run({file: edited}, [], args=[test], seconds=120).failures)
    return held, len(sample)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", nargs="*", metavar="PROJECT", help=", ".join(ALL))
    parser.add_argument("--budget", default="2m")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--sample", type=int, default=10)
    parser.add_argument("--cache", type=Path)
    options = parser.parse_args()
    cache = (options.cache or Path(tempfile.mkdtemp(prefix="pie-benchmark-"))).resolve()
    shares = []
    for project in (ALL[name] for name in options.projects or ALL):
        folder = analysed(project, cache, options.jobs)
        os.environ["PYTHONPATH"] = project.path
        started, used = time.monotonic(), sum(os.times()[:4])
        done = strengthen(root=folder, budget=options.budget, jobs=options.jobs)
        seconds, processor = time.monotonic() - started, sum(os.times()[:4]) - used
        shares.append(done.revealed / done.hidden)
        held, tried = confirmed(folder, done, options.sample)
        print(
            f"{project.name:<11}{done.revealed:4} of {done.hidden:4} hidden {shares[-1]:4.0%}, "
            f"{done.reached} of {done.unexecuted} unexecuted, {len(done.tests)} tests, {seconds:.0f} s "
            f"({processor:.0f} s of processor time), {held} of {tried} claims confirmed"
            + ", from an incomplete run"
            * bool(done.untried),
            flush=True,
        )
    print(f"mean {mean(shares):.0%}")


if __name__ == "__main__":
    main()
