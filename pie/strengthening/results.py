"""What `pie strengthen` gives back."""

from dataclasses import dataclass
from typing import Any, Literal

from ..core.model import JSON_FORMAT, Location, Mutant
from ..estimates.findings import FoundTest

Reason = Literal["equivalent", "undecided", "unreached", "unstable", "unproven", "out-of-time", "metadata", "written"]


@dataclass(frozen=True)
class Left:
    """A mutant for which no test was written."""

    location: Location
    mutant: Mutant
    reason: Reason
    programs: int
    """How many of the search's programs ran its statement."""


@dataclass(frozen=True)
class Strengthening:
    hidden: int
    """How many mutants were hidden in the chosen files, though tests ran them."""
    unexecuted: int
    """How many more lay in code that no test ran."""
    tests: tuple[FoundTest, ...]
    """Those that were written this time."""
    revealed: int
    """How many of the hidden mutants they reveal."""
    left: tuple[Left, ...]
    untried: int
    """How many faults the run had not tried yet, so that they were not searched for."""
    pytest_args: tuple[str, ...] | None
    """The arguments that the next run needs to collect the new tests; None if the last run's do."""

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(test.file for test in self.tests))

    @property
    def reached(self) -> int:
        """How many of the unexecuted mutants they reveal."""
        return sum(len(test.reveals) for test in self.tests) - self.revealed

    def to_json(self) -> dict[str, Any]:
        """What `pie strengthen --json` prints."""
        return {
            "format": JSON_FORMAT,
            **{
                name: getattr(self, name)
                for name in ("hidden", "revealed", "unexecuted", "reached", "untried", "files")
            },
            "tests": [{"id": test.id, "reveals": list(test.reveals), "code": test.code} for test in self.tests],
            "left": [
                {
                    "mutant": one.mutant.id,
                    "file": one.location.file,
                    "line": one.location.line,
                    "reason": one.reason,
                    "programs": one.programs,
                }
                for one in self.left
            ],
            "pytest_args": self.pytest_args and list(self.pytest_args),
        }
