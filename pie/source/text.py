"""Reading Python source as the interpreter does, and positions in it."""

import ast
import io
import tokenize
import warnings
from itertools import accumulate

from ..core.model import Position

MOST_BYTES = 2_000_000
MOST_DEPTH = 1_000


def decode(data: bytes) -> tuple[str, str]:
    """The text, with a line feed for every line end and no byte-order mark, and its encoding."""
    encoding, _ = tokenize.detect_encoding(io.BytesIO(data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")).readline)
    return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n"), encoding


def parse(text: str) -> ast.Module:
    """The syntax tree, without the warnings that the code itself would give."""
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(text)


def compiles(text: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            compile(text, "<source>", "exec", dont_inherit=True)
    except SyntaxError:
        return False
    return True


def depth(tree: ast.AST) -> int:
    level, levels = [tree], 0
    while level:
        level, levels = [child for node in level for child in ast.iter_child_nodes(node)], levels + 1
    return levels


class Lines:
    """Converts between the syntax tree's byte columns, character columns and offsets."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.lines = text.split("\n")  # not splitlines(): a form feed ends no line of Python
        self._starts = list(accumulate((len(line) + 1 for line in self.lines), initial=0))

    def span(self, node: ast.stmt | ast.expr) -> tuple[Position, Position]:
        assert node.end_lineno is not None and node.end_col_offset is not None
        return self._position(node.lineno, node.col_offset), self._position(node.end_lineno, node.end_col_offset)

    def between(self, start: Position, end: Position) -> str:
        return self.text[self._offset(start) : self._offset(end)]

    def replaced(self, start: Position, end: Position, replacement: str) -> str:
        return self.text[: self._offset(start)] + replacement + self.text[self._offset(end) :]

    def _offset(self, position: Position) -> int:
        return self._starts[position[0] - 1] + position[1]

    def _position(self, line: int, byte: int) -> Position:
        text = self.lines[line - 1]
        return line, byte if text.isascii() else len(text.encode()[:byte].decode())


def advance(start: Position, text: str) -> Position:
    """The position just after `text`, written at `start`."""
    *whole, last = text.split("\n")
    return start[0] + len(whole), len(last) + (0 if whole else start[1])
