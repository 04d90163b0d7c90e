"""Which cases one run holds. They always run in the suite's own order."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

_FEW = 8
_LOOK_SECONDS = 0.001


class Suite(NamedTuple):
    """What the baseline found of the cases (see `Baseline`)."""

    runnable: Sequence[int]
    stateful: frozenset[int]
    linked: frozenset[int]
    fragile: frozenset[int]
    seconds: Sequence[float]


@dataclass(frozen=True)
class Selection:
    prelude: tuple[int, ...]
    """Cases that come before the first that can meet the fault."""
    cases: tuple[int, ...]
    measured: tuple[int, ...]
    """The cases that rates are taken over."""
    extent: Literal["sample", "scene", "all"]
    """Besides those: the least that makes one failure count, all earlier cases that leave state behind, or all."""
    faithful_until: float = float("inf")
    """A later case may have missed some state that would have disarmed its check."""
    is_whole: bool = False
    """It holds every case that could notice the fault."""
    optional: frozenset[int] = frozenset()
    looks: tuple[tuple[int, bool], ...] = ()
    """These two are as in `Skipping`."""


NO_CASES = Selection((), (), (), "all")


def samples(suite: Suite, first: int, measured: Sequence[int], exhaustive: bool) -> Iterator[Selection]:
    """Ways to run the measured cases, from the cheapest on. `first` is the first case that can meet the fault."""
    wanted = tuple(sorted(measured))
    scene = sorted(case for case in suite.stateful if case < wanted[-1])
    prelude = tuple(scene[: bisect_left(scene, first)])
    later = set(scene[len(prelude) :]).difference(wanted)
    if not exhaustive:
        if len(later) > _FEW:
            # The first case needs no more than the prelude, and so can prove a reveal where the others cannot.
            cases = {*wanted, first} if min(later) < wanted[0] else set(wanted)
            yield Selection(prelude, tuple(sorted(cases)), wanted, "sample", min(later - cases))
        yield Selection(prelude, tuple(sorted(later.union(wanted))), wanted, "scene")
    at, end = bisect_left(suite.runnable, first), bisect_left(suite.runnable, wanted[-1]) + 1
    yield Selection(tuple(suite.runnable[:at]), tuple(suite.runnable[at:end]), wanted, "all")


def wholes(suite: Suite, affected: Collection[int], measured: Sequence[int], exhaustive: bool) -> Iterator[Selection]:
    """Ways to run all that could notice a fault: without the cases that provably cannot, and then with them."""
    meeting = suite.fragile.union(affected)
    at = bisect_left(suite.runnable, min(meeting, default=float("inf")))
    before, rest, wanted = suite.runnable[:at], tuple(suite.runnable[at:]), tuple(sorted(measured))
    if not exhaustive and len(meeting) < len(suite.runnable):
        prelude = tuple(case for case in before if case in suite.stateful)
        optional, looks = _skipping(suite, meeting, rest, bool(prelude))
        yield Selection(prelude, rest, wanted, "scene", is_whole=True, optional=optional, looks=looks)
    yield Selection(tuple(before), rest, wanted, "all", is_whole=True)


def narrowed(selection: Selection, wanted: Collection[int], stateful: frozenset[int]) -> Selection:
    """Only as much of it as these of its cases need. Where it holds all cases, they may need any earlier one."""
    needed, last = stateful.union(wanted), max(wanted, default=-1)
    cases = tuple(case for case in selection.cases if case <= last and (case in needed or selection.extent == "all"))
    return Selection(selection.prelude, cases, tuple(sorted(wanted)), selection.extent)


def _skipping(
    suite: Suite, meeting: frozenset[int], cases: Sequence[int], has_prelude: bool
) -> tuple[frozenset[int], tuple[tuple[int, bool], ...]]:
    """A case that does not meet the fault acts as it does without, for as long as the state is the same.

    So the state is compared after each stretch of cases that do meet it. What the others change in between is taken
    in unread, since it may hold times and random names, and the fault has no part in it.
    """
    needed = meeting if meeting.isdisjoint(suite.linked) else meeting | suite.linked
    last = max(needed, default=-1)
    optional: set[int] = set()
    looks: dict[int, bool] = {}
    gap: list[int] = []
    has_met = False
    for case in (*cases, None):
        if case is not None and case not in meeting:
            gap.append(case)
            continue
        kept = {one for one in gap if one in suite.stateful and one <= last}
        if gap and (kept or case is None or not has_met or sum(suite.seconds[one] for one in gap) > _LOOK_SECONDS):
            optional.update(one for one in gap if one not in kept)
            looks |= {gap[0]: True} if has_met else {}
        if case is not None and (kept or (has_prelude and not has_met)):
            looks[case] = False
        gap, has_met = [], True
    return frozenset(optional), tuple(looks.items())


def cheapest(suite: Suite, candidates: Collection[int], count: int) -> tuple[list[int], float]:
    """The cases that take least time, each with the stateful ones since the first; and the time of the quickest."""
    costs, scene, first = {}, 0.0, min(candidates)
    for case in sorted(case for case in suite.stateful.union(candidates) if case >= first):
        if case in candidates:
            costs[case] = scene + suite.seconds[case]
        scene += suite.seconds[case] * (case in suite.stateful)
    chosen = sorted(costs, key=costs.__getitem__)[:count]
    least = costs[chosen[0]]
    return [case for case in chosen if costs[case] <= least + 10 * _LOOK_SECONDS], least
