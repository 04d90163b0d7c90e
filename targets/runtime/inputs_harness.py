"""Runs a function's or a command's cases inside the trial's process.

The first process, which has no fault, draws the inputs and notes what the original and the other versions give.
The others read that transcript from the run's cache.
"""

import json
import marshal
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ...core.errors import PieError, TargetError
from ...oracles.runtime.callables import raised
from ...oracles.runtime.output import EXACTLY
from ...oracles.runtime.run import Output, Run, described
from ...runtime.harness import Harness
from ...runtime.paths import Project, is_within
from ...runtime.protocol import FAILED, PASSED, Setup
from .inputs import Recorded
from .program import Input
from .subject import Subject


def create(setup: Setup) -> "InputsHarness":
    return InputsHarness(setup)


class InputsHarness(Harness):
    compares = True

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._transcript_path = os.path.join(setup["cache"], "transcript")
        self._problem_path = os.path.join(setup["cache"], "problem")
        self._transcript: dict[str, Any] = {}
        with suppress(FileNotFoundError), open(self._transcript_path, "rb") as file:
            self._transcript = marshal.loads(file.read())
        self._is_first = not self._transcript
        self._inputs = list(map(Input._make, self._transcript.get("inputs", ())))
        self._is_loaded = False
        self._errors: list[str] = []
        self._change: tuple[str, str, str] | None = None

    def drive(self, reach: Callable[[str], None]) -> str:
        with suppress(FileNotFoundError), open(self._problem_path) as file:
            return file.read()
        reach("configured")
        try:
            self._subject = Subject(self._setup)
            if self._is_first:
                self._draw()
        except PieError as error:
            return _encoded(error)
        self._subject.program.learned |= self._transcript["learned"]
        for path in self._transcript["files"]:  # so that pie knows that the results depend on them
            with suppress(OSError):
                os.listdir(path) if os.path.isdir(path) else open(path, "rb").close()
        self._is_loaded = True
        reach("collected")
        return "the cases were not run"

    def _draw(self) -> None:
        options, seed = self._setup["options"], self._setup["seed"]
        with self._files_read() as files:
            source = self._subject.sampled_inputs(None if options["exhaustive"] else (options["samples"], seed))
            if isinstance(source, Recorded):
                self._inputs = source.cases(seed, None if options["exhaustive"] else options["samples"])
            else:
                self._inputs = source.cases(seed, options["samples"])
            self._transcript = {
                "ids": [input.label() for input in self._inputs],
                "keys": [input.checksum() for input in self._inputs],
                "inputs": list(map(tuple, self._inputs)),
                "versions": list(map(self._subject.versions, self._inputs)),
                "outputs": [None] * len(self._inputs),
                "learned": {},
            }
        self._transcript["files"] = sorted(files)

    @contextmanager
    def _files_read(self) -> Iterator[set[str]]:
        """Gives the files and folders that the block reads, less the modules of libraries."""
        project = Project(self._setup["root"], self._setup["sources"])
        read: list[Any] = []
        listening = [read]

        def note(event: str, args: tuple[Any, ...]) -> None:
            if listening and event in ("open", "os.scandir") and isinstance(args[0], str):
                read.append(os.path.abspath(args[0]))

        sys.addaudithook(note)
        files: set[str] = set()
        yield files
        listening.clear()
        lasting = (path for path in read if not is_within(path, os.path.dirname(self._setup["scratch"])))
        files.update(path for path in lasting if project.own(path) or not path.endswith((".py", ".pyc")))

    def case_ids(self) -> list[str]:
        return list(self._transcript["ids"])

    def case_keys(self) -> list[int]:
        return list(self._transcript["keys"])

    def test_files(self) -> list[str]:
        """The modules that the options name for inputs and oracles, unless the program is in one of them."""
        options = self._setup["options"]
        names = [options["inputs"] or "", *(name for kind, *rest in options["oracles"] for name in _named(kind, rest))]
        return sorted({file for name in names for file in _files_of(name)} - _program_files(options))

    def warm_up(self) -> None:
        if self._is_loaded:
            self._subject.program.warm_up()

    def run(self, case: int, following: int | None, lean: bool, explain: bool) -> tuple[str, str]:
        subject, transcript = self._subject, self._transcript
        run = self._first_run(case) if self._is_first else subject.program.run(self._inputs[case], lean)
        original: Output = transcript["outputs"][case]
        has_changed = run.output != original and not EXACTLY.agree(run.output, original)
        try:
            if explain and has_changed and not subject.panel.tolerance.agree(run.output, original):
                raise self._unsteady(case, original, run.output)
            objection = subject.panel.objection(run, original if has_changed else None, transcript["versions"][case])
        except PieError as error:
            return FAILED, self._refuse(error) if explain else ""
        self._change = None
        if has_changed:
            texts = ("", "") if objection else (described(original), described(run.output))
            self._change = subject.program.name, *texts
        return (FAILED, objection if explain else "") if objection else (PASSED, "")

    def _first_run(self, case: int) -> Run:
        """Twice, since a program that remembers its calls gives the same outputs in each new process."""
        program, input = self._subject.program, self._inputs[case]
        first = program.rehearse(input)
        self._transcript["outputs"][case] = first.output
        if first.error and (first.output[0] == "raises" or not first.result.stdout):
            self._errors.append(f"{self._transcript['ids'][case]} {raised(first.error)}")
        return program.run(input, quick=True)

    def _unsteady(self, case: int, one: Output, other: Output) -> PieError:
        cause = (
            f"The output of {self._subject.program.name} is nondeterministic. With no fault in place, input"
            f" {self._transcript['ids'][case]} gave\n    {described(one)}\nand then\n    {described(other)}"
        )
        remedy = "Make the output depend on the input alone: seed random numbers from it, and leave out times and ids."
        return TargetError("nondeterministic-output", cause, remedy)

    def _refuse(self, error: PieError) -> str:
        """A case cannot end the run, so the next process does, by not starting."""
        with suppress(FileExistsError), open(self._problem_path, "x") as file:
            file.write(_encoded(error))
        return error.cause

    def change(self) -> tuple[str, str, str] | None:
        """If the last case's output was not the original's: the program and, unless it was rejected, both."""
        return self._change

    def finish(self) -> bool:
        if self._is_first:
            if len(self._errors) == len(self._inputs):
                cause = f"{self._subject.program.name} fails on every input. Input {self._errors[0]}"
                self._refuse(TargetError("always-fails", cause, "Check that the inputs are of the kind that it takes."))
            self._transcript["learned"] = self._subject.program.learned
            with open(f"{self._transcript_path}.{os.getpid()}", "wb") as file:
                file.write(marshal.dumps(self._transcript))
            os.replace(file.name, self._transcript_path)
        return True


def _encoded(error: PieError) -> str:
    return json.dumps([error.exit_code, error.slug, error.cause, error.remedy])


def _named(kind: str, names: list[str]) -> list[str]:
    return names if kind == "vote" else names[:1]


def _files_of(name: str) -> set[str]:
    """The file behind `module:name`, or the scripts in a command line."""
    module = name.rpartition(":")[0]
    files = [getattr(sys.modules.get(module), "__file__", None) or module, *name.split()]
    return {os.path.realpath(file) for file in files if file.endswith(".py")}


def _program_files(options: dict[str, Any]) -> set[str]:
    watched = [rest[1] for kind, *rest in options["oracles"] if kind == "state"]
    return {file for name in (options["call"] or options["command"], *watched) for file in _files_of(name)}
