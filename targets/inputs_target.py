"""A function or a command as a target: each input is a case."""

import json
from dataclasses import dataclass
from typing import Any

from ..core.errors import PieError, TargetError, UsageError
from ..core.settings import Settings
from ..oracles.specs import parse_oracles

_FUNCTION_SAMPLES, _COMMAND_SAMPLES = 1000, 100
_COMMAND_SAMPLE = 30
_LINES_SHOWN = 10


@dataclass(frozen=True)
class InputsTarget:
    options: dict[str, Any]
    harness = "inputs_harness"
    compares = True

    @classmethod
    def of(cls, settings: Settings) -> "InputsTarget":
        if settings.call and settings.command:
            raise UsageError("bad-target", "Both a function and a command are named.", "Keep --call or --command.")
        if settings.command and not settings.inputs:
            remedy = "Add --inputs with a folder of input files, or a generator as module:name."
            raise UsageError("bad-target", f"There are no inputs for `{settings.command}`.", remedy)
        return cls(
            {
                "call": settings.call,
                "command": settings.command,
                "inputs": settings.inputs,
                "samples": settings.samples or (_FUNCTION_SAMPLES if settings.call else _COMMAND_SAMPLES),
                "exhaustive": settings.exhaustive,
                "oracles": parse_oracles(settings.oracle, settings.call),
                "tolerance": settings.tolerance,
                "abs_tolerance": settings.abs_tolerance,
            }
        )

    @property
    def kind(self) -> str:
        return "function" if self.options["call"] else "command"

    @property
    def sample(self) -> int:
        """A call is so cheap that every fault meets every case."""
        return 1 << 30 if self.options["call"] else _COMMAND_SAMPLE

    @property
    def is_self_compared(self) -> bool:
        """Whether faults are told by the original's own output, which could not tell a bug that it has already."""
        return ["output"] in self.options["oracles"]

    def cannot_start(self, reason: str, output: str) -> PieError:
        try:
            code, slug, cause, remedy = json.loads(reason)
        except ValueError:
            said = "".join(f"\n    {line}" for line in output.strip().splitlines()[-_LINES_SHOWN:])
            cause = f"The program or its inputs could not be loaded ({reason}).{said}"
            return TargetError("import-failed", cause, "Make importing it and drawing its inputs work first.")
        return (UsageError if code == UsageError.exit_code else TargetError)(slug, cause, remedy)
