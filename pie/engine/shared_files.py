"""What tests use outside their scratch folders: files, ports and commands.

Trials may use only what the baseline did, one at a time, and the files are put back afterwards.
"""

import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from ..runtime.protocol import Rules
from .run import Run

WRITES = ("write", "create", "tree")
_threads = threading.RLock()


def rules_from(runs: Sequence[Run]) -> Rules:
    """Where two baselines used different names or ports, the names are made up anew each time."""
    acts = [{act for acts in run.acts.values() for act in acts} for run in runs]

    def targets(*kinds: str) -> tuple[set[str], set[str]]:
        each = [{target for kind, target in one if kind in kinds} for one in acts]
        return set.union(*each), set.union(*each) - set.intersection(*each)

    paths, varying_paths = targets(*WRITES)
    addresses, varying_addresses = targets("address")
    commands, varying_commands = targets("command")
    gone = {path for path in varying_paths if not os.path.lexists(path)}
    fresh = [
        path for path in varying_paths & targets("create", "tree")[0] if path in gone or _is_series(path, varying_paths)
    ]
    return {
        "paths": sorted(paths),
        "trees": sorted(targets("tree")[0]),
        "nurseries": sorted({os.path.dirname(path) for path in fresh}),
        "addresses": sorted(addresses | {address.rpartition(" ")[0] + " *" for address in varying_addresses}),
        "commands": sorted(commands | {command.partition("\0")[0] + "\0*" for command in varying_commands}),
    }


def moved_rules(rules: Any, old_root: Path, new_root: Path) -> Any:
    """The same rules for a copy of the project. A command may also be one in the original's own environment."""
    moved = {kind: [item.replace(str(old_root), str(new_root)) for item in items] for kind, items in rules.items()}
    programs = [
        (old.partition("\0")[0], new.partition("\0"))
        for old, new in zip(rules["commands"], moved["commands"], strict=True)
    ]
    moved["commands"] += [program + between + rest for program, (_, between, rest) in programs]
    return moved


def reaches_outside(rules: Rules, root: Path) -> bool:
    """Whether the tests share files or ports outside the project, so that not even copies can run side by side."""
    return bool(rules["addresses"]) or any(not Path(path).is_relative_to(root) for path in rules["paths"])


def _is_series(path: str, others: set[str]) -> bool:
    return any(other != path and os.path.dirname(other) == os.path.dirname(path) for other in others)


def keeps_to_itself(run: Run) -> bool:
    """Whether another process can start the program beside it without either disturbing the other."""
    return not any(
        kind in WRITES or (case < 0 and kind not in ("read", "list", "source"))
        for case, acts in run.acts.items()
        for kind, _ in acts
    )


def sharing_cases(runs: Sequence[Run], rules: Rules) -> set[int]:
    """The cases that must not run beside another trial's."""
    paths = set(rules["paths"])
    folders = {os.path.dirname(path) for path in paths}
    return {
        case
        for run in runs
        for case, acts in run.acts.items()
        for kind, target in acts
        if kind in (*WRITES, "address")
        or (kind == "read" and target in paths)
        or (kind == "list" and case >= 0 and target in folders)
    }


class SharedFiles:
    """The shared files as the baseline left them."""

    def __init__(self, root: Path, rules: Rules, scratch: Path) -> None:
        self._lock = Path(tempfile.gettempdir(), f"pie-{sha256(os.fsencode(root)).hexdigest()[:16]}.lock")
        self._rules = rules
        self._copies: dict[str, str | None] = {}
        paths = list(rules["paths"])
        for tree in rules["trees"]:
            paths += [
                os.path.join(folder, name) for folder, folders, files in os.walk(tree) for name in folders + files
            ]
        for path in paths:
            if os.path.isdir(path) and not os.path.islink(path):
                self._copies[path] = None
            elif os.path.isfile(path) or os.path.islink(path):
                copy = self._copies[path] = os.path.join(tempfile.mkdtemp(dir=scratch), "copy")
                shutil.copy2(path, copy, follow_symlinks=False)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Excludes other threads, and other processes that analyse the same folder."""
        with _threads, self._lock.open("a") as file:
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def restore_all(self) -> None:
        """After a trial that was stopped before it could say what it did."""
        self.restore(("write" if path in self._copies else "create", path) for path in self._rules["paths"])

    def restore(self, acts: Iterable[tuple[str, str]]) -> None:
        acts = list(acts)
        touched = {target for kind, target in acts if kind in WRITES}
        made = {target for kind, target in acts if kind in ("create", "tree")}
        for path in sorted(touched - self._copies.keys(), reverse=True):
            if path in made:  # never something that pie did not see being made
                with suppress(OSError):
                    shutil.rmtree(path) if os.path.isdir(path) and not os.path.islink(path) else os.unlink(path)
        for path, copy in sorted(self._copies.items()):
            if any(Path(path).is_relative_to(other) for other in touched):
                with suppress(OSError):
                    if copy is None:
                        os.makedirs(path, exist_ok=True)
                        continue
                    if os.path.islink(path) or os.path.islink(copy):
                        Path(path).unlink(missing_ok=True)
                    shutil.copy2(copy, path, follow_symlinks=False)
