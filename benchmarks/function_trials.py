"""Fault-and-input trials a second for a function target, over whole runs of `pie run`, start-up included.

    python benchmarks/function_trials.py [--jobs N] [--samples N ...]

The output is Markdown. The exit code is 1 if the largest run misses the target.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

TARGET = 20_000
PROGRAM = """
def price(weight, distance, express):
    cost = 4 + 1.5 * weight
    if weight > 30:
        cost += 15
    zones = distance // 100
    cost += min(zones, 5) * 2
    if express:
        cost *= 2
    return round(cost, 2)
"""
INPUTS = """
def draw(rng):
    return rng.uniform(0.1, 50), rng.randrange(1000), rng.random() < 0.3
"""


def measure(samples: int, jobs: int) -> tuple[int, float, float]:
    """Trials, wall seconds and processor seconds."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "shipping.py").write_text(PROGRAM)
        Path(folder, "usage.py").write_text(INPUTS)
        command = [sys.executable, "-m", "pie", "run", "shipping.py", "--call", "shipping:price", "--json"]
        command += ["--inputs", "usage:draw", "--samples", str(samples), "--jobs", str(jobs)]
        started, before = time.perf_counter(), os.times()
        done = subprocess.run(command, cwd=folder, capture_output=True, check=True)
        wall, processor = time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])
    locations = json.loads(done.stdout)["locations"]
    return sum(fault["trials"] for one in locations for fault in one["mutants"] + one["perturbations"]), wall, processor


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--samples", type=int, nargs="+", default=[1_000, 5_000, 20_000])
    options = parser.parse_args()
    call = min(timeit.repeat("price(12.5, 340, True)", PROGRAM, number=100_000)) / 100_000
    print("| Samples | Trials | Seconds | Trials a second | CPU µs a trial | Plain calls a trial |")
    print("|---:|---:|---:|---:|---:|---:|")
    rate = 0.0
    for samples in sorted(options.samples):
        trials, wall, processor = measure(samples, options.jobs)
        rate, each = trials / wall, processor / trials
        print(f"| {samples:,} | {trials:,} | {wall:.1f} | {rate:,.0f} | {each * 1e6:.0f} | {each / call:.0f} |")
    return int(rate < TARGET)


if __name__ == "__main__":
    sys.exit(main())
