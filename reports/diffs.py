"""A mutant as the lines that it takes out and puts in."""

from collections.abc import Sequence

from ..core.model import Mutant

_MOST_LINES = 8
_LONGEST = 160


def mutant_diff(lines: Sequence[str], mutant: Mutant) -> list[str]:
    """Each starts with `- ` or `+ `. `lines` are the file's. Long edits and long lines are cut, around the edit."""
    (first, start), (last, end) = mutant.start, mutant.end
    before = "\n".join(lines[first - 1 : last])
    after = lines[first - 1][:start] + mutant.replacement + lines[last - 1][end:]
    if start > _LONGEST - 40 and len(lines[first - 1]) > _LONGEST:
        before, after = ("…" + text[start - 40 :] for text in (before, after))
    indent = before[: len(before) - len(before.lstrip())]
    diff = []
    for sign, text in (("-", before), ("+", after)):
        kept = [line.removeprefix(indent).rstrip() for line in text.split("\n") if line.strip()]
        kept = kept if len(kept) <= _MOST_LINES else [*kept[: _MOST_LINES - 1], "…"]
        diff += [f"{sign} {line if len(line) <= _LONGEST else line[: _LONGEST - 1] + '…'}" for line in kept]
    return diff
