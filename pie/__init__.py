"""PIE testability analysis. The names in `__all__` are the public API; every submodule is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import PieError, TargetError, UsageError

if TYPE_CHECKING:
    from .api import load, run
    from .estimates.analysis import Analysis
    from .mutators.operators import Edit, Fragment, Operator

__all__ = ["Analysis", "Edit", "Fragment", "Operator", "PieError", "TargetError", "UsageError", "load", "run"]

# Imported on first use, so that `import pie` and `pie --help` load neither scipy nor libcst.
_HOMES = {
    "Analysis": ".estimates.analysis",
    "load": ".api",
    "run": ".api",
    **dict.fromkeys(("Edit", "Fragment", "Operator"), ".mutators.operators"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pie' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
