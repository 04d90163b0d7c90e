"""Joining the results of `pie run --shard K/N`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..core.errors import UsageError
from ..core.model import Record
from ..core.settings import PathLike, load_settings
from ..store import Store, read_fingerprints, read_record
from .results import Analysis, load

_SAME = {
    "catalog": "pie version, plugins or settings",
    "target": "kind of target",
    "options": "arguments",
    "seed": "seed",
    "sample": "use of --exhaustive",
    "confidence": "confidence",
    "changed": "use of --diff",
}
_REMEDY = "Run every shard on the same commit, with the same options and the same N."


def merge(shards: Sequence[PathLike], *, out: PathLike | None = None, root: PathLike = ".") -> Analysis:
    """As `pie merge`: stores the union of these result folders. It is incomplete if any shard is missing."""
    if not shards:
        raise UsageError("bad-merge", "There is nothing to merge.", "Name the shards' folders.")
    records = {Path(root, place): read_record(Path(root, place)) for place in shards}
    (first_place, first), *_ = records.items()
    numbers: dict[int, Path] = {}
    for place, record in records.items():
        if not record.meta["shard"]:
            raise UsageError("bad-merge", f"{place} is not a shard.", "Make each part with `pie run --shard K/N`.")
        if difference := _difference(first, record):
            raise UsageError("bad-merge", f"{place} does not belong with {first_place}: {difference}.", _REMEDY)
        number = record.meta["shard"][0]
        if numbers.setdefault(number, place) != place:
            raise UsageError("bad-merge", f"{place} and {numbers[number]} are both shard {number}.", _REMEDY)
    missing = [number for number in range(1, first.meta["shard"][1] + 1) if number not in numbers]
    merged = replace(first, meta=first.meta | {"shard": None, "missing_shards": missing}, trials={}, inputs={})
    prints: dict[str, str] = {}
    for place, record in reversed(records.items()):
        merged.trials |= record.trials
        merged.inputs |= record.inputs
        merged.executed = record.executed | merged.executed  # each shard finds its own unseen statements
        prints |= read_fingerprints(place)
    for key in ("seconds", "trials_run", "seconds_in_cases"):
        merged.meta[key] = sum(record.meta.get(key, 0) for record in records.values())
    with Store(Path(root, load_settings(Path(root), out=out).out)) as store:
        store.replace(merged, prints)
    return load(out, root=root)


def _difference(one: Record, other: Record) -> str | None:
    if one.meta["shard"][1] != other.meta["shard"][1]:
        return f"it is one of {other.meta['shard'][1]} shards, not {one.meta['shard'][1]}"
    if files := {(file.path, file.text) for file in one.files} ^ {(file.path, file.text) for file in other.files}:
        return f"{min(files)[0]} differs"
    for key, name in _SAME.items():
        if one.meta[key] != other.meta[key]:
            return f"the {name} differs"
    if one.meta["python"].split(".")[:2] != other.meta["python"].split(".")[:2]:
        return f"it ran on Python {other.meta['python']}, not {one.meta['python']}"
    if cases := set(one.cases) ^ set(other.cases):
        return f"the case {min(case.id for case in cases)} differs, in its outcome or its weight, or is missing"
    if one.cases != other.cases or any(other.executed.get(id, cases) != cases for id, cases in one.executed.items()):
        return "the cases ran in another order, or ran other statements"
    return "the tests or their data differ" if one.meta["contents"] != other.meta["contents"] else None
