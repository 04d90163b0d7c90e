"""How long an assessment of 100,000 locations takes: `python benchmarks/assessment.py [LOCATIONS]`.

The run is synthetic, and the hardest kind: no two bounds are equal, a seventh of the locations are blind, and there
is a target, so the inverse questions are answered too. Times are CPU seconds. Exits with 1 if the assessment takes
more than an eighth of the time that computing the same run's estimates does.
"""

import json
import random
import sys
import time
from dataclasses import replace
from functools import partial

from pie.assessment.assessing import assess
from pie.core.model import Case, Location, Mutant, Perturbation, Record, SourceFile, Trial
from pie.estimates.analysis import Analysis, analyse
from pie.reports.terminal.assessment import assessment_view
from pie.reports.terminal.drawing import drawn

CASES = 1000
MOST_RATIO = 0.125


def record_of(size: int) -> Record:
    meta = {"target": "pytest", "confidence": 0.95, "sample": None, "changed": None, "excluded": []}
    record = Record(meta | {"options": {}}, [], [Case(f"test_{number}") for number in range(CASES)], {})
    locations = []
    for number in range(size):
        place, ran = (number + 1, 0), (1 << 1 + number % 30) - 1
        mutants = tuple(Mutant(f"{number}.{index}", "constant", place, place, "0") for index in range(4))
        where = (str(number), "big.py", number + 1, f"function_{number // 10}", "assign", place, place)
        locations.append(Location(*where, "x = 1", False, True, mutants, (Perturbation(f"{number}.p", "zero"),)))
        record.executed[str(number)] = ran if number % 7 else 0
        record.trials |= {fault.id: Trial(fault.id, "revealed", *[ran] * 5) for fault in locations[-1].faults}
    record.files.append(SourceFile("big.py", "", "", tuple(locations)))
    return record


def with_distinct_bounds(analysis: Analysis) -> Analysis:
    exponent = partial(random.Random(0).uniform, -10, 0)
    results = [replace(one, lower_bound=one.lower_bound and 10 ** exponent()) for one in analysis.locations]
    return replace(analysis, locations=results)


def main() -> int:
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
    record = record_of(size)
    started = time.process_time()
    analysis = analyse(record)
    estimates = time.process_time() - started
    analysis = with_distinct_bounds(analysis)

    started = time.process_time()
    assessment = assess(analysis, target=0.85, lifetime=10**6)
    printed = len(drawn(assessment_view(assessment))) + len(json.dumps(assessment.to_json()))
    seconds = time.process_time() - started
    print(f"{size:,} locations, {printed:,} characters of text and JSON")
    print(f"estimates  {estimates:.2f} s")
    print(f"assessment {seconds:.2f} s, which is {seconds / estimates:.2f} of that (at most {MOST_RATIO})")
    return seconds / estimates > MOST_RATIO


if __name__ == "__main__":
    sys.exit(main())
