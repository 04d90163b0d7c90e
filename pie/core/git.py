"""Asking git. It is only ever read from, and the user's language and diff options do not reach it."""

import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path

from .errors import UsageError

_FOREIGN = re.compile(r"dubious ownership in repository at '(.*)'|unsafe repository \('(.*)' is owned")


def git(root: Path, *args: str) -> str | None:
    """What the command printed; None if it failed or there is no git."""
    try:
        return git_output(root, *args).decode(errors="replace")
    except UsageError:
        return None


def git_output(
    root: Path, *args: str, stdin: bytes = b"", variables: Mapping[str, str] | None = None, success: int = 0
) -> bytes:
    """What the command printed. Any exit code but 0 and `success` is an error, lest it be taken for an empty answer."""
    environment = {**_environment(), **(variables or {})}
    try:
        done = subprocess.run(["git", *args], cwd=root, env=environment, input=stdin, capture_output=True, check=False)
    except OSError as error:
        raise UsageError("git-failed", f"git cannot be started: {error.strerror}.", "Install git.") from None
    if done.returncode in (0, success):
        return done.stdout
    said = done.stderr.decode(errors="replace").strip()
    if foreign := _FOREIGN.search(said):
        folder = foreign[1] or foreign[2]
        remedy = f"If you trust that user, run: git config --global --add safe.directory {shlex.quote(folder)}"
        raise UsageError("git-failed", f"git refuses to read {folder}, because another user owns it.", remedy)
    cause = f"`{shlex.join(['git', *args])}` failed in {root}: {said or f'exit code {done.returncode}'}"
    raise UsageError("git-failed", cause, "Mend what git reports. `git fsck` finds damage in a repository.")


def repository_top(root: Path) -> Path | None:
    """The top of the work tree that holds `root`, if one does. Where git is missing or refuses, that is an error."""
    try:
        return Path(os.fsdecode(git_output(root, "rev-parse", "--show-toplevel").removesuffix(b"\n"))).resolve()
    except UsageError as error:
        if "not a git repository (or any" in error.cause:
            return None
        raise


def _environment() -> dict[str, str]:
    dropped = {"GIT_DIFF_OPTS", "GIT_GLOB_PATHSPECS", "GIT_NOGLOB_PATHSPECS", "GIT_LITERAL_PATHSPECS"}
    if "GIT_WORK_TREE" not in os.environ:
        # A hook is given these. With them, git takes whatever folder it starts in for the top of the work tree.
        dropped |= {"GIT_DIR", "GIT_INDEX_FILE"}
    return {name: value for name, value in os.environ.items() if name not in dropped} | {"LC_ALL": "C"}
