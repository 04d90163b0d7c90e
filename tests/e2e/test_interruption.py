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
        for station in psutil.Process(process.pid).children():
            station.kill()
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
