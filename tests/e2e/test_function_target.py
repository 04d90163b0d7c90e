"""A function as the target, through real runs."""

from dataclasses import replace
from itertools import product

import pytest
from scipy.stats import binom

import pie
from pie.core.model import Case, case_set, members
from pie.estimates.intervals import Weights
from pie.estimates.locations import Estimator
from pie.targets.runtime.function import Function
from pie.targets.runtime.inputs import find_inputs

GATED = """
    def gated(x, gate):
        if x >= 6:
            y = x > 7
            return y if gate == 0 else None
"""
DOMAIN = list(product(range(10), range(4)))
SAMPLES = 200


@pytest.fixture(scope="module")
def gated(module_project):
    """Runs on every input, and on a sample. On paper, line 3 has E = 2/5, P = 1/4 and, for `>=`, I = 1/4."""
    module_project.write(
        {
            "gated.py": GATED,
            "gated_use.py": "def draw(rng): return rng.randrange(10), rng.randrange(4)",
            "all.csv": "x;gate\n" + "".join(f"{x};{gate}\n" for x, gate in DOMAIN),
        }
    )
    options = {"root": module_project.root, "call": "gated:gated", "jobs": 1}
    whole = pie.run(["gated.py"], inputs="all.csv", exhaustive=True, samples=5, out="whole", **options)
    return whole, pie.run(inputs="gated_use:draw", samples=SAMPLES, **options)


def line_3(analysis):
    """With `>=` as its only mutant."""
    [location] = [one for one in analysis.record.locations if one.line == 3]
    return replace(location, mutants=tuple(one for one in location.mutants if one.replacement == ">="))


def estimated(analysis, rows):
    """Line 3's estimates on these of the run's cases, which may repeat."""
    record, location = analysis.record, line_3(analysis)

    def picked(cases):
        return case_set(at for at, row in enumerate(rows) if cases >> row & 1)

    fields = ("ran", "infected", "rejected", "observed", "changed")
    trials = {
        trial.fault: replace(trial, **{name: picked(getattr(trial, name)) for name in fields})
        for trial in (record.trials[fault.id] for fault in location.faults)
    }
    weights = Weights([Case("")] * len(rows))
    estimator = Estimator((1 << len(rows)) - 1, weights, analysis.confidence, record.meta["looks"], trials)
    result = estimator.estimate(location, picked(record.executed[location.id]))
    return result.execution, result.infection, result.propagation


def test_every_recorded_input_gives_the_true_values(gated):
    whole, _ = gated
    assert whole.cases == 40
    assert [one.estimate for one in estimated(whole, range(40))] == [0.4, 0.25, 0.25]


def test_sampled_intervals_cover_the_true_values_at_their_nominal_rate(gated, module_project, monkeypatch):
    whole, sampled = gated
    monkeypatch.syspath_prepend(module_project.root)
    source = find_inputs("gated_use:draw", Function("gated:gated"))

    def of_seed(seed):
        return estimated(whole, [DOMAIN.index(input.arguments()[0]) for input in source.cases(seed, SAMPLES)])

    # A run is the same as looking its draws up in the table of all inputs, so other seeds need no run.
    assert of_seed(0) == estimated(sampled, range(SAMPLES))
    seeds, alpha = 400, 0.05 / 3
    for truth, estimates in zip((0.4, 0.25, 0.25), zip(*map(of_seed, range(seeds)), strict=True), strict=True):
        too_high, too_low = sum(one.lower > truth for one in estimates), sum(one.upper < truth for one in estimates)
        assert max(too_high, too_low) <= binom.ppf(0.999, seeds, alpha)
        assert too_high + too_low > 0  # or the intervals would be needlessly wide
        assert sum(one.estimate for one in estimates) / seeds == pytest.approx(truth, abs=0.01)


def test_generator_is_not_analysed_and_the_run_is_marked_as_no_evidence(gated):
    _, sampled = gated
    assert list(sampled.files) == ["gated.py"]
    assert sampled.record.meta["self_compared"]


def test_state_check_rejects_while_the_output_is_still_right(project):
    project.write(
        {
            "gated.py": GATED,
            "checks.py": "def is_sound(x, y): return y == (x >= 8)\nALL = [(9, 0), (9, 1), (6, 2), (6, 3)]",
        }
    )
    analysis = pie.run(
        root=project.root, call="gated:gated", inputs="checks:ALL", oracle="state:checks:is_sound", jobs=1
    )
    inner, last = analysis.locations[1:]
    assert (inner.propagation.estimate, inner.output_change.estimate) == (1, 0.25)
    assert (last.propagation.estimate, last.output_change.estimate, last.diagnosis) == (0, 1, "unchecked")
    assert not analysis.record.meta["self_compared"]


def test_reference_finds_a_real_bug_and_an_edit_to_it_is_noticed(project):
    spec = "import lib\nALL = [[3, 1], [2], [5, 4, 6]]\ndef least(items): return {}"
    program = """
        def least(items):
            items.sort()
            return items.pop(0) if len(items) < 3 else items[1]

        def helper(items):
            return min(items)
    """
    project.write({"lib.py": program, "spec.py": spec.format("lib.helper(items)")})
    options = {"root": project.root, "call": "lib:least", "inputs": "spec:ALL", "oracle": "reference:spec:least"}
    analysis = pie.run(jobs=1, **options)
    assert analysis.record.meta["failures"] == {"3[[5, 4, 6]]": "got 5, but spec:least gives 4"}
    assert analysis.record.locations[-1] not in [one.location for one in analysis.locations]  # the reference's own
    [deleted] = [one for one in analysis.locations[0].mutants if one.fault.replacement == "pass"]
    assert members(deleted.trial.rejected) == [0]  # so the list was not left sorted by an earlier call
    project.write({"spec.py": spec.format("sorted(items)[len(items) > 2]")})
    assert pie.run(jobs=1, **options).cases == 3


def test_fault_that_always_hangs_is_rejected_by_every_case_that_it_met(project):
    project.write(
        {"lib.py": "def drain(n):\n    while n:\n        n = 0\n", "use.py": "def draw(rng): return rng.randint(1, 9)"}
    )
    mutant = project.run("--call", "lib:drain", "--inputs", "use:draw", "--samples", "60").mutant(3, "1")
    assert mutant["rejected"] == mutant["trials"] > 30


@pytest.mark.parametrize(
    ("body", "draw", "slug", "words"),
    [
        ("random.random()", "1", "nondeterministic-output", "#1[1] gave"),
        ("next(CALLS)", "1", "nondeterministic-output", "0\nand then\n    1"),
        ("os.getpid()", "1", "nondeterministic-output", "lib:f"),
        ("x", "1 // rng.randrange(9)", "generator-raised", "ZeroDivisionError"),
        ("x + 1", "'a'", "always-fails", "TypeError"),
    ],
)
def test_what_would_give_wrong_numbers_is_refused_by_name(project, body, draw, slug, words):
    program = f"import itertools, os, random\nCALLS = itertools.count()\ndef f(x): return {body}"
    project.write({"lib.py": program, "use.py": f"def draw(rng): return {draw}"})
    with pytest.raises(pie.TargetError) as caught:
        pie.run(root=project.root, call="lib:f", inputs="use:draw", samples=3, jobs=1)
    assert caught.value.slug == slug
    assert words in caught.value.cause


@pytest.mark.parametrize(
    ("options", "slug"),
    [
        ({"call": "lib:f"}, "bad-target"),
        ({"inputs": "in.csv"}, "bad-target"),
        ({"call": "lib:f", "command": "python lib.py", "inputs": "in.csv"}, "bad-target"),
        ({"call": "lib:f", "inputs": "in.csv", "oracle": "outptu"}, "bad-oracle"),
        ({"call": "lib:f", "inputs": "in.csv", "oracle": "reference:lib:f"}, "bad-oracle"),
        ({"call": "lib:f", "inputs": "in.csv", "tolerance": -1.0}, "bad-setting"),
        ({"call": "lib:g", "inputs": "in.csv"}, "bad-name"),
    ],
)
def test_wrong_options_are_usage_errors(project, options, slug):
    project.write({"lib.py": "def f(x): return x", "in.csv": "x\n1"})
    with pytest.raises(pie.UsageError) as caught:
        pie.run(root=project.root, jobs=1, **options)
    assert caught.value.slug == slug
