"""The JSON form of an analysis, as report.schema.json describes it."""

from typing import Any

from ...estimates.analysis import Analysis
from ...estimates.json_form import measurements_json
from ..contents import Contents, gather

_PROVENANCE = (
    *("project", "command", "commit", "uncommitted_changes", "started", "seconds", "seed", "target", "options"),
    *("pie", "python", "platform", "versions"),
)


def analysis_json(analysis: Analysis) -> dict[str, Any]:
    return report_json(gather(analysis, analysis.root))


def report_json(contents: Contents) -> dict[str, Any]:
    """Two runs with the same seed differ in `provenance` alone."""
    analysis, meta = contents.analysis, contents.analysis.record.meta
    return {
        **measurements_json(analysis),
        "assessment": contents.assessment and contents.assessment.to_json(),
        "provenance": {
            **{name: meta.get(name) for name in _PROVENANCE},
            "sources": [{"file": file.path, "sha256": file.sha256 or None} for file in analysis.record.files],
            "changed_since_run": contents.changed,
        },
    }
