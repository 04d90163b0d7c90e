"""The limits on time."""

import pytest

from pie.engine.timeouts import NO_LIMITS, Pace, limits_for, most_steps, plain_run_seconds
from pie.runtime.protocol import STARTUP


@pytest.mark.parametrize(
    ("pace", "processor", "wall"),
    [(Pace.HURRIED, 2.03, 4.3), (Pace.BRISK, 5.1, 7), (Pace.USUAL, 6, 7), (Pace.PATIENT, 60, 70)],
)
def test_limits_grow_with_the_pace_and_with_the_setting(pace, processor, wall):
    for scale in (1, 3):
        limits = limits_for({0: 0.5}, pace, scale)
        assert (limits.processor[0], limits.wall[0]) == pytest.approx((scale * processor, scale * wall))


def test_start_up_is_never_hurried():
    hurried, usual, patient = (limits_for({STARTUP: 1.0}, pace, 1) for pace in (Pace.HURRIED, Pace.USUAL, Pace.PATIENT))
    assert hurried == usual != patient


def test_after_a_hang_each_case_has_time_to_set_up_what_the_dropped_ones_had():
    limits = limits_for({1: 0.0, 2: 0.0}, Pace.HURRIED, 1, extra=0.3)
    assert limits.processor == pytest.approx({1: 0.63, 2: 0.63}) and limits.wall[2] == pytest.approx(0.9)


def test_a_process_that_waits_for_the_processor_gets_more_wall_time():
    limits = limits_for({0: 0.0}, Pace.USUAL, 1)
    assert [limits.has_overrun(0, seconds, False) for seconds in (1.9, 2.1)] == [False, True]
    assert [limits.has_overrun(0, seconds, True) for seconds in (19, 21)] == [False, True]
    assert [NO_LIMITS.has_overrun(0, seconds, False) for seconds in (3599, 3601)] == [False, True]


def test_only_a_hurried_run_counts_steps():
    assert (most_steps(5, Pace.HURRIED, 2), most_steps(5, Pace.USUAL, 2)) == (2100, float("inf"))


def test_a_plain_run_gets_ten_times_its_usual_time_and_ten_seconds():
    assert (plain_run_seconds(3), plain_run_seconds(3, 0.5)) == (40, 20)
