"""E, I and P on programs whose true values can be worked out on paper."""

import pytest
from scipy.stats import beta


@pytest.fixture(scope="module")
def results(module_project):
    module_project.write(
        {
            "paper.py": """
                LIMIT = 100


                def is_big(x):
                    if x > 3:
                        return "big"
                    return "small"


                def gated(x, is_open):
                    y = x * 2
                    return y if is_open else 0


                def pair(x):
                    extra = x + 7
                    return x, extra


                def count(items):
                    total = 0
                    for item in items:
                        total += item
                    return total


                def never(x):
                    return x - 1
            """,
            "test_paper.py": """
                import pytest
                import paper

                @pytest.mark.parametrize("x", range(8))
                def test_is_big(x):
                    assert paper.is_big(x) == ("big" if x > 3 else "small")

                @pytest.mark.parametrize("x", range(1, 9))
                def test_gated(x):
                    assert paper.gated(x, x > 6) == (2 * x if x > 6 else 0)

                @pytest.mark.parametrize("x", [1, 2])
                def test_pair(x):
                    assert paper.pair(x)[0] == x

                @pytest.mark.parametrize("items", [[0, 0, 0], [0, 0, 5]])
                def test_count(items):
                    assert paper.count(items) == sum(items)
            """,
        }
    )
    return module_project.run()


def counts(fault):
    return fault["trials"], fault["infected"], fault["rejected"]


def test_execution_is_the_share_of_tests_that_run_the_statement(results):
    shares = {line: results.at(line)["execution"]["estimate"] for line in (5, 6, 7, 11, 16, 23, 28)}
    assert shares == {5: 8 / 20, 6: 4 / 20, 7: 4 / 20, 11: 8 / 20, 16: 2 / 20, 23: 2 / 20, 28: 0}


def test_code_run_at_import_is_run_by_every_test(results):
    assert results.at(1)["execution"]["estimate"] == 1
    assert counts(results.mutant(1, "101")) == (20, 20, 0)


def test_a_boundary_mutant_infects_only_on_the_boundary(results):
    assert counts(results.mutant(5, ">=")) == (8, 1, 1)  # x is 3
    assert counts(results.mutant(5, "4")) == (8, 1, 1)  # x is 4
    assert counts(results.mutant(5, "<")) == (8, 7, 7)  # all but 3
    assert counts(results.mutant(5, "False")) == counts(results.mutant(5, "True")) == (8, 4, 4)


def test_infection_does_not_need_a_failure(results):
    assert counts(results.mutant(11, "3")) == (8, 8, 2)
    assert counts(results.mutant(11, "+")) == (8, 7, 2)  # 2 * 2 == 2 + 2


def test_infection_counts_at_any_execution(results):
    assert counts(results.mutant(23, "-=")) == (2, 1, 1)
    assert counts(results.mutant(23, "pass")) == (2, 1, 1)  # adding 0 is the same as not adding


def test_propagation_is_the_share_of_tests_that_notice_a_changed_value(results):
    assert [results.at(line)["propagation"]["estimate"] for line in (5, 11, 16)] == [1, 2 / 8, 0]


def test_sensitivity_and_lower_bound_follow_their_definitions(results):
    location = results.at(5)
    alpha = 0.05 / 3
    assert location["infection"]["estimate"] == pytest.approx((1 + 1 + 7 + 8 + 4 + 4) / 48)
    assert location["sensitivity"] == pytest.approx(8 / 20 * 25 / 48)
    assert location["lower_bound"] == pytest.approx(beta.ppf(alpha, 8, 13) * beta.ppf(alpha, 1, 8) * alpha ** (1 / 8))


def test_diagnosis_says_where_faults_are_lost(results):
    diagnoses = {line: results.at(line)["diagnosis"] for line in (1, 5, 16, 28)}
    assert diagnoses == {1: "masked", 5: "exposed", 16: "unchecked", 28: "unexecuted"}
    assert results.at(28)["infection"] is None
    assert results.verdicts(28) == {"unexecuted"}
