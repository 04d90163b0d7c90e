"""A function or command with its inputs and oracles, inside the program's process."""

import os
import sys
from functools import cached_property
from typing import Any

from ...oracles.runtime.callables import import_root
from ...oracles.runtime.output import Tolerance
from ...oracles.runtime.panel import Panel
from ...oracles.runtime.run import Output
from ...runtime.protocol import Setup
from .function import Function
from .hints import strategy_from_hints
from .inputs import Generated, Recorded, find_inputs
from .program import Input, Program

_FLOAT_NOISE = 1e-9
_REHEARSALS = 20


class Subject:
    """Making one imports the program and the oracles. What is wrong with them is raised as a `PieError`."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._options = options = setup["options"]
        roots = [setup["root"], *map(import_root, setup["sources"]), os.path.join(setup["root"], "src")]
        self._roots = [root for root in dict.fromkeys(roots) if os.path.isdir(root)]
        sys.path += [root for root in self._roots if root not in sys.path]
        self.panel = Panel(options["oracles"], _tolerance(options))
        self.program: Program = (
            Function(options["call"], self.panel.watch if self.panel.state_checks else None)
            if options["call"]
            else self._command(options["command"])
        )
        self._checked = 0

    @cached_property
    def inputs(self) -> Recorded | Generated:
        return self.sampled_inputs(None)

    def sampled_inputs(self, sample: tuple[int, int] | None) -> Recorded | Generated:
        if self._options["inputs"] is None:
            return Generated("the type hints", {"": strategy_from_hints(self._options["call"])}, self.program)
        return find_inputs(self._options["inputs"], self.program, sample)

    @cached_property
    def _versions(self) -> dict[str, Program]:
        make = Function if self._options["call"] else self._command
        return {name: make(name) for name in self.panel.versions}

    def _command(self, line: str) -> Program:
        from .command import Command

        setup = self._setup
        return Command(line, setup["root"], self._roots, os.path.join(setup["scratch"], "tmp"), setup["may_fork"])

    def versions(self, input: Input) -> dict[str, Output]:
        """What the reference and the other versions give."""
        return {name: version.rehearse(input).output for name, version in self._versions.items()}

    def check(self, input: Input) -> str | None:
        """Runs the program as it is, and says why an oracle rejects the run. `output` never does."""
        self._checked += 1
        run = self.program.run(input, quick=True) if self._checked > _REHEARSALS else self.program.rehearse(input)
        return self.panel.objection(run, None, self.versions(input) if self.panel.versions else {})


def _tolerance(options: dict[str, Any]) -> Tolerance:
    relative, absolute = options["tolerance"], options["abs_tolerance"]
    in_text = not options["call"] and bool(relative or absolute)
    return Tolerance(_FLOAT_NOISE if relative is None else relative, absolute or 0.0, in_text)
