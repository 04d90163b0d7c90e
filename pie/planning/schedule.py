"""The order in which a finite list of cases is run. No case is run twice, since that would show nothing new."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b

import numpy as np

from .rates import Vector, anti_profile


@dataclass(frozen=True)
class Schedule:
    """Indexes into the list."""

    operational: list[int]
    debug: list[int]
    representative: int
    """How many of `operational`, from the first, are a sample of the profile."""


def schedule(ids: Sequence[str], profile: Vector, operational: int, debug: int, seed: int) -> Schedule:
    """Sorts by u / weight, with u uniform for each case, so that a larger budget only adds to a smaller one.

    The cases whose key is below 1 / max(weight) are each taken with a chance in proportion to their weight. Past
    that point the commonest cases are used up, and what follows is no longer like real use.
    """
    keys = _keys(ids, profile, f"operational {seed}")
    first = _in_order(keys)[:operational]
    taken = set(first)
    second = [case for case in _in_order(_keys(ids, anti_profile(profile), f"debug {seed}")) if case not in taken]
    return Schedule(first, second[:debug], int((keys[first] <= 1).sum()))


def _keys(ids: Sequence[str], weights: Vector, stream: str) -> Vector:
    # A hash of the id, so that a case keeps its place when others come and go.
    hashes = (blake2b(f"0:{stream}:{id}".encode(errors="backslashreplace"), digest_size=8).digest() for id in ids)
    uniform = np.array([int.from_bytes(digest) + 1 for digest in hashes], dtype=float) / 2**64
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(uniform / (weights / weights.max()))


def _in_order(keys: Vector) -> list[int]:
    order = np.argsort(keys, kind="stable")
    return [int(case) for case in order[np.isfinite(keys[order])]]
