"""What is tried next, on how many cases, and that stopping early keeps the bounds' confidence."""

import random
from dataclasses import replace

import pytest

from pie.core.model import NOT_SAMPLED, Case, Location, Mutant, Perturbation, Record, SourceFile, Trial, case_set
from pie.engine import schedule
from pie.engine.reach import Reach
from pie.engine.selection import Suite
from pie.estimates.analysis import analyse
from pie.estimates.intervals import Weights
from pie.estimates.locations import Estimator

LOOKS = schedule.looks_for(30)


def location(number):
    mutant, change = Mutant(f"m{number}", "constant", (1, 0), (1, 1), "2"), Perturbation(f"p{number}", "flip")
    return Location(f"l{number}", "m.py", number, "f", "if", (1, 0), (1, 1), "1", False, True, (mutant,), (change,))


def reach(cases, affected=None, stage="collected"):
    return Reach(case_set(cases), case_set(cases if affected is None else affected), stage, False)


def sampler(count=100, seed=0, looks=LOOKS):
    return schedule.Sampler([f"t{n}" for n in range(count)], (1 << count) - 1, seed, looks)


def planned(locations, reaches, trials=(), seed=0, ignored=0):
    files, chosen = [SourceFile("m.py", "", "", tuple(locations))], {one.id for one in locations}
    return schedule.tasks(files, chosen, reaches, {one.fault: one for one in trials}, sampler(), ignored, seed)


@pytest.mark.parametrize("count", [1, LOOKS[0], LOOKS[0] + 1, 30, 31, 100])
def test_windows_grow_by_the_looks_and_hold_each_other(count):
    windows = sampler().windows(reach(range(count)))
    assert [one.bit_count() for one in windows] == sorted({min(size, count) for size in LOOKS})
    assert not windows[0] & ~windows[-1]


def test_exhaustive_runs_and_functions_have_no_early_look():
    assert schedule.looks_for(None) == schedule.looks_for(1 << 30) == ()
    assert sampler(looks=()).windows(reach(range(50))) == (case_set(range(50)),)


def test_a_new_case_displaces_at_most_one_from_a_sample_and_a_new_seed_many():
    before, after = sampler(99).windows(reach(range(99)))[-1], sampler().windows(reach(range(100)))[-1]
    assert (before & ~after).bit_count() <= 1 and (
        sampler(seed=1).windows(reach(range(100)))[-1] & ~after
    ).bit_count() > 9


def test_cases_that_cannot_notice_a_default_count_in_its_window_but_not_toward_its_size():
    affected = range(0, 100, 2)
    window = sampler().windows(reach(range(100), affected))[0]
    assert (window & case_set(affected)).bit_count() == LOOKS[0] < window.bit_count()


def test_locations_come_in_an_order_that_only_the_seed_changes():
    locations = [location(n) for n in range(20)]
    reaches = {one.id: reach([0]) for one in locations}

    def order(some, seed):
        return [task.location.id for task in planned(some, reaches, seed=seed)[0]]

    assert order(locations, 0) == order(locations[::-1], 0) != order(locations, 1)


def test_only_faults_that_lack_a_full_trial_are_due():
    locations = [location(0), location(1), replace(location(2), waiver="why"), location(3), location(4)]
    trials = [Trial("m0", "revealed"), Trial("p0", "hidden"), Trial("m1", "revealed", reason=NOT_SAMPLED)]
    reaches = {"l0": reach([0]), "l1": reach([0]), "l2": reach([0]), "l4": reach([7])}
    [task], proof = planned(locations, reaches, trials, ignored=case_set([7]))
    assert ([fault.id for fault in task.faults], task.index) == (["m1", "p1"], 1)
    assert [one.id for one, _ in proof.locations] == ["l3", "l4"] and schedule.size_of(proof) == 4


def test_screening_takes_the_quickest_mutants_first_and_none_that_need_a_new_start():
    reaches = {"l0": reach([0]), "l1": reach([0, 1]), "l2": reach([1], stage="configured"), "l3": reach([1])}
    trying, _ = planned([location(n) for n in range(4)], reaches)
    suite = Suite([0, 1], frozenset(), frozenset(), frozenset(), [1.0, 0.1])
    found = schedule.screenings(trying, suite, 0b11, {"m3"})
    assert [([one.id for one in task.faults], task.screen) for task in found] == [(["m1"], (1,)), (["m0"], (0,))]
    assert schedule.size_of(found[0]) == 0


def test_a_fault_is_let_go_early_only_if_many_cases_reject_it():
    assert [schedule.is_enough(0, rejected, 16) for rejected in (0, 1, 7, 8)] == [False, False, False, True]
    assert [schedule.is_enough(1, rejected, 30) for rejected in (0, 1)] == [False, True]


def stopped_trial(id, windows, everyone, infected, rejected):
    """As `Experiment.gather` stops."""
    looks = (
        one for at, one in enumerate(windows) if schedule.is_enough(at, (rejected & one).bit_count(), one.bit_count())
    )
    ran = next(looks, everyone)
    return Trial(id, "revealed" if rejected else "hidden", ran, infected & ran, rejected & ran)


@pytest.mark.parametrize("rate", [0.02, 0.1, 0.3, 0.5, 0.6, 0.7, 0.9])
def test_bounds_keep_their_confidence_under_the_stopping_rule(rate):
    rng, count, rounds, everyone = random.Random(1), 100, 1500, (1 << 100) - 1
    windows, weights = sampler().windows(reach(range(count))), Weights([Case(str(n)) for n in range(count)])
    misses = [0, 0]
    for _ in range(rounds):
        infected, rejected = (case_set(n for n in range(count) if rng.random() < rate) for _ in range(2))
        trials = {
            "m0": stopped_trial("m0", windows, everyone, infected, infected),
            "p0": stopped_trial("p0", windows, everyone, everyone, rejected),
        }
        result = Estimator(everyone, weights, 0.95, LOOKS, trials).estimate(location(0), everyone)
        misses = [misses[0] + (result.infection.lower > rate), misses[1] + (result.propagation.lower > rate)]
    assert max(misses) / rounds <= 0.05 / 3


def test_a_partial_run_estimates_testability_within_its_interval():
    rng, locations = random.Random(2), [location(n) for n in range(120)]
    meta = {"confidence": 0.95, "sample": 30, "looks": LOOKS, "changed": None}
    executed = {one.id: 1 for one in locations[:100]}
    exposed = {one.id for one in rng.sample(locations[:100], 60)}

    def after(count, seed):
        tasks, _ = planned(locations, {id: reach([0]) for id in executed}, seed=seed)
        faults = [(fault.id, task.location.id in exposed) for task in tasks[:count] for fault in task.faults]
        trials = {id: Trial(id, "revealed" if fails else "hidden", 1, 1, int(fails)) for id, fails in faults}
        files = [SourceFile("m.py", "", "", tuple(locations))]
        return analyse(Record(meta | {"seed": seed}, files, [Case("t")], executed, trials))

    partial = [after(25, seed) for seed in range(40)]
    assert sum(one.sample.lower <= 0.5 <= one.sample.upper for one in partial) >= 38
    assert sum(one.summary.testability for one in partial) / 40 == pytest.approx(0.5, abs=0.03)
    assert after(0, 0).summary.testability is None
    assert (after(100, 0).sample, after(100, 0).summary.testability) == (None, 0.5)


def test_a_waived_mutant_is_not_due():
    one = location(0)
    waived = replace(one, mutants=(replace(one.mutants[0], waiver="why"),))
    assert schedule.faults_to_try(waived, {}) == one.perturbations


def test_quick_verdicts_take_most_of_a_short_budget_and_a_quarter_of_a_long_one():
    assert [schedule.screening_seconds(left) for left in (5, 20, 100)] == [3, 6, 25]


def test_a_slow_control_is_shared_for_longer_but_not_for_long():
    assert [schedule.batch_seconds(seconds) for seconds in (0, 0.25, 60)] == [2, 4.5, 6]


def test_quick_locations_are_screened_in_the_order_of_the_suite():
    reaches = {"l0": reach([0]), "l1": reach([2]), "l2": reach([1])}
    trying, _ = planned([location(n) for n in range(3)], reaches)
    suite = Suite([0, 1, 2], frozenset([0, 1]), frozenset(), frozenset(), [1.0, 0.01, 0.001])
    assert [task.screen for task in schedule.screenings(trying, suite, 0b111, ())] == [(1,), (2,), (0,)]
