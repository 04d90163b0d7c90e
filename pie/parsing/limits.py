"""How large and how deep a user's file may be. docs/input-files.md states each limit."""

from pathlib import Path
from typing import NamedTuple

from ..core.errors import UsageError

MB = 10**6


class Limit(NamedTuple):
    most: int
    unit: str
    subject: str
    remedy: str

    def check(self, amount: int, place: str) -> None:
        if amount > self.most:
            raise self.passed(place)

    def passed(self, place: str) -> UsageError:
        return UsageError("too-large", f"{place} is past the limit for {self.subject}, which is {self}.", self.remedy)

    def __str__(self) -> str:
        return f"{self.most // MB:,} MB" if self.unit == "bytes" else f"{self.most:,} {self.unit}"


_FEWER = "Keep fewer rows. Of a larger table of inputs, `pie run --samples N` without --exhaustive reads a sample."

SAMPLED_TABLE = Limit(5000 * MB, "bytes", "a table", "Give a part of it, since pie uses only a sample of its rows.")
WHOLE_TABLE = Limit(250 * MB, "bytes", "a table that is used whole", _FEWER)
ROWS = Limit(2_000_000, "rows", "a table that is used whole", _FEWER)
COLUMNS = Limit(20_000, "columns", "a table", "Give each row a line of its own, and the same columns as the others.")
ROW = Limit(20_000_000, "characters", "one row", "Close any open quote, and give each row a line of its own.")
JSON = Limit(100 * MB, "bytes", "JSON that is not a list of rows", "Save it as JSON Lines, with one row on each line.")
TOML = Limit(10 * MB, "bytes", "TOML", "Save it as CSV or JSON Lines.")
NESTING = Limit(200, "levels", "nesting", "Flatten the value, or build it in a generator of inputs.")
REPORT = Limit(1000 * MB, "bytes", "a JSON report", "Name the folder of the results in its place.")
PATCH = Limit(50 * MB, "bytes", "a patch", "Keep only its changes to Python files.")
COMMAND_INPUTS = Limit(1000 * MB, "bytes", "a command's inputs together", "Keep fewer files, or smaller ones.")


def read_bytes(path: Path, limit: Limit) -> bytes:
    """Raises OSError as `Path.read_bytes` does."""
    limit.check(path.stat().st_size, str(path))
    data = bytearray()
    with path.open("rb") as file:
        while block := file.read(MB):  # a pipe or a device has no size to ask for
            data += block
            limit.check(len(data), str(path))
    return bytes(data)
