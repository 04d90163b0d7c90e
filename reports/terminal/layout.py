"""What a command's output is made of. It says nothing of widths or colours, which are up to `drawing.py`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Styled:
    """Text with a role: `heading`, `place`, `command`, `good`, `bad`, `aside`, a diagnosis or a verdict."""

    text: str
    role: str


Words = str | Styled | tuple[str | Styled, ...]
"""As a block of its own, this is one line, which is wrapped only to fit a window."""


@dataclass(frozen=True)
class Paragraph:
    """Sentences, wrapped beside their label. Code between backticks stays on one line, to be copied."""

    text: Words
    label: str = ""


@dataclass(frozen=True)
class Table:
    rows: Sequence[Sequence[Words]]
    header: Sequence[str] = ()
    numeric: Sequence[int] = ()
    """The columns that are aligned to the right."""
    indent: int = 2


@dataclass(frozen=True)
class Code:
    """Python or a command, to be copied. No line is ever broken."""

    source: str
    indent: int
    is_python: bool = True


@dataclass(frozen=True)
class Excerpt:
    """Lines of the user's source, each beside its label."""

    lines: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Diff:
    """Lines that start with `- ` or `+ `, beside one label."""

    lines: Sequence[str]
    label: str


Block = Words | Paragraph | Table | Code | Excerpt | Diff
View = list[list[Block]]
"""Sections, with a blank line between them."""


def view_of(*sections: Iterable[Block]) -> View:
    return [blocks for section in sections if (blocks := list(section))]


def heading(text: str) -> Styled:
    return Styled(text, "heading")


def named(outcome: str) -> Styled:
    """A diagnosis or a verdict, in its own colour."""
    return Styled(outcome, outcome)


def labelled(label: str, text: str, indent: int) -> Paragraph:
    return Paragraph(text, f"{' ' * indent}{label:<8} ")


def command(line: str) -> Code:
    """To stand under a labelled paragraph."""
    return Code(line, 9, is_python=False)


def verbatim(label: str, source: str, indent: int) -> list[Block]:
    return [heading(" " * indent + label), Code(source, indent + 4)]
