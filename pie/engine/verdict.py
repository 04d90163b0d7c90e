"""The one place that says whether a fault is hidden or revealed."""

from dataclasses import dataclass

from ..core.model import Verdict


@dataclass(frozen=True)
class Evidence:
    """What one route has seen of one fault."""

    failed: bool = False
    """Something failed with the fault that passes without it, after all the earlier cases whose state it could read."""
    how: str | None = None
    """If that was no plain failure: a hang, a crash, a check at the end of the run."""
    is_whole: bool = False
    """Every case that could notice the fault has run, and so has the end of the run."""
    blocked: str | None = None
    """What the guard stopped a case from doing."""
    unusable: str | None = None
    """Why the route could not try the fault."""
    doubt: str | None = None
    """Something in a plain run that could notice the fault, and that the route leaves out."""
    is_executed: bool = True
    """A passing case runs the location."""


def verdict(evidence: Evidence) -> tuple[Verdict, str | None] | None:
    """With the reason, if one is due. None if it takes more evidence."""
    if evidence.unusable:
        return "unmeasured", evidence.unusable
    if evidence.failed:
        return "revealed", evidence.how
    if evidence.blocked:
        return "unmeasured", f"stopped, because it {evidence.blocked}"
    if not evidence.is_whole or evidence.doubt:
        return None
    return ("hidden" if evidence.is_executed else "unexecuted"), None
