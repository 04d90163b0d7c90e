"""Reading a user's text file a block at a time, however it was saved."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from ..core.errors import UsageError
from .limits import ROW, Limit

BLOCK = 1 << 20
_LONGEST_PADDING = 1 << 16
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): ("a workbook or an archive", "Save the sheet as CSV UTF-8."),
    (b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): ("compressed", "Unpack it first."),
    (b"PAR1\x15", b"SQLite format 3\0"): ("a Parquet or SQLite file", "Export the table as CSV or JSON Lines."),
}


class Text:
    """UTF-8, UTF-16 or UTF-32, with every line ending in a line feed. It can be read through once."""

    def __init__(self, path: Path, name: str, limit: Limit) -> None:
        """`name` is what messages call the file."""
        self.name = name
        self.bytes_read = 0
        self._size = 0
        self._limit = limit
        self._rest = self._normalised(self._decoded(self._data(path)))
        self.head = next(self._rest, "").lstrip("\ufeff")
        """The first block, from which the file's form can be told."""

    def blocks(self) -> Iterator[str]:
        return chain([self.head], self._rest)

    def whole(self, limit: Limit) -> str:
        self._limit = limit
        limit.check(self._size, self.name)
        return "".join(self.blocks())

    def lines(self) -> Iterator[str]:
        """Each with its line feed."""
        unfinished, line = "", 1
        for block in self.blocks():
            finished, end, unfinished = (unfinished + block).rpartition("\n")
            yield from io.StringIO(finished + end, newline="\n")
            line += block.count("\n")
            ROW.check(len(unfinished), f"{self.name}, line {line}")
        yield unfinished + "\n"

    def _data(self, path: Path) -> Iterator[bytes]:
        try:
            self._size = path.stat().st_size
            with path.open("rb") as file:
                while data := file.read(BLOCK):
                    if not self.bytes_read:
                        self._refuse_if_no_text(data)
                    self.bytes_read += len(data)
                    self._limit.check(max(self._size, self.bytes_read), self.name)  # a pipe has no size
                    yield data
        except OSError as error:
            raise UsageError("bad-file", f"{self.name} cannot be read: {error.strerror}.", "Check the path.") from None

    def _refuse_if_no_text(self, start: bytes) -> None:
        for marks, (kind, remedy) in _NOT_TEXT.items():
            if start.startswith(marks):
                raise UsageError("bad-file", f"{self.name} is {kind}.", remedy)

    def _decoded(self, blocks: Iterator[bytes]) -> Iterator[str]:
        first = next(blocks, b"")
        encoding = _encoding(first)
        decoder, line = codecs.getincrementaldecoder(encoding)(), 1
        for data in chain([first], blocks, [b""]):
            try:
                text = decoder.decode(data, final=not data)
            except UnicodeDecodeError as error:
                line += error.object[: error.start].decode(error.encoding, "replace").count("\n")
                cause = (
                    f"{self.name}, line {line}: byte 0x{error.object[error.start]:02X} is not {encoding.upper()}, and"
                    " the file does not say which code page it is in."
                )
                raise UsageError("ambiguous-encoding", cause, "Save it as UTF-8.") from None
            line += text.count("\n")
            yield text

    @staticmethod
    def _normalised(blocks: Iterator[str]) -> Iterator[str]:
        held = ""
        for block in blocks:
            # A line ending may go on in the next block, and padding is dropped only at the end of the file.
            text = held + block
            cut = max(len(text.rstrip("\r\n\x1a\0")), len(text) - _LONGEST_PADDING)
            held = text[cut:]
            yield _with_line_feeds(text[:cut])
        yield _with_line_feeds(held).rstrip("\x1a\0")


def _with_line_feeds(text: str) -> str:
    """Also without the byte-order marks that files leave when they are joined."""
    return re.sub(r"\r\r?\n?(?<!\r\r)", "\n", text).replace("\n\ufeff", "\n")


def _encoding(start: bytes) -> str:
    if marked := next((encoding for mark, encoding in _MARKED if start.startswith(mark)), None):
        return marked
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    return "utf-8" if 8 * max(even, odd) <= len(start[:400]) else "utf-16-be" if even > odd else "utf-16-le"
