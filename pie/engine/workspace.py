"""Everything needed to start the program, on this machine or another."""

import errno
import importlib.util
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from ..core.errors import TargetError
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
_SHORT_FOLDER, _LONGEST_FOLDER = "/tmp", 32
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
    timeout: float = 1.0
    """Scales the limits on time."""

    @cached_property
    def scratch_names(self) -> re.Pattern[str]:
        """Matches the start of a path in any server's folder."""
        return re.compile(re.escape(str(self.scratch)) + r"[\\/]+\w+")

    def real(self, source: str) -> str:
        return os.path.realpath(self.root / source)

    def setup(self, folder: Path, quick: bool = False) -> Setup:
        (self.scratch / "cache").mkdir(exist_ok=True)
        return {
            "packages": {f"_{name}": _folder_of(name) for name in _PACKAGES},
            "harness": f"_pie.targets.runtime.{self.target.harness}",
            "perturber": "_pie.mutators.runtime.perturber",
            "options": self.target.options,
            "root": str(self.root),
            "sources": [self.real(source) for source in self.sources],
            "scratch": str(folder),
            "cache": str(self.scratch / "cache"),
            "coverage": _folder_of("coverage"),
            "perturbers": _perturbers(),
            "seed": self.seed,
            "pie_pid": os.getpid(),
            "may_fork": self.fork,
            "quick": quick,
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


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A socket's path may have only about 100 characters, and the tests' own temporary folder lies in this one.

    So where the usual folder leaves little room, a shorter one is used (the trap `long-temporary-path`).
    """
    usual = tempfile.gettempdir()
    base = _SHORT_FOLDER if len(usual) > _LONGEST_FOLDER and os.access(_SHORT_FOLDER, os.W_OK) else usual
    try:
        with tempfile.TemporaryDirectory(prefix="pie-", dir=base, ignore_cleanup_errors=True) as folder:
            yield Path(folder).resolve()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise disk_full(base) from error


def disk_full(folder: str) -> TargetError:
    remedy = "Free some space or set TMPDIR to a short path; the same command then resumes."
    return TargetError("disk-full", f"The disk that holds {folder} is full.", remedy)


@cache
def _perturbers() -> list[str]:
    return [point.value for point in installed(PERTURBATIONS)]


@cache
def _folder_of(package: str) -> str:
    spec = importlib.util.find_spec(package)
    assert spec and spec.origin, f"{package} is missing: install pie again"
    return os.path.dirname(spec.origin)
