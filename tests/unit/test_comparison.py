"""Which differences between two runs are real."""

from dataclasses import replace

import pytest

from pie.advice.comparable import Outcome, Results, Statement
from pie.advice.comparison import compare_results


def fault(rejected, trials=30, *, drawn=False, verdict=None):
    return Outcome(verdict or ("revealed" if rejected else "hidden"), rejected, trials, drawn)


def statement(*faults, id="a", function="f", diagnosis=None):
    diagnosis = diagnosis or ("masked" if any(one.passes for one in faults) else "exposed")
    by_id = {f"{id}{index}": one for index, one in enumerate(faults)}
    return Statement(id, "m.py", 1, function, "assign", diagnosis, by_id, (("constant", id),))


def compared(old, new):
    def results(statements):
        share = sum(one.diagnosis == "exposed" for one in statements) / len(statements)
        return Results(statements, 30, share, None, True, [])

    comparison = compare_results(results(old), results(new))
    return [one.kind for one in comparison.differences], comparison.regressed


@pytest.mark.parametrize(
    ("old", "new", "kinds"),
    [
        (fault(1), fault(0), ["worse"]),
        (fault(0), fault(1), ["better"]),
        (fault(9), fault(0, 0, verdict="unexecuted"), ["worse"]),
        (fault(1, drawn=True), fault(0, drawn=True), ["noise"]),
        (fault(30, drawn=True), fault(0, drawn=True), ["worse"]),
        (fault(3, drawn=True), fault(0, 0, drawn=True, verdict="unexecuted"), ["worse"]),
        (fault(12), fault(18), []),
        (fault(2), fault(29), ["easier"]),
        (fault(29), fault(2), ["harder"]),
        (fault(0), fault(0, 0, verdict="waived"), ["waived"]),
        (fault(0, 0, verdict="waived"), fault(0), ["waived"]),
    ],
)
def test_only_a_change_beyond_sampling_noise_counts(old, new, kinds):
    assert compared([statement(old)], [statement(new)]) == (kinds, kinds == ["worse"])


def test_a_gain_in_the_same_statement_does_not_hide_a_loss():
    assert compared([statement(fault(5), fault(0))], [statement(fault(0), fault(5))]) == (["worse"], True)


def test_a_statement_that_could_not_be_measured_is_neither_better_nor_worse():
    unmeasured = statement(fault(0, 0, verdict="unmeasured"), diagnosis="unmeasured")
    assert compared([statement(fault(0))], [unmeasured]) == (["unknown"], False)


def test_moving_or_editing_weak_code_is_no_regression():
    weak, strong = statement(fault(0)), statement(fault(9), id="s", function="g")
    assert compared([weak, strong], [replace(weak, id="moved", file="n.py"), strong]) == ([], False)
    assert compared([weak, strong], [statement(fault(0), id="edited"), strong]) == ([], False)


def test_an_edit_that_leaves_a_hiding_place_is_a_regression():
    assert compared([statement(fault(9))], [statement(fault(0), id="edited")]) == (["worse"], True)


def test_new_code_regresses_only_if_it_is_less_testable_than_the_old():
    old = [statement(fault(0)), statement(fault(9), id="b")]
    weak, strong = statement(fault(0), id="c", function="g"), statement(fault(9), id="d", function="g")
    assert compared(old, [*old, weak]) == (["new"], True)
    assert compared(old, [*old, weak, strong]) == (["new"], False)


def test_a_statement_that_a_diff_run_left_out_does_not_excuse_a_new_one():
    old = Results([statement(fault(0)), statement(fault(9), id="b")], 30, 0.5, None, True, [])
    new = Results([statement(fault(0), id="c")], 30, 0.0, None, True, [], unchanged=frozenset("ab"))
    comparison = compare_results(old, new)
    assert (comparison.added, comparison.removed, comparison.regressed) == (1, 0, True)


def test_deleting_well_tested_code_is_no_regression():
    weak = statement(fault(0))
    assert compared([weak, statement(fault(9), id="b")], [weak]) == ([], False)
