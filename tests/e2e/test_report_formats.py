import csv
import io
import json
import re
import subprocess
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest
from awkward_project import MARKUP, ODD_FILE, analysed, copy_of, missing
from click.testing import CliRunner

import pie
from pie.api.reporting import report
from pie.cli import cli
from pie.estimates.analysis import analyse
from pie.reports.files import github_report, markdown_report, sarif_report

FORMATS = ("html", "markdown", "json", "csv", "sarif", "github", "stryker")
SCHEMA = json.loads((files("pie.reports") / "report.schema.json").read_text())


@pytest.fixture
def shop(tmp_path_factory, tmp_path, monkeypatch):
    """A copy of the analysed project, as the current folder."""
    project = copy_of(analysed(tmp_path_factory)[0], tmp_path)
    monkeypatch.chdir(project.root)
    return project


@pytest.fixture
def printed(tmp_path_factory):
    return analysed(tmp_path_factory)[1]


def pie_report(*args, code=0):
    done = CliRunner().invoke(cli, ["report", *args], catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def value_of(format, *args):
    return json.loads(pie_report("--format", format, *args).stdout)


def published(name):
    path = Path(__file__).parents[2] / ".venv" / "tools" / f"{name}.schema.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else missing(f"The {name} schema")


def undescribed(value, schema, path=""):
    """The keys that the schema says nothing of. It allows them, so that later ones break no reader."""
    parts = [schema]
    while "$ref" in parts[-1]:
        parts.append(SCHEMA["$defs"][parts[-1]["$ref"].rpartition("/")[2]])
    known = {key: inner for part in parts for key, inner in part.get("properties", {}).items()}
    if isinstance(value, list) and "items" in parts[-1]:
        return {key for item in value for key in undescribed(item, parts[-1]["items"], path)}
    if isinstance(value, dict) and known:
        inner = {found for key in value if key in known for found in undescribed(value[key], known[key], f"{key}.")}
        return inner | {path + key for key in value if key not in known}
    return set()


def between(text, start, end):
    """As JavaScript cuts it, given lines and columns from 1."""
    lines = [line.encode("utf-16-le") for line in text.split("\n")]
    assert start[0] == end[0]
    return lines[start[0] - 1][2 * start[1] - 2 : 2 * end[1] - 2].decode("utf-16-le")


def test_json_meets_its_schema_which_describes_every_key(shop):
    value = value_of("json", "--target", "0.9")
    jsonschema.validate(value, SCHEMA)
    assert undescribed(value, SCHEMA) == set()
    value["locations"][0]["mutants"][0] |= {"verdict": "killed", "extra": 1}
    assert undescribed(value, SCHEMA) == {"mutants.extra"}
    with pytest.raises(jsonschema.ValidationError, match="killed"):
        jsonschema.validate(value, SCHEMA)


def test_json_report_is_what_the_run_printed(shop, printed):
    assert value_of("json") == json.loads(pie_report("--json").stdout) == printed
    assert printed["assessment"]["tests"] == 4
    assert printed["provenance"]["command"] == "pie run --json --jobs 1"


def test_second_run_differs_in_provenance_alone(shop, printed):
    again = shop.run("--out", "elsewhere")
    assert [key for key in printed if again[key] != printed[key]] == ["provenance"]


def test_assessment_options_reach_the_report(shop):
    options = ("--prior", "10%", "--tests", "1e4", "--requirement", "1e-4", "--target", "99%")
    options += ("--oracle-coverage", "0.9", "--trust-waivers")
    expected = CliRunner().invoke(cli, ["assess", "--json", *options]).stdout
    assert value_of("json", *options)["assessment"] == json.loads(expected)
    assert "**DO NOT ACCEPT. " in pie_report("-f", "markdown", *options).stdout


def test_stryker_report_meets_the_published_schema(shop):
    jsonschema.validate(value_of("stryker"), published("stryker"))


def test_stryker_columns_count_from_one_in_utf16(shop):
    till = value_of("stryker")["files"]["shop/till.py"]
    [mutant] = [one for one in till["mutants"] if (one["replacement"], one["status"]) == (">", "Survived")]
    start, end = ((at["line"], at["column"]) for at in mutant["location"].values())
    assert between(till["source"], start, end) == ">="


def test_stryker_statuses_and_tests_follow_the_verdicts(shop, printed):
    value = value_of("stryker")
    mutants = {one["id"]: one for file in value["files"].values() for one in file["mutants"]}
    pairs = {(one["verdict"], mutants[one["id"]]["status"]) for at in printed["locations"] for one in at["mutants"]}
    assert pairs == {
        ("revealed", "Killed"),
        ("hidden", "Survived"),
        ("unexecuted", "NoCoverage"),
        ("waived", "Ignored"),
    }
    names = {test["id"]: test["name"] for test in value["testFiles"]["tests/test_till.py"]["tests"]}
    doubling = mutants[printed.at(10)["mutants"][0]["id"]]
    assert [names[id] for id in doubling["killedBy"] + doubling["coveredBy"]] == ["test_double"] * 2


def test_sarif_meets_the_published_schema(shop):
    jsonschema.validate(value_of("sarif"), published("sarif"))


def test_sarif_has_a_result_for_each_hiding_statement(shop):
    [run] = value_of("sarif")["runs"]
    places = {one["ruleId"]: one["locations"][0]["physicalLocation"] for one in run["results"]}
    assert len(run["results"]) == 3
    assert all(run["tool"]["driver"]["rules"][one["ruleIndex"]]["id"] == one["ruleId"] for one in run["results"])
    assert places["unexecuted"]["artifactLocation"]["uri"] == "shop/%3Dcmd%20%231%20%26%20%C3%BC.py"
    first, start, last, end = places["uninfected"]["region"].values()
    text = between(Path("shop/till.py").read_text(encoding="utf-8"), (first, start), (last, end))
    assert text == 'return len("😀") > 0 and count >= 5'
    [message] = [one["message"]["text"] for one in run["results"] if one["ruleId"] == "unchecked"]
    assert r"test_label\[</script>" in message
    assert len(message) < 1200


def test_sarif_paths_start_at_the_top_of_the_repository(shop):
    for command in (["init", "--quiet"], ["add", "copy/shop"]):
        subprocess.run(["git", *command], cwd=shop.root.parent, check=True)
    [run] = value_of("sarif")["runs"]
    assert run["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] == "copy/shop/till.py"


def test_sarif_over_the_limit_drops_the_least_urgent_and_says_so(shop, monkeypatch):
    monkeypatch.setattr(sarif_report, "MOST_RESULTS", 2)
    [run] = value_of("sarif")["runs"]
    assert {one["ruleId"] for one in run["results"]} == {"uninfected", "unchecked"}
    assert "Only 2 of 3" in run["invocations"][0]["toolExecutionNotifications"][-1]["message"]["text"]


def test_annotations_escape_paths_and_stay_within_githubs_count(shop, monkeypatch):
    lines = pie_report("-f", "github").stdout.splitlines()
    assert [line.split()[0] for line in lines] == ["::warning"] * 3 + ["::notice"]
    assert f"file={ODD_FILE},line=" in lines[2] and ",title=pie%3A unexecuted::A bug could hide" in lines[2]
    monkeypatch.setattr(github_report, "MOST_OF_A_LEVEL", 1)
    first, last = pie_report("-f", "github").stdout.splitlines()
    assert first == lines[0] and "3 of 4 statements. The 1 that matter most" in last


def test_csv_has_the_figures_and_no_formula(shop, printed):
    rows = list(csv.DictReader(io.StringIO(pie_report("-f", "csv").stdout)))
    diagnoses = [row["diagnosis"] for row in rows]
    assert diagnoses == ["unexecuted", "uninfected", "unchecked", "exposed", "waived", "unmeasured"]
    assert (rows[0]["statement"], rows[0]["infection"]) == ("'+len('@octocat')", "")
    assert (rows[3]["execution"], float(rows[3]["lower_bound"])) == ("0.25", printed.at(10)["lower_bound"])
    assert not [cell for row in rows for cell in row.values() if cell.startswith(("=", "+", "-", "@"))]


def test_markdown_keeps_users_text_inside_code(shop):
    text = pie_report("-f", "markdown").stdout
    assert text.startswith("## A bug could hide at 3 of 4 statements.")
    assert MARKUP in text
    outside = re.sub(r"(?<![`\\])(`+)(?!`).+?(?<!`)\1(?!`)", "", text, flags=re.DOTALL)
    assert set(re.findall(r"(?<!\\)</?(\w*)", outside)) == {"details", "summary", "sub"}
    assert not re.search(r"@|(?<!\\)[`\[]", outside)


def test_markdown_tables_keep_their_columns():
    assert markdown_report._table(("File", "Count:"), [("`a|b.py`", "1")]).endswith("\n| `a\\|b.py` | 1 |")


def test_markdown_fits_a_comment_whatever_the_names(shop, monkeypatch):
    record = pie.load().record
    [till] = [file for file in record.files if file.path == "shop/till.py"]
    for number in range(300):
        path = f"{'😀' * 50}/" * 8 + f"{number}.py"
        record.files.append(replace(till, path=path, locations=tuple(replace(at, file=path) for at in till.locations)))
    text = report(analyse(record), "markdown")
    assert len(text.encode()) < 65_536
    assert "The 20 files with most to mend, of 302" in text
    monkeypatch.setattr(markdown_report, "MOST_BYTES", len(text.encode()) - 1)
    assert "The 3 files with most to mend" in report(analyse(record), "markdown")


@pytest.mark.parametrize("format", FORMATS)
def test_changed_source_is_named_in_the_report_and_on_stderr(shop, format):
    mark = {"json": f'"changed_since_run": [{json.dumps(ODD_FILE)}]', "csv": ",true\n"}
    mark = mark.get(format, "The source has changed since the run: ")
    assert format == "html" or mark not in pie_report("-f", format).stdout
    shop.write({ODD_FILE: "pass\n"})
    done = pie_report("-f", format, "-o", "-")
    assert mark in done.stdout
    assert "changed since the run" in done.stderr


def test_unfinished_run_is_not_reported_as_clean(shop):
    record = pie.load().record
    record.trials.clear()
    record.files = [file for file in record.files if file.path != ODD_FILE]
    analysis = analyse(record)
    text = report(analysis, "markdown")
    assert text.startswith("## Nothing is known yet of 3 of 3 statements.\n\n> **Warning:** The run is incomplete")
    assert '"status": "Pending"' in report(analysis, "stryker")
    assert '"executionSuccessful": false' in report(analysis, "sarif")
    jsonschema.validate(json.loads(report(analysis, "json")), SCHEMA)


@pytest.mark.parametrize("format", FORMATS[1:])
def test_diff_without_a_statement_is_reported_in_every_format(shop, format):
    record = pie.load().record
    record.meta |= {"diff": "main", "changed": []}
    mark = {"markdown": "No analysed statement has changed.", "json": '"locations": []', "csv": "shop/broken.py"}
    assert mark.get(format, "Only the statements changed since") in report(analyse(record), format)


def test_page_goes_beside_the_results_by_default(shop):
    done = pie_report()
    assert (done.stdout, done.stderr.splitlines()[-1]) == ("", f"Open {(shop.root / '.pie/report.html').as_uri()}")
    assert Path(".pie/report.html").read_text(encoding="utf-8").startswith("<!doctype html>")


@pytest.mark.parametrize(("name", "format"), [("a.MD", "markdown"), ("b/c.sarif.json", "sarif"), ("d.csv", "csv")])
def test_format_follows_the_ending_of_the_output(shop, name, format):
    pie_report("--output", name)
    assert Path(name).read_bytes() == pie_report("--format", format).stdout_bytes


@pytest.mark.parametrize("output", ["shop", "shop/till.py", "shop/till.py/report.csv", ".pie/results.sqlite"])
def test_bad_output_is_refused_and_nothing_is_lost(shop, output):
    before = {path: path.read_bytes() for path in shop.root.rglob("*") if path.is_file()}
    assert "[bad-output]" in pie_report("-f", "csv", "-o", output, code=2).stderr
    assert {path: path.read_bytes() for path in shop.root.rglob("*") if path.is_file()} == before


def test_unknown_ending_is_not_given_html_in_disguise(shop):
    assert "print it from a browser" in pie_report("-o", "report.pdf", code=2).stderr
    assert not Path("report.pdf").exists()


def test_failed_gate_still_leaves_the_report(shop):
    assert "gate failed" in pie_report("-o", "report.md", "--fail-under", "90", code=1).stderr
    assert "**Testability 25%**" in Path("report.md").read_text(encoding="utf-8")


def test_unknown_format_gets_a_suggestion(shop):
    with pytest.raises(pie.UsageError, match="Did you mean `sarif`"):
        report(pie.load(), "sariff")
