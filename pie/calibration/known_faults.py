"""Checking the bounds against patches: predict from the stored run, then run the patched copy."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..core.model import Record
from ..core.progress import Progress
from ..engine.copies import Copies
from .applying import apply
from .observing import Observation, Observer
from .patches import Patch, PatchError
from .predicting import Predictor
from .results import FaultCheck, Prediction, status_of
from .touching import touched


@dataclass(frozen=True)
class _Predicted:
    name: str
    edits: tuple[tuple[str, bytes], ...]
    locations: tuple[Prediction, ...]
    executed_files: frozenset[str]


def check_patches(
    root: Path, record: Record, patches: Sequence[Patch], progress: Progress
) -> tuple[list[FaultCheck], list[str]]:
    """Each patch's result, and the cases that could not take part."""
    predictor = Predictor(record)
    with Copies(root, record) as copies:
        prepared = [_predict(patch, root, record, predictor) for patch in patches]
        distinct = dict.fromkeys(one.edits for one in prepared if isinstance(one, _Predicted))
        if not distinct:
            return [one for one in prepared if isinstance(one, FaultCheck)], []
        progress.step("Running the unchanged code in a copy")
        observer = Observer(copies, record)
        progress.count("Trying faults", len(distinct))
        seen = {}
        for edits in distinct:
            seen[edits] = observer.observe(dict(edits))
            progress.advance()
        checks = [
            _judge(one, seen[one.edits], predictor, observer) if isinstance(one, _Predicted) else one
            for one in prepared
        ]
        return checks, observer.left_out


def _predict(patch: Patch, root: Path, record: Record, predictor: Predictor) -> _Predicted | FaultCheck:
    """A `FaultCheck` where there is nothing to run."""
    try:
        edits = apply(patch.data, root, record)
    except PatchError as error:
        return FaultCheck(patch.name, "not-applied", reason=str(error))
    files = [file for file in record.files if file.path in edits]
    if broken := next((file for file in files if file.problem), None):
        return FaultCheck(patch.name, "unmeasured", reason=f"{broken.path} was not analysed: {broken.problem}")
    changes = [change for file in files if (change := touched(file, edits[file.path].text)) is not None]
    if not changes:
        reason = "it changes only comments, docstrings or layout" if files else "it changes no analysed file"
        return FaultCheck(patch.name, "outside", reason=reason)
    touches = [touch for change in changes for touch in change]
    if untried := next((one.location for one in touches if predictor.is_untried(one.location)), None):
        reason = f"the stored run has not tried {untried.file}:{untried.line}; finish it with `pie run`"
        return FaultCheck(patch.name, "unmeasured", reason=reason)
    return _Predicted(
        patch.name,
        tuple((path, edits[path].data) for path in sorted(edits)),
        tuple(predictor.predict(one.location, one.same_edit) for one in touches),
        frozenset(one.location.file for one in touches if record.executed.get(one.location.id)),
    )


def _judge(fault: _Predicted, seen: Observation, predictor: Predictor, observer: Observer) -> FaultCheck:
    bound = min((location.lower_bound for location in fault.locations), default=0.0)
    rate = predictor.share(seen.failing)
    if not seen.is_whole and (not rate or rate < bound):
        return FaultCheck(fault.name, "unmeasured", None, bound, fault.locations, seen.remark)
    if not seen.failing and (unused := [path for path in sorted(fault.executed_files) if not observer.imports(path)]):
        reason = f"the tests in the copy import {unused[0]} from elsewhere, so the fault never ran"
        return FaultCheck(fault.name, "unmeasured", None, bound, fault.locations, reason)
    remark = seen.remark or (None if fault.locations else "no location stands at or beside the edit")
    return FaultCheck(fault.name, status_of(rate, bound), rate, bound, fault.locations, remark)
