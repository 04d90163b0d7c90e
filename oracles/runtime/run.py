"""One run of the program on one input, as an oracle sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .output import shown

Arguments = tuple[tuple[Any, ...], dict[str, Any]]

Output = tuple[str, Any, Any]
"""How the run ended (`returns`, `raises` or `exits`), what any correct version would give too, and the rest
(messages, printed text). The last two are frozen."""


@dataclass(slots=True)
class Run:
    """What a plugin's oracle is given."""

    result: Any
    """What the function returned; for a command, an object with `stdout`, `exit_code` and `files`."""
    error: BaseException | None
    output: Output
    arguments: Callable[[], Arguments]

    @property
    def args(self) -> tuple[Any, ...]:
        """A copy of the positional arguments as they were before the call. A command has one: its input."""
        return self.arguments()[0]

    @property
    def kwargs(self) -> dict[str, Any]:
        return self.arguments()[1]


def described(output: Output) -> str:
    how, value, rest = output
    if how == "exits":
        code, stdout, files = value
        return f"exit code {code}, stdout {shown(stdout)}" + (f", files {shown(files)}" if files else "")
    if how == "raises":
        return f"raises {value}({shown(rest[0])[1:-1]})" + (f", prints {shown(rest[1])}" if rest[1] else "")
    return shown(value) + (f", prints {shown(rest)}" if rest else "")
