"""The failing inputs that a campaign has saved, one JSON object on each line of a file beside the results."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..core.errors import UsageError
from ..parsing.documents import parse_json_lines, read_text
from .runtime.worker import MOST_SAVED

FILE = "failures.jsonl"
Failure = dict[str, Any]
"""`program`, `id` and `reason`, with the input as `args` and `kwargs`, or else as `pickle` and `repr`."""


def read_failures(folder: Path) -> list[Failure]:
    path = folder / FILE
    lines = list(parse_json_lines(read_text(path, str(path)), str(path))) if path.exists() else []
    for line, value in lines:
        shapes = ({"id": str, "args": list, "kwargs": dict}, {"id": str, "pickle": str})
        if not isinstance(value, dict) or not any(
            all(isinstance(value.get(key), kind) for key, kind in shape.items()) for shape in shapes
        ):
            raise UsageError("bad-file", f"{path}, line {line} is not a saved input.", "Mend or remove that line.")
    return [value for _, value in lines]


def of_program(failures: list[Failure], program: str) -> list[Failure]:
    return [one for one in failures if one.get("program", program) == program]


def save_failures(folder: Path, failures: Iterable[Failure], earlier: list[Failure]) -> None:
    """Each input once. Where there are too many, the first of `failures` are kept."""
    distinct: dict[str, Failure] = {}
    for failure in (*failures, *earlier):
        distinct.setdefault(json.dumps([failure.get(key) for key in ("program", "args", "kwargs", "pickle")]), failure)
    if not distinct:
        return
    draft = folder / f"{FILE}.new"
    try:
        draft.write_text("".join(json.dumps(one) + "\n" for one in list(distinct.values())[: 2 * MOST_SAVED]))
        draft.replace(folder / FILE)
    except OSError as error:
        cause = f"Failing inputs cannot be written to {folder}: {error.strerror}."
        raise UsageError("bad-out", cause, "Free some space, or check its permissions.") from None
