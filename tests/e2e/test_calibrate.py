"""`pie calibrate`, on one small project whose failure rates can be counted by hand."""

import json
import shutil
import subprocess
from dataclasses import replace
from difflib import unified_diff

import pytest
from conftest import Project

from pie.api.calibrating import calibrate
from pie.api.results import load
from pie.calibration.results import FaultCheck, tally
from pie.core.errors import UsageError
from pie.reports.terminal.calibration import calibration_view
from pie.reports.terminal.drawing import drawn
from pie.store import Store

CODE = """\
def double(n):
    return n * 2


def size(n):
    return 1 if n >= 0 else 2


def unused(n):
    return n
"""
TESTS = """\
import pytest
from calc import double, size

@pytest.mark.parametrize("n", range(10, 40))
def test_double(n):
    assert double(n) == n + n

@pytest.mark.parametrize("n", range(1, 11))
def test_size(n):
    assert size(n) == 1
"""
FAULTS = {
    "always": ("n * 2", "n * 7"),
    "rare": ("n * 2", "n * 2 + (n == 17)"),
    "never": ("n * 2", "n * 2 + (n == 99)"),
    "mutant": ("n * 2", "n + 2"),
    "blind": ("1 if", "9 if"),
    "exits": ("n * 2", "n * 2 if n not in (11, 12) else __import__('os')._exit(0) if n == 11 else 0"),
    "no-import": ("    return n\n", "    return n\n\n\nunused()\n"),
    "comment": ("n * 2", "n * 2  # twice"),
}


def patch(old, new):
    return "".join(unified_diff(old.splitlines(True), new.splitlines(True), "a/calc.py", "b/calc.py"))


@pytest.fixture(scope="module")
def analysed(module_project):
    module_project.write({"calc.py": CODE, "test_calc.py": TESTS}).run()
    return module_project


@pytest.fixture
def copy(analysed, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    return Project(shutil.copytree(analysed.root, tmp_path / "copy"))


@pytest.fixture(scope="module")
def calibrated(analysed, tmp_path_factory):
    project = Project(shutil.copytree(analysed.root, tmp_path_factory.mktemp("calibrated") / "copy"))
    project.write({f"faults/{name}.patch": patch(CODE, CODE.replace(*edit)).encode() for name, edit in FAULTS.items()})
    project.write({"faults/stale.patch": patch("x = 1\n", "x = 2\n")})
    return project, project.json("calibrate", "--faults", "faults")


@pytest.fixture(scope="module")
def faults(calibrated):
    return {fault["name"].removesuffix(".patch"): fault for fault in calibrated[1]["faults"]}


@pytest.mark.parametrize(
    ("name", "status", "failure_rate", "bound_held"),
    [
        ("always", "held", 30 / 40, True),
        ("rare", "missed", 1 / 40, False),
        ("exits", "missed", 2 / 40, False),
        ("never", "unrevealed", 0, None),
        ("blind", "zero-bound", 10 / 40, True),
        ("no-import", "zero-bound", 1, True),
        ("comment", "outside", None, None),
        ("stale", "not-applied", None, None),
    ],
)
def test_fault_has_the_failure_rate_counted_by_hand(faults, name, status, failure_rate, bound_held):
    assert [faults[name][key] for key in ("status", "failure_rate", "bound_held")] == [status, failure_rate, bound_held]


def test_prediction_is_the_bound_of_the_touched_location(analysed, faults):
    [result] = [one for one in load(root=analysed.root).locations if one.location.line == 2]
    assert faults["rare"]["lower_bound"] == result.lower_bound > 0.25
    assert faults["rare"]["locations"][0]["mutants_left_out"] == []
    [same] = [mutant.id for mutant in result.location.mutants if mutant.replacement == "+"]
    assert faults["mutant"]["locations"][0]["mutants_left_out"] == [same]


def test_only_revealed_faults_with_a_positive_bound_make_the_miss_rate(calibrated):
    project, results = calibrated
    summary, record = results["summary"], load(root=project.root).record
    assert (summary["held"], summary["judged"], summary["share_held"]) == (2, 4, 0.5)
    assert summary["share_held_interval"] == pytest.approx([0.067586, 0.932414], abs=1e-6)
    assert summary["share_held_counting_unrevealed"] == 2 / 5
    stored = record.documents["calibration"]
    assert (stored["kind"], stored["faults"], stored["missed"], stored["epsilon"]) == ("patches", 4, 2, 0.5)
    assert stored["epsilon_upper"] == pytest.approx(0.902389, abs=1e-6)
    assert stored["source"] == {file.path: file.sha256 for file in record.files}


def test_plot_is_written_and_the_source_is_not(calibrated):
    project, results = calibrated
    assert (project.root / results["plot"]).read_bytes().startswith(b"\x89PNG")
    assert (project.root / "calc.py").read_text() == CODE


def test_cross_validation_does_not_replace_the_miss_rate_of_real_faults(calibrated):
    project, _ = calibrated
    said = project.pie("calibrate").stdout
    assert "keeps the miss rate that was measured on real faults" in said
    assert "These faults are mutants" in said
    assert load(root=project.root).record.documents["calibration"]["kind"] == "patches"


def test_cross_validation_predicts_without_the_operator_under_test(copy):
    calibration = calibrate(root=copy.root)
    [boundary] = [fault for fault in calibration.faults if fault.name.endswith("1 if n > 0 else 2")]
    mutants = {mutant.id: mutant for one in load(root=copy.root).record.locations for mutant in one.mutants}
    assert boundary.status == "unrevealed"
    assert {mutants[id].replacement for id in boundary.locations[0].mutants_left_out} == {">", "<="}
    assert {fault.status for fault in calibration.faults if fault.name.startswith("calc.py:2 ")} == {"held"}
    assert not [fault for fault in calibration.faults if fault.name.startswith("calc.py:10 ")]
    assert load(root=copy.root).record.documents["calibration"]["kind"] == "cross-validation"
    json.dumps(calibration.to_json(), allow_nan=False)


def rewrite(project, change):
    with Store(project.root / ".pie") as store:
        record = store.record()
        change(record)
        store.replace(record, store.fingerprints())


def test_weakest_mutant_does_not_predict_itself(copy):
    def hide(record):
        [mutant] = [one for one in record.locations[0].mutants if one.replacement == "+"]
        record.trials[mutant.id] = replace(record.trials[mutant.id], verdict="hidden", infected=0, rejected=0)

    rewrite(copy, hide)
    copy.write(
        {f"faults/{name}.diff": patch(CODE, CODE.replace(*FAULTS[name])).encode() for name in ("always", "mutant")}
    )
    other, same = calibrate("faults", root=copy.root).faults
    assert other.lower_bound == 0 < same.lower_bound


def test_tests_after_one_that_hangs_are_still_run(copy):
    hanging = CODE.replace("n * 2", "__import__('time').sleep(999) if n in (11, 12) else n * 2 + (n > 36)")
    copy.write({"hang.diff": patch(CODE, hanging).encode()})
    calibration = calibrate("hang.diff", root=copy.root)
    assert calibration.faults[0].failure_rate == 5 / 40
    text = drawn(calibration_view(calibration, "plot.png"))
    assert "hang.diff  (calc.py:2)\n" in text and "it hangs a test" in text
    assert text.startswith("Of 1 fault that could have missed the bound, 1 did: 100%")


def test_git_commits_are_reversed_but_keep_their_tests(copy):
    def commit(message, code, tests):
        copy.write({"calc.py": code, "test_calc.py": tests})
        for args in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=A", "-c", "user.email=a@example.org", "commit", "-m", message],
        ):
            subprocess.run(["git", *args], cwd=copy.root, check=True, capture_output=True)

    commit("Start", CODE.replace("n * 2", "n * 4"), "")
    commit("Try again", CODE.replace("n * 2", "n * 2 + n % 2"), "")
    commit("Fix odd numbers", CODE, TESTS)
    fix, older = calibrate(from_git="HEAD", root=copy.root).faults
    assert fix.name.endswith(" Fix odd numbers")
    assert (fix.failure_rate, older.status) == (15 / 40, "not-applied")
    for revisions, message in [("nowhere..HEAD", "knows no range"), ("HEAD..HEAD", "no commit"), ("--all", "knows no")]:
        with pytest.raises(UsageError, match=message):
            calibrate(from_git=revisions, root=copy.root)


@pytest.mark.parametrize("name", ["calc.py", "test_calc.py"])
def test_run_is_refused_once_its_source_or_tests_have_changed(copy, name):
    copy.write({name: (copy.root / name).read_text().replace("1", "3")})
    with pytest.raises(UsageError, match=f"{name} changed since the run"):
        calibrate(root=copy.root)


def test_run_is_refused_once_there_are_more_tests(copy):
    copy.write({"test_more.py": "def test_more(): pass", "a.diff": patch(CODE, CODE.replace("2", "3")).encode()})
    with pytest.raises(UsageError, match="does not know, such as test_more"):
        calibrate("a.diff", root=copy.root)


def test_location_that_the_run_has_not_tried_gives_no_prediction(copy):
    rewrite(copy, lambda record: record.trials.pop(record.locations[0].mutants[0].id))
    copy.write({"a.diff": patch(CODE, CODE.replace(*FAULTS["always"])).encode()})
    calibration = calibrate("a.diff", root=copy.root)
    [fault] = calibration.faults
    assert (fault.status, fault.lower_bound, calibration.stored) == ("unmeasured", None, False)
    assert "has not tried calc.py:2" in fault.reason
    assert "tried 1 of 2 executed locations" in calibrate(root=copy.root).notes[0]


def test_other_targets_can_cross_validate_but_take_no_patches(copy):
    rewrite(copy, lambda record: record.meta.update(target="function"))
    copy.write({"a.diff": patch(CODE, "")})
    with pytest.raises(UsageError, match="of a function target"):
        calibrate("a.diff", root=copy.root)
    assert calibrate(root=copy.root).summary.judged


def test_a_fault_that_could_not_have_missed_does_not_lower_the_miss_rate():
    checks = [FaultCheck("", "held", 0.5, 0.001)] * 40 + [FaultCheck("", "missed", 0.1, 0.2)] * 2
    summary = tally([*checks, FaultCheck("", "held", 0.5, 0.2)], 0.95, smallest_rate=0.01)
    assert (summary.held, summary.could_miss, summary.epsilon) == (41, 3, 2 / 3)


def test_tightness_is_the_median_ratio_of_the_judged_faults():
    checks = [FaultCheck("", "held", 0.5, bound) for bound in (0.05, 0.1, 0.5)] + [FaultCheck("", "zero-bound", 0.5, 0)]
    assert tally(checks, 0.95).tightness == 0.2
    assert tally(checks[3:], 0.95).share_held is None
