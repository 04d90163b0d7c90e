"""What the pipeline needs to know about a way of running the program."""

from typing import Any, Protocol

from ..core.errors import PieError


class Target(Protocol):
    """The outside of a target. Its inside is a `pie.runtime.harness.Harness`."""

    @property
    def kind(self) -> str: ...

    @property
    def harness(self) -> str:
        """The module in `pie.targets` whose `create` makes the harness."""

    @property
    def options(self) -> dict[str, Any]:
        """Plain values for the harness. Stored trials are void when they change."""

    @property
    def sample(self) -> int:
        """How many of a location's cases are enough for its estimates."""

    @property
    def compares(self) -> bool:
        """Its harness compares outputs itself."""

    def cannot_start(self, reason: str, output: str) -> PieError:
        """The error for a program that did not get as far as its first case."""
