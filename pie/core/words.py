"""Bits of sentences that every layer writes."""

from collections.abc import Iterable
from difflib import get_close_matches


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A question that ends in a space, or nothing when no known name is close."""
    return "".join(f"Did you mean `{match}`? " for match in get_close_matches(word, list(known), n=1))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
