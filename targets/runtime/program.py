"""What a function and a command have in common: an input, and a program that can be run on one."""

import json
import pickle
from base64 import b64decode, b64encode
from collections.abc import Callable, Sequence
from hashlib import blake2b
from typing import Any, NamedTuple, Protocol

from ...core.errors import UsageError
from ...oracles.runtime.output import frozen, shown
from ...oracles.runtime.run import Arguments, Run

_IMMUTABLE = frozenset({int, float, bool, str, bytes, type(None)})
_LONGEST_LABEL = 80


class Input(NamedTuple):
    """The arguments of one case. As a plain tuple it can be marshalled."""

    name: str
    """`#7` for a draw, a row's number or id, or a file's path, after `partition/` if it is in one."""
    data: Arguments | bytes
    """Pickled, unless nothing in it can be changed."""

    @classmethod
    def of(cls, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> "Input":
        if _IMMUTABLE.issuperset(map(type, args)) and _IMMUTABLE.issuperset(map(type, kwargs.values())):
            return cls(name, (args, kwargs))
        try:
            return cls(name, pickle.dumps((args, kwargs)))
        except Exception as error:
            remedy = "Give plain data, and build the rest in a small function for --call."
            raise UsageError("bad-inputs", f"Input {name} cannot be copied by pickle: {error}", remedy) from None

    def arguments(self) -> Arguments:
        """A fresh copy each time."""
        return pickle.loads(self.data) if isinstance(self.data, bytes) else self.data

    def checksum(self) -> int:
        """Equal for inputs with equal arguments, whatever their names."""
        args, kwargs = self.arguments()
        text = ascii(frozen((args, dict(sorted(kwargs.items())))))
        return int.from_bytes(blake2b(text.encode(), digest_size=7).digest())

    def label(self) -> str:
        """The case's id: its name and, where that is only a number, its arguments."""
        if not self.name.rpartition("/")[2].removeprefix("#").isdigit():
            return self.name
        args, kwargs = self.arguments()
        parts = [shown(frozen(arg)) for arg in args] + [f"{key}={shown(frozen(arg))}" for key, arg in kwargs.items()]
        text = ", ".join(parts)
        return f"{self.name}[{text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + '…'}]"

    def to_json(self) -> dict[str, Any]:
        """Readable where JSON can hold the arguments exactly, else pickled."""
        args, kwargs = self.arguments()
        plain = {"args": list(args), "kwargs": kwargs}
        try:
            if repr(json.loads(json.dumps(plain, allow_nan=False))) == repr(plain):
                return {"id": self.label(), **plain}
        except (TypeError, ValueError):
            pass
        return {"id": self.label(), "pickle": b64encode(pickle.dumps((args, kwargs))).decode()}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Input":
        """A pickle can run code, so `saved` must be as trusted as the project itself."""
        if "pickle" in saved:
            return cls(saved["id"], b64decode(saved["pickle"]))
        return cls.of(saved["id"], tuple(saved["args"]), saved["kwargs"])


class Program(Protocol):
    name: str
    learned: dict[str, Any]
    """What `rehearse` has found out, as plain values that another process can take over."""

    def spreader(self, examples: Sequence[Any], origin: str) -> Callable[[Any], Arguments]:
        """How values like these, from a generator or list, become arguments."""

    def recorded(self, path: str, sample: tuple[int, int] | None) -> list[Input]:
        """The inputs in a file or folder. Those outside the sample, given as its size and seed, may be left out."""

    def rehearse(self, input: Input) -> Run:
        """A run that may take longer, so that later ones can be quick."""

    def warm_up(self) -> None:
        """Does now what each quick run would otherwise repeat."""

    def run(self, input: Input, quick: bool) -> Run: ...
