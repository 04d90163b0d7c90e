"""Places in the source as tools written in JavaScript count them: in UTF-16 code units."""

from collections import Counter
from collections.abc import Sequence

from ..core.model import Position

_HASHED_UNITS = 100
_END_OF_FILE = "\uffff"


def column_from_one(lines: Sequence[str], position: Position) -> int:
    line, column = position
    return len(_units(lines[line - 1][:column])) + 1


def line_hashes(text: str) -> list[str]:
    """For each line, the `primaryLocationLineHash` by which GitHub follows an alert from commit to commit.

    It is a polynomial in 37 over the next 100 units that are not blanks, and a count among equal hashes. GitHub's
    upload action warns of every result that has any other value.
    """
    bare = text.replace(" ", "").replace("\t", "")
    units = _units(bare + _END_OF_FILE + "\0" * _HASHED_UNITS)
    seen: Counter[int] = Counter()
    hashes, start = [], 0
    for line in bare.split("\n"):
        value = 0
        for unit in units[start : start + _HASHED_UNITS]:
            value = (value * 37 + unit) % 2**64
        seen[value] += 1
        hashes.append(f"{value:x}:{seen[value]}")
        start += len(_units(line)) + 1
    return hashes


def _units(text: str) -> Sequence[int]:
    return memoryview(text.encode("utf-16", "surrogatepass")).cast("H")[1:]  # without the byte-order mark
