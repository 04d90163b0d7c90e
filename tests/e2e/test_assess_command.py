"""`pie assess` as a user types it."""

import json
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from pie.cli import cli

DOCS = Path(__file__).parents[2] / "docs" / "assessment.md"


@pytest.fixture
def pie(tmp_path, monkeypatch):
    """In this process, since these need no run."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, code=0):
        result = CliRunner().invoke(cli, ["assess", *shlex.split(line)], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return invoke


def test_a_lower_bound_needs_no_run_and_numbers_may_be_typed_in_any_way(pie):
    result = json.loads(pie("--lower-bound 1e-3 --prior 10% --tests 1_000 --requirement 0.01% --json").stdout)
    keys = ("p_correct", "p_success", "p_correct_worst_case", "confidence", "ceiling")
    assert [result[key] for key in keys] == pytest.approx([0.777997, 0.777997, 0.232058, 0.632305, 1], rel=1e-5)


def test_the_decision_is_in_words_and_in_the_exit_code(pie):
    question = "--lower-bound 1e-3 --prior 0.1 --shape point --target 99%"
    refused = pie(f"{question} --requirement 0 --tests 6788", code=1).stdout
    assert "DO NOT ACCEPT. The probability that there is no fault is 0.98999" in refused
    assert re.search("6,789 +in all: 1 more", refused)
    assert "not a probability of correctness" in refused
    assert pie(f"{question} --requirement 0 --tests 6789").stdout.startswith("ACCEPT.")
    assert json.loads(pie(f"{question} --requirement 0 --tests 1 --json", code=1).stdout)["accepted"] is False


def test_the_prior_and_bound_said_to_be_needed_are_enough_as_printed(pie):
    question = "--tests 1000 --requirement 1e-5 --target 0.999"
    text = pie(f"{question} --lower-bound 1e-4 --prior 0.2", code=1).stdout
    prior, bound = re.findall(r"(\S+) +or higher", text)
    pie(f"{question} --lower-bound 1e-4 --prior {prior}")
    pie(f"{question} --lower-bound {bound} --prior 0.2")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("--lower-bound 0.1 --tests 5 --prior 1.5", "--prior is 1.5"),
        ("--lower-bound 0.1 --tests 5 --prior nan", "--prior: `nan` is not a finite number"),
        ("--lower-bound=-1 --tests 5", "--lower-bound is -1"),
        ("--lower-bound 0.1 --tests 5 --failures 6", "--failures is 6, which is more than the 5 --tests"),
        ("--lower-bound 0.1 --tests 2.5", "--tests is 2.5"),
        ("--lower-bound 0.1 --tests 5 --target 99", "--target is 99"),
        ("--lower-bound 0.1 --tests 5 --oracle-coverage 200%", "--oracle-coverage is 2"),
        ("--lower-bound 0.1 --tests 5 --lifetime=-3", "--lifetime is -3"),
        ("--lower-bound 0.1 --tests 5 --cut-from 0.2", "--cut-from is 0.2"),
        ("--lower-bound 0.1", "the number of --tests is not known"),
        ("--lower-bound 0.1 --tests 5 shop.py", "speak of a stored run"),
        ("--lower-bound 0.1 --tests 5 --prior-table p.csv", "exactly one of"),
        ("--prior-table p.csv --tests 5", "p.csv"),
        ("--paper-plots out --tests 5", "makes no assessment"),
        ("", "With --lower-bound H, no run is needed"),
    ],
)
def test_bad_input_is_refused_by_name(pie, line, said):
    assert said in pie(line, code=2).stderr


def test_plots_are_written_as_svg_and_png(pie, tmp_path):
    pie("--lower-bound 0 --prior 1 --tests 0 --plots new/plots")
    assert [path.read_bytes()[:4] for path in tmp_path.glob("new/plots/*.svg")] == [b"<svg"] * 4
    assert [path.read_bytes()[:4] for path in tmp_path.glob("new/plots/*.png")] == [b"\x89PNG"] * 4
    (tmp_path / "taken").write_text("mine")
    assert "cannot be written" in pie("--lower-bound 0.1 --tests 5 --plots taken", code=2).stderr


def test_the_commands_in_the_docs_that_need_no_run_work(pie, tmp_path):
    page = DOCS.read_text(encoding="utf-8")
    (tmp_path / "prior.csv").write_text(re.search(r"```csv\n(.*?)```", page, re.DOTALL)[1])
    lines = re.findall(r"^pie assess (--(?:lower-bound|prior-table|paper-plots) .*)", page, re.MULTILINE)
    assert len(lines) >= 4
    for line in lines:
        pie(line)
    assert len(list(tmp_path.glob("papers/*-[1-6].*"))) == 16
    assert {key for key in json.loads(pie(f"{lines[0]} --json").stdout) if f"`{key}`" not in page} == set()


def test_a_real_run_is_assessed_from_its_own_bounds(project):
    project.write(
        {
            "shop.py": """
                def double(x):
                    return x * 2

                def spare(x):
                    return x + 1
            """,
            "test_shop.py": """
                import pytest
                from shop import double

                @pytest.mark.parametrize("x", range(3, 23))
                def test_double(x):
                    assert double(x) == x + x
            """,
        }
    )
    screen = project.pie("run", "--jobs", "1").stdout
    assert (screen.count("ACCEPT"), screen.count("Next:"), screen.count("robability")) == (1, 1, 1)
    assert "A fixed suite of" in screen
    refused = project.pie("assess", "--target", "99%", code=1).stdout
    assert "no fixed suite is long enough" in refused
    assert "shop.py:5  spare  (1 unexecuted)" in refused
    result = project.json("assess", "shop:double", "--target", "99%", "--tests", "5000")
    assert (result["accepted"], result["scope"], result["tests"]) == (True, "shop.py::double", 5000)
    assert result["confidence"] == pytest.approx(1 - (1 - result["lower_bound"]) ** 5000)
