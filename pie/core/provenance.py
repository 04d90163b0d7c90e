"""Where results came from, and whether the source is still what they describe."""

import platform
import shlex
import sys
from datetime import UTC, datetime
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from .git import git
from .model import Record


def pie_version() -> str:
    return version("pie-testability")


@cache
def method_print() -> str:
    """Changes whenever the code that makes and runs faults does, or the version of Python whose syntax it reads."""
    total = sha256(repr(sys.version_info[:2]).encode())
    for package in ("mutators", "oracles", "runtime", "source", "targets", "engine"):
        spec = find_spec(f"pie.{package}")
        assert spec and spec.origin
        for path in sorted(Path(spec.origin).parent.rglob("*.py")):
            total.update(path.read_bytes())
    total.update(Path(__file__).with_name("sites.py").read_bytes())
    return total.hexdigest()[:24]


def provenance(root: Path) -> dict[str, object]:
    commit = git(root, "rev-parse", "HEAD")
    return {
        "project": root.name,
        "command": shlex.join(["pie", *sys.argv[1:]]) if "pie.cli" in sys.modules else None,
        "pie": pie_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "commit": commit and commit.strip(),
        "uncommitted_changes": bool(commit and git(root, "--no-optional-locks", "status", "--porcelain", "-uno")),
    }


def changed_since(record: Record, root: Path) -> list[str]:
    """The analysed files that have been edited or removed since the run."""
    paths = [(file, root / file.path) for file in record.files if file.sha256]
    return [
        file.path for file, path in paths if not path.is_file() or sha256(path.read_bytes()).hexdigest() != file.sha256
    ]
