"""Path handling that keeps working while a test has mocked parts of `os`."""

from os import fspath, getcwd, readlink, sep
from os import name as os_name
from os.path import dirname, isabs, join, normpath, realpath
from sys import base_prefix, getfilesystemencoding, prefix
from typing import Any

_MOST_LINKS = 40


def resolve(path: Any, follow_last: bool = True, base: str | None = None) -> str:
    """The absolute path with no symbolic links in it."""
    text = fspath(path)
    if isinstance(text, bytes):
        text = text.decode(getfilesystemencoding(), "surrogateescape")
    if not isabs(text):
        text = join(base or getcwd(), text)
    if os_name == "nt":
        return str(realpath(text) if follow_last else normpath(text))
    done, pending, links = sep, text.split(sep)[::-1], 0
    while pending:
        name = pending.pop()
        if name == "..":
            done = dirname(done)
        elif name and name != ".":
            step = join(done, name)
            target = _link(step) if (pending or follow_last) and links < _MOST_LINKS else None
            if target is None:
                done = step
            else:
                links += 1
                done = sep if isabs(target) else done
                pending += target.split(sep)[::-1]
    return done


def _link(path: str) -> str | None:
    try:
        return readlink(path)
    except (OSError, ValueError):
        return None


def is_within(path: str, folder: str) -> bool:
    return path == folder or path.startswith(folder.rstrip(sep) + sep)


class Project:
    """Tells the project's own files from those of the environment."""

    def __init__(self, root: str, sources: list[str]) -> None:
        self._root = root
        self.sources = frozenset(sources)
        self._foreign = [folder for folder in map(resolve, (prefix, base_prefix)) if not is_within(root, folder)]
        self._known: dict[str, str | None] = {}

    def own(self, filename: str) -> str | None:
        """The real path of a source, test or other file of the project; None for anything else."""
        try:
            return self._known[filename]
        except KeyError:
            path = filename if filename.startswith("<") else resolve(filename)
            inside = is_within(path, self._root) and not any(is_within(path, folder) for folder in self._foreign)
            found = (
                path if path in self.sources or (inside and "site-packages" not in path[len(self._root) :]) else None
            )
            if isabs(filename):
                self._known[filename] = found
            return found
