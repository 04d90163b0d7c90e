"""The one function that says hidden or revealed, and how a plain run's ending becomes evidence for it."""

from itertools import product

import pytest

from pie.engine.copies import PlainRun
from pie.engine.reference import evidence_of
from pie.engine.verdict import Evidence, verdict


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [
        (Evidence(), None),
        (Evidence(failed=True), ("revealed", None)),
        (Evidence(failed=True, how="hung"), ("revealed", "hung")),
        (Evidence(failed=True, blocked="tried to create x", doubt="a plugin"), ("revealed", None)),
        (Evidence(is_whole=True), ("hidden", None)),
        (Evidence(is_whole=True, is_executed=False), ("unexecuted", None)),
        (Evidence(is_whole=True, doubt="a plugin"), None),
        (Evidence(blocked="tried to create x"), ("unmeasured", "stopped, because it tried to create x")),
        (Evidence(failed=True, unusable="no copy"), ("unmeasured", "no copy")),
    ],
)
def test_evidence_gets_its_verdict(evidence, expected):
    assert verdict(evidence) == expected


def test_nothing_short_of_a_whole_undoubted_pass_is_hidden():
    every = [Evidence(f, None, w, b, u, d) for f, w, b, u, d in product(*[(False, True)] * 2, *[(None, "x")] * 3)]
    assert [one for one in every if verdict(one) == ("hidden", None)] == [Evidence(is_whole=True)]


def plain(outcomes, code, finished=True, **more):
    return PlainRun(outcomes, finished, code, more.pop("blocked", None), "", 1.0, **more)


PASSING, FAILING = {"a": "passed", "b": "passed"}, {"a": "passed", "b": "failed"}


@pytest.mark.parametrize(
    ("run", "control", "expected"),
    [
        (plain(PASSING, 0), None, ("hidden", None)),
        (plain(FAILING, 1), plain(PASSING, 0), ("revealed", None)),
        (plain(FAILING, 1), plain(FAILING, 1), ("hidden", None)),
        (plain(PASSING, 1), plain(PASSING, 0), ("revealed", "failed at the end of the run")),
        (plain(PASSING, 1), plain(PASSING, 1), ("hidden", None)),
        (plain({}, 2), plain(PASSING, 0), ("revealed", "stopped the program from starting")),
        (plain(FAILING, None, False), plain(FAILING, 1), ("revealed", "hung")),
        (plain(FAILING, 0, False), plain(PASSING, 0), ("revealed", "crashed or exited early")),
        (plain(FAILING, 1, False, blocked="tried", last="b"), None, ("unmeasured", "stopped, because it tried")),
        (plain(FAILING, 1, False, blocked="tried", last="c"), plain(PASSING, 0), ("revealed", None)),
    ],
)
def test_plain_run_is_judged_against_its_control(run, control, expected):
    assert verdict(evidence_of(run, set(), lambda: control)) == expected


def test_a_test_that_always_fails_reveals_nothing_and_an_import_of_the_original_proves_nothing():
    assert verdict(evidence_of(plain(FAILING, 1), {"b"}, lambda: None)) == ("hidden", None)
    assert verdict(evidence_of(plain(PASSING, 0, original="m.py"), set(), lambda: None))[0] == "unmeasured"
