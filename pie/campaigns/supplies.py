"""Where a campaign's cases come from, and which of them count as fresh draws from the operational profile."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

import numpy as np

from ..core.model import case_set, members
from ..parsing.profiles import Profile
from ..planning.rates import Vector, anti_profile
from ..planning.schedule import schedule
from ..source.units import digest
from .evidence import Evidence
from .failures import Failure
from .runtime.worker import Survey, Task
from .workers import Findings


@dataclass(frozen=True)
class Phase:
    kind: str
    """`operational`, `debug` or `replay`."""
    task: Task
    tally: Callable[[Evidence, Findings], Evidence]
    """From the evidence before the phase to that after as much of it as is done. It changes neither argument."""


def _weights(profile: Profile | None, names: list[str]) -> Vector:
    return np.array(profile.weights(names)) if profile else np.ones(len(names))


def _added(evidence: Evidence, kind: str, cases: int, failures: int) -> Evidence:
    prefix = "operational" if kind == "operational" else "other"
    more = {f"{prefix}_cases": cases, f"{prefix}_failures": failures}
    return evidence | {name: evidence[name] + count for name, count in more.items()}


def replayed(saved: list[Failure], evidence: Evidence) -> Phase:
    """New evidence starts with the inputs that failed before, so that a known failure cannot be shaken off."""
    stop = len(saved) if evidence["replayed"] is None else 0

    def tally(before: Evidence, findings: Findings) -> Evidence:
        if before["replayed"] is not None or findings.done < stop:
            return before
        counts = [stop, len(findings.failures())]
        return _added(before, "replay", *counts) | {"replayed": counts}

    return Phase("replay", {"saved": saved, "start": 0, "stop": stop}, tally)


def generated(
    survey: Survey, profile: Profile | None, evidence: Evidence, budgets: dict[str, int], seed: int
) -> Iterator[Phase]:
    """Each seed has a stream of draws, and the evidence says how far along it is. Void evidence starts new streams."""

    def tally(kind: str, start: int, before: Evidence, findings: Findings) -> Evidence:
        after = _added(before, kind, findings.done - start, len(findings.failures()))
        return after | {"draws": before["draws"] | {f"{kind} {seed}": findings.done}}

    weights = _weights(profile, survey["partitions"])
    for kind, chances in (("operational", weights), ("debug", anti_profile(weights))):
        start = evidence["draws"].get(f"{kind} {seed}", 0)
        stream = digest((sorted(evidence["source"].items()), evidence["epoch"], kind, seed))
        task: Task = {"stream": stream, "weights": chances.tolist(), "start": start, "stop": budgets[kind]}
        yield Phase(kind, task, partial(tally, kind, start))


def recorded(
    survey: Survey, profile: Profile | None, evidence: Evidence, budgets: dict[str, int], seed: int
) -> Iterator[Phase]:
    """A record is one draw from real use, however often it is run. So the counts follow from which have been run."""
    ids, digests, spent = survey["ids"], survey["digests"], set(evidence["spent"])
    weights = _weights(profile, ids)
    whole = schedule(ids, weights, len(ids), 0, seed)
    countable = [case for case in whole.operational[: whole.representative] if digests[case] not in spent]

    def tally(cases: list[int], before: Evidence, findings: Findings) -> Evidence:
        ran = {*members(int(before["ran"], 16)), *cases[: findings.done]}
        failed = {*members(int(before["failed"], 16)), *(cases[position] for position in findings.failures())}
        counted = set(takewhile(ran.__contains__, countable))
        after = before | {"ran": f"{case_set(ran):x}", "failed": f"{case_set(failed):x}"}
        after["used"] = sorted({digests[case] for case in ran}) if failed else []
        after |= {"operational_cases": len(counted), "operational_failures": len(failed & counted)}
        after["distinct"] = [len({digests[case] for case in some}) for some in (counted, failed & counted)]
        again, failed_again = before["replayed"]
        return after | {
            "other_cases": again + len(ran - counted),
            "other_failures": failed_again + len(failed - counted),
        }

    order = schedule(ids, weights, budgets["operational"], budgets["debug"], seed)
    done = set(members(int(evidence["ran"], 16)))
    for kind, planned in (("operational", order.operational), ("debug", order.debug)):
        cases = [case for case in planned if case not in done]
        yield Phase(kind, {"records": cases, "start": 0, "stop": len(cases)}, partial(tally, cases))
