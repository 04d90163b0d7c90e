"""Hotspots, explanations, loss, comparisons and gates, on real runs of the bundled example."""

import json
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import pie
from pie import targets
from pie.advice.hotspots import hotspots
from pie.cli import cli
from pie.cli._gate import check_gate, gate_options
from pie.estimates.analysis import analyse

DOCS = Path(__file__).parents[2] / "docs"
FOLLOWED = """
from courier.invoice import bill
from courier.rates import Parcel, billable_grams, postage


def test_points():
    result = bill([Parcel(2000, (20, 10, 5), "local")])
    assert result.loyalty_points == 8


def test_bulk():
    assert billable_grams(Parcel(100, (20, 10, 7), "local")) == 280


def test_boundary():
    assert postage(Parcel(20_000, (1, 1, 1), "local")) == 2790
    assert postage(Parcel(20_001, (1, 1, 1), "local")) == 3690
"""


@pytest.fixture(scope="module")
def example(module_project):
    """The example's results in .pie, and in `after` those that come of following its first three hints."""
    root = module_project.root
    ignored = shutil.ignore_patterns("__pycache__", ".*")
    shutil.copytree(Path(targets.__file__).parent / "example", root, dirs_exist_ok=True, ignore=ignored)
    (root / "before.json").write_text(json.dumps(module_project.run()))
    module_project.write({"tests/test_followed.py": FOLLOWED}).run("--out", "after")
    (root / "tests/test_followed.py").unlink()
    return root


@pytest.fixture
def here(example, tmp_path, monkeypatch):
    shutil.copytree(example, tmp_path / "example")
    monkeypatch.chdir(tmp_path / "example")
    return tmp_path / "example"


def call(*args, code=0):
    done = CliRunner().invoke(cli, args, catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def printed(*args):
    return json.loads(call(*args, "--json").stdout)


def test_hotspots_rank_regions_with_their_cause_and_a_concrete_remedy(here):
    first, second, third = printed("hotspots")["hotspots"][:3]
    assert [first[key] for key in ("file", "line", "end_line", "cause")] == ["courier/invoice.py", 29, 31, "unchecked"]
    assert "`assert result.loyalty_points == 8`" in first["remedy"]
    assert (second["function"], second["cause"]) == ("billable_grams", "masked")
    assert "`bulk_grams > parcel.grams`" in second["remedy"]
    assert "`parcel.grams == 20000`" in third["remedy"]
    assert first["gain"] > second["gain"] > third["gain"]


def test_hotspots_filter_by_path_cause_and_count(here):
    assert {one["file"] for one in printed("hotspots", "rates.py")["hotspots"]} == {"courier/rates.py"}
    assert printed("hotspots", str(here / "courier")) == printed("hotspots", ".") == printed("hotspots", "courier/*.py")
    assert {one["cause"] for one in printed("hotspots", "--cause", "uninfected")["hotspots"]} == {"uninfected"}
    cut = printed("hotspots", "--top", "2")
    assert len(cut["hotspots"]) == 2 < cut["total"]
    assert "Did you mean" in call("hotspots", "courier/rate.py", code=2).stderr


def test_unexecuted_code_ranks_after_what_coverage_cannot_see(here):
    record = pie.load().record
    gone = {one.id for one in record.locations if one.function == "bill"}
    executed = {id: 0 if id in gone else cases for id, cases in record.executed.items()}
    *covered, last = hotspots(analyse(replace(record, executed=executed)))
    assert last.cause == "unexecuted" and "calls `bill`" in last.remedy
    assert covered and all(last.gain > one.gain for one in covered)


def test_explain_gives_each_kind_of_hidden_fault_its_witness(here):
    def advice(place, replacement):
        [location] = printed("explain", place)["locations"]
        return next(one["advice"] for one in location["mutants"] if one["replacement"] == replacement)

    boundary = advice("invoice.py:18", ">")
    assert "`count` = `1`, `2`, `3` and `8`" in boundary["witness"] and "`count == 5`" in boundary["remedy"]
    assert "`bulk_grams` was `166` instead of `200`" in advice("rates.py:19", "6")["witness"]
    unchecked = advice("invoice.py:30", "pass")
    assert unchecked["values"]["function"] == "bill" and "test_bill_adds_tax" in unchecked["witness"]
    assert advice("invoice.py:18", "<=") is None
    assert "# pie: ignore[comparison, constant] REASON" in call("explain", "invoice.py:18").stdout


def test_explain_gives_the_cases_needed_and_none_where_no_number_is_enough(here):
    [location] = printed("explain", "rates.py:26")["locations"]
    assert location["sensitivity"] == pytest.approx(0.5, abs=0.02)  # the rates come from samples
    assert location["advice"]["cases_needed"] == {"typical": 5, "hardest": None}  # 1 - 0.5^5 is the first over 0.95


def test_loss_blames_the_operation_that_masks_and_not_the_first_on_the_way(here):
    function = printed("loss")["functions"][0]
    assert {one["kind"]: one["masks"] for one in function["findings"]} == {
        "floor-division": [],
        "min-max": [17, 18, 19],
    }
    assert function["observed"] == {"calls": 33, "inputs": 20, "outputs": 8}


def test_loss_joins_no_results_to_a_file_that_has_changed(here):
    source = here / "courier/rates.py"
    source.write_text("\n" + source.read_text())
    functions = {one["function"]: one for one in printed("loss")["functions"]}
    assert functions["billable_grams"]["masked"] is functions["billable_grams"]["observed"] is None
    assert functions["bill"]["masked"] == 0


def test_compare_shows_the_gain_from_following_the_top_three_hints(here):
    comparison = printed("compare", ".pie", "after")
    better = {(one["file"], one["line"]) for one in comparison["differences"] if one["kind"] == "better"}
    assert better >= {("courier/invoice.py", 30), ("courier/rates.py", 18), ("courier/rates.py", 26)}
    assert comparison["new"]["testability"] > comparison["old"]["testability"] + 0.25
    assert not comparison["regressed"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_folder_a_store_file_and_a_json_report_compare_alike(here, encoding):
    (here / "saved.json").write_text((here / "before.json").read_text(), encoding=encoding)
    expected = printed("compare", ".pie", "after")
    assert printed("compare", "saved.json", "after/results.sqlite") == expected
    assert printed("compare", ".", "--out", "after") == expected


@pytest.mark.parametrize("content", ["", "{", "[]", "null", '{"format": 1}', '{"format": 9}', "\x00\x01"])
def test_a_file_that_is_no_report_is_a_usage_error(here, content):
    (here / "odd.json").write_text(content)
    assert "odd.json" in call("compare", "odd.json", ".pie", code=2).stderr


def test_a_regression_fails_the_gate_and_names_its_place(here):
    assert "courier/invoice.py:29" in call("compare", "after", "--fail-on-regression", code=1).stderr
    call("compare", ".pie", "after", "--fail-on-regression")
    call("compare", "after")


def gate(*args, code, analysis=None):
    command = click.command()(gate_options(lambda gate: check_gate(gate, analysis or pie.load())))
    done = CliRunner().invoke(command, args, catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done.stderr


@pytest.mark.parametrize(
    ("least", "code"),
    [("57", 0), ("57.1%", 0), ("0.57", 0), ("1%", 0), ("57.2", 1), ("0.6", 1), ("1", 1), ("101", 2), ("nan", 2)],
)
def test_fail_under_takes_a_percentage_or_a_share(here, least, code):
    gate("--fail-under", least, code=code)  # 12 of the 21 statements are exposed


def test_baseline_gate_fails_only_on_a_regression(here):
    gate("--baseline", "before.json", code=0)
    assert "courier/rates.py:17" in gate("--baseline", "after", code=1)


@pytest.mark.parametrize("args", [("--fail-under", "0"), ("--baseline", "before.json")])
def test_an_incomplete_run_passes_no_gate(here, args):
    record = pie.load().record
    record.trials.popitem()
    assert "incomplete" in gate(*args, code=1, analysis=analyse(record))
    gate(code=0, analysis=analyse(record))


def test_a_diff_that_touches_no_statement_passes_but_an_empty_run_does_not(here):
    record = pie.load().record
    gate("--fail-under", "100", code=0, analysis=analyse(replace(record, meta=record.meta | {"changed": []})))
    assert "no statement" in gate("--fail-under", "0", code=1, analysis=analyse(replace(record, files=[])))


def test_pie_run_prints_its_results_and_then_fails_its_gate(example, module_project):
    done = module_project.pie("run", "--jobs", "1", "--json", "--fail-under", "60", code=1)
    assert json.loads(done.stdout)["summary"]["complete"] and "57.1%, under 60%" in done.stderr


def test_an_incomplete_baseline_passes_no_gate(here):
    report = json.loads((here / "before.json").read_text())
    report["summary"]["complete"] = False
    (here / "part.json").write_text(json.dumps(report))
    assert "baseline is incomplete" in gate("--baseline", "part.json", code=1)


def test_a_file_that_was_not_analysed_passes_no_gate(here):
    record = pie.load().record
    record.files[0] = replace(record.files[0], problem="line 1 is not Python")
    assert "could not analyse courier/__init__.py" in gate("--fail-under", "0", code=1, analysis=analyse(record))


def test_results_for_source_that_has_changed_pass_no_gate(here):
    (here / "courier/rates.py").write_text("")
    assert "courier/rates.py changed" in gate("--fail-under", "0", code=1)


def test_the_report_commands_of_the_ci_page_work(here):
    commands = re.findall(r"^pie (report .*)", (DOCS / "ci.md").read_text(encoding="utf-8"), re.MULTILINE)
    for command in commands:
        call(*shlex.split(command))
    assert all((here / name).stat().st_size for name in ("baseline.json", "comment.md", "report.html"))
    call("report", "--format", "json", "--output", "gated.json", "--baseline", "after", code=1)
    assert printed("compare", "gated.json")["differences"] == []


def test_the_manual_shows_what_the_commands_print(here):
    page = (DOCS / "hotspots.md").read_text(encoding="utf-8")
    sessions = re.findall(r"```console\n\$ pie (.*?)\n(.*?)```", page, re.DOTALL)
    assert len(sessions) == 2
    for command, shown in sessions:
        assert shown in call(*command.split()).stdout
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
