"""The tables of format 1, and turning the vocabulary into their rows and back."""

import json
import sys
import zlib
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from ..core.model import CaseSet, Location, Mutant, Perturbation, SourceFile, Trial, Witness

SCHEMA = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE files (
    path TEXT PRIMARY KEY, sha256 TEXT NOT NULL, text TEXT NOT NULL, locations TEXT NOT NULL, problem TEXT
);
CREATE TABLE cases (number INTEGER PRIMARY KEY, id TEXT NOT NULL, status TEXT NOT NULL, weight REAL NOT NULL);
CREATE TABLE execution (location TEXT PRIMARY KEY, cases BLOB NOT NULL);
CREATE TABLE inputs (location TEXT PRIMARY KEY, samples TEXT NOT NULL);
CREATE TABLE calls (function TEXT PRIMARY KEY, counts TEXT NOT NULL);
CREATE TABLE trials (
    fault TEXT PRIMARY KEY, verdict TEXT NOT NULL, ran BLOB NOT NULL, infected BLOB NOT NULL, rejected BLOB NOT NULL,
    observed BLOB NOT NULL, changed BLOB NOT NULL, revealed_by BLOB NOT NULL, reason TEXT, witness TEXT, needs BLOB
);
CREATE TABLE fingerprints (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE documents (name TEXT PRIMARY KEY, value TEXT NOT NULL);
"""
Row = tuple[Any, ...]


def packed(cases: CaseSet) -> bytes:
    return cases.to_bytes((cases.bit_length() + 7) // 8, "little")


def unpacked(data: bytes) -> CaseSet:
    return int.from_bytes(data, "little")


def file_row(file: SourceFile) -> Row:
    return file.path, file.sha256, file.text, json.dumps(file.locations, default=_fields), file.problem


def _fields(value: Any) -> dict[str, Any]:
    return {name: getattr(value, name) for name in value.__slots__}


def file_from(row: Row) -> SourceFile:
    path, sha256, text, locations, problem = row
    return SourceFile(path, sha256, text, tuple(map(_location, json.loads(locations))), problem)


def _spanned(fields: dict[str, Any]) -> dict[str, Any]:
    return fields | {"start": tuple(fields["start"]), "end": tuple(fields["end"])}


def _location(fields: dict[str, Any]) -> Location:
    fields["mutants"] = tuple(Mutant(**_spanned(mutant)) for mutant in fields["mutants"])
    fields["perturbations"] = tuple(Perturbation(**perturbation) for perturbation in fields["perturbations"])
    return Location(**_spanned(fields))


def trial_row(trial: Trial) -> Row:
    sets = trial.ran, trial.infected, trial.rejected, trial.observed, trial.changed, trial.revealed_by
    witness = trial.witness and json.dumps(asdict(trial.witness))
    needs = None if trial.needs is None else _packed_needs(trial.needs)
    return trial.fault, trial.verdict, *map(packed, sets), trial.reason, witness, needs


def trial_from(row: Row) -> Trial:
    fault, verdict, ran, infected, rejected, observed, changed, revealed_by, reason, witness, needs = row
    return Trial(
        fault,
        verdict,
        unpacked(ran),
        unpacked(infected),
        unpacked(rejected),
        unpacked(observed),
        unpacked(changed),
        unpacked(revealed_by),
        reason,
        witness and Witness(**json.loads(witness)),
        needs and _unpacked_needs(needs),
    )


@lru_cache(maxsize=256)
def _packed_needs(needs: frozenset[str]) -> bytes:
    return zlib.compress(json.dumps(sorted(needs)).encode())


@lru_cache(maxsize=256)
def _unpacked_needs(data: bytes) -> frozenset[str]:
    return frozenset(map(sys.intern, json.loads(zlib.decompress(data))))
