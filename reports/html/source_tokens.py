"""Source text cut into the pieces that the page colours."""

import io
import keyword
import tokenize
from collections.abc import Iterator
from contextlib import suppress

Piece = str | tuple[str, str]
"""Plain text, or a kind and its text."""


def coloured_lines(text: str) -> list[list[Piece]]:
    """Each line's pieces, which join to that line. What follows an error in the source stays plain."""
    lines = text.removesuffix("\n").split("\n")
    pieces: list[list[Piece]] = [[] for _ in lines]
    done = [0] * len(lines)
    for kind, token in _coloured_tokens(text):
        for number in range(token.start[0], min(token.end[0], len(lines)) + 1):
            at, line = number - 1, lines[number - 1]
            start = max(token.start[1] if number == token.start[0] else 0, done[at])
            end = max(token.end[1] if number == token.end[0] else len(line), start)
            pieces[at] += [line[done[at] : start], (kind, line[start:end])]
            done[at] = end
    return [list(filter(None, [*row, line[end:]])) for row, line, end in zip(pieces, lines, done, strict=True)]


def _coloured_tokens(text: str) -> Iterator[tuple[str, tokenize.TokenInfo]]:
    previous = ""
    with suppress(tokenize.TokenError, SyntaxError, ValueError):
        for token in tokenize.generate_tokens(io.StringIO(text).readline):
            name = tokenize.tok_name[token.type]
            if "STRING" in name:  # from Python 3.12, an f-string comes in several tokens
                yield "string", token
            elif name in ("COMMENT", "NUMBER"):
                yield name.lower(), token
            elif keyword.iskeyword(token.string):
                yield "keyword", token
            elif previous in ("def", "class"):
                yield "name", token
            previous = token.string
