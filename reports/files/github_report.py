"""Workflow commands that make GitHub Actions annotate the statements where a bug could hide."""

import posixpath
from collections.abc import Mapping, Sequence

from ...core.errors import UsageError
from ...core.model import Location
from ...source.changes import changed_lines
from ...source.diffing import Span
from ..contents import Contents
from ..wording import printable
from .alerts import advice, alerts, folder_in_repository

MOST_OF_A_LEVEL = 10  # GitHub drops a step's further warnings, and its further notices
_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_PROPERTY = _MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})


def github_text(contents: Contents) -> str:
    """The first places are warnings and the next are notices. One more notice speaks for the run as a whole."""
    found, prefix, changes = alerts(contents), folder_in_repository(contents.root), _changes(contents)
    warnings = sum(not alert.is_minor for alert in found[:MOST_OF_A_LEVEL])
    shown = found[: warnings + MOST_OF_A_LEVEL - 1]
    lines = []
    for at, (result, _) in enumerate(shown):
        location = result.location
        lines.append(
            _command(
                "warning" if at < warnings else "notice",
                advice(contents, result),
                file=posixpath.normpath(prefix + location.file),
                line=str(_line(location, changes.get(location.file, ()))),
                title=f"pie: {result.diagnosis}",
            )
        )
    rest = [f"The {len(shown)} that matter most are annotated."] * (len(found) > len(shown))
    lines.append(_command("notice", " ".join([contents.headline, *rest, *contents.notices]), title="pie"))
    return "".join(lines)


def _changes(contents: Contents) -> Mapping[str, Sequence[Span]]:
    """None are known where the results have been taken away from their repository."""
    ref = contents.analysis.record.meta["diff"]
    try:
        changes = changed_lines(contents.root, ref) if ref is not None else {}
        return {file: changes.get(file, ()) for file in contents.analysis.files}
    except UsageError:
        return {}


def _line(location: Location, changed: Sequence[Span]) -> int:
    """The statement's first changed line, since a pull request may not show its others."""
    inside = (
        max(first, location.line) for first, last in changed if first <= location.end[0] and location.line <= last
    )
    return next(inside, location.line)


def _command(level: str, message: str, **properties: str) -> str:
    listed = ",".join(f"{name}={value.translate(_PROPERTY)}" for name, value in properties.items())
    return f"::{level} {listed}::{printable(message).translate(_MESSAGE)}\n"
