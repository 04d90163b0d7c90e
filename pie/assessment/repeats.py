"""In a fixed suite, cases that give the program the same inputs count once."""

from collections.abc import Collection
from dataclasses import replace
from functools import cache

import numpy as np

from ..core.model import CaseSet, Record
from ..estimates.analysis import Analysis, analyse

_CASE_SETS = ("ran", "infected", "rejected", "observed", "changed", "revealed_by")
_MOSTLY_DISTINCT = 2 / 3
_FEW_REPEATS = 4


def input_keys(record: Record) -> list[str]:
    """For each case, a text that its repeats share.

    Results stored without the inputs have only ids to go by. There a test function counts once, whatever its
    parameters, and an input counts by the arguments that its id shows, if any.
    """
    if keys := record.meta.get("case_inputs"):
        return list(keys)
    part = 0 if record.meta["target"] == "pytest" else 2
    return [case.id.partition("[")[part] for case in record.cases]


def bounds_without_repeats(analysis: Analysis, ids: Collection[str]) -> dict[str, float]:
    """The bounds of those locations whose cases are in good part repeats, estimated again from one of each.

    Repeats narrow an interval without adding knowledge. Where they are few they hardly do, and a second estimate
    of every location would double the time that reading a large run takes.
    """
    record = analysis.record
    keys = record.meta.get("case_inputs") or ()
    first: dict[str, int] = {}
    stands_for = [
        first.setdefault(key, index) if case.status == "passed" else index
        for index, (key, case) in enumerate(zip(keys, record.cases, strict=False))
    ]
    size, targets = len(stands_for), np.array(stands_for, dtype=np.intp)
    if len(set(stands_for)) == size:
        return {}

    @cache
    def merged(cases: CaseSet) -> CaseSet:
        data = np.frombuffer(cases.to_bytes((size + 7) // 8, "little"), dtype=np.uint8)
        bits = np.zeros(size, dtype=bool)
        bits[targets[np.unpackbits(data, count=size, bitorder="little").view(bool)]] = True
        return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")

    def has_many_repeats(cases: CaseSet) -> bool:
        count = cases.bit_count()
        return merged(cases).bit_count() < min(_MOSTLY_DISTINCT * count, count - _FEW_REPEATS)

    executed = {id: merged(record.executed[id]) for id in ids if has_many_repeats(record.executed[id])}
    if not executed:
        return {}
    faults = (fault.id for location in record.locations if location.id in executed for fault in location.faults)
    trials = {
        id: replace(trial, **{name: merged(getattr(trial, name)) for name in _CASE_SETS})  # type: ignore[arg-type]
        for id in faults
        if (trial := record.trials.get(id))
    }
    once = [case if stands_for[at] == at else replace(case, status="skipped") for at, case in enumerate(record.cases)]
    meta = record.meta | {"changed": list(executed)}
    again = analyse(replace(record, meta=meta, cases=once, executed=executed, trials=trials), analysis.root)
    return {result.location.id: result.lower_bound for result in again.locations}
