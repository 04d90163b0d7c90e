"""The checks that fail a build. Results that leave something out pass none of them."""

from collections.abc import Iterator
from pathlib import Path

from ..core.errors import TargetError
from ..core.provenance import changed_since
from ..estimates.analysis import Analysis
from ..source.changes import changed_lines
from .comparable import Results
from .comparison import Comparison

_NAMED = 5


def gaps(results: Results, name: str = "The run") -> Iterator[str]:
    """Why these results cannot vouch for the program."""
    if not results.complete:
        yield f"{name} is incomplete. Finish it with `pie run`, or join its shards with `pie merge`."
    if files := results.unmeasured_files:
        remedy = "Remove the cause that `pie run` gives, or add it to `exclude` in [tool.pie]."
        yield f"{name} could not analyse {', '.join(files[:_NAMED])}. {remedy}"
    if results.testability is None and results.unchanged is None:  # a diff may rightly touch no statement
        yield f"{name} measured no statement."


def require_unchanged(analysis: Analysis) -> None:
    """A run that measured nothing is a success only if its diff is known to touch no statement."""
    ref, problems = analysis.record.meta["diff"], analysis.unmeasured_files
    changes = changed_lines(analysis.root, ref) if problems and ref is not None else {}
    if listed := "".join(f"\n    {file}: {why}" for file, why in problems.items() if file in changes):
        cause = f"What has changed since {ref} cannot be analysed:{listed}"
        raise TargetError("nothing-to-analyse", cause, "Remove the cause, or add the file to `exclude` in [tool.pie].")


def staleness(analysis: Analysis, root: Path = Path()) -> Iterator[str]:
    if changed := changed_since(analysis.record, root):
        yield f"{', '.join(changed[:_NAMED])} changed since the run. `pie run` updates the results."


def shortfall(results: Results, least: float) -> Iterator[str]:
    if results.testability is not None and results.testability < least - 1e-12:
        # Enough digits that a figure just short of the gate does not read as equal to it.
        digits = next(d for d in range(1, 14) if f"{results.testability:.{d}%}" != f"{least:.{d}%}")
        yield f"Testability is {results.testability:.{digits}%}, under {least * 100:g}%. See `pie hotspots`."


def regressions(comparison: Comparison) -> Iterator[str]:
    if not comparison.old.complete:
        yield "The baseline is incomplete, so it cannot rule out a regression. Make it from a finished run."
    kinds = {
        "Faults pass where the baseline revealed them": comparison.of_kind("worse"),
        "New code is less testable than the baseline": comparison.of_kind("new") * comparison.new_code_is_weaker,
    }
    for what, differences in kinds.items():
        if places := list(dict.fromkeys(f"{one.file}:{one.line}" for one in differences)):
            more = f" and {len(places) - _NAMED} more" if len(places) > _NAMED else ""
            yield f"{what}, at {', '.join(places[:_NAMED])}{more}."
