"""A Python command as the program. Its output is stdout, the exit code and the files that it writes."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ...core.errors import UsageError
from ...oracles.runtime.output import frozen
from ...oracles.runtime.run import Arguments, Run
from ...parsing.limits import COMMAND_INPUTS, read_bytes
from .command_fork import TimeLimit, run_forked
from .command_line import parse_command
from .program import Input
from .workfolder import WorkFolder

_LARGEST_COMPARED = 1 << 20
_ASSERTION = re.compile(r"^AssertionError\b.*", re.MULTILINE)
_CLUTTER = frozenset({"Thumbs.db", "desktop.ini", "__pycache__", "__MACOSX"})


class Result(NamedTuple):
    """Contents are text where they are UTF-8, else bytes."""

    stdout: str | bytes
    exit_code: int
    files: dict[str, str | bytes]


class CommandFailed(Exception):
    """The exit code was not 0."""


class Command:
    """Each run has an empty folder of its own. A fork stands in for a new interpreter once it has proved the same."""

    def __init__(self, line: str, root: str, import_roots: list[str], temporary: str, may_fork: bool) -> None:
        self.name = f"`{line}`"
        self._line = parse_command(line, root)
        self._root, self._import_roots, self._temporary = root, import_roots, temporary
        self._may_fork = may_fork
        can_fork = may_fork and set(self._line.flags) <= {"-u", "-B"}
        self.learned: dict[str, Any] = {"forks": can_fork, "borrowed": [], "modules": []}

    def spreader(self, examples: Sequence[Any], origin: str) -> Callable[[Any], Arguments]:
        def spread(value: Any) -> Arguments:
            if not isinstance(value, str | bytes):
                cause = f"{origin} gives a {type(value).__name__}, which is no input for a command."
                raise UsageError("bad-inputs", cause, "Make it give a str or bytes.")
            return (value,), {}

        return spread

    def recorded(self, path: str, sample: tuple[int, int] | None) -> list[Input]:
        inputs, size = [], 0
        for name, file in _files_in(path) if os.path.isdir(path) else [(os.path.basename(path), path)]:
            try:
                size += os.path.getsize(file)
                COMMAND_INPUTS.check(size, path)
                inputs.append(Input.of(name, (_decoded(read_bytes(Path(file), COMMAND_INPUTS)),), {}))
            except OSError as error:
                raise UsageError("bad-file", f"{file} cannot be read: {error.strerror}.", "Mend or move it.") from None
        if not inputs:
            raise UsageError("bad-inputs", f"The folder {path} has no files.", "Put one file there for each input.")
        return inputs

    def rehearse(self, input: Input) -> Run:
        forked = self._run(input, fork=True) if self._may_fork else None
        run = self._run(input, fork=False)
        self.learned["forks"] &= forked is not None and forked.output == run.output
        return run

    def warm_up(self) -> None:
        for module in self.learned["modules"] if self.learned["forks"] else ():
            with suppress(Exception):
                import_module(module)

    def run(self, input: Input, quick: bool) -> Run:
        return self._run(input, fork=quick and self.learned["forks"])

    def _run(self, input: Input, fork: bool) -> Run:
        [content], _ = input.arguments()
        data = content.encode(errors="surrogateescape") if isinstance(content, str) else content
        file = input.name.rpartition("/")[2]
        file = (
            f"./{file}" if file.startswith("-") else "input" if file.partition("[")[0].lstrip("#").isdigit() else file
        )
        folder = WorkFolder(os.path.join(self._temporary, "run"), self._root)
        try:
            folder.prepare(*((b"", {file: data}) if self._line.takes_file else (data, {})))
            args = self._line.args_for(file)
            if fork:
                code, learned = run_forked(self._line.start, args, folder, self._import_roots)
                for key, names in learned.items():
                    self.learned[key] = sorted({*self.learned[key], *names})
            else:
                code = self._spawn(args, folder)
            stdout, stderr = (self._content(folder.read(stream), folder) for stream in ("stdout", "stderr"))
            files = {name: self._content(written, folder) for name, written in folder.written()}
        finally:
            shutil.rmtree(folder.base, ignore_errors=True)
        output = "exits", (code, _compared(stdout), {name: _compared(one) for name, one in files.items()}), None
        return Run(Result(stdout, code, files), _error(code, str(stderr)), output, input.arguments)

    def _spawn(self, args: list[str], folder: WorkFolder) -> int:
        for name in (*self.learned["borrowed"], *(arg.rpartition("=")[2] for arg in args if not self._may_fork)):
            folder.borrow(name)
        inherited = [os.path.abspath(path) for path in os.environ.get("PYTHONPATH", "").split(os.pathsep) if path]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([*inherited, *self._import_roots])}
        command = [sys.executable, *self._line.flags, *self._line.start, *args]
        limit = TimeLimit()
        options: dict[str, Any] = {"env": environment, "preexec_fn": limit.impose if limit.seconds else None}
        with folder.open("stdin") as stdin, folder.open("stdout") as stdout, folder.open("stderr") as stderr:
            code = subprocess.call(command, stdin=stdin, stdout=stdout, stderr=stderr, cwd=folder.path, **options)
        limit.check(code)
        return code

    def _content(self, data: bytes, folder: WorkFolder) -> str | bytes:
        return _decoded(data.replace(os.fsencode(folder.path), b"."))


def _files_in(top: str) -> Iterator[tuple[str, str]]:
    for folder, folders, files in os.walk(top):
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in _CLUTTER)
        for name in sorted(files):
            if name[0] != "." and name not in _CLUTTER and os.path.isfile(path := os.path.join(folder, name)):
                yield os.path.relpath(path, top).replace(os.sep, "/"), path


def _decoded(data: bytes) -> str | bytes:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data


def _compared(content: str | bytes) -> Any:
    if len(content) <= _LARGEST_COMPARED:
        return frozen(content)
    return f"{content[:60]!r}… #{sha256(content.encode() if isinstance(content, str) else content).hexdigest()}"


def _error(code: int, stderr: str) -> BaseException | None:
    if not code:
        return None
    if failed := _ASSERTION.search(stderr):
        return AssertionError(failed[0].removeprefix("AssertionError").lstrip(": "))
    last = stderr.strip().rpartition("\n")[2]
    return CommandFailed(f"exit code {code}" + (f", {last}" if last else ""))
