"""Finding the baseline's tests among those that another process has collected.

Ids alone will not do. They may be made from an address, the time or a mutated value, and where the parameters come
from a set, the same id may stand for other values in each process.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from zlib import crc32

from ...runtime.snapshot import snapshot

Test = tuple[str, int]
"""An id, and a checksum of the parameters."""


def key_of(parameters: object) -> int:
    return crc32(ascii(snapshot(parameters)).encode())


def _function(test: Test) -> str:
    return test[0].partition("[")[0]


_LIKENESSES: tuple[Callable[[Test], Hashable], ...] = (
    lambda test: test,
    lambda test: (_function(test), test[1]),
    lambda test: test[0],
    _function,
)


def paired(known: list[Test], here: list[Test]) -> list[int | None]:
    """For each known test, its index here. The closest likenesses are paired first, and equals in their order."""
    places: list[int | None] = [None] * len(known)
    for likeness in _LIKENESSES:
        spare: defaultdict[Hashable, list[int]] = defaultdict(list)
        for place in sorted(set(range(len(here))).difference(places), reverse=True):
            spare[likeness(here[place])].append(place)
        for case, test in enumerate(known):
            if places[case] is None and (found := spare.get(likeness(test))):
                places[case] = found.pop()
    return places
