"""Refusing a baseline from which only wrong numbers could come."""

from collections.abc import Container
from pathlib import Path, PurePosixPath

from ..core.errors import TargetError
from ..core.model import SourceFile
from .baseline import Baseline


def check_sources(files: list[SourceFile]) -> None:
    if any(location.waiver is None for file in files for location in file.locations):
        return
    problems = "".join(f"\n    {file.path}: {file.problem}" for file in files if file.problem)
    cause = f"The source has no statement that can be analysed{':' if problems else '.'}{problems}"
    raise TargetError(
        "nothing-to-analyse",
        cause,
        "Remove the cause given for each file, take back some waivers, or name other source.",
    )


def check_baseline(
    root: Path, files: list[SourceFile], baseline: Baseline, reached_ids: Container[str], is_part: bool
) -> None:
    """With `is_part`, only some files were watched, and it is no error that the tests run none of them."""
    if not baseline.passing:
        examples = "".join(f"\n    {id}: {message}" for id, message in list(baseline.messages.items())[:3])
        cause = f"None of the {len(baseline.cases)} tests passes on the unchanged code.{examples}"
        raise TargetError("no-passing-tests", cause, "Make at least one pass first.")
    reached = [any(location.id in reached_ids for location in file.locations) for file in files]
    loaded: dict[str, str] = baseline.facts["modules"]
    for file, is_reached in zip(files, reached, strict=True):
        copy = None if is_reached or not file.locations else _other_copy(root, file, files, loaded)
        if copy:
            cause = f"The tests import {copy}, which is another copy of {file.path}. Faults put here would never run."
            raise TargetError(
                "wrong-copy",
                cause,
                "Install the project in editable mode (pip install -e .), or put its folder on PYTHONPATH.",
            )
    if not any(reached) and not is_part:
        names = ", ".join(file.path for file in files[:3]) + ", …" * (len(files) > 3)
        cause = f"The tests run none of the analysed code ({names})."
        raise TargetError(
            "nothing-executed",
            cause,
            "Name the code that they test (pie run SOURCE), or other tests (pie run -- TESTS).",
        )


def _other_copy(root: Path, file: SourceFile, files: list[SourceFile], loaded: dict[str, str]) -> str | None:
    """The file that was imported under this one's module name, if it looks like the same code."""
    path = (root / file.path).resolve()
    if str(path) in loaded.values():
        return None
    parts = [part for part in PurePosixPath(file.path).with_suffix("").parts if part != "__init__"]
    lines = set(file.text.split("\n")) - {""}
    analysed = {str((root / other.path).resolve()) for other in files}
    for name in (".".join(parts[start:]) for start in range(len(parts))):
        if name in loaded and loaded[name] not in analysed and loaded[name].endswith(".py"):
            theirs = set(Path(loaded[name]).read_text(errors="replace").splitlines())
            if 3 * len(lines & theirs) > len(lines):  # not just a namesake, such as the standard `json`
                return loaded[name]
    return None
