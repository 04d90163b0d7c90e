"""The lines that have changed since a git ref, committed or not.

A change that is missed would pass a gate unchecked. So git is not asked what has changed: its answer depends on the
index, attributes, ignore rules and settings. It is asked what each file held then, and that is compared with the file
as it is now. A file that git has no record of counts whole.
"""

import hashlib
import io
import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path, PurePosixPath

from ..core.errors import UsageError
from ..core.git import git, git_output, repository_top
from .diffing import Span, differing_lines, renames, whole
from .discovery import python_files

_SUBMODULE = "160000"
_WHOLE_HISTORY = "In GitHub Actions, give actions/checkout `fetch-depth: 0`."


def changed_lines(root: Path, ref: str) -> Mapping[str, Sequence[Span]]:
    """By file, relative to `root`, the lines changed since the current branch parted from `ref`.

    Any file may be looked up, and is compared when it first is. An unchanged one is no key. Iterating gives the changed
    ones among the source files under `root`.
    """
    top = repository_top(root)
    if top is None:
        raise UsageError("bad-ref", f"--diff needs git, and {root} is in no repository.", "Leave out --diff.")
    return _Changes(root.resolve(), _Commit(top, _merge_base(top, ref)))


def _merge_base(top: Path, ref: str) -> str:
    is_shallow = git_output(top, "rev-parse", "--is-shallow-repository").strip() == b"true"
    commit = _commit_named(top, ref)
    if commit is None:
        raise UsageError("bad-ref", f"git knows no commit `{ref}`.", _how_to_fetch(top, ref, is_shallow))
    if _commit_named(top, "HEAD") is None:
        return commit
    # A shallow clone hides a commit's parents from `merge-base`, but the commit itself still names them.
    if f"parent {commit}".encode() in git_output(top, "cat-file", "commit", "HEAD").partition(b"\n\n")[0].split(b"\n"):
        return commit
    base = git_output(top, "merge-base", commit, "HEAD", success=1).decode().strip()
    # Where either side's own history is cut off, a later common commit may lie behind the cut.
    if is_shallow and base != commit and git_output(top, "rev-list", "--max-parents=0", f"{commit}...HEAD"):
        cause = f"This clone is shallow, and lacks the history that shows where the branch parted from `{ref}`."
        raise UsageError("shallow-clone", cause, f"Fetch it with `git fetch --unshallow`. {_WHOLE_HISTORY}")
    return base or commit


def _commit_named(top: Path, ref: str) -> str | None:
    return (git(top, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{ref}^{{commit}}") or "").strip() or None


def _how_to_fetch(top: Path, ref: str, is_shallow: bool) -> str:
    if _commit_named(top, f"origin/{ref}"):
        return f"Did you mean `origin/{ref}`?"
    if not is_shallow:
        return "Name a branch, tag or commit, such as origin/main. `git fetch` brings those of the remote."
    branch = ref.removeprefix("origin/")
    is_branch = branch != ref and git(top, "check-ref-format", "--branch", branch)
    what = f"origin {shlex.quote(f'{branch}:refs/remotes/origin/{branch}')}" if is_branch else "--tags origin"
    return f"This clone is shallow. Fetch the rest with `git fetch --unshallow {what}`. {_WHOLE_HISTORY}"


class _Changes(Mapping[str, Sequence[Span]]):
    def __init__(self, root: Path, base: "_Commit") -> None:
        self._root = root
        self._base = base
        self._spans: dict[str, list[Span]] = {}

    def __getitem__(self, file: str) -> Sequence[Span]:
        if file not in self._spans:
            self._spans[file] = self._compared(Path(os.path.normpath(self._root / file)))
        if not self._spans[file]:
            raise KeyError(file)
        return self._spans[file]

    def __iter__(self) -> Iterator[str]:
        files = sorted(path.relative_to(self._root).as_posix() for path in python_files(self._root))
        return (file for file in files if file in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _compared(self, path: Path) -> list[Span]:
        try:
            text = path.read_bytes()
        except FileNotFoundError:
            return []
        except OSError:
            return whole(b"")
        links = (link for link in (path, *path.parents) if link.is_symlink())
        is_redirected = any(
            self._base.earlier(link, target := os.fsencode(os.readlink(link))) != target for link in links
        )
        old = None if is_redirected else self._base.earlier(path.resolve(), text)
        return whole(text) if old is None else differing_lines(old, text)


class _Commit:
    """The files of one repository as they were, and through it those of its submodules."""

    def __init__(self, top: Path, commit: str, *options: str) -> None:
        self._top = top
        self._commit = commit
        self._options = options
        self._ids: dict[str, str] = {}
        self._pinned: dict[str, str] = {}
        self._submodules: dict[str, _Commit] = {}
        for entry in _names(self._git("ls-tree", "-r", "-z", "--full-tree", commit)):
            about, _, name = entry.partition("\t")
            mode, _, id = about.split()
            (self._pinned if mode == _SUBMODULE else self._ids)[name] = id

    def earlier(self, path: Path, text: bytes) -> bytes | None:
        """What the file held, under this name or the one that it had. `text` is what it holds now."""
        if not path.is_relative_to(self._top):
            return None
        name = path.relative_to(self._top).as_posix()
        for folder in map(str, PurePosixPath(name).parents):
            if folder in self._pinned and (self._top / folder / ".git").exists():
                return self._submodule(folder).earlier(path, text)
        id = self._ids.get(name) or self._ids.get(self._renames.get(name, ""))
        if id is None:
            return None
        if id in (_id_of(text, id), _id_of(text.replace(b"\r\n", b"\n"), id)):
            return text
        return self._git("cat-file", "--filters", f"--path={name}", id)  # as a checkout would write it

    def _submodule(self, folder: str) -> "_Commit":
        if folder not in self._submodules:
            top, commit = self._top / folder, self._pinned[folder]
            repository_top(top)  # which fails if git refuses the folder
            options = ("--git-dir=.git", "--work-tree=.")
            if git(top, *options, "cat-file", "-e", commit) is None:
                cause = f"The submodule {folder} lacks the commit that it was at before the change."
                remedy = f"Fetch it with `git -C {shlex.quote(str(top))} fetch origin {commit}`."
                raise UsageError("shallow-clone", cause, remedy)
            self._submodules[folder] = _Commit(top, commit, *options)
        return self._submodules[folder]

    @cached_property
    def _renames(self) -> dict[str, str]:
        """Whether git has been told of them or not."""
        listed = _names(self._git("ls-files", "-z", "-t", "--cached", "--others", "--exclude-standard", "--", "*.py"))
        sparse = {entry[2:] for entry in listed if entry[0] == "S"}  # not checked out, but not gone either
        gone = [name for name in self._ids.keys() - sparse if name.endswith(".py") and not (self._top / name).exists()]
        if not gone:
            return {}
        added = {}
        for name in sorted({entry[2:] for entry in listed} - self._ids.keys()):
            if (self._top / name).is_file() and os.access(self._top / name, os.R_OK):
                added[name] = (self._top / name).read_bytes()
        return renames(self._texts(sorted(gone)), added)

    def _texts(self, names: list[str]) -> dict[str, bytes]:
        asked = "".join(f"{self._ids[name]}\n" for name in names).encode()
        answers = io.BytesIO(git_output(self._top, *self._options, "cat-file", "--batch", stdin=asked))
        heads = ((name, answers.readline().split()) for name in names)
        return {name: answers.read(int(head[2]) + 1)[:-1] for name, head in heads if head[1] == b"blob"}

    def _git(self, *args: str) -> bytes:
        return git_output(self._top, *self._options, *args)


def _names(listed: bytes) -> list[str]:
    return [os.fsdecode(name) for name in listed.split(b"\0") if name]


def _id_of(text: bytes, like: str) -> str:
    """git's name for this content, which spares asking it for every unchanged file."""
    content = b"blob %d\0%b" % (len(text), text)
    return hashlib.new("sha1" if len(like) == 40 else "sha256", content, usedforsecurity=False).hexdigest()
