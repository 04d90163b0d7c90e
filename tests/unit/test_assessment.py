"""What an assessment takes from a run, and that nothing left out of a run adds assurance."""

import json
import re
from dataclasses import replace
from hashlib import sha256
from xml.etree import ElementTree

import pytest

from pie import assess
from pie.core.errors import UsageError
from pie.core.model import Case, Location, Mutant, Perturbation, Record, SourceFile, Trial
from pie.estimates.analysis import analyse
from pie.estimates.regions import regions
from pie.reports.terminal.assessment import assessment_view
from pie.reports.terminal.drawing import drawn
from pie.reports.terminal.summary import summary_view
from pie.reports.wording import chance

CASES = 40
# For each statement: its function, how many cases run it, and whether its second mutant is revealed.
PROGRAM = {
    "shop/tax.py": [("Basket.total", 40, True), ("Basket.total", 10, True), ("Basket.add", 20, True)],
    "shop/sub/post.py": [("send", 30, True), ("send", 30, False), ("add", 0, True)],
}


@pytest.fixture
def record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    meta = {"target": "pytest", "confidence": 0.95, "sample": None, "changed": None, "diff": None, "excluded": []}
    record = Record(meta | {"options": {}}, [], [Case(f"test_{number}") for number in range(CASES)], {})
    for path, statements in PROGRAM.items():
        locations = []
        for line, (function, cases, is_revealed) in enumerate(statements, 1):
            id, ran = f"{path}:{line}", (1 << cases) - 1
            mutants = tuple(Mutant(f"{id}.{value}", "constant", (line, 4), (line, 5), value) for value in "02")
            where = (id, path, line, function, "assign", (line, 0), (line, 5))
            locations.append(Location(*where, "x = 1", False, True, mutants, (Perturbation(f"{id}.p", "zero"),)))
            record.executed[id] = ran
            verdict = "revealed" if ran else "unexecuted"
            record.trials |= {fault.id: Trial(fault.id, verdict, *[ran] * 5) for fault in locations[-1].faults}
            if not is_revealed:
                record.trials[f"{id}.2"] = Trial(f"{id}.2", "hidden", ran, ran, 0, ran, ran)
        text = "x = 1\n" * len(statements)
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_bytes(text.encode())
        record.files.append(SourceFile(path, sha256(text.encode()).hexdigest(), text, tuple(locations)))
    return record


def assessed(record, scope=None, **options):
    return assess(analyse(record), scope, **options).to_json()


def summary(record):
    analysis = analyse(record)
    return drawn(summary_view(analysis, regions(analysis.locations), assess(analysis)))


def codes(result):
    return [caveat["code"] for caveat in result["caveats"]]


def keep(record, name, **values):
    record.documents[name] = {"source": {file.path: file.sha256 for file in record.files}, **values}


def test_defaults_are_the_passing_cases_and_the_formulas_over_the_runs_bounds(record):
    result, bounds = assessed(record), [one.lower_bound for one in analyse(record).locations]
    assert (result["tests"], result["evidence_source"], result["locations"], result["blind"]) == (40, "suite", 6, 2)
    assert (result["evidence_kind"], result["bound_error"]) == ("suite", 0.27)
    assert result["ceiling"] == pytest.approx(1 / (1.27 + 0.73 * 2 / 6))
    assert result["p_correct_worst_case"] == pytest.approx(1 / (1.27 + 0.73 * sum((1 - h) ** 40 for h in bounds) / 6))
    assert result["p_correct_fixed_suite"] == pytest.approx(1 / (1.27 + 0.73 * 1.5 / 6))
    assert (result["confidence"], result["accepted"], result["needs"], result["caveats"]) == (0, None, None, [])
    assert json.loads(json.dumps(result, allow_nan=False)) == result


def test_blind_regions_say_how_far_the_ceiling_rises(record):
    rows = [
        (one["function"], one["lines"], one["causes"], one["ceiling_if_mended"])
        for one in assessed(record, bound_error=0)["blind_regions"]
    ]
    assert rows == [("send", [2], {"unchecked": 1}, pytest.approx(6 / 7)), ("add", [3], {"unexecuted": 1}, 1)]


def test_wrong_outputs_and_rejections_are_kept_apart(record):
    id, everyone = "shop/tax.py:3.p", (1 << 20) - 1
    record.trials[id] = replace(record.trials[id], rejected=everyone >> 15)
    result = assessed(record, "Basket.add")
    assert (result["testab_hv"], result["testab_abs"], result["measured_oracle_coverage"]) == (0.5, 0.125, 0.25)


@pytest.mark.parametrize(
    ("scope", "locations"),
    [
        ("shop/tax.py", 3),
        ("./shop\\tax.py", 3),
        ("post.py", 3),
        ("shop/", 6),
        (".", 6),
        ("shop/sub", 3),
        ("Basket", 3),
        ("total", 2),
        ("add", 1),
        ("tax.py:add", 1),
        ("shop/tax.py::Basket.total", 2),
        ("shop/tax.py::Basket::total", 2),
        ("shop.tax", 3),
        ("shop.tax:Basket.total", 2),
        ("shop:send", 2),
        (["shop/sub", "shop.tax:Basket.add", "send"], 4),
    ],
)
def test_a_scope_is_a_file_folder_class_or_function(record, scope, locations):
    assert assessed(record, scope)["locations"] == locations


@pytest.mark.parametrize(
    ("scope", "said"),
    [
        ("shop/tx.py", "Did you mean `shop/tax.py`"),
        ("sned", "Did you mean `send`"),
        ("no.py::send", "no.py is not"),
        ("", "no statement"),
    ],
)
def test_an_unknown_scope_is_refused_with_a_hint(record, scope, said):
    with pytest.raises(UsageError, match=said):
        assessed(record, scope)


def test_a_name_that_two_files_have_is_refused_with_both(record):
    record.files.append(replace(record.files[0], path="old/tax.py"))
    record.files[-1] = replace(record.files[-1], locations=(replace(record.files[0].locations[0], file="old/tax.py"),))
    with pytest.raises(UsageError, match=re.escape("old/tax.py::Basket.total or shop/tax.py::Basket.total")):
        assessed(record, "total")
    with pytest.raises(UsageError, match=re.escape("shop/tax.py or old/tax.py")):
        assessed(record, "tax.py")


def unfinished(record):
    del record.trials["shop/tax.py:2.0"]


def diff(record):
    record.meta |= {"diff": "main", "changed": ["shop/tax.py:1"]}


def empty_diff(record):
    record.meta |= {"diff": "main", "changed": []}


def excluded(record):
    record.meta["excluded"] = [record.files.pop().path]


def excluded_and_gone(record):
    record.files.pop()
    record.meta["excluded"] = ["gone.py"]


def unmeasured(record):
    record.files[1] = replace(record.files[1], locations=(), problem="it cannot be decoded")


def waived_statements(record):
    first, *rest = record.files[1].locations
    record.files[1] = replace(record.files[1], locations=(first, *(replace(one, waiver="dull") for one in rest)))


def waived_mutant(record):
    first, second, third = record.files[1].locations
    second = replace(second, mutants=(second.mutants[0], replace(second.mutants[1], waiver="same")))
    record.files[1] = replace(record.files[1], locations=(first, second, third))


def failing(record):
    """They ran the least, so leaving them out raises the other statements' share of execution."""
    record.cases[30:] = [replace(case, status="failing") for case in record.cases[30:]]


def flaky(record):
    record.cases[39] = replace(record.cases[39], status="flaky")


@pytest.mark.parametrize(
    ("spoil", "code", "is_barred"),
    [
        (unfinished, "incomplete", True),
        (diff, "diff", True),
        (empty_diff, "diff", True),
        (excluded, "excluded", False),
        (excluded_and_gone, "unknown-size", True),
        (unmeasured, "unmeasured-files", False),
        (waived_statements, "waivers", False),
        (waived_mutant, "waivers", False),
        (failing, "failing", True),
        (flaky, "flaky", True),
    ],
)
def test_what_a_run_left_out_is_named_and_adds_no_assurance(record, spoil, code, is_barred):
    questions = [{}, {"tests": 5, "requirement": 0.3}, {"tests": 100, "failures": 2, "requirement": 0.3}]
    complete = [assessed(record, lifetime=10, **question) for question in questions]
    spoil(record)
    for question, whole in zip(questions, complete, strict=True):
        part = assessed(record, lifetime=10, **question)
        for key in ("p_correct", "p_success", "p_correct_worst_case", "p_correct_fixed_suite", "ceiling", "survival"):
            assert part[key] <= whole[key] + 1e-12, key
        assert part["expected_failure"] >= whole["expected_failure"] - 1e-12
    assessment = assess(analyse(record), target=0.4)
    assert code in codes(assessment.to_json())
    assert f"[{code}]" in drawn(assessment_view(assessment))
    assert {assessment.accepted, assessment.sensitivity[-1].accepted} == {not is_barred}
    assert len(summary(record).splitlines()) <= 30


@pytest.mark.parametrize(("spoil", "blind"), [(waived_statements, 0), (waived_mutant, 1), (excluded, 0)])
def test_trusted_waivers_are_not_blind_and_are_still_named(record, spoil, blind):
    spoil(record)
    result = assessed(record, trust_waivers=True)
    assert result["blind"] == blind
    assert "taken on trust" in result["caveats"][0]["text"]


def test_trouble_outside_the_scope_does_not_bar_it(record):
    unfinished(record)
    assert assessed(record, "Basket.add", tests=5000, target=0.99)["accepted"] is True


def test_edited_source_cannot_be_accepted(record, tmp_path):
    assert assessed(record, "tax.py", tests=5000, target=0.99)["accepted"] is True
    (tmp_path / "shop/tax.py").write_text("x = 2\n")
    result = assessed(record, "tax.py", tests=5000, target=0.99)
    assert (result["accepted"], codes(result)) == (False, ["stale"])


def test_a_campaign_is_the_evidence_unless_tests_are_given(record):
    keep(record, "campaign", operational_cases=5000, operational_failures=0)
    assert [assessed(record)[key] for key in ("tests", "evidence_source")] == [5000, "campaign"]
    assert [assessed(record, tests=7)[key] for key in ("tests", "evidence_source")] == [7, "given"]
    assert "Operational: 5,000 fresh draws of the campaign" in summary(record)
    keep(record, "campaign", operational_cases=0, operational_failures=0)
    assert assessed(record)["tests"] == 40


@pytest.mark.parametrize("change", [{"source": {"shop/tax.py": "0"}}, {"support": {"shop/tax.py": "0"}}])
def test_a_campaign_of_other_code_is_void(record, change):
    keep(record, "campaign", operational_cases=5000, operational_failures=0)
    record.documents["campaign"] |= change
    assert (assessed(record)["tests"], codes(assessed(record))) == (40, ["void-campaign"])


def test_a_campaigns_failures_cannot_be_forgotten(record):
    keep(record, "campaign", operational_cases=1000, operational_failures=200)
    question = {"scope": "tax.py", "requirement": 0.9, "target": 0.9}
    assert [assessed(record, **question)[key] for key in ("failures", "p_correct", "accepted")] == [200, 0, True]
    for given in ({"tests": 1000}, {"failures": 0}):
        assert [assessed(record, **question, **given)[key] for key in ("p_correct", "accepted")] == [0, False]


def test_a_failure_in_debug_testing_proves_a_fault_and_is_not_counted(record):
    keep(record, "campaign", operational_cases=1000, operational_failures=0, other_failures=1)
    result = assessed(record)
    assert [result[key] for key in ("failures", "p_correct", "p_correct_fixed_suite", "ceiling")] == [0, 0, 0, 0]
    assert {row["p_correct"] for row in result["sensitivity"]} == {0}
    assert summary(record).startswith("DO NOT ACCEPT. This code has been seen to fail.")


def test_a_campaign_on_other_inputs_is_no_evidence_but_its_failures_still_prove_a_fault(record):
    record.meta["options"] = {"call": "shop:send", "inputs": "new"}
    keep(record, "campaign", operational_cases=1000, operational_failures=1, subject={"inputs": "old"})
    result = assessed(record)
    assert (result["tests"], result["p_correct"], codes(result)) == (40, 0, ["void-campaign", "campaign-failures"])


def test_a_campaign_with_a_weaker_oracle_is_accepted_only_with_its_coverage(record):
    tolerances = {"tolerance": None, "abs_tolerance": None}
    record.meta["options"] = {"oracles": [["output"]], **tolerances}
    keep(record, "campaign", operational_cases=10**6, operational_failures=0, judge={"oracles": [], **tolerances})
    barred, allowed = (assessed(record, "tax.py", target=0.99, oracle_coverage=share) for share in (1, 0.5))
    assert (barred["accepted"], allowed["accepted"], codes(allowed)) == (False, True, ["weaker-oracle"])
    assert "oracle may notice less" in summary(record)


def test_comparing_with_the_originals_own_output_is_no_evidence(record):
    record.meta |= {"target": "function", "self_compared": True}
    result = assessed(record, target=0.4)
    assert [result[key] for key in ("tests", "p_correct", "p_correct_fixed_suite", "accepted")] == [0, 0.5, 0.5, False]
    assert "None yet" in summary(record)
    assert "no case runs it" in summary(record)
    assert assessed(record, tests=100, target=0.65)["accepted"] is True


def test_unequal_weights_count_as_fewer_tests(record):
    record.cases[0] = replace(record.cases[0], weight=39)
    assert (assessed(record)["tests"], codes(assessed(record))) == (78**2 // (39**2 + 39), ["weighted"])


@pytest.mark.parametrize(
    ("kind", "could_miss", "missed", "unrevealed", "error", "source"),
    [
        ("patches", 0, 0, 0, 0.27, "uncalibrated"),
        ("patches", 3, 0, 0, 0.27, "calibration"),
        ("patches", 3, 2, 0, 2 / 3, "calibration"),
        ("patches", 30, 0, 0, 1 - 0.05 ** (1 / 30), "calibration"),
        ("git", 30, 0, 20, 0.27, "calibration"),
        ("patches", 1000, 0, 0, 0.05, "calibration"),
        ("cross-validation", 1000, 0, 0, 0.27, "calibration"),
        ("cross-validation", 10, 4, 0, 0.4, "calibration"),
    ],
)
def test_only_real_faults_that_could_have_missed_lower_the_bound_error(
    record, kind, could_miss, missed, unrevealed, error, source
):
    counts = {"could_miss": could_miss, "missed": missed, "unrevealed_with_bound": unrevealed}
    keep(record, "calibration", kind=kind, confidence=0.95, faults=could_miss + 40, **counts)
    result = assessed(record, "tax.py")
    assert (result["bound_error"], result["bound_error_source"]) == (pytest.approx(error), source)
    assert result["ceiling"] == pytest.approx(1 / (1 + error))
    assert result["confidence"] - result["squeeze_play"] == pytest.approx(error)
    assert assessed(record, bound_error=0.01)["bound_error"] == 0.01
    record.documents["calibration"]["source"] = {}
    assert "stand-in" in assessed(record)["assumptions"][-1]


def test_a_fixed_suite_is_not_accepted_but_the_announced_number_of_draws_is(record):
    result = assessed(record, "tax.py", target=0.99)
    needed, blind = result["worth"]["with_testability"], result["worth"]["without_testability"]
    assert (result["accepted"], result["needs"]["tests"], blind) == (False, None, 4593)
    assert f"--tests {needed}" in result["next_step"]["text"]
    decisions = [assessed(record, "tax.py", target=0.99, tests=tests)["accepted"] for tests in (needed - 1, needed)]
    assert decisions == [False, True]


def test_repeated_inputs_count_once_in_the_evidence_and_in_the_bounds(record):
    record.meta["case_inputs"] = [str(number % 5) for number in range(CASES)]
    repeated = assessed(record, "Basket.total")
    assert (repeated["tests"], codes(repeated)) == (5, ["repeats"])
    del record.cases[5:], record.meta["case_inputs"][5:]
    record.executed = {id: cases & 31 for id, cases in record.executed.items()}
    record.trials = {id: Trial(id, "revealed", *[31] * 5) for id in record.trials}
    five = assessed(record, "Basket.total")
    for key in ("tests", "lower_bound", "p_correct", "p_success"):
        assert repeated[key] == pytest.approx(five[key]), key


def test_without_stored_inputs_a_test_function_counts_once(record):
    record.cases[:] = [Case(f"test_{number % 4}[{number}]") for number in range(CASES)]
    assert (assessed(record)["tests"], codes(assessed(record))) == (4, ["repeats"])
    record.meta["case_inputs"] = [case.id for case in record.cases]
    assert (assessed(record)["tests"], codes(assessed(record))) == (40, [])


def test_unreviewed_tests_are_no_evidence(record):
    record.trials["shop/tax.py:1.0"] = replace(record.trials["shop/tax.py:1.0"], revealed_by=1 << 39)
    before = assessed(record)
    record.meta["unreviewed"] = [case.id for case in record.cases[30:]]
    after = assessed(record)
    assert (after["tests"], after["blind"], codes(after)) == (30, before["blind"], ["unreviewed"])
    assert after["p_correct_fixed_suite"] == pytest.approx(1 / (1.27 + 0.73 * 2 / 6))
    assert "10 generated tests that nobody has reviewed" in summary(record)


def test_a_failing_test_is_named_beside_the_decision_and_bars_it(record):
    record.cases[3] = replace(record.cases[3], status="failing")
    assessment = assess(analyse(record), tests=10**6, prior=0.999, target=0.99)
    assert drawn(assessment_view(assessment)).startswith(
        "DO NOT ACCEPT. Failing on the unchanged code, 1 test: test_3."
    )


def of_command(record, inputs, ids="#{}[1]", oracle=("vote", "python other.py"), **meta):
    options = {"command": "python shop.py", "inputs": inputs, "oracles": [list(oracle)]}
    record.meta |= {"target": "command", "options": options, **meta}
    record.meta["case_inputs"] = [str(number // 2) for number in range(CASES)]
    record.cases[:] = [Case(ids.format(number)) for number in range(CASES)]


@pytest.mark.parametrize(
    ("inputs", "ids", "meta", "asked", "kind", "tests"),
    [
        ("usage:draw", "#{}[1]", {"are_draws": True}, False, "operational", 40),
        ("usage:draw", "#{}[1]", {}, False, "suite", 20),
        (None, "#{}[1]", {"random_sample": True}, False, "suite", 20),
        ("in", "{}.txt", {}, False, "suite", 20),
        ("in", "{}.txt", {}, True, "operational", 40),
        ("in", "{}.txt", {"random_sample": True}, False, "operational", 40),
    ],
)
def test_only_checked_draws_and_declared_samples_are_operational(record, inputs, ids, meta, asked, kind, tests):
    of_command(record, inputs, ids, **meta)
    assert [assessed(record, random_sample=asked)[key] for key in ("evidence_kind", "tests")] == [kind, tests]


def test_a_test_suite_cannot_be_called_a_random_sample(record):
    with pytest.raises(UsageError, match="recorded inputs"):
        assessed(record, random_sample=True)


def test_a_campaign_does_not_make_recorded_inputs_draws(record):
    of_command(record, "in", "{}.txt")
    keep(record, "campaign", operational_cases=9000, operational_failures=0, distinct=[7000, 0])
    plain, sample = (assessed(record, target=0.99, random_sample=asked) for asked in (False, True))
    assert [(one["tests"], one["accepted"]) for one in (plain, sample)] == [(7000, False), (9000, True)]


def test_draws_under_a_profile_count_by_the_partition_with_fewest_for_its_weight(record):
    of_command(record, "usage:kinds", are_draws=True, profile={"file": "p.csv", "weights": {"a": 4, "b": 1}})
    record.cases[:] = [Case(f"{'ab'[number // 20]}/#{number}[1]", weight=(4, 1)[number // 20]) for number in range(40)]
    assert assessed(record)["tests"] == 25
    record.cases[39] = replace(record.cases[39], status="failing", weight=0)
    result = assessed(record)
    assert (result["failures"], result["p_correct"]) == (1, 0)
    assert result["failure_rate"]["estimate"] == pytest.approx(0.2 / 20)


def test_the_runs_failures_are_not_forgotten_for_a_campaign_or_a_count_that_has_none(record):
    of_command(record, "usage:draw", are_draws=True, failures={"#7[1]": "got 1"})
    record.cases[7] = replace(record.cases[7], status="failing")
    keep(record, "campaign", operational_cases=9000, operational_failures=0)
    result = assessed(record)
    assert (result["tests"], result["failures"]) == (40, 1)
    assert result["failed_cases"] == [{"id": "#7[1]", "reason": "got 1"}]
    assert [assessed(record, tests=10**6, requirement=0.9, target=0.5)[key] for key in ("p_correct", "accepted")] == [
        0,
        False,
    ]


def test_draws_judged_by_an_oracle_that_lets_wrong_outputs_pass_are_not_accepted(record):
    of_command(record, "usage:draw", oracle=["no-error"], are_draws=True)
    keep(record, "campaign", operational_cases=10**6, operational_failures=0)
    assert assessed(record, target=0.99)["accepted"] is True
    record.trials = {id: replace(trial, verdict="hidden", rejected=0) for id, trial in record.trials.items()}
    assert (assessed(record, target=0.99)["accepted"], codes(assessed(record))) == (False, ["weak-oracle"])


def test_draws_say_nothing_of_code_that_they_never_run(record):
    of_command(record, "usage:draw", are_draws=True)
    keep(record, "campaign", operational_cases=10**6, operational_failures=0)
    result = assessed(record, "post.py::add", target=0.99)
    assert (result["accepted"], codes(result)) == (False, ["unexecuted"])


def test_wrong_outputs_are_counted_over_the_cases_of_the_rejections_though_fewer_were_compared(record):
    id = "shop/tax.py:3.p"
    record.trials[id] = replace(record.trials[id], rejected=(1 << 10) - 1, observed=0b1111 << 10, changed=1 << 10)
    result = assessed(record, "Basket.add")
    assert (result["testab_abs"], result["testab_hv"]) == (0.5 * 0.5, 0.5 * (0.5 + 0.5 / 4))


def test_the_summary_of_a_diff_claims_nothing_for_the_program(record):
    diff(record)
    assert "0 of 1 statement changed since main" in summary(record)
    assert "probability" not in summary(record)
    empty_diff(record)
    assert summary(record).startswith("No statement that pie analyses has changed since main")


@pytest.mark.parametrize(
    "text",
    [
        "theta,probability\n0,0.1\n0.001,0.9\nTotal,1\n",
        "\ufeffMy prior\r\nΘ;Probability (%)\r\n0;10\r\n0,001;90\r\n",
        "failure rate\tweight\n0\t1\n1e-3\t4\n0.1%\t5\n",
        '{"0": 0.1, "1e-3": 0.9}',
    ],
)
def test_a_prior_table_is_read_as_people_save_it(tmp_path, text):
    (tmp_path / "prior").write_bytes(text.encode())
    result = assess(prior_table=tmp_path / "prior", tests=1000).to_json()
    assert (result["prior"], result["p_correct"], result["shape"]) == (0.1, pytest.approx(0.232058, 1e-5), "table")


def test_a_table_without_a_row_for_0_describes_the_faulty_programs(tmp_path):
    (tmp_path / "prior.csv").write_text("theta,probability\n0.001,1\n")
    given, alone = (assess(prior_table=tmp_path / "prior.csv", tests=1000, prior=prior) for prior in (0.1, None))
    assert (given.figures.p_correct, alone.figures.p_correct) == (pytest.approx(0.232058, 1e-5), 0)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("1.5,1", "line 2: `theta` is 1.5"),
        ("0.1,2\n0.2,-1", "line 3: `probability` is -1"),
        ("0.1,0.5\n0.2,0.3", "adds up to 0.8"),
        ("0,1", "no probability to any"),
        ("0,0.2\n0.1,0.8", "gives Θ = 0 the probability 0.2"),
        ("0.1,nan", "line 2"),
    ],
)
def test_a_wrong_prior_table_is_refused_with_the_place(tmp_path, rows, said):
    (tmp_path / "prior.csv").write_text(f"theta,probability\n{rows}\n", encoding="utf-8")
    with pytest.raises(UsageError, match=re.escape(said)):
        assess(prior_table=tmp_path / "prior.csv", tests=10, prior=0.5)


def test_the_cut_mass_moves_to_the_prior():
    assert assess(lower_bound=1e-7, cut_from=1e-14, prior=0.1, tests=0).prior == pytest.approx(0.55)


def test_uniform_from_0_with_no_chance_of_correctness_is_the_black_box():
    figures = assess(lower_bound=0, shape="uniform", prior=0, tests=1000).figures
    assert figures.p_success == pytest.approx(1 - 0.999**1001) == figures.black_box_p_success


@pytest.mark.parametrize(
    ("value", "shown"),
    [(1, "1"), (0, "0"), (0.5, "0.500"), (0.99996, "0.999960"), (1 - 1e-12, ">0.999999999"), (2e-7, "2e-07")],
)
def test_a_probability_is_never_rounded_to_certainty(value, shown):
    assert chance(value) == shown


def test_plots_can_share_a_page_and_come_out_the_same_each_time(record):
    assessment = assess(analyse(record), target=0.99)
    plots = assessment.svgs()
    assert list(plots) == ["prior-posterior", "against-tests", "against-bound", "expected-failure"]
    ids = [node.get("id") for svg in plots.values() for node in ElementTree.fromstring(svg).iter() if node.get("id")]
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:url\(|href=")#([^)"]+)', "".join(plots.values()))) <= set(ids)
    assert "<style" not in "".join(plots.values())
    assert "ceiling: 0.661" in plots["against-tests"]
    assert assessment.svgs() == plots
