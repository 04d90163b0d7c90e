"""Reading a user's JSON, JSON Lines or TOML."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ..core.errors import UsageError
from .limits import NESTING, ROW, WHOLE_TABLE
from .text import Text

_SPACE = re.compile(r"\s*")
_AFTER_ITEM = re.compile(r"\s*([,\]]?)")
_LONGEST_TOKEN = 20
_DEEP_KEY = re.compile(rf"^[ \t\[]*(?:[\w\"' -]++\.){{{NESTING.most}}}", re.MULTILINE)


class _RepeatedKey(Exception):
    pass


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise _RepeatedKey(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return found


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)
_FAILURES = (ValueError, RecursionError, _RepeatedKey)


def read_text(path: Path, name: str) -> str:
    return Text(path, name, WHOLE_TABLE).whole(WHOLE_TABLE)


def parse_json(text: str, name: str, first_line: int = 1) -> Any:
    try:
        value = _DECODER.decode(text)
    except _FAILURES as error:
        raise _refusal(error, name, first_line, 0) from None
    if len(text) > NESTING.most:
        check_nesting(value, f"{name}, line {first_line}")
    return value


def parse_json_lines(text: str, name: str) -> list[tuple[int, Any]]:
    return list(json_lines(text.split("\n"), name))


def json_lines(lines: Iterable[str], name: str) -> Iterator[tuple[int, Any]]:
    """Each line's number and value."""
    return ((line, parse_json(one.rstrip(), name, line)) for line, one in enumerate(lines, 1) if one.strip())


def json_items(text: Text) -> Iterator[Any]:
    """The items of a JSON list, of which no more than a block is held at a time."""
    blocks = text.blocks()
    window = next(blocks)
    at, line, column = window.index("[") + 1, 1, 0  # `line` and `column` are where the window starts
    is_first = True
    while True:
        start = _SPACE.match(window, at).end()  # type: ignore[union-attr]
        if is_first and window.startswith("]", start):
            at = start + 1
            break
        try:
            value, end = _DECODER.raw_decode(window, start)
            after = _AFTER_ITEM.match(window, end)
            assert after
            if not after[1]:
                raise json.JSONDecodeError("Expecting ',' delimiter", window, after.end())
        except _FAILURES as error:
            if not _may_be_cut_off(error) or (block := next(blocks, None)) is None:
                raise _refusal(error, text.name, line, column) from None
            done, window = window[:at], window[at:] + block
            line += done.count("\n")
            column = len(done.rpartition("\n")[2]) + (0 if "\n" in done else column)
            ROW.check(len(window) - len(block), f"{text.name}, line {line}")
            at = 0
            continue
        if end - start > NESTING.most:
            check_nesting(value, text.name)
        yield value
        at, is_first = after.end(), False
        if after[1] == "]":
            break
    if window[at:].strip() or any(block.strip() for block in blocks):
        raise _refusal(json.JSONDecodeError("Extra data after the list", window, at), text.name, line, column)


def _may_be_cut_off(error: Exception) -> bool:
    """Whether the text may be sound, and only go on in the next block."""
    return isinstance(error, json.JSONDecodeError) and (
        error.pos > len(error.doc) - _LONGEST_TOKEN or error.msg.startswith("Unterminated string")
    )


def _refusal(error: Exception, name: str, line: int, column: int) -> UsageError:
    """The text that failed starts on `line`, after `column` characters."""
    if isinstance(error, RecursionError):
        return NESTING.passed(f"{name}, line {line}")
    if isinstance(error, _RepeatedKey):
        return UsageError("bad-file", f"{name}: the key `{error}` is given twice in one object.", "Keep one of them.")
    cause = f"{name} cannot be read as JSON: {error}."
    if isinstance(error, json.JSONDecodeError):
        place = f"line {error.lineno + line - 1}, column {error.colno + column * (error.lineno == 1)}"
        cause = f"{name}, {place}: this is not JSON ({error.msg})."
    return UsageError(
        "bad-file", cause, "JSON needs straight double quotes, and allows no comments or trailing commas."
    )


def parse_toml(text: str, name: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):  # tomllib's time and memory grow with the square of a key's parts
        raise NESTING.passed(name)
    try:
        value = tomllib.loads(text)
    except RecursionError:
        raise NESTING.passed(name) from None
    except ValueError as error:
        remedy = 'TOML needs quotes around a key with other signs than - and _, and around a value such as "25%".'
        raise UsageError("bad-file", f"{name} is not TOML: {error}.", remedy) from None
    check_nesting(value, name)
    return value


def check_nesting(value: Any, place: str) -> None:
    level = [value]
    for _ in range(NESTING.most + 1):
        if not (holders := [one for one in level if isinstance(one, list | dict)]):
            return
        level = [item for one in holders for item in (one.values() if isinstance(one, dict) else one)]
    raise NESTING.passed(place)
