"""What a kind of target must provide inside the program's process."""

from collections.abc import Callable, Collection
from typing import Any

from .inject import Injector


class Harness:
    """Made by `create(setup)` in the module that the target names. The defaults suit cases that share nothing."""

    compares = False
    """It compares each case's output with the original's itself (see `change`), so the cases are not traced."""
    seeds_each_case = False
    """So `random` carries nothing from one case to the next."""
    collects_late = False
    """At the stage `collected` it has only loaded the program, and has no cases until `collect` is called."""
    private_folders: set[str]
    """Here it enters each temporary folder that it has made for a single case."""

    def drive(self, reach: Callable[[str], None]) -> str:
        """Start the program, calling `reach` at any later STAGES that it has, and last `reach("collected")`.

        The last call runs the cases and never returns. If it cannot be reached, returns why; or, where nobody
        will read the reason, saves time by calling `reach("broken")`.
        """
        raise NotImplementedError

    def case_ids(self) -> list[str]:
        raise NotImplementedError

    def case_keys(self) -> list[int]:
        """A checksum of what each case is given, where its id may belong to another case in the next process."""
        raise NotImplementedError

    def align(self, known_ids: list[str], known_keys: list[int], thorough: bool) -> list[int | None]:
        """For each of the baseline's cases, its index here. Unless `thorough`, equal lists of ids are trusted."""
        return list(range(len(known_ids)))

    def run(self, case: int, following: int | None, lean: bool, explain: bool) -> tuple[str, str]:
        """The case's outcome and, if asked, why it failed. `following` is the case likely to come next."""
        raise NotImplementedError

    def finish(self) -> bool:
        """Tear everything down, and say whether that went well."""
        raise NotImplementedError

    def test_files(self) -> list[str]:
        """The real paths of the files that define cases, which are not to be analysed."""
        raise NotImplementedError

    def linked_cases(self) -> list[int]:
        """The cases that share something which pie cannot watch, such as a plugin's session fixture."""
        return []

    def end_check(self) -> str | None:
        """Names something that may fail a plain run at its end, and that `finish` does not run."""
        return None

    def compile_through(self, injector: Injector) -> None:
        """If the test runner compiles files itself, have it use the injector's cache."""

    def warm_up(self) -> None:
        """Trials are about to start, not a baseline: do now, before any fork, what each would otherwise repeat."""

    def make_plan(self) -> list[Any]:
        """In a baseline: plain values from which `follow` can tell how to collect more quickly, if there is a way."""
        return []

    def follow(self, plan: list[Any], known_ids: list[str], known_keys: list[int]) -> None:
        """The cases are yet to be collected. From now on, it `collects_late`."""

    def collect(self, cases: Collection[int] | None) -> dict[int, int]:
        """If it `collects_late`: finds these of the baseline's cases, or all there are, and gives each one's index."""
        raise NotImplementedError

    def tidy(self) -> None:
        """The temporary folder is about to be emptied, and a finished trial may have written to shared files."""

    def change(self) -> tuple[str, str, str] | None:
        """If it `compares` and the last case's output differed: the function, the original and the new output."""
        return None

    def printed(self) -> str:
        """What the last case wrote to its standard streams."""
        return ""

    def rewind(self) -> bool:
        """Make the cases that have run ready to run again in this process, or say that this cannot be done."""
        return True

    def parameters(self) -> list[object]:
        """The values that the cases will be given."""
        return []

    def shared_values(self) -> list[object]:
        """What is set up at this moment for more than one case."""
        return []
