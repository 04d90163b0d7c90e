"""How often the decision is wrong: `python benchmarks/decisions.py [--faulty N] [--correct N] [--seed N]`.

Every program is analysed and assessed as a user would, at a target of 99% and the default requirement and prior.
From draws: a run of 100, and then, unless one failed, the campaign that the assessment announces. From a suite: 20
tests that the faulty program passes. Exits with 1 if over 1% of the faulty programs are accepted in either way, or a
correct one is not accepted within the draws announced.
"""

import argparse
import shlex
import sys
import tempfile
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from random import Random

from decision_programs import DOMAIN, HIGHEST, KINDS, Program, function_of, programs

import pie

TARGET, REQUIREMENT = 0.99, 1e-3
FIRST_DRAWS, TESTS = 100, 20
BANDS = (REQUIREMENT, 0.002, 0.005, 0.015, HIGHEST)


@dataclass(frozen=True)
class Outcome:
    program: Program
    announced: int | None
    """None if the first draws found a failure."""
    from_draws: bool
    from_suite: bool | None
    """None for a correct program."""


def accepted_from_draws(program: Program, folder: Path, seed: int) -> tuple[int | None, bool]:
    (folder / "usage.py").write_text(f"def draw(rng):\n    return rng.randrange({DOMAIN})\n\n\n{program.reference}")
    options = {"call": "program:f", "inputs": "usage:draw", "oracle": "reference:usage:f", "samples": FIRST_DRAWS}
    first = pie.assess(pie.run(["program.py"], root=folder, seed=seed, jobs=1, **options), target=TARGET)
    if first.accepted or first.evidence.failures:
        return None, bool(first.accepted)
    words = shlex.split(first.next_step.command)
    announced = int(words[words.index("--budget") + 1])
    pie.campaign(announced, root=folder, seed=seed, jobs=1)
    return announced, bool(pie.assess(pie.load(root=folder), target=TARGET).accepted)


def accepted_from_suite(program: Program, folder: Path, seed: int) -> bool:
    faulty, reference = function_of(program.source), function_of(program.reference)
    inputs = (x for x in Random(seed).sample(range(DOMAIN), 10 * TESTS) if faulty(x) == reference(x))
    tests = (f"def test_{x}():\n    assert f({x}) == {reference(x)}\n" for x in islice(inputs, TESTS))
    (folder / "test_program.py").write_text("\n\n".join(["from program import f\n", *tests]))
    assessment = pie.assess(pie.run(["program.py"], root=folder, out="suite", seed=seed, jobs=1), target=TARGET)
    assert assessment.evidence.tests == TESTS and not assessment.caveats, "only the figures may refuse it"
    return bool(assessment.accepted)


def decide(program: Program, seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "program.py").write_text(program.source)
        announced, from_draws = accepted_from_draws(program, folder, seed)
        from_suite = accepted_from_suite(program, folder, seed) if program.theta else None
    outcome = Outcome(program, announced, from_draws, from_suite)
    print(seed, program.family, program.kind, program.theta, announced, from_draws, from_suite, file=sys.stderr)
    return outcome


def row(name: str, outcomes: list[Outcome]) -> str:
    draws, suite = sum(one.from_draws for one in outcomes), sum(bool(one.from_suite) for one in outcomes)
    expected = sum((1 - one.program.theta) ** one.announced for one in outcomes if one.announced)
    return f"| {name} | {len(outcomes)} | {draws} | {expected:.2f} | {suite} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--faulty", 204), ("--correct", 40), ("--seed", 0)):
        parser.add_argument(name, type=int, default=default)
    given = parser.parse_args()
    chosen = [
        *islice(programs(given.seed, ("correct",), REQUIREMENT), given.correct),
        *islice(programs(given.seed, KINDS, REQUIREMENT), given.faulty),
    ]
    outcomes = [decide(program, given.seed * len(chosen) + number) for number, program in enumerate(chosen)]
    correct, faulty = outcomes[: given.correct], outcomes[given.correct :]

    print("| Faulty programs | Number | Accepted from draws | Expected by chance | Accepted from a suite |")
    print("|---|---|---|---|---|")
    for kind in KINDS:
        print(row(kind, [one for one in faulty if one.program.kind == kind]))
    for low, high in pairwise(BANDS):
        print(row(f"Θ from {low} to {high}", [one for one in faulty if low < one.program.theta <= high]))
    print(row("All", faulty))
    accepted, announced = sum(one.from_draws for one in correct), [one.announced or 0 for one in correct]
    print(
        f"\nCorrect programs: {accepted} of {len(correct)} accepted within the draws announced,"
        f" which were {min(announced, default=0):,} to {max(announced, default=0):,}."
    )
    wrong = max(sum(one.from_draws for one in faulty), sum(bool(one.from_suite) for one in faulty))
    return wrong > (1 - TARGET) * len(faulty) or accepted < len(correct)


if __name__ == "__main__":
    sys.exit(main())
