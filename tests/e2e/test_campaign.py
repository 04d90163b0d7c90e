"""`pie campaign`: what it counts, what it refuses, and what it survives."""

import copy
import json
import shutil
import signal
import subprocess
import time
from collections import Counter
from dataclasses import replace

import psutil
import pytest

from pie import PieError, load
from pie.api.planning import campaign, plan, replay
from pie.campaigns.evidence import is_about, sees_as_much

# The analysed file only passes its input on, so that tests can change the behaviour without a new run.
PROGRAM = "import helper\n\ndef double(n):\n    return helper.double(n)\n"
HELPER = """
import os, time

def double(n):
    with open(os.environ.get("SEEN", os.devnull), "a") as file:
        file.write(f"{n}\\n")
    BUG
    return 2 * n
"""
USAGE = """
import program

inputs = {"common": lambda rng: rng.randrange(10**12), "rare": lambda rng: -1 - rng.randrange(10**12)}
alias = program.double

def reference(n):
    return n + n

def wrapper(n):
    return program.double(n)

def is_even(result, n):
    return result % 2 == 0
"""
REFERENCE = "reference:usage:reference"


def helper(bug="pass"):
    return {"helper.py": HELPER.replace("BUG", bug)}


def log_of(project):
    """The run writes to it too, or the guard would keep a campaign from it."""
    (log := project.root.with_suffix(".seen")).touch()
    return log


@pytest.fixture(scope="module")
def analysed(module_project):
    files = {"program.py": PROGRAM, "usage.py": USAGE, "profile.csv": "partition,weight\ncommon,9\nrare,1\n"}
    module_project.write(files | helper())
    options = ("--inputs", "usage:inputs", "--samples", "20", "--profile", "profile.csv")
    module_project.run("program.py", "--call", "program:double", *options, env={"SEEN": str(log_of(module_project))})
    return module_project


class Bench:
    """A copy of an analysed project, and the inputs that its program has been given."""

    def __init__(self, project, original, monkeypatch):
        shutil.copytree(original.root, project.root, dirs_exist_ok=True)
        self.project, self.root, self._log = project, project.root, log_of(original)
        self._log.write_text("")
        monkeypatch.setenv("SEEN", str(self._log))

    def run(self, budget, **options):
        return campaign(budget, root=self.root, **{"oracle": REFERENCE, "debug_share": 0, "jobs": 1} | options)

    def seen(self):
        return [int(line) for line in self._log.read_text().split()]

    def stored(self):
        return load(root=self.root).record.documents.get("campaign", {})


@pytest.fixture
def bench(project, analysed, monkeypatch):
    return Bench(project, analysed, monkeypatch)


def test_draws_follow_the_profile_and_only_operational_ones_count(bench):
    result = bench.run(2500, debug_share="20%")
    assert (result.operational_cases, result.other_cases, result.passed) == (2000, 500, True)
    operational, debug = bench.seen()[:2000], bench.seen()[2000:]
    assert sum(n < 0 for n in operational) == pytest.approx(200, abs=55)
    assert len(debug) == 500
    assert all(n < 0 for n in debug)
    assert bench.stored()["operational_cases"] == 2000
    assert bench.stored()["support"].keys() == {"helper.py", "usage.py"}


def test_no_draw_is_run_or_counted_twice(bench):
    totals = [
        bench.run(budget, seed=seed).operational_cases for budget, seed in ((700, 0), (700, 0), (1200, 0), (50, 1))
    ]
    assert totals == [700, 700, 1200, 1250]
    assert len(bench.seen()) == len(set(bench.seen())) == 1250


def test_failures_are_counted_saved_and_replayed_until_the_bug_is_mended(bench):
    bench.project.write(helper("n += n % 100 == 7"))
    found = bench.project.json("campaign", "--budget", "1000", "--oracle", REFERENCE, "--debug-share", "0", code=1)
    failing = [n for n in bench.seen() if n % 100 == 7]
    assert found["operational_failures"] == len(failing) > 0
    saved = [json.loads(line) for line in (bench.root / ".pie/failures.jsonl").read_text().splitlines()]
    assert [one["args"] for one in saved] == [[n] for n in failing]
    assert f"{len(failing)} failed, 0 passed" in bench.project.pie("campaign", "--replay", code=1).stdout
    bench.project.write(helper())
    assert [one["reason"] for one in replay(root=bench.root)] == [None] * len(failing)


def test_an_input_that_json_cannot_hold_is_saved_readably_and_replayed(bench):
    with pytest.raises(PieError, match="No failing input"):
        replay(root=bench.root)
    usage = USAGE.replace("rng.randrange(10**12)", "complex(rng.randrange(10**12), 1)")
    bench.project.write(helper("n = -n") | {"usage.py": usage})
    [failure] = bench.run(1).failures
    assert complex(failure["repr"]).imag in (1, -1)
    assert replay(root=bench.root) == [failure]


def test_after_a_change_the_evidence_is_void_and_the_draws_are_new(bench):
    bench.run(100)
    bench.project.write(helper("n = int(n)"))
    result = bench.run(60)
    assert result.operational_cases == 60
    assert "void, since helper.py has changed" in result.notes[0]
    assert len(set(bench.seen())) == 160


def test_a_known_failure_outlives_void_evidence(bench):
    bench.project.write(helper("n += n % 100 == 7"))
    failures = bench.run(500).operational_failures
    result = bench.run(1, tolerance=1e-12)
    assert (result.operational_cases, result.other_failures) == (1, failures)
    assert bench.run(1, tolerance=1e-12).other_failures == failures > 0


def test_a_changed_source_needs_a_new_run(bench):
    bench.project.write({"program.py": PROGRAM + "# edited\n"})
    with pytest.raises(PieError, match=r"program\.py has changed"):
        bench.run(10)


def test_results_do_not_depend_on_the_number_of_jobs(bench, tmp_path):
    bench.project.write(helper("n += n % 100 == 7"))
    shutil.copytree(bench.root / ".pie", tmp_path / "other")
    assert bench.run(3500, jobs=3) == bench.run(3500, out=tmp_path / "other")
    assert set(Counter(bench.seen()).values()) == {2}


@pytest.mark.parametrize(
    ("bug", "reason"),
    [
        ("os._exit(0)", "crashed (exit code 0)"),
        ("time.sleep(600)", "within 2 s"),
        ("bytearray(1 << 34)", "MemoryError"),
    ],
)
def test_a_crash_a_hang_or_a_huge_allocation_is_one_failure_with_its_input(bench, bug, reason):
    bench.project.write(helper(f"if len(open(os.environ['SEEN']).readlines()) == 30: {bug}"))
    result = bench.run(50, timeout=2)
    assert (result.operational_cases, result.operational_failures, len(bench.seen())) == (50, 1, 50)
    assert result.failures[0]["args"] == [bench.seen()[29]]
    assert reason in result.failures[0]["reason"]


@pytest.mark.parametrize(
    "act",
    [
        "os.remove(PATH)",
        "__import__('subprocess').run([os.sys.executable, '-c', f'import os; os.remove({PATH!r})'], env={})",
    ],
)
def test_a_case_that_would_delete_a_file_is_stopped_and_counts_as_one_failure(bench, act):
    bench.project.write(helper(f"PATH = 'profile.csv'\n    if n % 16 == 7: {act}"))
    result = bench.run(20)
    assert (bench.root / "profile.csv").exists()
    assert (result.operational_cases, result.operational_failures) == (
        20,
        len({n for n in bench.seen() if n % 16 == 7}),
    )
    assert "stopped by the guard: it tried to change or delete" in result.failures[0]["reason"]


def test_a_program_that_keeps_hanging_stops_the_campaign_early(bench):
    bench.project.write(helper("time.sleep(600)"))
    result = bench.run(1000, timeout=0.2)
    assert not result.complete
    assert result.operational_cases == result.operational_failures < 10


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_campaign_leaves_no_process_and_resumes(bench, ending):
    bench.project.write(helper("while os.environ.get('STALL') and os.path.getsize(os.environ['SEEN']) > 2000: pass"))
    command = bench.project.command(
        "campaign", "--budget=400", "--oracle", REFERENCE, "--debug-share=0", "--timeout=99"
    )
    environment = bench.project.environment({"STALL": "1", "TMPDIR": str(bench.root.parent)})
    with subprocess.Popen(command, cwd=bench.root, env=environment, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not 0 < bench.stored().get("operational_cases", 0) == len(bench.seen()) - 1:
            time.sleep(0.3)
        workers = psutil.Process(process.pid).children()
        process.send_signal(ending)
    assert process.returncode == (130 if ending == signal.SIGINT else -ending)
    alive = psutil.wait_procs(workers, timeout=1)[1]
    assert workers
    assert all(one.status() == psutil.STATUS_ZOMBIE for one in alive)
    result = bench.run(400)
    assert (result.operational_cases, result.operational_failures) == (400, 0)
    assert (len(set(bench.seen())), len(bench.seen())) == (400, 401)  # the stalled case had not finished


@pytest.mark.parametrize(
    "oracle", [(), "output", "reference:usage:alias", "reference:usage:wrapper", "reference:twin:double"]
)
def test_comparing_a_program_with_itself_is_refused(bench, oracle):
    bench.project.write({"twin.py": PROGRAM})
    with pytest.raises(PieError) as error:
        bench.run(10, oracle=oracle)
    assert error.value.slug == "no-real-oracle"
    assert not bench.stored()


@pytest.mark.parametrize(
    ("generator", "said"),
    [
        ("own = __import__('random').Random(1)\ndef draw(rng): return own.random()", "other inputs for the same seed"),
        ("def draw(rng): yield from range(10**9)", "same inputs for any seed"),
        ("def draw(rng): return 5", "same inputs for any seed"),
        ("def draw(rng): yield from rng.sample(range(50), 50)", "runs out"),
        ("def draw(rng): return 1 // rng.randrange(300)", "ZeroDivisionError"),
    ],
)
def test_a_generator_whose_draws_are_not_fresh_gives_no_evidence(bench, generator, said):
    bench.project.write({"usage.py": f"{USAGE}\n{generator}\ninputs = dict(common=draw, rare=draw)\n"})
    with pytest.raises(PieError, match=said):
        bench.run(5000)
    assert not bench.stored().get("operational_cases")


def test_a_generator_with_few_values_is_pointed_out(bench):
    bench.project.write({"usage.py": USAGE.replace("10**12", "3")})
    assert "only 6 different inputs" in bench.run(1000).notes[0]


def test_evidence_says_whether_it_suits_the_run(bench):
    assert "may notice more" in bench.run(5, oracle="predicate:usage:is_even").notes[0]
    bench.run(5)
    record, evidence = load(root=bench.root).record, bench.stored()
    assert sees_as_much(record, evidence)
    assert not sees_as_much(record, evidence | {"judge": evidence["judge"] | {"tolerance": 0.1}})
    meta = copy.deepcopy(record.meta)
    meta["profile"]["weights"] = {"common": 90, "rare": 10}
    assert is_about(replace(record, meta=meta), evidence)
    meta["profile"]["weights"]["rare"] = 11
    assert not is_about(replace(record, meta=meta), evidence)


def test_a_plan_for_generated_inputs_has_no_list(analysed):
    assert plan(100, root=analysed.root).cases is None


@pytest.fixture(scope="module")
def with_records(analysed, tmp_path_factory):
    project = replace(analysed, root=tmp_path_factory.mktemp("records"))
    project.write({"program.py": PROGRAM, "usage.py": USAGE, "n.csv": "n\n" + "".join(f"{n}\n" for n in range(40))})
    project.write(helper()).run(
        "program.py", "--call", "program:double", "--inputs", "n.csv", env={"SEEN": str(log_of(project))}
    )
    return project


def test_a_record_counts_once_whatever_the_budget_or_seed(project, with_records, monkeypatch):
    bench = Bench(project, with_records, monkeypatch)
    assert bench.run(10).operational_cases == 10
    assert [f"{n + 1}[n={n}]" for n in bench.seen()] == plan(10, root=bench.root).cases["operational"]
    assert bench.run("1e6").operational_cases == bench.run("1e6", seed=1).operational_cases == 40
    assert sorted(bench.seen()) == list(range(40))


def test_records_that_led_to_a_fix_are_not_fresh(project, with_records, monkeypatch):
    bench = Bench(project, with_records, monkeypatch)
    project.write(helper("n += n == 7"))
    assert bench.run(100).operational_failures == 1
    project.write(helper() | {"n.csv": "n\n" + "".join(f"{n}\n" for n in range(55))})
    result = bench.run(100)
    assert (result.operational_cases, result.passed) == (15, True)


def test_a_command_is_run_against_another(project):
    project.write({"shout.py": "print(input().upper())\n", "other.py": "print(input().swapcase())\n"})
    project.write({"in/a.txt": "a\n", "in/b.txt": "b\n", "in/c.txt": "C\n"})
    project.run("shout.py", "--command", "python shout.py", "--inputs", "in")
    result = campaign(10, root=project.root, oracle="reference:python other.py")
    assert (result.operational_cases, [one["id"] for one in result.failures]) == (3, ["c.txt"])
    assert "other.py" in load(root=project.root).record.documents["campaign"]["support"]
    with pytest.raises(PieError, match="the program itself"):
        campaign(10, root=project.root, oracle="reference:python3 ./shout.py")
