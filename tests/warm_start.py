"""Runs the command in a fork of a process that has imported scipy and libcst, which is a third of a small run."""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["click", "libcst.metadata", "rich.table", "scipy.special", "tqdm"])


def run(args, cwd, env, timeout):
    """Like `subprocess.run` of `python -P -m pie ARGS`, with its output captured as text."""
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("out", "err")]
        process = _CONTEXT.Process(target=_be_the_command, args=(args, cwd, env, streams))
        process.start()
        try:
            process.join(timeout)
            if process.exitcode is None:
                raise subprocess.TimeoutExpired(args, timeout)
        finally:
            process.kill()
        return subprocess.CompletedProcess(args, process.exitcode, *(path.read_text() for path in streams))


def _be_the_command(args, cwd, env, streams):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for descriptor, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.path[:] = [folder for folder in sys.path if folder]
    sys.argv[:] = ["pie", *args]
    runpy.run_module("pie", run_name="__main__", alter_sys=True)
