"""A calibration from end to end: the stored run, the faults, and the miss rate kept for `pie assess`."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ..calibration.history import reversed_commits
from ..calibration.known_faults import check_patches
from ..calibration.patches import patches_in
from ..calibration.predicting import Predictor, cross_validate
from ..calibration.results import Calibration, FaultCheck, Kind
from ..core.errors import UsageError
from ..core.model import Record
from ..core.progress import Progress, ProgressBar
from ..core.provenance import changed_since
from ..core.settings import PathLike, load_settings
from ..engine.reuse import input_print
from ..store import Store, read_record


def calibrate(
    faults: PathLike | None = None,
    *,
    from_git: str | None = None,
    root: PathLike = ".",
    out: PathLike | None = None,
    progress: bool = False,
) -> Calibration:
    """Checks the stored run's bounds, as `pie calibrate` does. With no faults given, it cross-validates."""
    if faults is not None and from_git is not None:
        raise UsageError("bad-faults", "--faults and --from-git were both given.", "Use one at a time.")
    project = Path(root).resolve()
    folder = project / load_settings(project, out=out).out
    kind: Kind = "patches" if faults is not None else "git" if from_git is not None else "cross-validation"
    patches = [] if faults is None else patches_in(project / faults)
    patches += [] if from_git is None else reversed_commits(project, from_git)
    record = read_record(folder)
    if patches and record.meta["target"] != "pytest":
        cause = f"Patches are run by pytest, and these results are of a {record.meta['target']} target."
        raise UsageError("not-pytest", cause, "Cross-validate with plain `pie calibrate`, or analyse the test suite.")
    with Store(folder) as store, closing(ProgressBar() if progress else Progress()) as bar:
        _check_fresh(project, record, store)
        if patches:
            checks, left_out = check_patches(project, record, patches, bar)
            notes = [f"{id} does not pass in a copy, so it never counts as failing." for id in left_out[:3]]
            notes += [f"So it is with {len(left_out) - 3} more."] * (len(left_out) > 3)
        else:
            checks, notes = _cross_validated(record)
        weights = [case.weight for case in record.cases if case.status == "passed" and case.weight]
        smallest = min(weights, default=1.0) / (sum(weights) or 1.0)
        return _kept(Calibration(kind, tuple(checks), record.meta["confidence"], smallest, tuple(notes)), record, store)


def _check_fresh(root: Path, record: Record, store: Store) -> None:
    """Tests and their data count too, since the bounds were measured with them."""
    inputs = {name: value for name, value in store.fingerprints().items() if name.startswith("input data:")}
    changed = changed_since(record, root) or [
        name.removeprefix("input data:") for name, value in inputs.items() if input_print(root, name) != value
    ]
    if changed:
        names = ", ".join(changed[:3]) + (f" and {len(changed) - 3} more" if len(changed) > 3 else "")
        cause = f"{names} changed since the run, so its bounds are not about this code."
        raise UsageError("stale-run", cause, "Bring the results up to date with `pie run`, then calibrate.")


def _cross_validated(record: Record) -> tuple[list[FaultCheck], list[str]]:
    predictor = Predictor(record)
    executed = [location for location in record.locations if record.executed.get(location.id)]
    tried = [location for location in executed if not predictor.is_untried(location)]
    checks = [check for location in tried for check in cross_validate(predictor, location)]
    if not checks:
        raise UsageError("stale-run", "The stored run has tried no location yet.", "Finish it with `pie run`.")
    note = f"The run has tried {len(tried):,} of {len(executed):,} executed locations, and this is of those alone."
    return checks, [note] * (len(tried) < len(executed))


def _kept(calibration: Calibration, record: Record, store: Store) -> Calibration:
    """Stores the miss rate, unless that would put mutants in the place of real faults."""
    summary = calibration.summary
    source = {file.path: file.sha256 for file in record.files}
    old = record.documents.get("calibration") or {}
    if not summary.judged:
        return calibration
    if calibration.kind == "cross-validation" and old.get("source") == source and old["kind"] != calibration.kind:
        note = "`pie assess` keeps the miss rate that was measured on real faults."
        return replace(calibration, notes=(*calibration.notes, note))
    document = {
        "source": source,
        "kind": calibration.kind,
        "confidence": calibration.confidence,
        "faults": summary.judged,
        "missed": summary.missed,
        "epsilon": summary.epsilon,
        "epsilon_upper": summary.epsilon_upper,
        "unrevealed_with_bound": summary.unrevealed_with_bound,
        "could_miss": calibration.could_miss,
    }
    store.put_document("calibration", document)
    return replace(calibration, stored=True)
