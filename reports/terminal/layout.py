"""Laying out sentences for a terminal."""

import re

_WIDTH = 100
_WORD = re.compile(r"(?:`[^`]*`|\S)+")


def verbatim(label: str, source: str, indent: int) -> list[str]:
    """Source code under its label, to be copied."""
    return [f"{' ' * indent}{label}", *(f"{' ' * (indent + 4)}{line}".rstrip() for line in source.rstrip().split("\n"))]


def labelled(label: str, text: str, indent: int) -> list[str]:
    """The text, wrapped beside its label. Code between backticks stays on one line, to be copied."""
    head = f"{' ' * indent}{label:<8}"
    lines = [head]
    for word in _WORD.findall(text):
        if len(lines[-1]) > len(head) and len(lines[-1]) + 1 + len(word) > _WIDTH:
            lines.append(" " * len(head))
        lines[-1] += f" {word}"
    return lines
