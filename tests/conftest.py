"""Tests write a tiny project and check what a user sees, through real processes and real pytest."""

import json
import os
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest
import warm_start
from hypothesis import settings

from pie.store import read_record

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("seeded")

SLOW_FILES = (
    "traps",
    "routes",
    "blind_spots",
    "environments",
    "incremental",
    "awkward_code",
    "interruption",
    "containment",
    "cluster",
    "readme",
    "tutorial",
)


def pytest_collection_modifyitems(items):
    """The slow files go first, so that no worker is left to finish one alone."""
    items.sort(key=lambda item: item.path.stem.removeprefix("test_") not in SLOW_FILES)


@dataclass
class Project:
    root: Path

    def write(self, files):
        """`files` maps relative paths to text, which is dedented, or to bytes."""
        for name, content in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
        return self

    def files(self):
        """The content of every file but pie's results."""
        paths = (path for path in self.root.rglob("*") if path.is_file() and ".pie" not in path.parts)
        return {path: path.read_bytes() for path in paths}

    def meta(self, out=".pie"):
        return read_record(self.root / out).meta

    def environment(self, extra=None):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
        return inherited | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"} | (extra or {})

    def command(self, *args):
        return [sys.executable, "-P", "-m", "pie", *map(str, args)]

    def pie(self, *args, code=0, env=None):
        """Runs the command in the project, and checks its exit code. With `env`, it starts a new interpreter."""
        options = {"cwd": self.root, "env": self.environment(env), "timeout": 300}
        if env is None:
            done = warm_start.run([*map(str, args)], **options)
        else:
            done = subprocess.run(self.command(*args), capture_output=True, text=True, **options)
        assert done.returncode == code, done.stdout + done.stderr
        assert "Traceback" not in done.stderr or "pytest could not" in done.stderr, done.stderr
        return done

    def json(self, command, *args, **options):
        return json.loads(self.pie(command, "--json", *args, **options).stdout)

    def run(self, *args, **options):
        return Results(self.json("run", "--jobs", "1", *args, **options))


class Results(dict):
    """The JSON of a run."""

    def at(self, line, file=None, kind=None):
        found = [one for one in self["locations"] if one["line"] == line and file in (None, one["file"])]
        [location] = [one for one in found if kind in (None, one["kind"])]
        return location

    def mutant(self, line, replacement, **where):
        [mutant] = [one for one in self.at(line, **where)["mutants"] if one["replacement"] == replacement]
        return mutant

    def all_verdicts(self):
        return {mutant["id"]: mutant["verdict"] for one in self["locations"] for mutant in one["mutants"]}

    def verdicts(self, line, **where):
        return {mutant["verdict"] for mutant in self.at(line, **where)["mutants"]}


@pytest.fixture
def project(tmp_path):
    (tmp_path / "project").mkdir()
    return Project(tmp_path / "project")


@pytest.fixture
def plugins():
    folder = Path(sys.prefix, "plugins")
    if not folder.exists() and not os.environ.get("CI"):
        pytest.skip("`make test` makes the environment that has the plugins")
    return folder


@pytest.fixture(scope="module")
def module_project(tmp_path_factory):
    """For several tests that look at one run, since each run takes seconds."""
    return Project(tmp_path_factory.mktemp("project"))
