"""Finding the files to analyse."""

import os
import re
import tomllib
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from ..core.errors import UsageError
from ..core.paths import matches
from ..core.words import did_you_mean

_TEST_FOLDERS = frozenset({"test", "tests"})
_TEST_FILES = ("test_*.py", "*_test.py", "conftest.py", "tests.py")
_NEVER = frozenset({"__pycache__", "node_modules", "site-packages"})
_BESIDE_THE_PROGRAM = frozenset(
    {"doc", "docs", "example", "examples", "benchmark", "benchmarks", "bench", "scripts", "tools", "extras", "ci"}
    | {"build", "dist", "mutants", "testing", "setup.py", "noxfile.py", "tasks.py", "manage.py", "versioneer.py"}
)


def find_sources(root: Path, given: Sequence[str], exclude: Sequence[str]) -> tuple[list[str], list[str]]:
    """The files to analyse and those that `exclude` took out, relative to the root and with `/`."""
    places = [_existing(root, name) for name in given] or _guess(root)
    paths = sorted({_relative(root, file) for place in places for file in python_files(place)})
    paths = list({os.path.realpath(root / path): path for path in reversed(paths)}.values())[::-1]
    excluded = [path for path in paths if any(matches(path, pattern) for pattern in exclude)]
    if len(excluded) == len(paths):
        where = ", ".join(given) or str(root)
        cause = f"`exclude` takes out every file in {where}." if excluded else f"No Python source was found in {where}."
        raise UsageError("no-source", cause, "Run pie in the project's folder, or name the code: pie run src/mypackage")
    return sorted(set(paths) - set(excluded)), excluded


def _existing(root: Path, name: str) -> Path:
    dotted = name.replace(".", "/")
    for candidate in (name, dotted, f"{dotted}.py", f"src/{dotted}", f"src/{dotted}.py"):
        place = root / candidate
        if place.is_dir() or (place.is_file() and place.suffix == ".py"):
            return place
    if (root / name).exists():
        raise UsageError("no-source", f"{name} is not a Python file.", "Name a .py file or a folder.")
    near = (root / name).parent
    others = [_relative(root, other) for other in near.iterdir()] if near.is_dir() else []
    remedy = f"{did_you_mean(name, others)}Name a file or folder, or leave it out and pie finds the source itself."
    raise UsageError("no-source", f"{name} does not exist in {root}.", remedy)


def _guess(root: Path) -> list[Path]:
    for folder in (root / "src", root / "lib"):
        if folder.is_dir() and not (folder / "__init__.py").exists() and any(python_files(folder)):
            return [folder]
    places = [
        place
        for place in sorted(root.iterdir())
        if place.name not in _BESIDE_THE_PROGRAM
        and (_is_searched(place) if place.is_dir() else place.suffix == ".py" and not _is_test(place.name))
    ]
    named = [place for place in places if place.stem.lower() == _project_name(root) and any(python_files(place))]
    return named or places


def _project_name(root: Path) -> str | None:
    try:
        name = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8-sig"))["project"]["name"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return re.sub(r"[-.]", "_", str(name)).lower()


def python_files(place: Path) -> Iterator[Path]:
    if place.is_file():
        yield place
    for folder, folders, files in os.walk(place):
        folders[:] = [name for name in folders if _is_searched(Path(folder, name))]
        yield from (
            Path(folder, name) for name in files if name.endswith(".py") and not _is_test(name) and name[0] != "."
        )


def _is_searched(folder: Path) -> bool:
    name = folder.name
    is_environment = (folder / "pyvenv.cfg").exists() or (folder / "conda-meta").exists()
    return not (name in _TEST_FOLDERS | _NEVER or name.startswith(".") or name.endswith(".egg-info") or is_environment)


def _is_test(name: str) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in _TEST_FILES)


def _relative(root: Path, path: Path) -> str:
    inside = Path(os.path.normpath(path))
    return Path(os.path.relpath(inside if inside.is_relative_to(root) else path.resolve(), root)).as_posix()
