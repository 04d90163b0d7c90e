"""What each of the engine's short cuts gains: python benchmarks/short_cuts.py [SHORT_CUT ...]

A part of a project is analysed with it and without it, at the same moment and with one job each, so that a machine
whose speed varies treats both alike. Run it on an idle Linux machine with two cores or more.
"""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from corpus import PROJECTS, Project, timed
from speed import environment, pie_command

import pie
from pie.engine.context import SHORT_CUTS

PARTS = {
    "fork-after-collection": ("parse", "1/16"),
    "process-reuse": ("parse", "2/16"),
    "held-start": ("click", "1/200"),
    "skipping": ("cachetools", "1/4"),
    "lean-cases": ("cachetools", "1/4"),
    "first-look": ("parse", "2/16"),
    "hurry": ("cachetools", "1/4"),
    "loop-proof": ("cachetools", "1/4"),
    "single-run": ("inflection", "1/2"),
    "late-collection": ("isodate", "1/4"),
}
"""A project on which each matters, and a shard of it."""


def analysed(project: Project, shard: str, cache: Path, without: str) -> tuple[float, dict[str, str]]:
    folder = project.copy(cache, f"without-{without}")
    command = pie_command(project, cache, "--shard", shard, jobs=1)
    seconds = timed(command, folder, PYTHONPATH=project.path, PIE_WITHOUT=without).seconds
    return seconds, {id: trial.verdict for id, trial in pie.load(root=folder).record.trials.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("short_cuts", nargs="*", default=SHORT_CUTS, help=", ".join(SHORT_CUTS))
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir(), "pie-benchmarks"))
    parser.add_argument("--part", nargs=2, metavar=("PROJECT", "SHARD"), help="in place of the usual one")
    args = parser.parse_args()
    args.cache.mkdir(parents=True, exist_ok=True)
    environment(args.cache)
    for short_cut in args.short_cuts:
        name, shard = args.part or PARTS[short_cut]
        PROJECTS[name].copy(args.cache, "plain")  # so that it is downloaded only once
        with ThreadPoolExecutor(2) as pool:
            runs = pool.map(partial(analysed, PROJECTS[name], shard, args.cache), ("", short_cut))
        (quick, verdicts), (slow, others) = runs
        differing = sum(others.get(id) != verdict for id, verdict in verdicts.items())
        figures = f"{quick:5.1f} s, and {slow / quick:4.2f} times that without it"
        print(
            f"{short_cut:<23}{name:<11}{shard:<7}{figures}; {differing} of {len(verdicts)} verdicts differ", flush=True
        )


if __name__ == "__main__":
    main()
