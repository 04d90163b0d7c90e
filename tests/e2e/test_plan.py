"""`pie plan`, from rate tables and from a stored run."""

import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from pie import UsageError, load
from pie.api.planning import plan
from pie.parsing.budgets import parse_budget
from pie.reports.files.plan_files import write_cases, write_plot
from pie.reports.terminal.drawing import drawn
from pie.reports.terminal.plan import plan_view

RATES = "name,q,q_hat,r\ncommon,0.02,0.03,0.001\nrare,0.002,0.001,0.02\n"


def from_table(tmp_path, content, name="rates.csv", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return plan(500, rates=name, root=tmp_path, **options)


def test_a_rate_table_needs_no_run(project):
    found = project.write({"rates.csv": RATES}).json(
        "plan", "--budget", "500", "--rates", "rates.csv", "--plot", "p.svg"
    )
    thetas = [0.02 * 0.97 ** (500 - n) * 0.999**n + 0.002 * 0.999 ** (500 - n) * 0.98**n for n in range(501)]
    assert found["debug_cases"] == thetas.index(min(thetas)) == 500 - found["operational_cases"]
    assert found["delivered"] == pytest.approx(
        {
            "untested": 0.022,
            "exact_profile": 0.02 * 0.98**500 + 0.002 * 0.998**500,
            "operational": thetas[0],
            "anti_profile": thetas[500],
            "planned": min(thetas),
        }
    )
    assert ElementTree.parse(project.root / "p.svg").getroot().tag.endswith("svg")
    assert not (project.root / ".pie").exists()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "Rates\r\n\r\nRegion;Q;q̂;r\r\na;0,02;0,03;0,001\r\nb;0,002;0,001;0,02\r\n".encode("utf-16")),
        ("b.csv", "\ufeffq (estimated),q (true),debug rate (%)\n3%,2%,0.1\n0.1%,0.2%,2\n"),
        ("c.json", json.dumps({"q": [0.02, 0.002], "q_hat": [0.03, 0.001], "r": [0.001, 0.02]})),
        ("d.toml", "[a]\nq = 0.02\nq_hat = 0.03\nr = 0.001\n[b]\nq = 0.002\nq_hat = 0.001\nr = 0.02\n"),
    ],
)
def test_rate_tables_as_people_save_them_read_like_clean_ones(tmp_path, name, content):
    assert from_table(tmp_path, content, name).to_json() == from_table(tmp_path, RATES).to_json()


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("q,q_hat\n0.1,0.1\n-0.1,0.1\n", "line 3, `q`: -0.1 is not a probability"),
        ("q,q_hat\n0.1,12\n", "`q_hat`: 12 is not a probability"),
        ("q,q_hat\n0.1,\n", "missing"),
        ("q,q_hta\n0.1,0.2\n", "`q_hta`"),
        ("a,b\n0.1,0.2\n", "no column of rates"),
        ("q,true\n0.1,0.2\n", "both `q` and `true`"),
        ("name,q\na,0.1\nb,0.2\nTotal,0.4\n", "line 4 looks like a total"),
    ],
)
def test_a_wrong_rate_table_is_refused_by_place(tmp_path, content, said):
    with pytest.raises(UsageError, match=said):
        from_table(tmp_path, content)


def test_without_debug_rates_there_is_no_split(tmp_path):
    made = from_table(tmp_path, "q\n0.01\n")
    assert (made.debug_cases, made.delivered.anti_profile, made.sensitivity.psi) == (0, None, None)
    assert "no column `r`" in drawn(plan_view(made))
    with pytest.raises(UsageError, match="no debug rates"):
        from_table(tmp_path, "q\n0.01\n", debug_share="45%")


def test_a_fixed_share_is_kept_beside_the_best(tmp_path):
    made = from_table(tmp_path, RATES, debug_share="45%")
    assert (made.debug_cases, made.best_debug_cases) == (225, from_table(tmp_path, RATES).debug_cases)


def test_regions_that_are_never_or_always_hit_can_be_printed_and_drawn(tmp_path):
    for content in ("q,q_hat,r\n0,0,0\n", "q,q_hat,r\n1,1,0\n0.5,0,1\n"):
        made = from_table(tmp_path, content)
        json.dumps(made.to_json(), allow_nan=False)
        assert "nan" not in drawn(plan_view(made))
    write_plot(made, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("text", ["1000000", "1,000,000", "1_000_000", "1e6", "1M", "1000k"])
def test_a_budget_can_be_written_in_the_usual_ways(text):
    assert parse_budget(text) == 1_000_000


@pytest.mark.parametrize("text", ["0", "-5", "1.5", "60s", "5m", "", "nan", "1e99", "100%", "1.000"])
def test_what_is_not_a_number_of_cases_is_refused(text):
    with pytest.raises(UsageError, match="--budget"):
        parse_budget(text)


@pytest.fixture(scope="module")
def suite(module_project):
    """Each of the three functions has its own tests, so its mutants fail in those alone."""
    module_project.write(
        {
            "flags.py": "".join(f"def {name}():\n    return True\n" for name in ("common", "rare", "unused")),
            "test_flags.py": """
                import pytest, flags

                @pytest.mark.parametrize("n", range(3))
                def test_common(n):
                    assert flags.common() is True

                def test_rare():
                    assert flags.rare() is True
            """,
        }
    )
    module_project.run("flags.py")
    return module_project


def test_a_runs_revealed_mutants_are_the_regions(suite):
    made = plan(2, root=suite.root)
    assert made.delivered.operational == pytest.approx((0.75 * 0.25**2 + 0.25 * 0.75**2) / 2)
    assert (made.debug_cases, made.run.unrevealed) == (0, made.regions / 2)


def test_pytest_runs_the_list_of_cases(suite, tmp_path):
    write_cases(plan(3, load(root=suite.root)), tmp_path / "cases.txt")
    command = [sys.executable, "-m", "pytest", "-q", f"@{tmp_path / 'cases.txt'}"]
    done = subprocess.run(command, cwd=suite.root, env=suite.environment(), capture_output=True, text=True)
    assert "3 passed" in done.stdout


def test_the_benchmark_repeats_the_four_simulations():
    script = Path(__file__).parents[2] / "benchmarks" / "operational_and_debug.py"
    done = subprocess.run([sys.executable, script, "--repeats", "10"], capture_output=True, text=True, check=True)
    assert done.stdout.count("Experiment") == 4
    row = next(line for line in done.stdout.splitlines() if line.startswith("| 1000 | 500 |"))
    spreads = [float(cell.strip(" %")) for cell in row.split("|")[3:7]]
    assert min(spreads) == spreads[2]  # the paper's finding that 45% varies least with the error


def test_profiles_reweigh_the_stored_run(suite):
    suite.write(
        {"guess.csv": "test,weight\ntest_common,99\ntest_rare,1\n", "truth.json": '{"*common*": 9, "*rare": 1}'}
    )
    made = plan(100, root=suite.root, profile="guess.csv", true_profile="truth.json")
    thetas = [(0.9 * 0.01 ** (100 - n) + (0 if n else 0.1 * 0.99**100)) / 2 for n in range(101)]
    assert made.debug_cases == thetas.index(min(thetas)) == 1
    assert made.delivered.operational == pytest.approx(thetas[0])
    assert made.sensitivity.upsilon == pytest.approx((0.9 * 0.09 - 0.1 * 0.09) / 2)
    short = plan(3, root=suite.root, profile="guess.csv")
    assert short.cases["debug"] == ["test_flags.py::test_rare"]


def test_a_campaign_does_not_count_a_suite_again(suite):
    assert "[not-fresh]" in suite.pie("campaign", "--budget", "100", code=2).stderr
