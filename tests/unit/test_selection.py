"""Which cases a run holds, and which it may skip."""

from hypothesis import given
from hypothesis import strategies as st

from pie.engine.selection import Suite, cheapest, samples, wholes

CASES = st.frozensets(st.integers(0, 39))
SOME_CASES = st.frozensets(st.integers(0, 39), min_size=1)


def suite(stateful=(), linked=(), fragile=(), seconds=0.01):
    return Suite(range(40), frozenset({*stateful, *linked}), frozenset(linked), frozenset(fragile), [seconds] * 40)


def test_without_state_a_sample_runs_alone_and_then_with_all_before_it():
    alone, everything = samples(suite(), 3, [9, 5], False)
    assert (alone.prelude, alone.cases, alone.measured) == ((), (5, 9), (5, 9))
    assert (everything.prelude, everything.cases) == ((0, 1, 2), (3, 4, 5, 6, 7, 8, 9))


def test_a_long_scene_is_left_out_and_the_first_case_stands_in_for_the_verdict():
    first, second, _ = samples(suite(stateful=range(0, 40, 2)), 3, [31, 35], False)
    assert (first.prelude, first.cases, first.faithful_until) == ((0, 2), (3, 31, 35), 4)
    assert second.cases == tuple(sorted([*range(4, 35, 2), 31, 35])) and second.faithful_until > 40


def test_exhaustive_runs_leave_nothing_out():
    assert [one.extent for one in samples(suite(stateful=range(30)), 3, [35], True)] == ["all"]
    [whole] = wholes(suite(), [5], [5], True)
    assert whole.prelude + whole.cases == tuple(range(40)) and not whole.optional


@given(CASES, SOME_CASES, st.data())
def test_a_failure_counts_only_after_every_earlier_stateful_case(stateful, affected, data):
    measured = data.draw(st.frozensets(st.sampled_from(sorted(affected)), min_size=1))
    for one in samples(suite(stateful), min(affected), measured, False):
        held = one.prelude + one.cases
        assert list(held) == sorted(set(held)) and measured <= set(one.cases) and affected.isdisjoint(one.prelude)
        assert held[len(one.prelude)] < one.faithful_until
        for case in (case for case in held if case < one.faithful_until):
            assert {other for other in stateful if other < case} <= set(held)


@given(CASES, CASES, CASES, SOME_CASES, st.sampled_from([0.0, 0.01]))
def test_no_case_is_skipped_before_the_state_that_the_fault_could_change_is_compared(
    stateful, linked, fragile, affected, seconds
):
    tests = suite(stateful, linked, fragile, seconds)
    whole = next(wholes(tests, affected, affected, False))
    looks, meeting = dict(whole.looks), affected | fragile
    assert whole.is_whole and meeting <= set(whole.cases) - whole.optional and whole.cases[-1] == 39
    is_tainted = False
    for case in whole.cases:
        assert not (is_tainted and looks.get(case) is False)
        is_tainted = (is_tainted and case not in looks) or case in meeting
        assert not (is_tainted and case in whole.optional)
    run = set(whole.prelude + whole.cases) - whole.optional
    assert {case for case in tests.stateful if case < max(meeting)} <= run
    assert meeting.isdisjoint(linked) or linked <= run


def test_cases_after_the_last_that_meets_the_fault_are_all_optional():
    whole, _ = wholes(suite(stateful=[2, 7, 30]), [5, 10], [5, 10], False)
    assert whole.prelude == (2,) and set(whole.cases) - whole.optional == {5, 7, 10}
    assert whole.looks == ((5, False), (6, True), (10, False), (11, True))


def test_a_gap_that_is_quicker_than_a_look_is_run():
    whole, _ = wholes(suite(seconds=0.0001), [5, 8], [5, 8], False)
    assert set(whole.cases) - whole.optional == {5, 6, 7, 8}


def test_the_cheapest_cases_count_the_scene_before_them():
    tests = Suite(range(5), frozenset([2]), frozenset(), frozenset(), [0.5, 0.002, 0.4, 0.001, 0.001])
    assert cheapest(tests, {0, 1, 3, 4}, 3) == ([1], 0.002)
    assert cheapest(tests, {0, 3, 4}, 1) == ([3], 0.401)
    assert cheapest(tests, {3, 4}, 1) == ([3], 0.001)  # what comes before them all is paid for once


def test_each_way_to_a_sample_says_how_much_it_holds_and_measures_the_same_cases():
    ways = samples(suite(stateful=range(0, 40, 2)), 3, [35, 31], False)
    assert [(one.extent, one.measured) for one in ways] == [(extent, (31, 35)) for extent in ("sample", "scene", "all")]
