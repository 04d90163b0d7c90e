"""What a kind of target must provide inside the program's process."""

from collections.abc import Callable
from typing import Protocol


class Harness(Protocol):
    """Made by `create(setup, injector)` in the module that the target names."""

    def drive(self, reach: Callable[[str], None]) -> str:
        """Start the program, calling `reach("configured")` and then `reach("collected")`.

        The last call runs the cases and never returns. If it cannot be reached, returns why.
        """

    def case_ids(self) -> list[str]: ...

    def align(self, known_ids: list[str]) -> list[int | None]:
        """For each of the baseline's cases, its index here."""

    def linked_cases(self) -> list[int]:
        """The cases that share something which pie cannot watch, such as a session's fixture."""

    def test_files(self) -> list[str]:
        """The real paths of the files that define cases, which are not to be analysed."""

    def warm_up(self) -> None:
        """Do now, before forking, what every trial would otherwise repeat."""

    def tidy(self) -> None:
        """Undo what a finished trial did to files that it shared with this process."""

    def run(self, case: int, following: int | None, lean: bool, explain: bool) -> tuple[str, str]:
        """The case's outcome and, if asked, why it failed. `following` is the case likely to come next."""

    def printed(self) -> str:
        """What the last case wrote to its standard streams."""

    def finish(self) -> bool:
        """Tear everything down, and say whether that went well."""
