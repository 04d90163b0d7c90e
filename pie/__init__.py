"""PIE testability analysis. The names in `__all__` are the public API; every submodule is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.errors import PieError, TargetError, UsageError

if TYPE_CHECKING:
    from .advice.comparison import compare
    from .advice.explanation import explain
    from .advice.hotspots import hotspots
    from .advice.loss import information_loss
    from .api.assessing import Assessment, assess
    from .api.calibrating import calibrate
    from .api.merging import merge
    from .api.planning import campaign, plan
    from .api.reporting import report
    from .api.results import Analysis, load
    from .api.running import run
    from .api.strengthening import strengthen
    from .auditing.checking import audit
    from .mutators.operators import Edit, Fragment, Operator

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
    "strengthen",
]

# Imported on first use, so that `import pie` and `pie --help` load neither scipy nor libcst.
_HOMES = {
    ".advice.comparison": ("compare",),
    ".advice.explanation": ("explain",),
    ".advice.hotspots": ("hotspots",),
    ".advice.loss": ("information_loss",),
    ".api.running": ("run",),
    ".api.assessing": ("Assessment", "assess"),
    ".api.strengthening": ("strengthen",),
    ".auditing.checking": ("audit",),
    ".api.calibrating": ("calibrate",),
    ".api.results": ("Analysis", "load"),
    ".api.merging": ("merge",),
    ".mutators.operators": ("Edit", "Fragment", "Operator"),
    ".api.planning": ("campaign", "plan"),
    ".api.reporting": ("report",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home, __name__), name)
    raise AttributeError(f"module 'pie' has no attribute {name!r}")
