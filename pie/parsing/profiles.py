"""Operational profiles: how much of real use each case or partition stands for."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..core.errors import UsageError
from ..core.words import did_you_mean

_PATTERNS = ("pattern", "id", "case", "partition", "name", "test", "input")
_WEIGHTS = ("weight", "probability", "share", "frequency", "count", "percent", "percentage", "p")
_BOUNDARY = re.compile(r"::|/")


@dataclass(frozen=True)
class Entry:
    pattern: str
    weight: float
    place: str


@dataclass(frozen=True)
class Profile:
    file: str
    entries: tuple[Entry, ...]

    def weights(self, ids: Sequence[str], counted: Sequence[bool] | None = None) -> list[float]:
        """Shares that sum to 1. A pattern's weight is divided equally among those of its ids that are `counted`.

        An id belongs to the narrowest pattern that matches it, and has no weight if none does.
        """
        owners = self.owners(ids)
        if counted is not None:
            owners = [owner if counts else None for owner, counts in zip(owners, counted, strict=True)]
        sizes = Counter(owner for owner in owners if owner and owner.weight)
        if not sizes:
            cause = f"{self.file} gives no weight to any case that passes."
            raise UsageError("bad-profile", cause, "Give one of them a positive weight.")
        largest = max(entry.weight for entry in sizes)  # the plain sum might overflow
        total = sum(entry.weight / largest for entry in sizes)
        return [owner.weight / largest / total / sizes[owner] if owner and owner.weight else 0.0 for owner in owners]

    def owners(self, ids: Sequence[str]) -> list[Entry | None]:
        index = _Index(ids)
        spellings = Counter(entry.pattern.casefold() for entry in self.entries)
        matched = [
            (entry, index.matching(entry.pattern, spellings[entry.pattern.casefold()] > 1)) for entry in self.entries
        ]
        owners: list[Entry | None] = [None] * len(ids)
        for entry, cases in sorted(matched, key=lambda pair: len(pair[1])):
            if not cases:
                raise index.no_match(entry)
            for case in cases:
                owners[case] = owners[case] or entry
        return owners

    def to_json(self) -> dict[str, Any]:
        return {"file": self.file, "weights": {entry.pattern: entry.weight for entry in self.entries}}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Profile":
        return cls(saved["file"], tuple(Entry(key, weight, saved["file"]) for key, weight in saved["weights"].items()))


def read_profile(path: str, root: Path = Path()) -> Profile:
    from .tables import read_table  # most runs have no profile

    table = read_table(path, expect=(*_PATTERNS, *_WEIGHTS), unnamed=("pattern", "weight"), root=root)
    patterns, weights = table.find(*_PATTERNS), table.find(*_WEIGHTS)
    if len(table.columns) == 2:  # then their names do not matter
        patterns = patterns or next(column for column in table.columns if column != weights)
        weights = weights or next(column for column in table.columns if column != patterns)
    patterns, weights = patterns or table.column(*_PATTERNS[:2]), weights or table.column(*_WEIGHTS[:1])
    entries: dict[str, Entry] = {}
    for row in table.rows:
        pattern, weight = str(row.cells.get(patterns, "")).strip(), float(table.number(row, weights))
        if weight < 0:
            cause = f"{row.place}: `{pattern}` has the negative weight {row.cells[weights]}."
            raise UsageError("negative-weight", cause, "Give it a weight of 0 or more.")
        if not pattern or pattern in entries:
            problem = f"`{pattern}` has a weight already" if pattern else "the weight has no id or pattern"
            raise UsageError("bad-profile", f"{row.place}: {problem}.", "Give each id or pattern one row.")
        entries[pattern] = Entry(pattern, weight, row.place)
    unsigned = [row for row in table.rows if "%" not in f"{weights}{row.cells[weights]}"]
    if len(unsigned) < len(table.rows) and any(table.number(row, weights) > 1 for row in unsigned):
        cause = f"{path}: some weights have a % sign and others, above 1, have none, so their scale is ambiguous."
        raise UsageError("ambiguous-number", cause, "Write all of them in the same way.")
    if not any(entry.weight for entry in entries.values()):
        raise UsageError("bad-profile", f"{path}: every weight is 0.", "Give one of them a positive weight.")
    return Profile(path, tuple(entries.values()))


class _Index:
    """The names by which a pattern can pick cases: an id's beginnings, or failing those, any run of its parts."""

    def __init__(self, ids: Sequence[str]) -> None:
        self._ids = ids
        self._beginnings: defaultdict[str, set[int]] = defaultdict(set)
        self._middles: defaultdict[str, set[int]] = defaultdict(set)
        self._partitions: defaultdict[str, set[int]] = defaultdict(set)
        for case, id in enumerate(ids):
            if "::" not in id:
                self._partitions[id.partition("/")[0].casefold()].add(case)
            for start, name in _names(id):
                (self._middles if start else self._beginnings)[name].add(case)

    def matching(self, pattern: str, is_case_meant: bool) -> set[int]:
        """A partition's name matches in any case. In other names, case is ignored where nothing matches with it."""
        if is_case_meant:
            return self._as_written(pattern)
        partition = self._partitions.get(pattern.casefold(), set()) if "[" not in pattern else set()
        return partition | self._as_written(pattern) or self._in_lower_case._as_written(pattern.casefold())

    @cached_property
    def _in_lower_case(self) -> "_Index":
        return _Index([id.casefold() for id in self._ids])

    def _as_written(self, pattern: str) -> set[int]:
        for spelling in dict.fromkeys((pattern, pattern.replace("\\", "/").removeprefix("./").rstrip("/"))):
            for names in (self._beginnings, self._middles):
                if spelling in names:
                    return names[spelling]
            if "*" in spelling or "?" in spelling:
                # Brackets stand for themselves, as they do in pytest's ids.
                glob = re.compile(re.sub(r"(\\\*)+", ".*", re.escape(spelling)).replace(r"\?", "."), re.DOTALL)
                for names in (self._beginnings, self._middles):
                    if found := {case for name, cases in names.items() if glob.fullmatch(name) for case in cases}:
                        return found
        return set()

    def no_match(self, entry: Entry) -> UsageError:
        hint = did_you_mean(entry.pattern, [*self._beginnings, *self._middles][:5000])
        remedy = f"{hint}It must match one such as: {', '.join(list(dict.fromkeys(self._ids))[:3])}"
        return UsageError("unmatched-pattern", f"{entry.place}: `{entry.pattern}` matches nothing.", remedy)


def _names(id: str) -> Iterator[tuple[int, str]]:
    stem = id.partition("[")[0]
    cuts = list(_BOUNDARY.finditer(stem))
    ends = {len(id), len(stem), *(cut.start() for cut in cuts)}
    return ((start, id[start:end]) for start in (0, *(cut.end() for cut in cuts)) for end in ends if start < end)
