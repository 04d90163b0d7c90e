"""The settings of a run: `[tool.pie]` in pyproject.toml, overridden by options."""

import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from .errors import UsageError
from .words import did_you_mean

_MOST_BYTES = 10_000_000
PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Settings:
    source: tuple[str, ...] = ()
    pytest_args: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    ignore_logging: bool = False
    jobs: int | None = None
    seed: int = 0
    exhaustive: bool = False
    confidence: float = 0.95
    out: str = ".pie"
    python: str | None = None
    fork: bool = True
    timeout: float = 1.0
    call: str | None = None
    command: str | None = None
    inputs: str | None = None
    samples: int | None = None
    random_sample: bool = False
    oracle: tuple[str, ...] = ()
    tolerance: float | None = None
    abs_tolerance: float | None = None
    profile: str | None = None


def _is_integer(value: object) -> bool:
    return isinstance(value, int) and not isinstance(value, bool)


def _is_size(value: Any) -> bool:
    return (_is_integer(value) or isinstance(value, float)) and 0 <= value < float("inf")


_TEXTS = ("a list of strings", lambda value: isinstance(value, tuple) and all(isinstance(item, str) for item in value))
_SWITCH = ("true or false", lambda value: isinstance(value, bool))
_PATH = ("a path", lambda value: isinstance(value, str) and bool(value))
_VALID: dict[str, tuple[str, Callable[[Any], bool]]] = {
    **dict.fromkeys(("source", "pytest_args", "exclude", "oracle"), _TEXTS),
    **dict.fromkeys(("ignore_logging", "exhaustive", "fork", "random_sample"), _SWITCH),
    **dict.fromkeys(("out", "python", "inputs", "profile"), _PATH),
    **dict.fromkeys(("jobs", "samples"), ("a whole number from 1", lambda value: _is_integer(value) and value >= 1)),
    **dict.fromkeys(("tolerance", "abs_tolerance"), ("a number from 0, such as 1e-6", _is_size)),
    "call": ("module:function", lambda value: isinstance(value, str) and ":" in value),
    "command": ("a command line, as one string", lambda value: isinstance(value, str) and bool(value.strip())),
    "timeout": ("a factor above 0, such as 2", lambda value: _is_size(value) and value > 0),
    "seed": ("a whole number", _is_integer),
    "confidence": ("a number between 0 and 1, such as 0.95", lambda value: isinstance(value, float) and 0 < value < 1),
}


def load_settings(root: Path, **options: object) -> Settings:
    """An option that is None or an empty list leaves the file's setting as it is."""
    settings = Settings()
    for key, value in _table(root / "pyproject.toml").items():
        name = key.replace("-", "_")
        if name not in _VALID:
            known = [field.name.replace("_", "-") for field in fields(Settings)]
            remedy = f"{did_you_mean(key, known)}The settings are: {', '.join(known)}."
            raise UsageError("bad-setting", f"pyproject.toml: [tool.pie] has no setting `{key}`.", remedy)
        settings = _with(settings, name, value, f"pyproject.toml: `{key}` in [tool.pie]")
    if options.get("call") or options.get("command"):  # either takes the place of the file's target
        settings = replace(settings, call=None, command=None)
    for name, value in options.items():
        if value is not None and value not in ((), []):
            settings = _with(settings, name, value, f"`{name.replace('_', '-')}`")
    return settings


def _with(settings: Settings, name: str, value: Any, place: str) -> Settings:
    wanted, is_valid = _VALID[name]
    given = value
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if _VALID[name] is _TEXTS and isinstance(value, str):
        value = shlex.split(value) if name == "pytest_args" else [value]
    if isinstance(value, list | tuple):
        value = tuple(os.fspath(item) if isinstance(item, os.PathLike) else item for item in value)
    if not is_valid(value):
        raise UsageError("bad-setting", f"{place} is {given!r}.", f"It must be {wanted}.")
    return replace(settings, **{name: value})


def _table(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise ValueError(f"it has over {_MOST_BYTES:,} bytes, which is the limit")
        table = tomllib.loads(path.read_text(encoding="utf-8-sig")).get("tool", {}).get("pie", {})
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except RecursionError:
        raise UsageError("bad-setting", f"{path.name} nests too deep to be read.", "Flatten the value.") from None
    except UnicodeDecodeError:
        raise UsageError("bad-setting", f"{path.name} is not UTF-8, as TOML must be.", "Save it as UTF-8.") from None
    except (OSError, ValueError) as error:
        raise UsageError("bad-setting", f"{path.name} cannot be read: {error}", "Mend the file.") from None
    if not isinstance(table, dict):
        raise UsageError(
            "bad-setting", f"{path.name}: `tool.pie` is not a table.", "Write [tool.pie] once, in single brackets."
        )
    return table


def interpreter(root: Path, given: str | None) -> str:
    """The Python that runs the program. `given` may be a path, a command, or an environment's folder."""
    if given is None:
        return sys.executable
    path = root / os.path.expanduser(given)
    candidates = [path / "bin" / "python", path / "Scripts" / "python.exe", path]
    found = next((str(file) for file in candidates if file.is_file()), None) or shutil.which(given)
    remedy = "Name the project's interpreter, version 3.11 or later: --python .venv/bin/python"
    if found is None:
        raise UsageError("bad-python", f"There is no Python at {given}.", remedy)
    try:
        command = [found, "-c", "import sys; print(sys.hexversion)"]
        version = int(subprocess.run(command, capture_output=True, timeout=60, check=True, cwd=root).stdout.split()[-1])
    except (OSError, ValueError, IndexError, subprocess.SubprocessError):
        raise UsageError("bad-python", f"{given} does not run as a Python interpreter.", remedy) from None
    if version < 0x030B0000:
        raise UsageError("bad-python", f"{given} is Python {version >> 24}.{version >> 16 & 255}.", remedy)
    return os.path.abspath(found)


def job_count(settings: Settings) -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return settings.jobs or usable or 1
