"""The temporary folder that cases are given. What they leave in it is state, as a module's variable is.

A few small files can be copied, and so compared and put back. Of any others it is only known whether they have changed.
"""

import os
import shutil
from contextlib import suppress
from io import FileIO
from os import scandir, sep
from os.path import join
from stat import S_IMODE, S_ISDIR, S_ISREG, S_IWUSR
from time import time

RUNNERS_FOLDER = "p"
"""The test runner's own part of it. The name is short, since tests put sockets there."""
_MOST_FILES, _MOST_BYTES = 16, 1 << 16
_CLOCK_SECONDS = 2.0

Listing = dict[str, os.stat_result]
Files = dict[str, tuple[int, bytes | None]]
"""By its path in the temporary folder, a file's permissions and content. A folder has no content."""


class Temporary:
    def __init__(self, path: str) -> None:
        self.path = path
        self.private: set[str] = set()
        """The folders that were made for a single case."""
        self.kept: Files = {}
        """What `reset` puts there."""
        self._since = time() - _CLOCK_SECONDS

    def listing(self) -> Listing:
        """Everything that is not private, with each folder before what it holds."""
        found, pending, private = {}, [self.path], self.private
        while pending:
            with suppress(OSError), scandir(folder := pending.pop()) as entries:
                for entry in entries:
                    if entry.path in private or (entry.is_symlink() and folder == join(self.path, RUNNERS_FOLDER)):
                        continue
                    if entry.is_dir(follow_symlinks=False):
                        pending.append(entry.path)
                        if any(path.startswith(entry.path + sep) for path in private):
                            continue
                    found[entry.path[len(self.path) + 1 :]] = entry.stat(follow_symlinks=False)
        return found

    def state(self) -> Files | list[tuple[str, int, int]]:
        """A copy; or else each name, with its size and time."""
        listing = self.listing()
        if len(listing) <= _MOST_FILES and all(self._is_plain(*entry) for entry in listing.items()):
            with suppress(OSError):
                return {name: (S_IMODE(listing[name].st_mode), self._read(name, listing)) for name in sorted(listing)}
        files = {name: status for name, status in listing.items() if not S_ISDIR(status.st_mode)}
        return sorted(
            (name, files[name].st_size, files[name].st_mtime_ns) if name in files else (name, 0, 0) for name in listing
        )

    def _is_plain(self, name: str, status: os.stat_result) -> bool:
        """A copy has all that matters of it. That is not so for a link, or for a file whose time has been set."""
        is_file = S_ISREG(status.st_mode) and status.st_nlink == 1 and status.st_size <= _MOST_BYTES
        is_recent = self._since <= status.st_mtime <= time() + _CLOCK_SECONDS
        is_open = status.st_mode & S_IWUSR and name.partition(sep)[0] != RUNNERS_FOLDER
        return bool((is_file or S_ISDIR(status.st_mode)) and is_recent and is_open)

    def _read(self, name: str, listing: Listing) -> bytes | None:
        if S_ISDIR(listing[name].st_mode):
            return None
        with FileIO(join(self.path, name)) as file:
            return file.read()

    def _write(self, files: Files) -> None:
        for name, (mode, content) in files.items():
            path = join(self.path, name)
            if content is None:
                os.makedirs(path, exist_ok=True)
            else:
                with FileIO(path, "w") as file:
                    file.write(content)
            os.chmod(path, mode)

    def reset(self) -> None:
        try:
            for name in os.listdir(self.path):
                remove(join(self.path, name))
        except OSError:
            os.makedirs(self.path, exist_ok=True)
        self.private.clear()
        self._write(self.kept)


def remove(path: str) -> None:
    if os.path.islink(path) or not os.path.isdir(path):
        os.unlink(path) if os.path.lexists(path) else None
        return
    shutil.rmtree(path, ignore_errors=True)
    if os.path.exists(path):  # tests take away their own permissions
        os.chmod(path, 0o700)
        for folder, names, _ in os.walk(path):
            for name in names:
                if not os.path.islink(os.path.join(folder, name)):
                    os.chmod(os.path.join(folder, name), 0o700)
        shutil.rmtree(path, ignore_errors=True)
