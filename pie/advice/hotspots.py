"""Where to test next: the ranked functions, each with a witness and a remedy."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..core.errors import UsageError
from ..core.model import Diagnosis, Mutant
from ..core.paths import chosen_files
from ..estimates.analysis import Analysis
from ..estimates.findings import Findings
from ..estimates.locations import LocationResult
from ..estimates.regions import Region, regions
from .hints import Adviser

CAUSES = ("uninfected", "masked", "unchecked", "unexecuted")


@dataclass(frozen=True)
class Hotspot:
    file: str
    line: int
    end_line: int
    function: str
    cause: Diagnosis
    gain: float
    """What ranks it: see `Region.gain`."""
    minor: bool
    locations: tuple[LocationResult, ...]
    lead: LocationResult
    """The statement that the mutant, the witness and the remedy are about."""
    mutant: Mutant | None
    """None where no test runs the code, or only a perturbation passes."""
    witness: str
    remedy: str
    test: str | None = None
    """The source of a test that `pie strengthen` found for it."""
    waiver: str | None = None
    """The comment that waives the mutant, if it is probably equivalent."""

    @property
    def place(self) -> str:
        """What to give `pie explain`."""
        return f"{self.file}:{self.lead.location.line}"


def hotspots(
    analysis: Analysis, *, paths: Sequence[str] = (), causes: Collection[str] = (), top: int | None = None
) -> list[Hotspot]:
    """The best first. `paths` are files, folders or globs."""
    adviser = Adviser(analysis)
    return [_hotspot(adviser, region) for region in chosen_regions(analysis, paths, causes)[:top]]


def chosen_regions(analysis: Analysis, paths: Sequence[str] = (), causes: Collection[str] = ()) -> list[Region]:
    if unknown := sorted(set(causes) - set(CAUSES)):
        raise UsageError("bad-cause", f"`{unknown[0]}` is not a cause.", f"The causes are: {', '.join(CAUSES)}.")
    files = chosen_files([file.path for file in analysis.record.files], paths)
    chosen = [
        one for one in analysis.locations if one.location.file in files and (not causes or one.diagnosis in causes)
    ]
    return regions(chosen, Findings.of(analysis.record))


def _hotspot(adviser: Adviser, region: Region) -> Hotspot:
    first = region.locations[0].location
    fault, hint = adviser.best(region.lead)
    assert hint  # a region's statements are unexecuted, or each has a hidden fault
    return Hotspot(
        file=first.file,
        line=first.line,
        end_line=max(result.location.end[0] for result in region.locations),
        function=first.function,
        cause=region.cause,
        gain=region.gain,
        minor=region.is_minor,
        locations=region.locations,
        lead=region.lead,
        mutant=fault.fault if fault and isinstance(fault.fault, Mutant) else None,
        witness=hint.witness,
        remedy=hint.remedy,
        test=hint.test,
        waiver=hint.waiver,
    )
