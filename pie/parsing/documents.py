"""Reading a user's text, JSON, JSON Lines or TOML file, however it was saved."""

import codecs
import json
import re
import tomllib
from pathlib import Path
from typing import Any

from ..core.errors import UsageError

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path, name: str) -> str:
    """UTF-8, UTF-16 or UTF-32, with every line ending in a line feed. `name` is what messages call the file."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise UsageError("bad-file", f"{name} cannot be read: {error.strerror}.", "Check the path.") from None
    if data.startswith(_WORKBOOKS):
        raise UsageError("bad-file", f"{name} is a workbook or an archive.", "Save the sheet as CSV UTF-8.")
    encoding = next((encoding for mark, encoding in _MARKED if data.startswith(mark)), None)
    if encoding is None:
        even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
        encoding = "utf-8" if 8 * max(even, odd) <= len(data[:400]) else "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = (
            f"{name}, line {line}: byte 0x{data[error.start]:02X} is not {encoding.upper()}, and the file does not say"
            " which code page it is in."
        )
        raise UsageError("ambiguous-encoding", cause, "Save it as UTF-8.") from None
    text = re.sub(r"\r\r?\n?(?<!\r\r)", "\n", text).rstrip("\x1a\0")
    return text.replace("\n\ufeff", "\n").lstrip("\ufeff")


def parse_json(text: str, name: str, first_line: int = 1) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            keys = [key for key, _ in pairs]
            key = next(key for key in keys if keys.count(key) > 1)
            raise UsageError("bad-file", f"{name}: the key `{key}` is given twice in one object.", "Keep one of them.")
        return found

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        cause = f"{name}, line {error.lineno + first_line - 1}, column {error.colno}: this is not JSON ({error.msg})."
    except (ValueError, RecursionError) as error:
        cause = f"{name} cannot be read as JSON: {error}."
    raise UsageError("bad-file", cause, "JSON needs straight double quotes, and allows no comments or trailing commas.")


def parse_json_lines(text: str, name: str) -> list[tuple[int, Any]]:
    """Each line's number and value."""
    return [(line, parse_json(one, name, line)) for line, one in enumerate(text.split("\n"), 1) if one.strip()]


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        remedy = 'TOML needs quotes around a key with other signs than - and _, and around a value such as "25%".'
        raise UsageError("bad-file", f"{name} is not TOML: {error}.", remedy) from None
