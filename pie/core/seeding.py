"""Orders that look random, and that a seed fixes."""

from hashlib import blake2b


def rank(seed: int, name: str) -> bytes:
    """A seeded order of names, in which each keeps its place when others come and go."""
    return blake2b(f"{seed}:{name}".encode(errors="backslashreplace"), digest_size=8).digest()
