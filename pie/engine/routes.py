"""The ways of running a sample of cases, from the fastest to a plain run in a new interpreter."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ..runtime.protocol import STAGES
from .baseline import Baseline
from .lab import Lab

MOST_IN_SCENE = 60


@dataclass(frozen=True)
class Route:
    stage: str
    extent: Literal["sample", "prefix", "suite"]
    """The sample with the few cases that set the scene for it, or with every case before its last, or with all."""

    @property
    def is_plain(self) -> bool:
        """Through pytest's own protocol, and without a trace function."""
        return self.extent == "suite"

    def cases(self, sample: list[int], baseline: Baseline) -> list[int]:
        if self.extent == "sample":
            scene = scene_for(sample, baseline)
            return sorted({*sample, *scene}) if len(scene) <= MOST_IN_SCENE else sample
        return [case for case in baseline.runnable if self.extent == "suite" or case <= max(sample, default=-1)]


def scene_for(sample: list[int], baseline: Baseline) -> set[int]:
    """The other cases that come before some of the sample in the suite, and may leave something behind for them."""
    last = max(sample, default=-1)
    return {case for case in baseline.influential if case < last}.difference(sample)


def routes(lab: Lab, baseline: Baseline, latest: str) -> Iterator[Route]:
    """Those that put the fault in no later than the stage `latest`. A station starts only when its turn comes."""
    stages = [stage for stage in STAGES[STAGES.index(latest) :: -1] if stage in baseline.stages]
    stages = [stage for stage in stages if baseline.warm or stage != "collected"]
    for turn, stage in enumerate(stage for stage in stages if lab.offers(stage)):
        if turn < 2:
            if not lab.exhaustive or len(baseline.influential) <= MOST_IN_SCENE:
                yield Route(stage, "sample")
            yield Route(stage, "prefix")
        yield Route(stage, "suite")
