"""The squarified treemap layout (Bruls, Huizing and van Wijk, 2000)."""

from collections.abc import Sequence
from typing import NamedTuple


class Box(NamedTuple):
    """In percent of the whole."""

    left: float
    top: float
    width: float
    height: float


def boxes(sizes: Sequence[float], aspect: float) -> list[Box]:
    """A box for each size, with that share of an area `aspect` times as wide as high. Sizes descend, above 0."""
    total = sum(sizes)
    areas = [size * aspect / total for size in sizes]
    found: list[Box] = []
    left = top = 0.0
    while len(found) < len(areas):
        is_column = aspect - left >= 1 - top
        side = 1 - top if is_column else aspect - left
        strip = _strip(areas[len(found) :], side)
        depth, along = sum(strip) / side, 0.0
        for area in strip:
            length = area / depth
            x, y, w, h = (left, top + along, depth, length) if is_column else (left + along, top, length, depth)
            found.append(Box(100 * x / aspect, 100 * y, 100 * w / aspect, 100 * h))
            along += length
        left, top = (left + depth, top) if is_column else (left, top + depth)
    return found


def _strip(areas: list[float], side: float) -> list[float]:
    """The first areas, for as long as one more makes the least square of them squarer."""

    def worst(count: int) -> float:
        square = (sum(areas[:count]) / side) ** 2
        return max(areas[0] / square, square / areas[count - 1])

    count = 1
    while count < len(areas) and worst(count + 1) <= worst(count):
        count += 1
    return areas[:count]
