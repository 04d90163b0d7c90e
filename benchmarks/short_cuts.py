"""What each of the engine's short cuts gains: python benchmarks/short_cuts.py [PROJECT[:SHORT_CUT,...] ...]

Each project is analysed with all of them, and then without one at a time. Run it on an idle Linux machine.
"""

import argparse
import tempfile
from pathlib import Path

from corpus import PROJECTS, timed
from speed import pie_command

import pie
from pie.engine.context import SHORT_CUTS


def verdicts(folder: Path) -> dict[str, str]:
    return {id: trial.verdict for id, trial in pie.load(root=folder).record.trials.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", nargs="*", default=list(PROJECTS)[:4], help=", ".join(PROJECTS))
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir(), "pie-benchmarks"))
    parser.add_argument("--shard", default="1/1", help="analyse only this part of each project")
    args = parser.parse_args()
    args.cache.mkdir(parents=True, exist_ok=True)
    for name, _, chosen in (given.partition(":") for given in args.projects):
        project, first = PROJECTS[name], None
        for without in ("", *(chosen.split(",") if chosen else SHORT_CUTS)):
            folder = project.copy(args.cache, "pie")
            command = pie_command(project, args.cache, "--shard", args.shard)
            seconds = timed(command, folder, PYTHONPATH=project.path, PIE_WITHOUT=without).seconds
            first = first or (seconds, verdicts(folder))
            differing = sum(first[1].get(id) != verdict for id, verdict in verdicts(folder).items())
            figures = f"{seconds:6.1f} s  {seconds / first[0]:5.2f} times  {differing} verdicts differ"
            print(f"{name:<11}{f'without {without}' if without else 'with all':<30}{figures}", flush=True)


if __name__ == "__main__":
    main()
