"""Faults from git: each past commit, reversed."""

from pathlib import Path

from ..core.errors import UsageError
from ..core.git import git, git_output, repository_top
from .patches import Patch

_PLAIN = ("--no-ext-diff", "--no-textconv", "--no-color", "--no-renames", "--src-prefix=a/", "--dst-prefix=b/", "-U3")


def reversed_commits(root: Path, revisions: str) -> list[Patch]:
    """Newest first. Merges and the first commit are left out, and so are commits that change no Python file."""
    if repository_top(root) is None:
        raise UsageError("bad-range", f"--from-git needs git, and {root} is in no repository.", "Use --faults DIR.")
    options = ("--no-show-signature", "--min-parents=1", "--no-merges", "--full-history", "--format=%H %h %s")
    log = git(root, "log", *options, "--encoding=UTF-8", "--end-of-options", revisions, "--", "*.py")
    remedy = "Name commits as `git log` takes them, such as v1.2..HEAD. In a shallow clone, fetch them first."
    if log is None:
        raise UsageError("bad-range", f"git knows no range `{revisions}`.", remedy)
    if not log:
        raise UsageError("bad-range", f"`{revisions}` has no commit to reverse that changes a Python file.", remedy)
    commits = (line.split(" ", 1) for line in log.split("\n") if line)
    return [Patch(name.strip(), _reverse(root, commit)) for commit, name in commits]


def _reverse(root: Path, commit: str) -> bytes:
    """As bytes, since the files need not be UTF-8."""
    return git_output(root, "diff", *_PLAIN, "--text", "--relative", commit, f"{commit}^", "--", "*.py")
