"""A Python command as the target."""

import os
import signal
import subprocess
import sys

import pytest

from pie import UsageError
from pie.targets.runtime.command import Command
from pie.targets.runtime.command_line import parse_command
from pie.targets.runtime.program import Input


def test_stdout_exit_code_and_written_files_are_output_but_stderr_is_not(project):
    project.write(
        {
            "tool/__init__.py": "",
            "tool/__main__.py": """
                import sys
                size = len(open(sys.argv[1]).read())
                print(size)
                open("report.txt", "w").write(f"{size}")
                sys.stderr.write(f"{size}")
                if size == 3:
                    sys.exit(4)
            """,
            "in/a.txt": "abc",
            "in/more/b.txt": "abcde",
            "in/.DS_Store": "",
            "report.txt": "mine",
        }
    )
    results = project.run("tool", "--command", "python -m tool {}", "--inputs", "in")
    assert results["summary"]["cases"] == 2
    assert [results.at(line)["propagation"]["estimate"] for line in (3, 4, 5, 7)] == [1, 1, 0, 1]
    assert (results.at(5)["diagnosis"], results.at(7)["execution"]["estimate"]) == ("masked", 0.5)
    assert (project.root / "report.txt").read_text() == "mine"


def rehearsed(project, script, text="7"):
    project.write({"main.py": script})
    command = Command("python main.py", str(project.root), [], str(project.root.parent), True)
    return command, command.rehearse(Input.of("one", (text,), {}))


def test_command_reads_the_projects_files_and_changes_only_copies(project):
    project.write({"rate.txt": "3", "data/a": "x", "data/b": "y", "out/old": "", "log": "before "})
    script = """
        import atexit, os, pathlib
        print(int(input()) * int(open("rate.txt").read()), sorted(os.listdir("data")), os.getcwd())
        if pathlib.Path("log").exists():
            unclosed = open("log", "a")
            unclosed.write("after")
        atexit.register(pathlib.Path("out/new").write_text, "done")
        os.remove("data/a")
    """
    command, run = rehearsed(project, script)
    assert run.result == ("21 ['a', 'b'] .\n", 0, {"log": "before after", "out/new": "done"})
    assert command.learned["forks"]
    assert (project.root / "log").read_text() == "before "
    assert (project.root / "data/a").exists()


def test_fork_is_not_used_where_it_differs_from_a_new_interpreter(project):
    command, _ = rehearsed(project, "import sys; print('marshal' in sys.modules and 'shlex' in sys.modules)")
    assert command.run(Input.of("two", ("",), {}), quick=True).result.stdout == "False\n"


def test_failed_assertion_in_a_command_is_told_from_other_errors(project):
    assert isinstance(rehearsed(project, "assert not input(), 'no'")[1].error, AssertionError)
    assert not isinstance(rehearsed(project, "1 / 0")[1].error, AssertionError | None)


@pytest.mark.parametrize(
    "line", ["python main.py | sort", "python", "python -I main.py", "python other.py", "./run", "'"]
)
def test_line_that_is_no_plain_python_command_is_refused(project, line):
    project.write({"main.py": "", "run": "#!/bin/sh\n"})
    with pytest.raises(UsageError) as caught:
        parse_command(line, str(project.root))
    assert caught.value.slug == "bad-command"


def test_installed_command_is_found_on_the_path(project, monkeypatch):
    project.write({"bin/tool": "#!/usr/bin/env python3\n"})
    (project.root / "bin/tool").chmod(0o755)
    monkeypatch.setenv("PATH", str(project.root / "bin"))
    line = parse_command("tool --file={input} -q", str(project.root))
    assert (os.path.basename(line.start[0]), line.args_for("a")) == ("tool", ["--file=a", "-q"])


@pytest.mark.parametrize("quick", [True, False])
def test_command_that_hangs_is_held_to_the_cases_time_limit(project, quick):
    project.write({"main.py": "import resource\nresource.setrlimit(resource.RLIMIT_CPU, (20, 20))\nwhile True: pass"})
    case = (
        "import os, signal; from pie.targets.runtime.command import Command, Input;"
        "signal.setitimer(signal.ITIMER_PROF, 0.3);"
        f"Command('python main.py', os.getcwd(), [], os.getcwd(), True).run(Input.of('a', ('',), {{}}), {quick})"
    )
    assert subprocess.run([sys.executable, "-c", case], cwd=project.root).returncode == -signal.SIGPROF
