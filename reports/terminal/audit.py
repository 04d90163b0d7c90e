"""The outcome of an audit."""

from collections.abc import Sequence
from typing import Any

from ...auditing.checking import Check
from ...core.words import counted
from .layout import (
    Block,
    Styled,
    View,
)


def audit_json(checks: Sequence[Check]) -> dict[str, Any]:
    return {
        "format": 1,
        "sampled": len(checks),
        "agreed": sum(check.agrees for check in checks),
        "mutants": [
            {
                "id": check.mutant.id,
                "file": check.location.file,
                "line": check.mutant.start[0],
                "stored": check.stored,
                "plain": check.plain,
                "agrees": check.agrees,
            }
            for check in checks
        ],
    }


def audit_view(checks: Sequence[Check]) -> View:
    hidden = sum(check.stored == "hidden" for check in checks)
    agreed = sum(check.agrees for check in checks)
    halves = f"{hidden} hidden, {len(checks) - hidden} revealed"
    said = f"Plain pytest agrees with {agreed} of {counted(len(checks), 'verdict')} ({halves})."
    lines: list[Block] = [Styled(said, "good" if agreed == len(checks) else "bad")]
    for check in checks:
        if not check.agrees:
            mutant = check.mutant
            plain = "was stopped by the guard" if check.plain == "unmeasured" else f"says {check.plain}"
            place = f"{check.location.file}:{mutant.start[0]}"
            lines.append(
                f"  {place} {mutant.operator} {mutant.replacement!r}: stored as {check.stored}, plain pytest {plain}"
            )
            lines += [f"    {test} failed" for test in check.failures[:3]]
    if any(not check.agrees and check.plain != "unmeasured" for check in checks):
        lines.append(
            "If the tests have changed since the run, run `pie run` again. If not, a test is flaky or pie is wrong."
        )
    return [lines]
