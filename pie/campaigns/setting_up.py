"""Setting up a campaign or a replay from a stored run: its program, its oracles and its processes."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.errors import UsageError
from ..core.model import Record
from ..core.settings import Settings, interpreter, job_count
from ..engine.workspace import Workspace
from ..oracles.specs import parse_oracles
from ..targets.inputs_target import InputsTarget
from .evidence import ORACLE_OPTIONS
from .workers import Workers


@dataclass(frozen=True)
class CampaignSetup:
    root: Path
    folder: Path
    """Of the results."""
    record: Record
    judge: dict[str, Any]
    """The ORACLE_OPTIONS."""
    workers: Workers

    @property
    def program(self) -> str:
        return program_of(self.record)


def program_of(record: Record) -> str:
    options = record.meta["options"]
    return str(options.get("call") or options.get("command") or record.meta["target"])


def judge_for(record: Record, given: dict[str, Any], is_replay: bool) -> dict[str, Any]:
    """What is not given is taken from the run, or else from the last campaign; a replay prefers the campaign."""
    if record.meta["target"] == "pytest":
        cause = (
            "The stored run is of a pytest suite. Its tests have all run, and running them again is no new evidence."
        )
        remedy = "`pie assess` counts each once. For fresh draws, start with `pie run --call MODULE:NAME --inputs X`."
        raise UsageError("not-fresh", cause, remedy)
    options = record.meta["options"]
    if options["inputs"] is None and not is_replay:
        cause = "The stored run drew its inputs from type hints, which say nothing of how the function is really used."
        raise UsageError("not-fresh", cause, "Give `pie run` a generator of realistic inputs: --inputs MODULE:NAME.")
    known = [options, record.documents.get("campaign", {}).get("judge") or options]
    base = next((one for one in known[:: -1 if is_replay else 1] if _real(one["oracles"])), options)
    judge = {name: base[name] if given.get(name) is None else given[name] for name in ORACLE_OPTIONS}
    oracle = [given["oracle"]] if isinstance(given["oracle"], str) else given["oracle"]
    judge["oracles"] = _real(parse_oracles(oracle, options["call"]) if oracle else base["oracles"])
    if not judge["oracles"]:
        cause = "The only oracle is the program's own output, and comparing a program with itself is no evidence."
        remedy = "Add one that can find it wrong: --oracle reference:MODULE:NAME or --oracle predicate:MODULE:NAME."
        raise UsageError("no-real-oracle", cause, remedy)
    return judge


def _real(specs: list[list[str]]) -> list[list[str]]:
    return sorted(spec for spec in specs if spec != ["output"])


@contextmanager
def set_up(
    root: Path, settings: Settings, record: Record, judge: dict[str, Any], timeout: float
) -> Iterator[CampaignSetup]:
    if not 0 < timeout < float("inf"):
        raise UsageError("bad-setting", f"`timeout` is {timeout}.", "It must be a number of seconds above 0.")
    python = record.meta["interpreter"]
    if settings.python or not os.path.isfile(python):
        python = interpreter(root, settings.python)
    target = InputsTarget(record.meta["options"] | judge)
    with tempfile.TemporaryDirectory(prefix="pie-", ignore_cleanup_errors=True) as scratch:
        sources = tuple(file.path for file in record.files)
        workspace = Workspace(root, sources, python, target, settings.seed, settings.fork, Path(scratch).resolve())
        limits = {name: record.meta[name] for name in ("rules", "memory")}
        workers = Workers(workspace, job_count(settings), timeout, limits)
        yield CampaignSetup(root, root / settings.out, record, judge, workers)
