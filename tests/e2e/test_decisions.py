"""Programs whose failure probability is known get the right decision."""

import shlex
import shutil
from pathlib import Path

import pytest

PROGRAMS = Path(__file__).parents[1] / "projects" / "decisions"
VAT = "vat.py --call vat:gross --inputs usage:order"


@pytest.fixture
def decide(project):
    shutil.copytree(PROGRAMS, project.root, dirs_exist_ok=True)

    def run(line, code=1):
        screen = project.pie("run", "--jobs", "1", *shlex.split(line)).stdout
        return " ".join(screen.split()), project.json("assess", "--target", "99%", code=code)

    return run


def test_draws_that_miss_a_fault_are_too_few_and_the_number_announced_finds_it(decide, project):
    screen, result = decide(f"{VAT} --oracle reference:usage:gross --samples 100")
    assert (result["evidence_kind"], result["tests"], result["failures"]) == ("operational", 100, 0)
    assert (result["p_success"], result["needs"]["tests"]) == (pytest.approx(0.803669, abs=1e-6), 3285)
    assert "3,185 more" in screen
    project.pie("assess", "--target", "99%", "--requirement", "1e-9", code=1)
    project.pie(*shlex.split(result["next_step"]["command"])[1:], code=1)
    after = project.json("assess", "--target", "99%", code=1)
    assert (after["tests"], after["p_correct"]) == (3285, 0)
    assert "usage:gross gives" in after["failed_cases"][0]["reason"]


def test_inputs_that_the_reference_rejects_are_the_main_finding(decide, project):
    screen, result = decide(f"{VAT} --oracle reference:usage:gross")
    assert (result["tests"], result["failures"], result["p_correct"]) == (1000, 6, 0)
    assert result["failure_rate"]["estimate"] == pytest.approx(0.006)
    assert screen.startswith("DO NOT ACCEPT. The program fails: its failure probability Θ is about 0.006")
    for text in (screen, project.pie("report", "-f", "markdown").stdout):
        assert "got 17076, but usage:gross gives 17077" in text


def test_a_reference_that_is_a_copy_is_no_evidence(decide):
    screen, result = decide(f"{VAT} --oracle reference:vat_copy:gross")
    assert (result["evidence_source"], result["tests"], result["p_success"]) == ("none", 0, 0.5)
    assert "`vat_copy:gross` is the program itself, or a copy of it" in screen


def test_a_long_suite_that_misses_a_leap_year_is_not_accepted(decide):
    _, result = decide("cal.py -- test_cal.py")
    assert (result["evidence_kind"], result["needs"]["tests"]) == ("suite", None)
    assert result["p_success"] < 0.8


def test_five_tests_repeated_200_times_count_as_five(decide):
    _, result = decide("tariff.py -- test_tariff.py")
    assert (result["evidence_kind"], result["tests"]) == ("suite", 5)


def test_a_correct_search_with_equivalent_mutants_is_accepted_after_a_campaign(decide, project):
    _, before = decide("search.py --call search:find --inputs usage:lookup --oracle reference:usage:find")
    assert before["blind"] > 0
    needed = before["worth"]["with_testability"]
    plans = [project.json("plan", "--budget", budget)["acceptance"] for budget in (needed - 1, needed)]
    assert [plan["is_enough"] for plan in plans] == [False, True]
    assert "\nACCEPT." in project.pie("campaign", "--budget", "10000", "--jobs", "1").stdout
    after = project.json("assess", "--target", "99%")
    assert (after["accepted"], after["caveats"]) == (True, [])


def test_a_generator_that_yields_a_fixed_list_is_a_fixed_suite(decide, project):
    project.write({"grid.py": "def orders(rng):\n    for cents in range(30):\n        yield 100 * cents, 1\n"})
    screen, result = decide("vat.py --call vat:gross --inputs grid:orders --oracle reference:usage:gross")
    assert (result["evidence_kind"], result["tests"]) == ("suite", 30)
    assert "the same inputs for any seed" in screen


def test_type_hints_give_testability_for_the_function_and_what_it_can_call(decide, project):
    project.write(
        {
            "post.py": """
                RATE = 3
                UNUSED = RATE + 1

                def price(grams: int, express: bool = False, note=None):
                    return surcharge(grams) if grams == 10**9 else RATE * grams + express

                def surcharge(grams):
                    return grams // 2

                def unrelated():
                    return UNUSED
            """,
            "other.py": "def price(grams, express):\n    return 3 * grams + express\n",
        }
    )
    screen, result = decide("post.py --call post:price --samples 60 --oracle reference:other:price")
    assert (result["evidence_kind"], result["scope"], result["testab_abs"] > 0) == ("suite", "post:price", True)
    assert "made up from type hints" in screen
    assert {one["line"] for one in project.json("report")["locations"]} == {1, 4, 5, 8}
    assert [one["line"] for one in project.json("report", "post:surcharge")["locations"]] == [8]
    assert "that post:price can reach" in project.pie("assess", "unrelated", code=2).stderr
    assert "type hints" in project.pie("campaign", "--budget", "10", code=2).stderr
