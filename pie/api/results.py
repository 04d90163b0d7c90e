"""A run's results as the public functions give them."""

from pathlib import Path
from typing import Any

from ..assessment.reach import within_reach
from ..core.model import Record
from ..core.settings import PathLike, load_settings
from ..estimates import analysis
from ..store import read_record


class Analysis(analysis.Analysis):
    """A run's results with all their estimates."""

    def to_json(self) -> dict[str, Any]:
        """What `pie run --json` prints."""
        from ..reports.files.json_report import analysis_json

        return analysis_json(self)


def analysed(record: Record, root: Path) -> Analysis:
    return within_reach(Analysis(**vars(analysis.analyse(record, root))))


def load(out: PathLike | None = None, *, root: PathLike = ".") -> Analysis:
    """The stored results of the project in `root`, or those in the folder `out`."""
    return analysed(read_record(Path(root) / load_settings(Path(root), out=out).out), Path(root))
