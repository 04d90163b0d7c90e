"""Varying one number or text, toward the constants that the code near a mutant compares with."""

import re
from random import Random
from typing import Any

from .goals import Constants
from .patterns import example

_PIECE = re.compile(r"\d+|[^\W\d_]+|.", re.DOTALL)
_CHARACTERS = " _-.,:+/0aXé\n"
_NUMBERS = (0, 1, 2, 3, -1, 5, 10, 12, 100)


class Values:
    def __init__(self, random: Random, known: Constants) -> None:
        """`known` holds the tests' own values, and the patterns of the whole project."""
        self._random = random
        self._known = known
        self.near: tuple[Constants, ...] = ()
        """Set these before each use: from those of the edit to those of its function."""

    def _pick(self, field: str) -> list[Any]:
        """One of the lists of constants, which is not empty if any is not."""
        lists = [found for one in (*self.near, self._known) if (found := getattr(one, field))]
        return self._random.choice(lists) if lists else []

    def integer(self, value: int) -> int:
        choice = self._random.choice
        match self._random.randrange(6):
            case 0 | 1 if numbers := self._pick("numbers"):
                return int(choice(numbers)) + choice((0, 0, 1, -1))
            case 2:
                return value + choice((1, -1))
            case 3:
                return choice((-value, value * 2, value // 2, value * 10, value + 7))
        return choice(_NUMBERS)

    def real(self, value: float) -> float:
        choice = self._random.choice
        if (numbers := self._pick("numbers")) and self._random.random() < 0.4:
            return float(choice(numbers)) + choice((0, 0, 0.5, -0.5))
        return round(choice((-value, value + 0.5, value * 2, value / 2, value + 1, value + 0.1, 0.0, 0.1, 1.5)), 6)

    def piece(self) -> str:
        choice = self._random.choice
        match self._random.randrange(5):
            case 0 | 1 if patterns := self._pick("patterns"):
                return example(choice(patterns), self._random)
            case 0 | 1 | 2 | 3 if texts := self._pick("texts"):
                return str(choice(texts))
        return choice(_CHARACTERS)

    def _swapped(self, value: str) -> str | None:
        """Where the text has one of the constants that the function tells apart, it gets the edited one instead."""
        if not self.near or not self.near[0].texts:
            return None
        new = self._random.choice(self.near[0].texts)
        found = [old for old in self.near[-1].texts if old and old != new and old in value]
        return value.replace(self._random.choice(found), new, 1) if found else None

    def text(self, value: str) -> str:
        random = self._random
        pieces = _PIECE.findall(value) or [""]
        at = random.randrange(len(pieces))
        numerals = [index for index, piece in enumerate(pieces) if piece.isascii() and piece.isdigit()]
        gap = " " * (" " in value and random.random() < 0.7)  # a text of words gets a whole word
        if random.random() < 0.3 and (swapped := self._swapped(value)):
            return swapped
        match random.randrange(15):
            case 0 | 1:
                return self.piece()
            case 2:
                return value + gap + self.piece()
            case 3:
                return self.piece() + gap + value
            case 4 | 13:
                pieces.insert(at, gap + self.piece() + gap)
            case 5:
                pieces[at] = self.piece()
            case 6:
                del pieces[at : at + random.choice((1, 1, 2, 99))]
            case 7:
                change = random.choice((str.upper, str.lower, str.title, str.swapcase))
                if random.random() < 0.5:
                    return change(value)
                pieces[at] = change(pieces[at])
            case 8:
                at = random.choice([index for index, piece in enumerate(pieces) if not piece.isalnum()] or [at])
                pieces[at:at] = pieces[at : at + random.choice((1, 2))]
            case 9 | 10 if numerals:
                old = pieces[at := random.choice(numerals)][:18]
                pieces[at] = str(abs(self.integer(int(old)))).zfill(len(old))
            case 11 if numerals:
                pieces[random.choice(numerals)] += random.choice((".5", ",5", ".25", ".0", ".123456789", "0"))
            case 12:
                other = _PIECE.findall(random.choice(self._known.texts or [""]))
                pieces[at:] = other[random.randrange(len(other) + 1) :]
            case _:
                cut = random.randrange(len(value) + 1)
                return value[:cut] + random.choice(("", self.piece())) + value[cut + 1 :]
        return "".join(pieces)
