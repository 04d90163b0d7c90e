"""Code and values inside a sentence, cut to a bounded length."""

import ast
from collections.abc import Sequence

_LONGEST = 80


def cut(text: str, longest: int = _LONGEST) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def code(what: ast.AST | str, longest: int = _LONGEST) -> str:
    """On one line, between backticks."""
    text = what if isinstance(what, str) else ast.unparse(what)
    joined = " ".join(line.strip() for line in text.split("\n"))
    return f"`{cut(joined, longest)}`"


def contrast(one: str, other: str) -> tuple[str, str]:
    """Two values, each cut so as to keep the place where they start to differ."""
    common = next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
    if max(len(one), len(other)) > _LONGEST and common > _LONGEST - 25:
        one, other = ("…" + text[common - 35 :] for text in (one, other))
    return code(one), code(other)


def listed(items: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)
