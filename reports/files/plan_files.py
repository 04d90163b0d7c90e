"""The files that a plan can be saved as."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core.errors import UsageError
from ...planning.curves import curves
from ...planning.plans import Plan

_PICTURES = (".png", ".svg", ".pdf")


def write_plot(plan: Plan, path: Path) -> None:
    if path.suffix.lower() not in _PICTURES:
        raise UsageError("bad-output", f"{path} is not a kind of picture.", f"End its name in {', '.join(_PICTURES)}.")
    from .plan_plot import save_plot

    with _writing(path):
        save_plot(plan, curves(plan), path)


def write_cases(plan: Plan, path: Path) -> None:
    """One id on each line, which is what `pytest @FILE` reads."""
    if plan.cases is None:
        cause = "This plan has no list of cases: it is made from a table of rates, or for generated inputs."
        raise UsageError("bad-output", cause, "Leave out --cases. `pie campaign` draws generated inputs itself.")
    with _writing(path):
        lines = "".join(f"{id}\n" for ids in plan.cases.values() for id in ids)
        path.write_text(lines, encoding="utf-8", errors="backslashreplace")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise UsageError("bad-output", f"{path} cannot be written: {error.strerror}.", "Choose another.") from None
