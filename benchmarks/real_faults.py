"""Do the bounds hold for real faults, and do faulty lines rank low before their fix? See docs/calibration.md.

python benchmarks/real_faults.py [PROJECT]... [--cache DIR] [--jobs N]
"""

import argparse
import json
import os
import random
import sys
import time
import tomllib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from real_faults_report import report
from releases import Fix, fix_at, library, release

from pie.api import pipeline
from pie.api.job import Job
from pie.calibration.applying import apply
from pie.calibration.known_faults import check_patches
from pie.calibration.patches import Patch
from pie.calibration.predicting import Predictor
from pie.calibration.touching import touched
from pie.core.model import Location, Mutant, Record
from pie.core.progress import Progress
from pie.core.provenance import method_print
from pie.core.settings import Settings
from pie.source.catalog import catalog
from pie.source.discovery import find_sources
from pie.source.units import digest
from pie.targets.pytest_suite import PytestSuite

SAMPLE = 20
"""How many of a release's locations the faulty ones are ranked among."""
TUNED_OPERATORS = ("constant-condition", "dropped-condition", "dropped-alternative", "regex")
"""Those that were written with the tuning set's faults in view."""


@dataclass
class Work:
    """What one release is needed for, by the faults' names."""

    fixed_here: dict[str, Fix] = field(default_factory=dict)
    fixed_next: dict[str, Fix] = field(default_factory=dict)


def plan(cache: Path, name: str, project: dict[str, Any]) -> dict[Path, Work]:
    work: defaultdict[Path, Work] = defaultdict(Work)
    for versions, places in project["fixes"].items():
        before, after = (release(cache, name, version) for version in versions.split())
        for place, summary in places.items():
            fault = f"{after.name} {place}: {summary}"
            work[before].fixed_next[fault] = work[after].fixed_here[fault] = fix_at(before, after, place)
    return work


def measure(root: Path, project: dict[str, Any], work: Work, jobs: int | None) -> dict[str, Any]:
    """Analyses the locations that the faults touch and the sample, and runs the faults."""
    paths = find_sources(root, [project["source"]], ())[0]
    if not work.fixed_next:
        paths = sorted({fix.file for fix in work.fixed_here.values()})
    files = {file.path: file for file in catalog(root, paths, ignore_logging=False)}
    unrun = Record({}, list(files.values()), [], {})
    faulty = {name: touched(files[fix.file], fix.mended) or [] for name, fix in work.fixed_next.items()}
    sample = random.Random(root.name).sample(unrun.locations, SAMPLE) if faulty else []
    chosen = {location.id for location in sample} | {one.location.id for touches in faulty.values() for one in touches}
    reversed_here = {
        name: touched(files[fix.file], apply(fix.reverse, root, unrun)[fix.file].text) or []
        for name, fix in work.fixed_here.items()
    }
    chosen |= {one.location.id for touches in reversed_here.values() for one in touches}

    suite = PytestSuite(("-o", "addopts=", *project["pytest"]))
    settings = Settings(source=(project["source"],), pytest_args=suite.args, jobs=jobs)
    record = pipeline.run(Job(root, settings, suite, chosen=lambda one: one.id in chosen), Progress())
    predictor = Predictor(record)
    patches = [Patch(name, fix.reverse) for name, fix in work.fixed_here.items()]
    return {
        "cases": sum(case.status == "passed" for case in record.cases),
        "faults": [asdict(check) for check in check_patches(root, record, patches, Progress())[0]],
        "untuned bounds": {
            name: min((untuned_bound(predictor, one.location, one.same_edit) for one in ones), default=0.0)
            for name, ones in reversed_here.items()
        },
        "faulty": {name: [scores(predictor, one.location) for one in ones] for name, ones in faulty.items()},
        "sample": [scores(predictor, location) for location in sample],
    }


def untuned_bound(predictor: Predictor, location: Location, without: Sequence[Mutant] = ()) -> float:
    tuned = [mutant for mutant in location.mutants if mutant.operator in TUNED_OPERATORS]
    return predictor.result(location, [*without, *tuned]).lower_bound


def scores(predictor: Predictor, location: Location) -> dict[str, Any]:
    result = predictor.result(location)
    verdicts = [one.verdict for one in result.mutants if one.verdict in ("revealed", "hidden", "unexecuted")]
    return {
        "place": f"{result.location.file}:{result.location.line}",
        "sensitivity": result.sensitivity,
        "execution": result.execution.estimate,
        "mutation score": verdicts.count("revealed") / len(verdicts) if verdicts else None,
        "lower bound": result.lower_bound,
        "untuned bound": untuned_bound(predictor, location),
        "diagnosis": result.diagnosis or "unmeasured",
    }


def main() -> None:
    projects = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", nargs="*", metavar="PROJECT", help=f"some of: {', '.join(projects)}")
    parser.add_argument("--cache", type=Path, default=Path.home() / ".cache" / "pie-real-faults")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    if unknown := set(options.projects) - projects.keys():
        parser.error(f"no such project: {', '.join(sorted(unknown))}")
    cache = options.cache.resolve()
    cache.mkdir(parents=True, exist_ok=True)
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    results = []
    for name in options.projects or projects:
        project = projects[name]
        libraries = [str(library(cache, need)) for need in project.get("needs", ())]
        os.environ["PYTHONPATH"] = os.pathsep.join([project.get("path", "."), *libraries])
        for root, work in plan(cache, name, project).items():
            saved = cache / f"{root.name}-{digest((method_print(), SAMPLE, project['pytest'], work))}.json"
            if not saved.exists():
                started = time.monotonic()
                saved.write_text(json.dumps(measure(root, project, work, options.jobs)))
                print(f"{root.name}: {time.monotonic() - started:.0f} s", file=sys.stderr)
            results.append(json.loads(saved.read_text()) | {"project": name, "set": project["set"]})
    print(report(results, cache / "real-faults.png"))


if __name__ == "__main__":
    main()
