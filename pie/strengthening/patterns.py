"""Making up a text that a regular expression matches, or nearly."""

import re
import warnings
from functools import lru_cache
from importlib import import_module
from random import Random
from typing import Any

_CATEGORIES = {"DIGIT": "0123456789", "SPACE": " ", "WORD": "abxZ_1", "NOT_DIGIT": "a-", "NOT_SPACE": "a1"}
_ANY = "abcXY1 -_.,"


def example(pattern: str, random: Random) -> str:
    """Empty for what is no pattern."""
    return _text(_parsed(pattern), random)[:80]


@lru_cache(maxsize=1000)
def _parsed(pattern: str) -> Any:
    flags = re.VERBOSE if "\n" in pattern else 0
    try:
        with warnings.catch_warnings(action="ignore"):
            return import_module("re._parser").parse(pattern, flags)  # the standard library has no public parser
    except (re.error, RecursionError, OverflowError):
        return []


def _text(items: Any, random: Random) -> str:
    return "".join(_item(str(kind), value, random) for kind, value in items)


def _item(kind: str, value: Any, random: Random) -> str:
    match kind:
        case "LITERAL":
            return chr(value)
        case "RANGE":
            return chr(
                random.choice((value[0], value[0], value[1], random.randint(*value), min(value[0] + 1, value[1])))
            )
        case "CATEGORY":
            return random.choice(_CATEGORIES.get(str(value).removeprefix("CATEGORY_"), " -."))
        case "IN" if str(value[0][0]) != "NEGATE":
            return _text([random.choice(value)], random)
        case "IN" | "ANY" | "NOT_LITERAL":
            return random.choice(_ANY)
        case "BRANCH":
            return _text(random.choice(value[1]), random)
        case "SUBPATTERN":
            return _text(value[3], random)
        case "ATOMIC_GROUP":
            return _text(value, random)
        case "MAX_REPEAT" | "MIN_REPEAT" | "POSSESSIVE_REPEAT":
            times = min(value[1], value[0] + random.choice((0, 0, 1, 1, 2)), 40)
            return "".join(_text(value[2], random) for _ in range(times))
    return ""
