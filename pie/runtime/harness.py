"""What a kind of target must provide inside the program's process."""

from collections.abc import Callable
from typing import Protocol


class Harness(Protocol):
    """Made by `create(setup, injector)` in the module that the target names."""

    compares: bool
    """It compares each case's output with the original's itself (see `change`), so the cases are not traced."""

    def drive(self, reach: Callable[[str], None]) -> str:
        """Start the program, calling `reach` at any later STAGES that it has, and last `reach("collected")`.

        The last call runs the cases and never returns. If it cannot be reached, returns why; or, where nobody
        will read the reason, saves time by calling `reach("broken")`.
        """

    def case_ids(self) -> list[str]: ...

    def case_keys(self) -> list[int]:
        """A checksum of what each case is given, where its id may belong to another case in the next process."""

    def align(self, known_ids: list[str], known_keys: list[int], thorough: bool) -> list[int | None]:
        """For each of the baseline's cases, its index here. Unless `thorough`, equal lists of ids are trusted."""

    def linked_cases(self) -> list[int]:
        """The cases that share something which pie cannot watch, such as a session's fixture."""

    def test_files(self) -> list[str]:
        """The real paths of the files that define cases, which are not to be analysed."""

    def warm_up(self) -> None:
        """Trials are about to start, not a baseline: do now, before any fork, what each would otherwise repeat."""

    def tidy(self) -> None:
        """Undo what a finished trial did to files that it shared with this process."""

    def run(self, case: int, following: int | None, lean: bool, explain: bool) -> tuple[str, str]:
        """The case's outcome and, if asked, why it failed. `following` is the case likely to come next."""

    def change(self) -> tuple[str, str, str] | None:
        """If it `compares` and the last case's output differed: the function, the original and the new output."""

    def printed(self) -> str:
        """What the last case wrote to its standard streams."""

    def rewind(self) -> bool:
        """Make the cases that have run ready to run again in this process, or say that this cannot be done."""

    def held_values(self) -> list[object]:
        """For each case that is given values, those values."""

    def finish(self) -> bool:
        """Tear everything down, and say whether that went well."""
