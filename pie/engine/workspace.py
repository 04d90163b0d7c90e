"""Everything needed to start the program, on this machine or another."""

import importlib.util
import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..core.plugins import PERTURBATIONS, installed
from ..runtime.protocol import Setup, append
from ..targets.target import Target

_PACKAGES = (
    "pie",
    "pie.runtime",
    "pie.mutators",
    "pie.targets",
    "pie.oracles",
    "babel",
    "dateutil",
)  # see parsing/libraries.py
_SENT_TO_SCRATCH = {
    **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), "tmp"),
    "HYPOTHESIS_STORAGE_DIRECTORY": "hypothesis",
    "COVERAGE_FILE": "coverage",
}
REPLACED_VARIABLES = (*_SENT_TO_SCRATCH, "PYTHONDONTWRITEBYTECODE")


@dataclass(frozen=True)
class Workspace:
    root: Path
    sources: tuple[str, ...]
    """Relative to the root."""
    python: str
    target: Target
    seed: int
    fork: bool
    scratch: Path
    """A temporary folder for this run."""

    @cached_property
    def scratch_names(self) -> re.Pattern[str]:
        """Matches the start of a path in any station's folder."""
        return re.compile(re.escape(str(self.scratch)) + r"[\\/]+\w+")

    def real(self, source: str) -> str:
        return os.path.realpath(self.root / source)

    def setup(self, folder: Path, marks_entries: bool = False) -> Setup:
        (self.scratch / "cache").mkdir(exist_ok=True)
        return {
            "packages": {f"_{name}": _folder_of(name) for name in _PACKAGES},
            "harness": f"_pie.targets.runtime.{self.target.harness}",
            "options": self.target.options,
            "root": str(self.root),
            "sources": [self.real(source) for source in self.sources],
            "scratch": str(folder),
            "cache": str(self.scratch / "cache"),
            "coverage": _folder_of("coverage"),
            "perturbers": [point.value for point in installed(PERTURBATIONS)],
            "seed": self.seed,
            "marks_entries": marks_entries,
        }

    def environment(self, folder: Path) -> dict[str, str]:
        """The user's own, with whatever is written on the side sent to `folder`."""
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("COV_CORE_", "COVERAGE_PROCESS", "PYTEST_XDIST_WORKER"))
        }
        hash_seed = inherited.get("PYTHONHASHSEED", "")
        scripts, path = os.path.dirname(self.python), inherited.get("PATH", os.defpath)
        if os.path.exists(os.path.join(os.path.dirname(scripts), "pyvenv.cfg")) and scripts not in path.split(
            os.pathsep
        ):
            inherited["PATH"] = scripts + os.pathsep + path  # as when it is activated, for tests that run its scripts
        return inherited | {
            **{variable: str(folder / name) for variable, name in _SENT_TO_SCRATCH.items()},
            "PYTHONDONTWRITEBYTECODE": "1",
            "PYTHONHASHSEED": hash_seed if hash_seed.isdigit() else "0",
        }


def write_first(path: Path, value: object) -> None:
    """Starts a file anew, with one record."""
    # Emptying a file and then closing it makes ext4 write it to the disk.
    with path.open("r+b" if path.exists() else "wb", buffering=0) as file:
        append(file.fileno(), value)
        file.truncate()


def _folder_of(package: str) -> str:
    spec = importlib.util.find_spec(package)
    assert spec and spec.origin, f"{package} is missing: install pie again"
    return os.path.dirname(spec.origin)
