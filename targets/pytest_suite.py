"""A pytest suite as a target: each test is a case, and its verdict is the oracle."""

import shlex
from dataclasses import dataclass
from typing import Any

from ..core.errors import PieError, TargetError, UsageError

_LINES_SHOWN = 25


@dataclass(frozen=True)
class PytestSuite:
    args: tuple[str, ...] = ()
    kind = "pytest"
    harness = "pytest_harness"
    sample = 30
    compares = False

    @property
    def options(self) -> dict[str, Any]:
        return {"args": list(self.args)}

    def cannot_start(self, reason: str, output: str) -> PieError:
        command = shlex.join(["python", "-m", "pytest", *self.args])
        said = "\n".join(f"    {line}" for line in output.strip().splitlines()[-_LINES_SHOWN:])
        if "No module named 'pytest'" in reason:
            remedy = "Install pytest there, or name the project's own interpreter with --python PATH."
            return TargetError("no-pytest", "pytest is not installed in the environment that runs the tests.", remedy)
        if reason.startswith("ImportError: pytest ") and reason.endswith(" is too old"):
            cause = f"{reason.removeprefix('ImportError: ')}, in the environment that runs the tests."
            return TargetError("old-pytest", cause, "Install pytest 7.4 or later there.")
        if reason == "pytest exit code 5":
            remedy = "Run pie in the project's folder, or say where the tests are: pie run -- path/to/tests"
            return TargetError("no-tests", f"`{command}` found no tests.", remedy)
        if reason == "pytest exit code 4" and "conftest" not in output:
            remedy = (
                "Mend the arguments after `--` or the project's pytest settings, or install the plugin that they need."
            )
            return UsageError("bad-pytest-arguments", f"`{command}` was refused:\n{said}", remedy)
        remedy = f"Make `{command}` work first."
        if "ModuleNotFoundError" in output + reason:
            remedy += (
                " If it works in the project's own environment, name that with --python PATH. If the missing module is"
                " the project itself, install it (pip install -e .) or set PYTHONPATH."
            )
        return TargetError("collection-failed", f"pytest could not collect the tests ({reason}):\n{said}", remedy)
