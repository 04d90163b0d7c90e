"""PIE testability analysis. The names in `__all__` are the public API; every submodule is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import PieError, TargetError, UsageError

if TYPE_CHECKING:
    from .advice.comparison import compare
    from .advice.explanation import explain
    from .advice.hotspots import hotspots
    from .advice.loss import information_loss
    from .api import load, run
    from .assessment import Assessment, assess
    from .auditing import audit
    from .calibration.calibrating import calibrate
    from .estimates.analysis import Analysis
    from .merging import merge
    from .mutators.operators import Edit, Fragment, Operator
    from .planning.api import campaign, plan
    from .reports.formats import report

__all__ = [
    "Analysis",
    "Assessment",
    "Edit",
    "Fragment",
    "Operator",
    "PieError",
    "TargetError",
    "UsageError",
    "assess",
    "audit",
    "calibrate",
    "campaign",
    "compare",
    "explain",
    "hotspots",
    "information_loss",
    "load",
    "merge",
    "plan",
    "report",
    "run",
]

# Imported on first use, so that `import pie` and `pie --help` load neither scipy nor libcst.
_HOMES = {
    ".advice.comparison": ("compare",),
    ".advice.explanation": ("explain",),
    ".advice.hotspots": ("hotspots",),
    ".advice.loss": ("information_loss",),
    ".api": ("load", "run"),
    ".assessment": ("Assessment", "assess"),
    ".auditing": ("audit",),
    ".calibration.calibrating": ("calibrate",),
    ".estimates.analysis": ("Analysis",),
    ".merging": ("merge",),
    ".mutators.operators": ("Edit", "Fragment", "Operator"),
    ".planning.api": ("campaign", "plan"),
    ".reports.formats": ("report",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home, __name__), name)
    raise AttributeError(f"module 'pie' has no attribute {name!r}")
