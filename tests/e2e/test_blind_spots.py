"""Whatever the probes cannot see goes to plain pytest, and the run says so."""

import subprocess
import sys

import pytest

SOURCE = "def f(n):\n    return -n\n"
CALL = "import m\n\ndef test_call():\n    m.f(3)\n"


def test_a_check_at_the_end_of_the_run_reveals_and_the_summary_and_log_say_why(project):
    check = "import m\n\ndef pytest_sessionfinish(session):\n    session.exitstatus = int(m.f(1) is None)\n"
    project.write({"m.py": SOURCE, "test_m.py": CALL, "conftest.py": check})
    done = project.pie("run", "-v")
    assert "2 mutants were judged by plain pytest in a copy, since conftest may fail" in " ".join(done.stdout.split())
    assert "m.py:2: a mutant takes the reference route" in done.stderr
    assert "m.py:2: a mutant takes the reference route" in (project.root / ".pie" / "run.log").read_text()
    results = project.run()
    assert (results.mutant(2, "None")["verdict"], results.mutant(2, "")["verdict"]) == ("revealed", "hidden")


def test_a_test_that_reads_the_source_reveals(project):
    tests = CALL + "\ndef test_text():\n    assert 'None' not in open(m.__file__).read()\n"
    results = project.write({"m.py": SOURCE, "test_m.py": tests}).run()
    assert (results.mutant(2, "None")["verdict"], results.mutant(2, "")["verdict"]) == ("revealed", "hidden")


def test_code_in_a_process_that_pie_cannot_enter_is_neither_unexecuted_nor_hidden(project):
    source = SOURCE + "\ndef g(n):\n    return -n\n\ndef never(n):\n    return -n\n"
    child = "import sys; sys.path.append('.'); import m; assert m.f(3) == m.g(3) == -3"
    tests = f"import subprocess, sys\n{CALL}\ndef test_child():\n"
    tests += f"    subprocess.run([sys.executable, '-I', '-B', '-c', {child!r}], check=True)\n"
    results = project.write({"m.py": source, "test_m.py": tests}).run("--jobs", "2")
    assert [results.verdicts(line) for line in (2, 5, 8)] == [{"revealed"}, {"revealed"}, {"unexecuted"}]
    assert (results.at(5)["execution"]["hits"], results.at(5)["lower_bound"]) == (1, 0)


def test_a_test_that_is_expected_to_fail_reveals_by_passing(project):
    tests = "import m, pytest\n@pytest.mark.xfail(strict=True)\ndef test_known():\n    assert m.f(3) == 3\n"
    tests += "def test_other():\n    pass\n"
    results = project.write({"m.py": SOURCE, "test_m.py": tests}).run()
    assert (results.mutant(2, "")["verdict"], results.mutant(2, "None")["verdict"]) == ("revealed", "unexecuted")


def test_a_function_that_a_decorator_compiles_anew_keeps_its_checks(project, plugins):
    source = "import typeguard\n\n@typeguard.typechecked\ndef f(n: int) -> int:\n    return -n\n"
    results = project.write({"m.py": source, "test_m.py": CALL}).run("--python", plugins)
    assert (results.mutant(5, "None")["verdict"], results.mutant(5, "")["verdict"]) == ("revealed", "hidden")


def test_a_file_system_that_is_faked_for_a_whole_module_changes_nothing(project, plugins):
    tests = """
        import m, os, pytest

        pytestmark = pytest.mark.usefixtures("fs_module")

        def test_write():
            with open("/left", "w") as file:
                file.write(str(m.f(3)))

        def test_read():
            assert open("/left").read() != "None"
    """
    env = {"PYTEST_ADDOPTS": "-p pyfakefs.pytest_plugin"}
    results = project.write({"m.py": SOURCE, "test_m.py": tests}).run("--python", plugins, env=env)
    assert (results.mutant(2, "None")["verdict"], results.mutant(2, "")["verdict"]) == ("revealed", "hidden")


def test_a_console_script_in_the_projects_own_environment_runs_the_copy(project):
    environment = project.root / ".venv"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    [site] = environment.glob("lib/*/site-packages")
    (site / "outer.pth").write_text(f"{pytest.__path__[0]}/..\n{project.root / 'src'}\n")
    (environment / "bin" / "tool").write_text(f"#!{environment}/bin/python\nimport m\nprint(m.f(3))\n")
    (environment / "bin" / "tool").chmod(0o755)
    tests = """
        import os, subprocess, sys

        def test_tool():
            for tool in (os.path.join(os.path.dirname(sys.executable), "tool"), ".venv/bin/tool"):
                assert subprocess.check_output([tool], env={}).strip() != b"None"
    """
    results = project.write({"src/m.py": SOURCE, "test_m.py": tests}).run("--python", ".venv")
    assert (results.mutant(2, "None")["verdict"], results.mutant(2, "")["verdict"]) == ("revealed", "hidden")
    assert project.json("audit", "--jobs", "1")["agreed"] == 2


def test_a_report_outside_the_project_is_not_written_and_stops_no_plain_run(project, tmp_path):
    source = "def f():\n    return 1\n\ndef g():\n    return 2\n"
    project.write({"m.py": source, "test_m.py": "import m\ndef test():\n    m.f()\n"})
    results = project.run("--", f"--junitxml={tmp_path / 'junit.xml'}")
    assert results.verdicts(5) == {"unexecuted"} and not (tmp_path / "junit.xml").exists()
