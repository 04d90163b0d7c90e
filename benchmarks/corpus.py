"""Real projects from PyPI, fetched when a benchmark runs, and timing whole commands on them."""

import os
import shutil
import subprocess
import sys
import tarfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Project:
    name: str
    version: str
    source: str
    path: str
    """For PYTHONPATH."""
    pytest: tuple[str, ...]

    def copy(self, cache: Path, label: str) -> Path:
        """A new, unpacked copy."""
        archive = cache / f"{self.name}-{self.version}.tar.gz"
        if not archive.exists():
            wanted = ["--no-deps", "--no-binary", self.name, f"{self.name}=={self.version}"]
            subprocess.run([sys.executable, "-m", "pip", "download", "--quiet", "--dest", cache, *wanted], check=True)
        folder = cache / label / f"{self.name}-{self.version}"
        shutil.rmtree(folder, ignore_errors=True)
        with tarfile.open(archive) as tar:
            tar.extractall(folder.parent, filter="data")
        return folder


PROJECTS = {
    project.name: project
    for project in (
        Project("inflection", "0.5.1", "inflection", ".", ("test_inflection.py",)),
        Project("isodate", "0.7.2", "src/isodate", "src", ("tests",)),
        Project("cachetools", "5.5.2", "src/cachetools", "src", ("tests",)),
        Project("parse", "1.20.2", "parse.py", ".", ("tests",)),
        Project("semver", "3.0.4", "src/semver", "src", ()),
        Project("sqlparse", "0.5.3", "sqlparse", ".", ("tests",)),
        Project("click", "8.3.1", "src/click", "src", ("--ignore", "tests/test_basic.py")),
    )
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """The peak, over all the command's processes, with shared pages counted once."""


def timed(command: list[str | Path], folder: Path, **variables: str) -> Cost:
    """Runs the command to its end. Its output goes to `log` in the folder above."""
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    started, peak = time.perf_counter(), 0
    with (folder.parent / "log").open("w") as log:
        process = psutil.Popen(command, cwd=folder, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        while True:
            with suppress(psutil.TimeoutExpired):
                if process.wait(1):
                    raise SystemExit(f"{command} failed; see {log.name}")
                return Cost(time.perf_counter() - started, peak / 1e6)
            peak = max(peak, sum(map(_memory, [process, *process.children(recursive=True)])))


def _memory(process: psutil.Process) -> int:
    try:
        return process.memory_full_info().pss
    except psutil.Error:
        return 0
