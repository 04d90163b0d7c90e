"""Whatever stops a run, finished trials stay and the same command resumes."""

import resource
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import psutil
import pytest

FILES = {
    "m.py": "".join(f"def f{n}(x):\n    return x + {n}\n" for n in range(1, 7)),
    "test_m.py": "import time, m\n"
    + "".join(f"def test_{n}():\n    time.sleep(0.04)\n    assert m.f{n}(1) == {n + 1}\n" for n in range(1, 7)),
}


def stored(project):
    try:
        with closing(sqlite3.connect(f"file:{project.root}/.pie/results.sqlite?mode=ro", uri=True)) as db:
            return db.execute("SELECT count(*) FROM trials").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


def start(project, **options):
    command = project.command("run", "--jobs", "1", "--json")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=project.root, env=project.environment(), **pipes, **options)


def under_way(project):
    process = start(project.write(FILES), preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while not stored(project):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
    return process, psutil.Process(process.pid).children(recursive=True)


def assert_resumes(project):
    finished = stored(project)
    results = project.run()
    assert results["summary"]["complete"] and results["summary"]["diagnoses"]["exposed"] == 6
    assert project.meta()["trials_run"] == stored(project) - finished


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_stopped_run_keeps_its_trials_leaves_no_process_and_resumes(project, number, code):
    process, helpers = under_way(project)
    process.send_signal(number)
    process.communicate(timeout=60)
    assert process.returncode == code
    deadline = time.monotonic() + 30
    while any(map(is_alive, helpers)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(is_alive, helpers))
    assert 0 < stored(project) < 30
    assert_resumes(project)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_dead_worker_is_replaced_and_a_second_run_is_refused(project):
    process, _ = under_way(project)
    process.send_signal(signal.SIGSTOP)
    try:
        assert "already running" in project.pie("run", code=2).stderr
        for server in psutil.Process(process.pid).children():
            server.kill()
    finally:
        process.send_signal(signal.SIGCONT)
    process.communicate(timeout=120)
    assert process.returncode == 0
    assert_resumes(project)


def test_full_disk_is_named_and_damages_nothing(project):
    """A limit on file size stands in for the disk."""
    process = start(project.write(FILES), preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2))
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 3 and "[disk-full]" in errors
    assert stored(project) > 0
    assert_resumes(project)


@pytest.mark.parametrize("slug", ["corrupt-store", "newer-store"])
def test_unreadable_store_is_named_and_left_alone(project, slug):
    path = project.write(FILES | {".pie/results.sqlite": b""}).root / ".pie" / "results.sqlite"
    if slug == "corrupt-store":
        path.write_bytes(b"not a database" * 100)
    else:
        with closing(sqlite3.connect(path)) as db:
            db.executescript("CREATE TABLE future (x); PRAGMA user_version=99;")
    before = path.read_bytes()
    for command in (["run"], ["explain", "m.py:2"]):
        assert f"[{slug}]" in project.pie(*command, code=2).stderr
    assert path.read_bytes() == before


def test_ctrl_c_during_the_baseline_ends_at_once_and_keeps_the_stored_results(project):
    before = project.write(
        {"m.py": "def f1(x):\n    return -x\n", "test_m.py": "import m\ndef test():\n    m.f1(1)\n"}
    ).run()
    project.write({"conftest.py": "import time\nopen('started', 'w').close()\ntime.sleep(600)\n"})
    process = start(project, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while not (project.root / "started").exists():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
    helpers = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.SIGINT)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in errors and not any(map(is_alive, helpers))
    assert project.json("report")["locations"] == before["locations"]


def test_internal_error_gives_one_line_and_leaves_the_traceback_in_the_log(project, tmp_path):
    plugin = tmp_path / "broken-1.dist-info"
    plugin.mkdir()
    (plugin / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (plugin / "entry_points.txt").write_text("[pie.mutators]\nbroken = broken:Broken\n")
    operator = "class Broken(pie.Operator):\n    name, nodes = 'broken', (libcst.Return,)\n"
    (tmp_path / "broken.py").write_text(f"import libcst, pie\n{operator}    def edits(self, *given):\n        1 / 0\n")
    last = project.write(FILES).pie("run", code=3, env={"PYTHONPATH": str(tmp_path)}).stderr.splitlines()[-1]
    assert last.startswith("pie: internal error (ZeroDivisionError") and ".pie/run.log" in last
    assert "Traceback" in (project.root / ".pie" / "run.log").read_text()


def test_timeout_scales_the_limit_past_which_a_test_has_hung(project):
    source = "import time\n\ndef f(short, long):\n    time.sleep(short)\n"
    project.write({"m.py": source, "test_m.py": "import m\ndef test():\n    m.f(0, 0.9)\n"})
    assert project.run().mutant(4, "long")["verdict"] == "hidden"
    assert project.run("--timeout", "0.25").mutant(4, "long")["reason"] == "hung"
