"""An assessment as the public functions give it."""

from collections.abc import Sequence
from pathlib import Path

from ..assessment import assessing
from ..core.settings import PathLike
from ..estimates.analysis import Analysis
from ..inference.priors import Shape


class Assessment(assessing.Assessment):
    """What the cases prove, the decision that follows, and what would be enough."""

    def svgs(self) -> dict[str, str]:
        """The plots by name, each an `<svg>` element that can stand inside an HTML page."""
        from ..reports.files.plots import svgs

        return svgs(self.charts())

    def save_plots(self, folder: PathLike) -> list[Path]:
        """Writes each plot as SVG and as PNG."""
        from ..reports.files.plots import save

        return save(self.charts(), Path(folder))


def assess(
    analysis: Analysis | None = None,
    scope: str | Sequence[str] | None = None,
    *,
    prior: float | None = None,
    tests: float | None = None,
    failures: float | None = None,
    requirement: float = assessing.REQUIREMENT,
    target: float | None = None,
    lifetime: float | None = None,
    oracle_coverage: float = 1.0,
    bound_error: float | None = None,
    shape: Shape | None = None,
    trust_waivers: bool = False,
    random_sample: bool = False,
    lower_bound: float | None = None,
    cut_from: float | None = None,
    prior_table: PathLike | None = None,
    root: PathLike | None = None,
) -> Assessment:
    """As `pie assess`: from `analysis`, or from `lower_bound`, or from `prior_table`."""
    arguments = dict(locals())
    return Assessment(**vars(assessing.assess(**arguments)))
