"""The plots pass through the reference values, and have the shapes that the papers describe."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pie.inference.curves import charts
from pie.inference.paper_curves import paper_charts
from pie.inference.posterior import Evidence
from pie.inference.priors import Prior


def curve(chart, label):
    [found] = [one for one in chart.curves if one.label == label]
    return found


def at(chart, label, x):
    found = curve(chart, label)
    scale = np.log if chart.log_x else np.asarray
    return pytest.approx(np.interp(scale(x), scale(found.x), found.y), rel=3e-3)


@pytest.fixture(scope="module")
def papers():
    return paper_charts()


def test_an_assessments_curves_pass_through_its_figures():
    drawn = charts(Prior.from_bounds(0.1, 1e-6), Evidence(10_000), 1e-4, 0.99)
    assert at(drawn["prior-posterior"], "prior", 1e-4) == 0.1 + 0.9 / 3
    assert at(drawn["prior-posterior"], "posterior", 1e-7) == 0.275448
    assert at(drawn["prior-posterior"], "posterior", 1e-4) == 0.960641
    assert at(drawn["against-tests"], "Psucc", 1e4) == 0.960641
    assert at(drawn["against-tests"], "P(correct)", 1e4) == 0.275448
    assert at(drawn["against-bound"], "Psucc, a0 fixed", 1e-6) == 0.960641
    assert at(drawn["against-bound"], "P(correct), a0 fixed", 1e-6) == 0.275448
    assert np.diff(curve(drawn["against-bound"], "Psucc, cut mass moves to a0").y).min() > -1e-9
    assert drawn["against-tests"].verticals == (("tests so far", 10_000),)
    assert drawn["against-tests"].horizontals == drawn["against-bound"].horizontals == (("target", 0.99),)
    assert drawn["prior-posterior"].verticals == drawn["against-bound"].verticals == (("requirement θR", 1e-4),)


def test_expected_failure_peaks_at_the_marked_t_max():
    drawn = charts(Prior.from_bounds(0.1, [0, 1e-5, 1e-4, 1e-3], "point"), Evidence(1000), 0, None)
    chart = drawn["expected-failure"]
    [line] = chart.curves
    assert dict(chart.verticals) == pytest.approx({"t_max": 2.09775e-3, "median positive bound": 1e-4}, rel=1e-5)
    assert line.x[np.argmax(line.y)] == dict(chart.verticals)["t_max"]
    assert dict(chart.horizontals) == pytest.approx({"black box": 1 / 1002})
    assert dict(drawn["against-tests"].horizontals) == pytest.approx({"ceiling": 0.1 / (0.1 + 0.9 / 4)})


@pytest.mark.parametrize(("evidence", "refuted"), [(Evidence(1000, 7), False), (Evidence(1000), True)])
def test_a_certain_fault_has_no_ceiling_or_t_max_to_draw(evidence, refuted):
    drawn = charts(replace(Prior.from_bounds(0.5, [0, 1e-3], "point"), refuted=refuted), evidence, 1e-2, None)
    assert not drawn["against-tests"].horizontals
    assert "t_max" not in dict(drawn["expected-failure"].verticals)
    assert curve(drawn["prior-posterior"], "prior").y[0] == 0.5
    assert set(curve(drawn["against-tests"], "P(correct)").y) == {0}
    assert min(curve(drawn["against-tests"], "Psucc").x) == max(evidence.failures, 1)


def test_acceptance_criteria_curves_pass_through_the_reference_values(papers):
    assert at(papers["acceptance-criteria-1"], "a0 = 0.1, θ1 = 1e-06", 1e6) == 0.874955
    assert at(papers["acceptance-criteria-1"], "a0 = 0.5, θ1 = 1e-14", 1e6) == 0.643698
    assert at(papers["acceptance-criteria-2"], "a0 = 0.5, T = 10000", 1e-8) == 0.680889
    assert at(papers["acceptance-criteria-3"], "a0 = 0.1, θ1 = 1e-06", 1e4) == 0.960641
    assert at(papers["acceptance-criteria-4"], "a0 = 0.5, T = 10000", 1e-8) == 0.991892


def test_psucc_plunges_to_the_requirement_in_figure_4_and_never_falls_in_figure_5(papers):
    fixed, moved = (curve(papers[f"acceptance-criteria-{number}"], "a0 = 0.1, T = 1000") for number in (4, 5))
    assert fixed.x[np.argmin(fixed.y)] == 1e-4
    assert moved.y[0] == fixed.y[0]
    assert np.diff(moved.y).min() > -1e-12


def test_testability_measures_curves_pass_through_the_reference_values(papers):
    assert at(papers["testability-measures-4"], "h = 1e-05", 0.5) == 1 / (1 + math.exp(-1))
    assert at(papers["testability-measures-5"], "a0 = 0.1, h = 0.001", 1000) == 0.232058
    assert at(papers["testability-measures-5"], "confidence, h = 0.001", 1000) == 0.632305
    assert at(papers["testability-measures-6"], "a0 = 0.1", 1e-3) == 7.67942e-4
    marks = [value for _, value in papers["testability-measures-6"].verticals]
    assert marks == pytest.approx([2.09775e-3, 1.27701e-3], rel=1e-5)
