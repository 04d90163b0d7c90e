"""What a campaign leaves for `pie assess`: the document `campaign`, and when it stops describing the program."""

from collections.abc import Iterable, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal

from ..core.model import Record

EvidenceKind = Literal["operational", "suite"]
"""Independent draws from real use, or cases that someone chose."""

Evidence = dict[str, Any]
"""Beside the COUNTS it holds:

source, support          the digests of the analysed files, and of the project's other files that were used
subject, inputs, judge   the target and profile, a digest of its records or partitions, and the ORACLE_OPTIONS
epoch                    how often it has been void
replayed                 of the inputs saved in earlier epochs, how many were run again and how many failed
draws                    for each kind and seed, how far along its stream the campaign is
ran, failed              sets of records, in hexadecimal
distinct                 of the records among the operational cases, how many differ, and how many of those failed
examples                 the id and the reason of the first failures
used, spent              digests of the records that have led to a failure's discovery, in this epoch and before
"""

COUNTS = ("operational_cases", "operational_failures", "other_cases", "other_failures")
ORACLE_OPTIONS = ("oracles", "tolerance", "abs_tolerance")


def _subject(record: Record) -> dict[str, Any]:
    options, profile = record.meta["options"], record.meta.get("profile")
    weights = profile["weights"] if profile else {}
    largest = max(weights.values(), default=1)
    shares = {pattern: f"{weight / largest:.12g}" for pattern, weight in weights.items()}
    return {name: options.get(name) for name in ("call", "command", "inputs")} | {"profile": shares}


def is_about(record: Record, evidence: Evidence) -> bool:
    """Whether the campaign had the run's function or command, inputs and profile."""
    return evidence.get("subject") in (None, _subject(record))


def sees_as_much(record: Record, evidence: Evidence) -> bool:
    """Whether the campaign's oracles reject all that the run's did. If not, the run's bounds are too high for it."""
    if "judge" not in evidence:
        return True
    judge, options = evidence["judge"], record.meta["options"]
    has_reference = any(kind == "vote" for kind, *_ in judge["oracles"])
    is_looser = any(
        (default if judge[name] is None else judge[name]) > (default if options[name] is None else options[name])
        for name, default in (("tolerance", 1e-9), ("abs_tolerance", 0.0))
    )
    covered = (
        spec in judge["oracles"] or (has_reference and spec[0] in ("output", "vote")) for spec in options["oracles"]
    )
    return all(covered) and not is_looser


def oracle_texts(judge: dict[str, Any]) -> list[str]:
    """Each oracle as `--oracle` takes it."""

    def text(kind: str, *names: str) -> str:
        kind = "reference" if kind == "vote" and len(names) == 1 else kind
        return f"{kind}:{('@' if kind == 'state' else ',').join(names)}" if names else kind

    return [text(*spec) for spec in judge["oracles"]]


def digests(paths: Iterable[str], root: Path) -> dict[str, str]:
    """A file that cannot be read has the empty digest."""

    def digest_of(path: str) -> str:
        try:
            return sha256((root / path).read_bytes()).hexdigest()
        except OSError:
            return ""

    return {path: digest_of(path) for path in paths}


def changed(files: Mapping[str, str], root: Path) -> list[str]:
    return [path for path, digest in digests(files, root).items() if digest != files[path]]


def carried_over(record: Record, root: Path, judge: dict[str, Any], inputs: str) -> tuple[Evidence, str | None]:
    """The evidence to add to, and why the stored one is void if it is. `inputs` is a digest of the records."""
    source = {file.path: file.sha256 for file in record.files}
    new: Evidence = {"source": source, "support": {}, "subject": _subject(record), "inputs": inputs}
    new |= {"judge": judge, "oracle": ", ".join(oracle_texts(judge)), **dict.fromkeys(COUNTS, 0)}
    new |= {"epoch": 0, "replayed": None, "draws": {}, "ran": "0", "failed": "0", "used": [], "spent": []}
    new |= {"examples": []}
    if (old := record.documents.get("campaign")) is None:
        return new, None
    old = new | old
    if old["source"] != source:
        why = "the source has changed"
    elif names := changed(old["support"], root):
        why = f"{names[0]} has changed"
    elif (old["subject"], old["inputs"]) != (new["subject"], inputs):
        why = "the target, its inputs or the profile has changed"
    elif old["judge"] != judge:
        why = "the oracle has changed"
    else:
        return old, None
    # A program that was mended to pass some inputs has been fitted to them, so they are never fresh again.
    return new | {"epoch": old["epoch"] + 1, "spent": sorted({*old["spent"], *old["used"]})}, why
