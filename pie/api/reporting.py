"""A run's results in each format of `pie report`."""

import json
from collections.abc import Sequence

from ..assessment.assessing import Assessment
from ..core.errors import UsageError
from ..core.words import did_you_mean
from ..estimates.analysis import Analysis
from ..reports.contents import Contents, gather, in_scope
from ..reports.files.csv_report import csv_text
from ..reports.files.github_report import github_text
from ..reports.files.json_report import report_json
from ..reports.files.markdown_report import markdown_text
from ..reports.files.sarif_report import sarif_json
from ..reports.files.stryker_report import stryker_json
from ..reports.html.page import html_text

_TEXTS = {"html": html_text, "markdown": markdown_text, "csv": csv_text, "github": github_text}
_VALUES = {"json": report_json, "sarif": sarif_json, "stryker": stryker_json}


def report(
    analysis: Analysis,
    format: str = "html",
    *,
    assessment: Assessment | None = None,
    scope: str | Sequence[str] | None = None,
) -> str:
    """The text that `pie report` writes. Without `assessment`, it uses the defaults."""
    root = analysis.root
    contents = (
        Contents(in_scope(analysis, root, scope), assessment, root) if assessment else gather(analysis, root, scope)
    )
    return rendered(contents, format)


def rendered(contents: Contents, format: str) -> str:
    if format in _VALUES:
        return json.dumps(_VALUES[format](contents), allow_nan=False) + "\n"
    if format in _TEXTS:
        return _TEXTS[format](contents).encode(errors="backslashreplace").decode()
    names = [*_TEXTS, *_VALUES]
    remedy = f"{did_you_mean(format, names)}The formats are: {', '.join(names)}."
    raise UsageError("bad-format", f"`{format}` is not a report format.", remedy)
