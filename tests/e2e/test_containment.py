"""A mutant harms nothing. Everything here is aimed at scratch files, loopback servers and the test's own processes."""

import socket
import subprocess
import sys

import psutil
import pytest


def reasons(results):
    return " | ".join(mutant["reason"] or "" for location in results["locations"] for mutant in location["mutants"])


def test_mutant_cannot_overwrite_delete_or_create_users_files(project, tmp_path):
    outside = tmp_path / "precious.txt"
    outside.write_text("keep")
    project.write(
        {
            "notes.txt": "keep",
            "kept.txt": "same",
            "m.py": """
                import os, subprocess

                def save(path, other):
                    open(path, "w").close()

                def drop(path, other):
                    os.remove(path)

                def drop_by_command(path, other):
                    subprocess.run(["rm", "-f", path])

                def rewrite():
                    with open("kept.txt", "w") as file:
                        file.write("same")
            """,
            "test_m.py": f"""
                import m

                def test_save(tmp_path):
                    m.save(tmp_path / "a", "notes.txt")

                def test_drop(tmp_path):
                    (tmp_path / "a").touch()
                    m.drop(tmp_path / "a", {str(outside)!r})

                def test_command(tmp_path):
                    m.drop_by_command(tmp_path / "a", "notes.txt")

                def test_rewrite():
                    m.rewrite()
            """,
        }
    )
    before = project.files()
    results = project.run()
    assert project.files() == before and outside.read_text() == "keep"
    assert [results.mutant(line, "other")["verdict"] for line in (4, 7, 10)] == ["unmeasured"] * 3
    assert "kept.txtX" in reasons(results)
    assert results.at(4)["lower_bound"] == 0 and "notes.txt" in reasons(results)


def test_mutant_cannot_connect_to_or_signal_what_the_baseline_did_not(project):
    bystander = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    with socket.create_server(("127.0.0.1", 0)) as server:
        project.write(
            {
                "m.py": """
                    import os

                    def pick(own, other):
                        return own
                """,
                "test_m.py": f"""
                    import os, signal, socket, subprocess, m

                    def test_connect():
                        with socket.create_server(("127.0.0.1", 0)) as own, socket.socket() as client:
                            ports = own.getsockname()[1], {server.getsockname()[1]}
                            client.connect(("127.0.0.1", ports[m.pick(0, 1) == 1]))

                    def test_signal():
                        child = subprocess.Popen(["sleep", "30"])
                        os.kill((child.pid, {bystander.pid})[m.pick(0, 1) == 1], signal.SIGKILL)
                        child.wait()
                """,
            }
        )
        try:
            results = project.run()
            assert bystander.poll() is None
        finally:
            bystander.communicate(b"\n")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert results.mutant(4, "other")["verdict"] == "unmeasured"
    assert "tried to reach 127.0.0.1" in reasons(results)


def test_mutant_cannot_fill_the_disk_or_leave_a_process(project):
    mark = f"sleeper-of-{project.root}"
    project.write(
        {
            "m.py": "def is_done():\n    return True\n",
            "test_m.py": f"""
                import subprocess, sys, m

                def test_child():
                    command = [sys.executable, "-c", "import time; time.sleep(60)", {mark!r}]
                    child = subprocess.Popen(command, start_new_session=True)
                    assert m.is_done()
                    child.kill()
                    child.wait()

                def test_file(tmp_path):
                    with open(tmp_path / "big", "wb") as file:
                        if not m.is_done():
                            file.truncate(2 << 30)  # sparse, so harmless even if allowed

                def test_memory():
                    if not m.is_done():
                        import mmap
                        mmap.mmap(-1, 4 << 30, flags=mmap.MAP_PRIVATE)  # never touched
            """,
        }
    )
    results = project.run()
    assert results.mutant(2, "False")["rejected"] == 3
    assert not [process for process in psutil.Process(1).children(recursive=True) if mark in command_of(process)]


def command_of(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []
