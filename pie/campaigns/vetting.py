"""Before a run of a function or command: can its cases be evidence that the program is right, and of which kind?"""

import tempfile
from pathlib import Path

from ..core.errors import PieError
from ..core.settings import Settings, interpreter
from ..engine.workspace import Workspace
from ..source.discovery import find_sources
from ..targets.inputs_target import InputsTarget
from .workers import Workers


def vetted(root: Path, settings: Settings, target: InputsTarget) -> dict[str, object]:
    """For the run's `meta`. The checks are those that a campaign makes, but here they refuse nothing.

    `are_draws` says that the inputs are fresh draws. `not_fresh` says why a generator's are not, and
    `copied_reference` why the reference would agree with any bug.
    """
    meta: dict[str, object] = {"self_compared": target.is_self_compared, "random_sample": settings.random_sample}
    meta |= {"are_draws": False, "not_fresh": None, "copied_reference": None}
    if target.options["oracles"] == [["output"]]:
        return meta
    sources, python = find_sources(root, settings.source, settings.exclude)[0], interpreter(root, settings.python)
    with tempfile.TemporaryDirectory(prefix="pie-", ignore_cleanup_errors=True) as scratch:
        workspace = Workspace(root, tuple(sources), python, target, settings.seed, False, Path(scratch).resolve())
        try:
            found = Workers(workspace).vet()
        except PieError:  # the run meets the same trouble and explains it better, or else has a fixed suite
            return meta
    return meta | found | {"self_compared": target.is_self_compared or bool(found["copied_reference"])}
