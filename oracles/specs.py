"""What `--oracle` may say."""

from collections.abc import Sequence

from ..core.errors import UsageError
from ..core.plugins import ORACLES, installed
from ..core.words import did_you_mean

_FORMS = {
    "output": "output",
    "assertions": "assertions",
    "no-error": "no-error",
    "predicate": "predicate:MODULE:NAME",
    "state": "state:MODULE:NAME[@MODULE:FUNCTION]",
    "reference": "reference:VERSION",
    "vote": "vote:VERSION,VERSION",
}


def parse_oracles(texts: Sequence[str], call: str | None) -> list[list[str]]:
    """Each as its kind and then its arguments. `call` is the target function; None for a command."""
    return [_parse(text, call) for text in dict.fromkeys(texts or ["output"])]


def _parse(text: str, call: str | None) -> list[str]:
    kind, _, rest = (part.strip() for part in text.partition(":"))
    if kind not in _FORMS:
        plugins = {point.name: f"{point.module}:{point.attr}" for point in installed(ORACLES)}
        if kind in plugins:
            return ["plugin", plugins[kind], *([rest] if rest else [])]
        known = ", ".join([*_FORMS.values(), *plugins])
        remedy = f"{did_you_mean(kind, [*_FORMS, *plugins])}The oracles are: {known}."
        raise UsageError("bad-oracle", f"There is no oracle `{kind}`.", remedy)
    versions = [name.strip() for name in rest.split(",")] if kind == "vote" else [rest]
    if bool(rest) != (":" in _FORMS[kind]) or (kind == "vote" and not all(versions)):
        raise UsageError("bad-oracle", f"`{text}` is not an oracle.", f"Write --oracle {_FORMS[kind]}")
    if kind in ("reference", "vote"):
        if call in versions:
            cause = f"`{text}` compares {call} with itself."
            raise UsageError("bad-oracle", cause, "Name other versions; the program always takes part.")
        return ["vote", *dict.fromkeys(versions)]
    if kind == "state":
        if call is None:
            remedy = "Put `assert` statements in the program, and use --oracle assertions."
            raise UsageError("bad-oracle", "A state check cannot see into a command's process.", remedy)
        check, _, watched = rest.partition("@")
        return [kind, check, watched or call]
    return [kind, rest] if rest else [kind]
