"""Drawing a view with rich: in colour and fitted to a window, or as plain text for a pipe.

This is the only module that imports rich, so that `--json` never loads it. Every string goes through `_text`, which
hands rich a `Text`. rich reads no markup or emoji codes in those, so users' text stays text.
"""

import io
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import rich.table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ..wording import printable
from .layout import Block, Code, Diff, Excerpt, Paragraph, Styled, Table, View, Words

_READABLE_WIDTH = 100
_NARROWEST_TEXT = 20
_UNLIMITED = 100_000
_WORD = re.compile(r"(?:`[^`]*`|\S)+")
# Only the terminal's own named colours, which suit its background whether that is light or dark.
_STYLES = {
    "heading": "bold",
    "place": "bold",
    "aside": "dim",
    "command": "cyan",
    "good": "bold green",
    "bad": "bold red",
    "exposed": "green",
    "revealed": "green",
    "hidden": "red",
    "unchecked": "red",
    "masked": "magenta",
    "uninfected": "yellow",
    "unexecuted": "blue",
}


@dataclass(frozen=True)
class Window:
    columns: int | None = None
    """None for a pipe or a file. There only paragraphs are wrapped, so that a search finds a whole line."""
    has_colour: bool = False


PIPE = Window()


def standard_output() -> Window:
    if not sys.stdout.isatty():
        return PIPE
    is_plain = bool(os.environ.get("NO_COLOR")) or os.environ.get("TERM") == "dumb"
    return Window(shutil.get_terminal_size().columns, not is_plain)


def drawn(view: View, window: Window = PIPE) -> str:
    drawing = _Drawing(window)
    sections = ([drawing.encoded(line) for block in section for line in drawing.lines(block)] for section in view)
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


class _Drawing:
    def __init__(self, window: Window) -> None:
        self._window = window
        self._width = window.columns or _UNLIMITED
        self._console = Console(file=io.StringIO(), width=self._width, color_system="standard", legacy_windows=False)

    def encoded(self, line: Text) -> str:
        line.rstrip()
        if not self._window.has_colour:
            return line.plain
        return "".join(style.render(text) if style else text for text, style, _ in line.render(self._console))

    def lines(self, block: Block) -> Iterator[Text]:
        match block:
            case Paragraph(text, label):
                yield from self._wrapped(_prose(text), _text(label, "bold"), min(self._width, _READABLE_WIDTH))
            case Table():
                yield from self._table(block)
            case Code(source, indent, is_python):
                code = self._python(source.rstrip()) if is_python else _text(source, _STYLES["command"])
                yield from (Text(" " * indent) + line for line in code.split(allow_blank=True))
            case Excerpt(lines):
                for label, source in lines:
                    yield from self._folded(self._python(source), _text(label, "dim"))
            case Diff(lines, label):
                for index, line in enumerate(_highlighted(lines)):
                    yield from self._folded(line, _text(" " * len(label) if index else label, "bold"))
            case _:
                for line in _prose(block).split(allow_blank=True):
                    indent = len(line) - len(line.plain.lstrip(" "))
                    fits = line.cell_len <= self._width
                    yield from [line] if fits else self._wrapped(line, Text(" " * indent), self._width)

    def _wrapped(self, text: Text, label: Text, width: int) -> Iterator[Text]:
        room = max(_NARROWEST_TEXT, width - label.cell_len)
        widest = self._width - label.cell_len
        spans: list[tuple[int, int]] = []
        for word in _WORD.finditer(text.plain):
            if cell_len(word[0]) <= widest:
                spans.append(word.span())
            else:  # code that is wider than the window breaks at its own spaces
                spans += (one.span() for one in re.compile(r"\S+").finditer(text.plain, *word.span()))
        lines = [Text()]
        for word_text in text.divide(offset for span in spans for offset in span)[1::2]:
            if lines[-1] and lines[-1].cell_len + 1 + word_text.cell_len > room:
                lines.append(Text())
            lines[-1].append(" " if lines[-1] else "").append(word_text)
        for index, line in enumerate(lines):
            yield from self._folded(line, Text(" " * label.cell_len) if index else label)

    def _folded(self, line: Text, label: Text) -> Iterator[Text]:
        room = max(_NARROWEST_TEXT, self._width - label.cell_len)
        if self._window.columns:
            line.expand_tabs(4)
        parts = [line] if line.cell_len <= room else line.wrap(self._console, room, overflow="fold")
        for index, part in enumerate(parts):
            yield Text.assemble(" " * label.cell_len if index else label, part)

    def _table(self, block: Table) -> Iterator[Text]:
        if not block.rows:
            return
        table = rich.table.Table(box=None, pad_edge=False, padding=(0, 2, 0, 0), show_header=bool(block.header))
        for column in range(len(block.rows[0])):
            title = _text(block.header[column] if block.header else "")
            table.add_column(title, justify="right" if column in block.numeric else "left", overflow="fold")
        for row in block.rows:
            table.add_row(*map(_prose, row))
        options = self._console.options.update_width(max(_NARROWEST_TEXT, self._width - block.indent))
        for segments in self._console.render_lines(table, options, pad=False):
            yield Text.assemble(" " * block.indent, *((text, style or "") for text, style, _ in segments))

    def _python(self, source: str) -> Text:
        text = _text(source)
        if self._window.has_colour:
            from rich.syntax import Syntax

            text.spans = Syntax("", "python", theme="ansi_dark", tab_size=0).highlight(text.plain).spans
            text.spans = [span.right_crop(len(text)) for span in text.spans if span.start < len(text)]
        return text


def _text(text: str, style: str = "") -> Text:
    return Text.assemble((printable(text), style))


def _prose(words: Words) -> Text:
    parts = words if isinstance(words, tuple) else (words,)
    text = Text.assemble(
        *(_text(one.text, _STYLES.get(one.role, "")) if isinstance(one, Styled) else _text(one) for one in parts)
    )
    text.highlight_regex(r"`[^`]*`", _STYLES["command"])
    return text


def _highlighted(diff: Sequence[str]) -> list[Text]:
    """Red and green. Where one line takes the place of another, the part that differs stands out."""
    lines = [_text(line, "red" if line.startswith("-") else "green") for line in diff]
    if [line[0] for line in diff] == ["-", "+"]:
        tokens = [re.findall(r"\w+|\s+|[<>=!*/]+|.", line.plain[2:]) for line in lines]
        start = _shared_length(*tokens)
        end = _shared_length(*(some[start:][::-1] for some in tokens))
        for line, some in zip(lines, tokens, strict=True):
            if start or end:
                line.stylize("bold reverse", *(2 + len("".join(some[:count])) for count in (start, len(some) - end)))
    return lines


def _shared_length(old: Sequence[str], new: Sequence[str]) -> int:
    pairs = enumerate(zip(old, new, strict=False))
    return next((index for index, (one, other) in pairs if one != other), min(len(old), len(new)))
