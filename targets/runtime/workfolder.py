"""The folder in which a command runs once. The project's files that it asks for are copied in."""

import os
import shutil
from collections.abc import Iterator
from typing import BinaryIO

from ...runtime.paths import is_within

_LONG_AGO = (10**9, 10**9)
"""The times of the files that pie puts there, by which it knows those that the command has written."""


class WorkFolder:
    def __init__(self, base: str, root: str) -> None:
        self.base = base
        self.path = os.path.join(base, "work")
        self._root = root
        self._inputs: set[str] = set()

    def prepare(self, stdin: bytes, files: dict[str, bytes]) -> None:
        os.makedirs(self.path)
        self._inputs = set(map(os.path.normpath, files))
        streams = {"stdin": stdin, "stdout": b"", "stderr": b""}
        for folder, contents in ((self.base, streams), (self.path, files)):
            for name, data in contents.items():
                with open(os.path.join(folder, name), "wb") as file:
                    file.write(data)
                os.utime(file.name, _LONG_AGO)

    def open(self, stream: str) -> BinaryIO:
        path = os.path.join(self.base, stream)
        return open(path, "rb") if stream == "stdin" else open(path, "ab")

    def read(self, stream: str) -> bytes:
        with open(os.path.join(self.base, stream), "rb") as file:
            return file.read()

    def name_of(self, path: str) -> str | None:
        """Relative to this folder, if it lies inside."""
        path = os.path.abspath(path)
        return path[len(self.path) + 1 :] if is_within(path, self.path) else None

    def borrow(self, name: str) -> bool:
        """Copies the project's file of this name, or makes its folder, unless it is here already."""
        source, copy = os.path.join(self._root, name), os.path.normpath(os.path.join(self.path, name))
        if not is_within(copy, self.path) or os.path.lexists(copy) or not os.path.exists(source):
            return False
        os.makedirs(copy if os.path.isdir(source) else os.path.dirname(copy), exist_ok=True)
        if os.path.isfile(source):
            shutil.copyfile(source, copy)
            os.utime(copy, _LONG_AGO)
        return True

    def names_in(self, name: str) -> list[str]:
        """What the project has in this folder; nothing for the top one, which holds the results as well."""
        source = os.path.join(self._root, name)
        return [os.path.join(name, entry) for entry in os.listdir(source)] if name and os.path.isdir(source) else []

    def written(self) -> Iterator[tuple[str, bytes]]:
        for folder, folders, files in os.walk(self.path):
            folders.sort()
            for path in (os.path.join(folder, name) for name in sorted(files)):
                name = os.path.relpath(path, self.path)
                is_placed = name in self._inputs or os.path.exists(os.path.join(self._root, name))
                if os.path.isfile(path) and not (is_placed and os.stat(path).st_mtime == _LONG_AGO[1]):
                    with open(path, "rb") as file:
                        yield name.replace(os.sep, "/"), file.read()
