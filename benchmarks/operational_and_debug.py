"""Repeats the four simulations of Cotroneo, Pietrantuono and Russo, and the procedure of their case study.

    python benchmarks/operational_and_debug.py [STORE] [--repeats N] [--seed N]

STORE is the result folder of a `pie run --exhaustive`; without it the case study is left out. The paper shows one
true profile for each setting. Here each is drawn `--repeats` times, and the output is Markdown.
"""

import argparse
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from pie import PieError
from pie.estimates.analysis import analyse
from pie.planning.rates import Rates, Vector, anti_profile, normalised
from pie.planning.regions import failure_regions, mask
from pie.planning.sensitivity import upsilon
from pie.store import read_record

SHARES = (0.0, 0.15, 0.45, 0.75)
NAMES = ("OP", "OP-D 15%", "OP-D 45%", "OP-D 75%")
Profiles = Callable[[Generator, int], tuple[Vector, Vector]]


def unrelated(rng: Generator, size: int) -> tuple[Vector, Vector]:
    """The paper's true profile and estimate: uniform random weights, with nothing in common."""
    return normalised(rng.random(size)), normalised(rng.random(size))


def close(rng: Generator, size: int) -> tuple[Vector, Vector]:
    true = rng.random(size)
    return normalised(true), normalised(true * rng.uniform(0.8, 1.2, size))


def skewed(rng: Generator, size: int) -> tuple[Vector, Vector]:
    """Zipf's law, estimated to within 20%."""
    true = 1 / rng.permutation(np.arange(1.0, size + 1))
    return normalised(true), normalised(true * rng.uniform(0.8, 1.2, size))


def program(rng: Generator, size: int, regions: int = 10, profiles: Profiles = unrelated) -> Rates:
    """Each failure region is one input, picked at random."""
    true, estimate = profiles(rng, size)
    failing = rng.choice(size, regions, replace=False)
    return Rates(true[failing], estimate[failing], anti_profile(estimate)[failing])


def delivered(programs: Iterable[Rates], budget: int) -> Vector:
    """A row for each program, and a column for each share of debug cases."""
    return np.array([[one.delivered(budget * (1 - share), budget * share) for share in SHARES] for one in programs])


def against_exact(programs: Sequence[Rates], budget: int) -> list[str]:
    means = delivered(programs, budget).mean(axis=0) / np.mean([one.exact.delivered(budget) for one in programs])
    return [f"{mean:.3f}" for mean in means]


def wins(programs: Sequence[Rates], budget: int) -> list[str]:
    """How often 45% beats OP, and how often it is the best of the four."""
    thetas = delivered(programs, budget)
    return [f"{np.mean(thetas[:, 2] < thetas[:, 0]):.0%}", f"{np.mean(thetas.argmin(axis=1) == 2):.0%}"]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")


def experiment_1(rng: Generator, repeats: int) -> None:
    """One program and true profile under 50 estimates: how far does Θ vary with the error?"""
    rows = []
    for size, budget in ((1000, 100), (1000, 500), (5000, 100), (5000, 500)):
        spreads, slopes, everything = [], [], []
        for _ in range(max(repeats // 10, 1)):
            true, failing = normalised(rng.random(size)), rng.choice(size, 10, replace=False)
            estimates = (normalised(rng.random(size)) for _ in range(50))
            programs = [Rates(true[failing], one[failing], anti_profile(one)[failing]) for one in estimates]
            thetas = delivered(programs, budget)
            spreads.append(thetas.std(axis=0) / thetas.mean(axis=0))
            slopes.append(np.corrcoef([upsilon(one) for one in programs], thetas[:, 0])[0, 1])
            everything += programs
        variation = [f"{spread:.2%}" for spread in np.mean(spreads, axis=0)]
        rows.append([size, budget, *variation, f"{np.mean(slopes):.2f}", *wins(everything, budget)])
    header = ["Inputs", "T", *NAMES, "Correlation of OP with Υ", "45% beats OP", "45% is best"]
    table("Experiment 1, the profile's error. Standard deviation of Θ over its mean:", header, rows)


def experiment_2(rng: Generator, repeats: int) -> None:
    rows = []
    for size in (1000, 5000):
        programs = [program(rng, size) for _ in range(2 * repeats)]
        for sign, side in (("< 0", -1), ("> 0", 1)):
            chosen = [one for one in programs if side * upsilon(one) > 0]
            for budget in (200, 1800, 20_000) if chosen else ():
                rows.append([size, sign, budget, *against_exact(chosen, budget), *wins(chosen, budget)])
    header = ["Inputs", "Υ", "T", *NAMES, "45% beats OP", "45% is best"]
    table("Experiment 2, the budget. Mean Θ over that of testing under the true profile:", header, rows)


def experiment_3(rng: Generator, repeats: int) -> None:
    rows = []
    settings = {"unrelated (the paper's)": unrelated, "within 20%": close, "Zipf, within 20%": skewed}
    for name, profiles in settings.items():
        programs = [program(rng, 5000, profiles=profiles) for _ in range(repeats)]
        for budget in (1000, 20_000):
            best = np.array([one.best_debug_cases(budget) for one in programs]) / budget
            shares = np.linspace(0, 1, 21)
            means = [sum(one.delivered(budget * (1 - share), budget * share) for one in programs) for share in shares]
            inside, middle = np.mean((best > 0) & (best < 1)), np.mean((best >= 0.35) & (best <= 0.66))
            gain = f"{means[9] / means[0]:.3f}"
            rows.append([name, budget, f"{shares[np.argmin(means)]:.0%}", gain, f"{inside:.0%}", f"{middle:.0%}"])
    header = ["Estimate", "T", "Best share on average", "Θ at 45% over OP's", "Best is a mix", "Best is 35% to 66%"]
    table("Experiment 3, the share of debug cases, with 5,000 inputs:", header, rows)


def experiment_4(rng: Generator, repeats: int) -> None:
    rows = []
    for regions in (10, 50, 250):
        programs = [program(rng, 5000, regions) for _ in range(repeats)]
        for budget in (1000, 2000):
            each = [f"{1e4 * mean / regions:.3f}" for mean in delivered(programs, budget).mean(axis=0)]
            rows.append([regions, budget, *each, *wins(programs, budget)])
    header = ["Regions", "T", *NAMES, "45% beats OP", "45% is best"]
    table("Experiment 4, the number of regions. Mean Θ for each region, times 10,000:", header, rows)


def session(rng: Generator, faults: Vector, drawn: Iterable[int]) -> Vector:
    """The faults that are left, if each failure has one of its causes removed."""
    is_left = np.ones(len(faults), dtype=bool)
    for case in drawn:
        if len(causes := np.flatnonzero(is_left & faults[:, case])):
            is_left[rng.choice(causes)] = False
    return faults[is_left]


def case_study(rng: Generator, repeats: int, store: Path) -> None:
    """33 seeded faults, a true profile, and four unrelated ones to test with, as for the Space program.

    A case fails when it fails under any one of the faults that are left. Reliability is summed over the true
    profile, where the paper estimated it from 2,300 runs.
    """
    analysis = analyse(read_record(store))
    regions, cases = failure_regions(analysis), analysis.record.cases
    if any(region.untried for region in regions) or len(regions) < 33:
        raise SystemExit(f"{store} must hold a finished `pie run --exhaustive` that revealed at least 33 mutants.")
    passing = np.array([case.status == "passed" for case in cases])
    matrix = np.array([mask(region.failing, len(cases))[passing] for region in regions])
    size = matrix.shape[1]
    rows = []
    for budget in (round(size * 1500 / 13585), size, 1500):  # the first is the paper's share of its cases
        debug, results = round(0.45 * budget), []
        for _ in range(repeats):
            faults, true = matrix[rng.choice(len(matrix), 33, replace=False)], normalised(rng.random(size))
            outcomes = []
            for profile in (normalised(rng.random(size)) for _ in range(4)):
                operational = rng.choice(size, budget, p=profile)
                combined = [*operational[: budget - debug], *rng.choice(size, debug, p=anti_profile(profile))]
                left = [session(rng, faults, drawn) for drawn in (operational, combined)]
                outcomes.append([*(33 - len(one) for one in left), *(1 - true @ one.any(axis=0) for one in left)])
            results.append(outcomes)
        measured = np.array(results)
        gains = measured[:, :, 3] - measured[:, :, 2]
        means, margin = measured.mean(axis=(0, 1)), 1.96 * gains.mean(axis=1).std(ddof=1) / np.sqrt(repeats)
        found, reliability = (f"{mean:.1f}" for mean in means[:2]), (f"{mean:.4f}" for mean in means[2:])
        sweeps = f"{np.mean((gains > 0).all(axis=1)):.0%}"
        rows.append([budget, *found, *reliability, f"{gains.mean():+.5f} ± {margin:.5f}", sweeps])
    header = ["T", "Found, OP", "Found, OP-D", "Reliability, OP", "Reliability, OP-D", "Gain (95%)", "OP-D wins all 4"]
    table(f"Case study: {analysis.record.meta['project']}, {size} cases, 33 of {len(matrix)} faults:", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("store", nargs="?", type=Path)
    parser.add_argument("--repeats", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.repeats < 2 or options.seed < 0:
        parser.error("--repeats must be 2 or more, and --seed 0 or more")
    for number, experiment in enumerate((experiment_1, experiment_2, experiment_3, experiment_4)):
        experiment(np.random.default_rng([options.seed, number]), options.repeats)
    if options.store:
        try:
            case_study(np.random.default_rng([options.seed, 4]), options.repeats, options.store)
        except PieError as error:
            raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
