"""Running less than everything: reruns, --diff, --budget and shards."""

import subprocess

import pytest

FILES = {
    "m.py": """
        import pathlib

        def rate():
            return int(pathlib.Path(__file__).with_name("rate.txt").read_text())

        def price(n):
            return n * rate()

        def fallback(n):
            return 0

        def half(n):
            if n is None:
                return fallback(n)
            return n // 2
    """,
    "rate.txt": "3",
    "conftest.py": "import pytest\n\n@pytest.fixture\ndef count():\n    return 2\n",
    "test_m.py": """
        import m

        def test_price(count):
            assert m.price(count) == count * m.rate()

        def test_half():
            assert m.half(8) == 4
    """,
}
EDITS = [
    # The file, what is replaced, by what, and whether some trials still hold.
    ("m.py", "return 0", "return 4", True),  # a function that only faulty code calls
    ("rate.txt", "3", "2", True),
    ("conftest.py", "return 2", "return 5", True),
    ("test_m.py", "== 4", "== 4\n\ndef test_more():\n    assert m.half(7) == 3", True),
    ("m.py", "import pathlib", "import pathlib\nint = abs if False else int", False),
]


def test_incremental_equals_fresh_over_a_series_of_edits(project):
    previous = project.write(FILES).run()["locations"]
    assert project.run()["locations"] == previous and project.meta()["trials_run"] == 0
    for number, (name, old, new, some_hold) in enumerate(EDITS):
        project.write({name: (project.root / name).read_text().replace(old, new)})
        again = project.run()["locations"]
        assert again == project.run("--out", f".pie/{number}")["locations"] != previous, name
        assert (project.meta()["trials_run"] < project.meta(f".pie/{number}")["trials_run"]) == some_hold, name
        previous = again


def test_edit_of_code_that_is_loaded_by_path_and_that_only_a_fault_calls_is_seen(project):
    source = "import runpy\n\ndef f(n):\n    if n is None:\n"
    source += "        return runpy.run_path('spare.py')['g']()\n    return 4\n"
    tests = "import m\ndef test():\n    assert m.f(1) == 4\n"
    project.write({"m.py": source, "spare.py": "def g():\n    return 0\n", "test_m.py": tests})
    assert project.run("m.py").mutant(4, "is not")["verdict"] == "revealed"
    project.write({"spare.py": "def g():\n    return 4\n"})
    assert project.run("m.py").mutant(4, "is not")["verdict"] == "hidden"


def test_comment_reruns_nothing_and_a_dependency_variable_or_setting_everything(project, tmp_path):
    library = tmp_path / "site-packages"
    library.mkdir()
    (library / "helper.py").write_text("FACTOR = 2\n")
    source = "import helper, os\n\ndef f(n):\n    return n * helper.FACTOR\n\nos.environ.get('MODE')  # pie: ignore\n"
    project.write({"m.py": source, "test_m.py": "import m\n\ndef test():\n    assert m.f(3) > 5\n"})

    def trials_run(*args, **env):
        project.run(*args, env={"PYTHONPATH": str(library), **env})
        return project.meta()["trials_run"]

    everything = trials_run()
    project.write({"m.py": "# A remark.\n" + source})
    assert trials_run() == 0 < everything
    (library / "helper.py").write_text("FACTOR = 20\n")
    assert [trials_run(), trials_run(MODE="x"), trials_run("--seed", "1", MODE="x")] == [everything] * 3


def test_only_the_variables_that_could_matter_undo_a_run_and_the_cause_is_named(project):
    source = """
        import os

        def update():
            return os.environ.get("mo" + "de"), os.environ["Lev" + "el"]

        def settings():
            return dict(os.environ).get("COLOUR"), [v for k, v in {**os.environ}.items() if k.startswith("APP_")]
    """
    tests = """
        import m, os

        def test():
            saved = {name: os.environ.get(name) for name in sorted(os.environ.copy(), reverse=True)}
            assert m.update() and m.settings() and saved
    """
    project.write({"m.py": source, "test_m.py": tests})
    env = {"JOB_NUMBER": "1", "Level": "1"}
    project.run(env=env)
    for name, cause in [("JOB_NUMBER", None), ("Level", "Level"), ("COLOUR", "COLOUR"), ("APP_SIZE", "APP_*")]:
        env[name] = "2"
        said = project.pie("run", env=env).stderr
        assert (project.meta()["trials_run"] > 0) == bool(cause), name
        assert f"a change in the environment ({cause})" in said if cause else "afresh" not in said


def test_diff_analyses_only_the_changed_statements(project):
    project.write(FILES)
    for args in (
        ["init", "-q"],
        ["add", "."],
        ["-c", "user.name=t", "-c", "user.email=t@example.org", "commit", "-qm", "t"],
    ):
        subprocess.run(["git", *args], cwd=project.root, check=True)
    assert project.run("--diff", "HEAD", "--fail-under", "100")["locations"] == []
    project.write({"broken.py": "def f(:"})
    assert "broken.py: line 1" in project.pie("run", "--diff", "HEAD", code=3).stderr
    (project.root / "broken.py").unlink()
    project.write({"m.py": FILES["m.py"].replace("n // 2", "n >> 1")})
    results = project.run("--diff", "HEAD")
    assert [location["line"] for location in results["locations"]] == [15]
    assert project.meta()["trials_run"] == len(results.at(15)["mutants"]) + 2
    assert "[bad-ref]" in project.pie("run", "--diff", "--nonsense", code=2).stderr


@pytest.fixture(scope="module")
def whole(module_project):
    return module_project.write(FILES).run("--out", ".pie/whole")


def test_budget_that_the_baseline_overruns_says_so_and_keeps_the_stored_results(module_project, whole):
    errors = module_project.pie("run", "--budget", "0.01s", "--seed", "1", "--out", ".pie/whole", code=3).stderr
    assert "[budget-too-small]" in errors and "--budget of" in errors
    assert module_project.json("report", "--out", ".pie/whole")["locations"] == whole["locations"]


def test_budget_gives_verdicts_first_and_the_next_run_goes_on(project):
    source = "".join(f"def f{n}(x):\n    return -x\n" for n in range(8))
    quick = "".join(f"def test_{n}():\n    assert m.f{n}(1) == -1\n" for n in range(8))
    slow = "def test_slow():\n    time.sleep(0.6 * os.path.exists('slow'))\n"
    slow += "    [getattr(m, f'f{n}')(1) for n in range(8)]\n"
    project.write({"m.py": source, "test_m.py": "import m, os, time\n" + quick + slow, "slow": ""})
    partial = project.run("--budget", "12s")
    assert not partial["summary"]["complete"] and partial["summary"]["mutants"]["revealed"] == 16
    assert partial["summary"]["testability_interval"][1] == 1
    (project.root / "slow").unlink()
    whole = project.run()
    assert whole["summary"]["testability_interval"] is None and project.meta()["trials_run"] <= 32
    assert whole["locations"] == project.run("--out", ".pie/fresh")["locations"]


def test_new_test_reruns_only_the_hidden_faults_and_the_samples_that_it_joins(project):
    source = "RATE = 2\nSPARE = 3\n\ndef f(n):\n    return n * RATE\n"
    tests = "import m, pytest\n@pytest.mark.parametrize('n', range(1, 200))\n"
    tests += "def test(n):\n    assert m.f(n) == n * 2\n"
    first = project.write({"m.py": source, "test_m.py": tests}).run()
    project.write({"test_m.py": tests + "def test_more():\n    assert m.f(0) == 0\n"}).run()
    spare = first.at(2)
    assert project.meta()["trials_run"] == len(spare["mutants"]) + len(spare["perturbations"])


def test_edit_of_a_function_on_the_first_line_reruns_only_what_entered_it(project):
    source = "def f(n: int):\n    return -n\n\ndef g(n: int):\n    return -n\n"
    tests = "import m\ndef test_f():\n    assert m.f(1)\ndef test_g():\n    assert m.g(1)\n"
    project.write({"m.py": source, "test_m.py": tests}).run()
    edited = project.write({"m.py": source.replace("-n", "~n", 1)}).run().at(2)
    assert project.meta()["trials_run"] == len(edited["mutants"]) + len(edited["perturbations"])


def test_merged_shards_equal_one_run_and_odd_ones_are_refused(module_project, whole):
    project = module_project
    for number in (1, 2):
        assert not project.run("--shard", f"{number}/2", "--out", f".pie/{number}")["summary"]["complete"]
    assert project.json("merge", ".pie/1", ".pie/2")["locations"] == whole["locations"]
    assert "missing shards: 1" in project.pie("merge", ".pie/2", code=1).stderr
    project.run("--shard", "2/2", "--seed", "5", "--out", ".pie/odd")
    assert (
        ".pie/odd does not belong with .pie/1: the seed differs"
        in project.pie("merge", ".pie/1", ".pie/odd", code=2).stderr
    )
