"""A real Dask scheduler and workers, on loopback."""

import json
import shutil
import subprocess
import sys
import time

import pytest
from test_interruption import FILES, stored


@pytest.fixture
def cluster(project, tmp_path):
    processes = []

    def start(*args, cwd=project.root):
        command = [sys.executable, "-P", "-m", "dask", *args, "--host", "127.0.0.1", "--no-dashboard"]
        processes.append(subprocess.Popen(command, cwd=cwd, env=project.environment(), stderr=subprocess.DEVNULL))
        return processes[-1]

    def start_worker(name, **options):
        scratch = ["--local-directory", str(tmp_path / name)]
        return start("worker", address, "--name", name, "--nthreads", "1", "--no-nanny", *scratch, **options)

    try:
        note = tmp_path / "scheduler.json"
        scheduler = start(
            "scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(note)
        )
        while not note.exists() or not note.read_text():
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(note.read_text())["address"]
        yield address, start_worker
    finally:
        for process in processes:
            process.kill()
            process.wait()


def wait_for(address, count):
    from distributed import Client

    with Client(address) as client:
        client.wait_for_workers(count, timeout=120)


def test_cluster_that_loses_a_worker_gives_the_local_results_and_refuses_a_different_one(project, cluster, tmp_path):
    address, start_worker = cluster
    project.write(FILES)
    copy = shutil.copytree(project.root, tmp_path / "elsewhere")
    doomed = start_worker("doomed")
    start_worker("elsewhere", cwd=copy)
    local = project.run("--out", ".local")
    wait_for(address, 2)
    command = project.command("run", "--json", "--scheduler", address)
    with subprocess.Popen(command, cwd=project.root, env=project.environment(), stdout=subprocess.PIPE) as process:
        while not stored(project):
            assert process.poll() is None
            time.sleep(0.01)
        doomed.kill()
        assert json.loads(process.communicate(timeout=200)[0])["locations"] == local["locations"]

    (copy / "m.py").write_text(FILES["m.py"].replace("+ 1", "+ 2"))
    errors = project.pie("run", "--scheduler", address, "--out", ".other", code=3).stderr
    assert "worker elsewhere" in errors and "m.py differs" in errors
