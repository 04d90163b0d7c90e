"""The oracles of a function or command, inside the program's process. A run is rejected if any of them objects."""

from collections.abc import Callable, Sequence
from functools import partial
from types import FrameType
from typing import Any

from .callables import Check, raised
from .output import Tolerance
from .run import Output, Run, described
from .state import StateCheck

Objection = Callable[[Run], str | None]


class Panel:
    """`specs` are as `pie.oracles.specs.parse_oracles` gives them."""

    def __init__(self, specs: Sequence[Sequence[str]], tolerance: Tolerance) -> None:
        self.tolerance = tolerance
        self.compares_with_original = any(kind == "output" for kind, *_ in specs)
        self.votes = [names for kind, *names in specs if kind == "vote"]
        self.versions = list(dict.fromkeys(name for names in self.votes for name in names))
        self.state_checks = [StateCheck(*names) for kind, *names in specs if kind == "state"]
        self._others = [_KINDS[kind](*names) for kind, *names in specs if kind in _KINDS]
        self._bad_state: str | None = None

    def watch(self, frame: FrameType, event: str, result: Any) -> None:
        """The profile function to have in place during a run, if there are state checks."""
        if event == "return":
            for check in self.state_checks:
                self._bad_state = self._bad_state or check.objection(frame, result)

    def objection(self, run: Run, original: Output | None, versions: dict[str, Output]) -> str | None:
        """Why the run is wrong. `original` is None where the run is itself the original's."""
        bad_state, self._bad_state = self._bad_state, None
        if bad_state:
            return bad_state
        if self.compares_with_original and original and not self.tolerance.agree(run.output, original):
            return "the output is not the original's"
        for names in self.votes:
            others = [name for name in names if not self.tolerance.agree(run.output[:2], versions[name][:2])]
            if 2 * len(others) > len(names):  # with itself, the program has no majority
                return f"got {described(run.output)}, but {others[0]} gives {described(versions[others[0]])}"
        for other in self._others:
            if objection := other(run):
                return objection
        return None


def _error(kind: type[BaseException], run: Run) -> str | None:
    return raised(run.error) if isinstance(run.error, kind) else None


def _predicate(name: str) -> Objection:
    check = Check(name)

    def objection(run: Run) -> str | None:
        if run.error and run.output[0] == "raises":
            return raised(run.error)
        args, kwargs = run.arguments()
        why = check.objection((run.result, *args), kwargs)
        return why and f"{why} for {described(run.output)}"

    return objection


def _plugin(name: str, *argument: str) -> Objection:
    check = Check(name)
    return lambda run: check.objection((run, *argument), {})


_KINDS: dict[str, Callable[..., Objection]] = {
    "assertions": lambda: partial(_error, AssertionError),
    "no-error": lambda: partial(_error, BaseException),
    "predicate": _predicate,
    "plugin": _plugin,
}
