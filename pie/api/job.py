"""What to analyse, and how much of it this time."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ..core.model import Case, Location
from ..core.settings import Settings
from ..source import scope
from ..source.changes import changed_lines
from ..source.discovery import find_sources
from ..targets.target import Target


@dataclass(frozen=True)
class Job:
    root: Path
    settings: Settings
    target: Target
    chosen: scope.Chooser | None = None
    """Only these locations get trials. The others keep the stored ones that still hold."""
    diff: str | None = None
    budget: str | float | None = None
    shard: str | None = None
    scheduler: str | None = None
    weigh: Callable[[Sequence[Case]], list[Case]] | None = None
    """Gives the cases their weights, which no trial depends on."""
    meta: dict[str, object] = field(default_factory=dict)
    """To store beside the results."""
    verbose: bool = False
    started: float = field(default_factory=time.monotonic)

    @cached_property
    def sources(self) -> tuple[list[str], list[str]]:
        """The files to analyse, and those that the settings exclude."""
        return find_sources(self.root, self.settings.source, self.settings.exclude)

    @cached_property
    def deadline(self) -> float | None:
        return None if self.budget is None else self.started + scope.parse_duration(self.budget)

    @cached_property
    def changes(self) -> dict[str, Sequence[tuple[int, int]]] | None:
        """With `diff`: for each changed file, its changed lines."""
        if self.diff is None:
            return None
        changes = changed_lines(self.root, self.diff)
        return {file: spans for file in self.sources[0] if (spans := changes.get(file, ()))}

    @cached_property
    def part(self) -> tuple[int, int] | None:
        return None if self.shard is None else scope.parse_shard(self.shard)

    def is_changed(self, location: Location) -> bool:
        return self.changes is None or scope.is_touched(location, self.changes.get(location.file, ()))

    def has(self, location: Location) -> bool:
        is_in_shard = self.part is None or scope.in_shard(self.part)(location)
        return is_in_shard and self.is_changed(location) and (self.chosen is None or self.chosen(location))
