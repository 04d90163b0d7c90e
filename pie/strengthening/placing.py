"""Where the written tests go: always into new files, which the project's own pytest settings collect."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

from ..core.errors import UsageError
from ..core.model import Record
from .drafts import Draft
from .goals import Goal
from .naming import exporter, name_of_test, snake, unused
from .runtime.protocol import Suite
from .writing import Test

_DEFAULT = "tests/pie"


def checked_folder(root: Path, output: str | os.PathLike[str]) -> str:
    """As a path in the project."""
    folder = (root / output).resolve()
    if not folder.is_relative_to(root):
        cause = f"--output {output} lies outside the project, where its pytest settings do not apply."
        raise UsageError("bad-output", cause, f"Name a folder inside it, such as {_DEFAULT}.")
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK) or folder.suffix == ".py":
        cause = f"--output {output} is not a folder that pie can write to."
        raise UsageError("bad-output", cause, f"Name a folder, such as {_DEFAULT}. pie chooses the files' names.")
    return folder.relative_to(root).as_posix()


@dataclass(frozen=True)
class Placing:
    root: Path
    suite: Suite
    folder: str
    options: list[str]
    """The run's pytest arguments, without the places where it looks for tests."""
    args: list[str]
    """Arguments that run the suite and the folder."""
    is_collected: bool
    """The run's own arguments do."""

    @classmethod
    def of(cls, root: Path, copy: Path, record: Record, suite: Suite, folder: str | None) -> "Placing":
        given: list[str] = record.meta["options"]["args"]
        places = [place.replace(str(copy), str(root)) for place in suite["places"]]
        folders = [
            path for place in places if (path := (root / place).resolve()).is_dir() and path.is_relative_to(root)
        ]
        if folder is None:
            of_tests = [path for path in folders if "test" in path.name and path != root]
            of_tests += [root / "test"] if (root / "test").is_dir() and not (root / "tests").is_dir() else []
            is_usual = not of_tests or root / "tests" in of_tests
            folder = checked_folder(root, _DEFAULT if is_usual else of_tests[0] / "pie")
        is_collected = any((root / folder).is_relative_to(path) for path in folders)
        options = [arg for arg in given if arg not in places]
        return cls(root, suite, folder, options, given if is_collected else [*options, *places, folder], is_collected)

    @property
    def supporting(self) -> dict[str, bytes]:
        """Inside a package of tests, the folder has to be one too, or pytest imports its files in another way."""
        marker = self.root / self.folder / "__init__.py"
        is_needed = (marker.parent.parent / marker.name).is_file() and not marker.exists() and self.folder != "."
        return {f"{self.folder}/{marker.name}": b""} if is_needed else {}

    def files(self, drafts: Sequence[Draft], goals: Sequence[Goal], known: Sequence[str]) -> dict[str, list[Test]]:
        """One for each source file. `known` are the suite's test ids: pytest may refuse two files of one name."""
        taken = {PurePosixPath(id.partition("::")[0]).stem for id in known}
        taken |= {path.stem for path in (self.root / self.folder).glob("*.py")}
        by_source: defaultdict[str, list[Test]] = defaultdict(list)
        for draft in sorted(drafts, key=lambda draft: min(draft.goals)):
            own = tuple(goals[number] for number in sorted(draft.goals))
            tests = by_source["exports" if exporter(draft) else own[0].location.file]
            name = _fitted(name_of_test(draft), self.suite["python_functions"], {test.name for test in tests})
            tests.append(Test(name, draft, own))
        found = {}
        for source, tests in by_source.items():
            path = PurePosixPath(source)
            stem = snake(path.parent.name if path.stem == "__init__" else path.stem)
            patterns = [PurePosixPath(pattern).name.removesuffix(".py") for pattern in self.suite["python_files"]]
            taken.add(name := _fitted(f"{stem}_pinned", patterns, taken))
            found[(PurePosixPath(self.folder) / f"{name}.py").as_posix()] = tests
        return found


def _fitted(name: str, patterns: list[str], taken: set[str]) -> str:
    """An unused name that one of pytest's patterns matches. A pattern with no wildcard is a prefix."""
    globs = [pattern if "*" in pattern else f"{pattern}*" for pattern in patterns]
    is_usual = any(fnmatch(f"test_{name}", glob) for glob in globs)
    before, _, after = ("test_*" if is_usual or not globs else globs[0]).partition("*")
    before, after = before and before.removesuffix("_") + "_", after.replace("*", "")
    return before + unused(name, {one.removeprefix(before).removesuffix(after) for one in taken}) + after
