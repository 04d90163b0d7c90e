"""Whether time and memory grow faster than the trials: python benchmarks/scaling.py

It analyses a made-up project, and then one with ten times the modules and tests.
"""

import sys
import tempfile
from pathlib import Path

from corpus import timed

import pie

MODULE = """
def fee_{n}(weight, is_urgent):
    base = weight * {n} + 3
    if weight > 10:
        base += 5
    return base * 2 if is_urgent else base
"""
TEST = """
@pytest.mark.parametrize("weight", [1, 7, 20])
def test_{n}(weight):
    assert code.fee_{n}(weight, weight == 7) == (weight * {n} + 3 + 5 * (weight > 10)) * (1 + (weight == 7))
"""
FUNCTIONS = range(2, 7)


def measure(modules: int) -> tuple[int, float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "project")
        folder.mkdir()
        for number in range(modules):
            (folder / f"m{number}.py").write_text("".join(MODULE.format(n=n) for n in FUNCTIONS))
            tests = "".join(TEST.format(n=n) for n in FUNCTIONS)
            (folder / f"test_m{number}.py").write_text(f"import pytest\nimport m{number} as code\n{tests}")
        cost = timed([sys.executable, "-m", "pie", "run", "--jobs", "2"], folder, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
        return pie.load(root=folder).record.meta["trials_run"], cost.seconds, cost.megabytes


def main() -> None:
    small, large = measure(2), measure(20)
    for name, one, ten in zip(("Trials", "Seconds", "Megabytes"), small, large, strict=True):
        print(f"{name:<10}{one:8.0f}{ten:8.0f}  ×{ten / one:.1f}")


if __name__ == "__main__":
    main()
