"""The tiles of one file in the map of the code. What is too small to carry its name is joined to its neighbours."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...estimates.locations import LocationResult
from .treemap import Box, boxes

_CHARACTER, _LINE, _MARGIN = 7.0, 15.6, 10
"""In pixels, at the tiles' font size."""
_LONGEST_LINE = 16
_WIDENINGS = (1.5, 2.5, 4, 1)  # wide tiles have room for a name


@dataclass(frozen=True)
class Tile:
    owner: str
    """The class or function that holds all its functions; empty if there is none."""
    functions: tuple[str, ...]
    locations: tuple[LocationResult, ...]
    is_rest: bool = False
    """Other functions of the owner have tiles of their own."""

    @cached_property
    def lines(self) -> list[str]:
        """Its label."""
        if len(self.functions) > 1:
            count = f"{len(self.functions)} {'others' if self.is_rest else 'functions'}"
            return [*_broken(self.owner), *[count] * (self.is_rest or not self.owner)]
        first, *rest = self.functions[0].replace("<module>", "top level").split(".")
        return [*_broken(first), *(_broken(f".{rest[-1]}") if rest else ())]

    @property
    def width(self) -> int:
        """The pixels that the label needs."""
        return round(_CHARACTER * max(map(len, self.lines)) + _MARGIN)

    @property
    def height(self) -> int:
        return round(_LINE * (len(self.lines) + 1) + _MARGIN / 2)


def tiles(locations: Sequence[LocationResult], width: float, height: float) -> list[tuple[Tile, Box]]:
    """For an area of so many pixels. Functions join by class first, and then into one tile for the rest."""
    by_function: dict[str, list[LocationResult]] = {}
    for result in locations:
        by_function.setdefault(result.location.function, []).append(result)
    groups = {name: name for name in by_function}
    while True:
        found = _grouped(groups, by_function)
        layouts = [boxes([len(tile.locations) for tile in found], width / height / wider) for wider in _WIDENINGS]
        places, cramped = min(((one, _cramped(found, one, width, height)) for one in layouts), key=lambda x: len(x[1]))
        if not cramped:
            return list(zip(found, places, strict=True))
        for tile in cramped[len(cramped) // 2 :]:  # joining the smaller half may be enough, since the layout changes
            key = groups[tile.functions[0]]
            groups |= dict.fromkeys(tile.functions, "" if key.endswith(".") else f"{key.partition('.')[0]}.")


def _cramped(found: list[Tile], places: list[Box], width: float, height: float) -> list[Tile]:
    """Those whose labels do not fit. The tile for the rest has nothing left to join."""
    sizes = (
        (tile, box.width * width / 100, box.height * height / 100) for tile, box in zip(found, places, strict=True)
    )
    return [tile for tile, wide, high in sizes if tile.owner and (tile.width > wide or tile.height > high)]


def _grouped(groups: dict[str, str], by_function: dict[str, list[LocationResult]]) -> list[Tile]:
    """Largest first. A group's key is a function's name, an owner's name and a dot, or empty."""
    members: dict[str, list[str]] = {}
    for name, key in groups.items():
        members.setdefault(key, []).append(name)
    found = []
    for key, names in members.items():
        owner = key.partition(".")[0]
        is_rest = sum(owner in ("", name.partition(".")[0]) for name in groups) > len(names)
        found.append(Tile(owner, tuple(names), tuple(one for name in names for one in by_function[name]), is_rest))
    return sorted(found, key=lambda tile: -len(tile.locations))


def _broken(name: str) -> list[str]:
    """A long name goes on several lines, broken between its words."""
    lines: list[str] = []
    for word in re.findall(r"[._]*[A-Z]*[^A-Z_]*_*", name):
        if lines and len(lines[-1] + word) <= _LONGEST_LINE:
            lines[-1] += word
        elif word:
            lines.append(word)
    return lines
