"""Analysing part of a project: the statements changed since a git ref, or one shard of several."""

import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from zlib import crc32

from ..core.errors import UsageError
from ..core.model import Location
from ..core.provenance import git

Chooser = Callable[[Location], bool]
_HUNK = re.compile(r"^@@ -\S+ \+(\d+)(?:,(\d+))? @@", re.MULTILINE)


def parse_shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,6})\s*/\s*(\d{1,6})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise UsageError("bad-shard", f"`{text}` is not a shard.", "Write K/N, with K from 1 to N, such as 2/4.")
    return int(match[1]), int(match[2])


def in_shard(shard: tuple[int, int]) -> Chooser:
    """A function's locations stay together, since they share their no-fault runs."""
    number, count = shard

    def chosen(location: Location) -> bool:
        group = location.id if location.function == "<module>" else f"{location.file}:{location.function}"
        return crc32(group.encode(errors="backslashreplace")) % count == number - 1

    return chosen


def parse_duration(text: str | float) -> float:
    match = re.fullmatch(r"\s*(\d+(?:\.\d*)?)\s*(s|sec|m|min|h)?\s*", str(text).lower())
    if not match or not float(match[1]):
        raise UsageError("bad-budget", f"`{text}` is not a length of time.", "Write it as 90s, 5m or 1h.")
    return float(match[1]) * {"s": 1, "m": 60, "h": 3600}[(match[2] or "s")[0]]


def changed_since_ref(root: Path, ref: str) -> Chooser:
    """Committed or not, since the current branch parted from `ref`. New files count whole."""
    if git(root, "rev-parse", "--git-dir") is None:
        raise UsageError("bad-ref", f"--diff needs git, and {root} is in no repository.", "Leave out --diff.")
    commit = git(root, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{ref}^{{commit}}")
    if commit is None:
        remedy = "Name a branch, tag or commit. In a shallow clone, fetch it first."
        raise UsageError("bad-ref", f"git knows no commit `{ref}`.", remedy)
    base = (git(root, "merge-base", commit.strip(), "HEAD") or commit).strip()
    new = set((git(root, "ls-files", "-z", "--others", "--exclude-standard") or "").split("\0"))
    plain = ("--literal-pathspecs", "diff", "--no-ext-diff", "--no-textconv", "--no-color", "--relative", base)
    spans: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
    for file in (git(root, *plain, "--name-only", "-z") or "").split("\0"):
        hunks = git(root, *plain, "-U0", "--inter-hunk-context=0", "--", file) if file.endswith(".py") else None
        for start, count in _HUNK.findall(hunks or ""):
            # Where lines were only taken out, the statements on either side stand for them.
            spans[file].append((int(start), int(start) + (1 if count == "0" else int(count or 1) - 1)))

    def chosen(location: Location) -> bool:
        touched = (first <= location.end[0] and location.line <= last for first, last in spans.get(location.file, ()))
        return location.file in new or any(touched)

    return chosen
