"""The report as one HTML file that needs no other, and no network."""

import json
from base64 import b64encode
from collections import Counter
from collections.abc import Iterator
from hashlib import sha256
from importlib.resources import files
from urllib.parse import urlencode

from ...advice.hotspots import Hotspot, hotspots
from ...core.words import counted
from ...estimates.analysis import Analysis
from ...estimates.locations import NOT_TRIED
from ...estimates.regions import regions
from .. import assessment_rows, headline
from ..contents import HIDING, Contents, prose_and_code, shortened
from ..wording import chance, number, percent
from . import charts as page_charts
from .data import edit_parts, page_data

_STYLES = ("base.css", "overview.css", "source.css", "print.css")
_SCRIPTS = ("dom.js", "tables.js", "statement.js", "source.js", "navigation.js")
_HOTSPOTS = 15


def html_text(contents: Contents) -> str:
    from jinja2 import Environment, FunctionLoader, StrictUndefined

    from ..files.plots import svgs

    environment = Environment(
        loader=FunctionLoader(_template),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (chance, counted, number, percent, prose_and_code, shortened)
    environment.filters |= {helper.__name__: helper for helper in helpers} | {"whole": "{:,}".format}
    environment.globals |= {"source_address": _source_address, "HIDING": HIDING}
    analysis, script = contents.analysis, "\n".join(map(_template, _SCRIPTS))
    return environment.get_template("page.html").render(
        contents=contents,
        analysis=analysis,
        summary=analysis.summary,
        meta=analysis.record.meta,
        assessment=contents.assessment,
        rows=assessment_rows,
        headline=headline,
        plots=list(svgs(contents.assessment.charts()).values()) if contents.assessment else [],
        charts=page_charts,
        hotspots=list(_hotspots(analysis)),
        regions=len(regions(analysis.locations)),
        waivers=_reasons(analysis, "waived"),
        unmeasured=_reasons(analysis, "unmeasured"),
        style="\n".join(map(_template, _STYLES)),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        # Without a `<`, nothing in the data can end its element or start a comment.
        data=json.dumps(page_data(contents), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )


def _template(name: str) -> str:
    return (files("pie.reports.html") / "templates" / name).read_text(encoding="utf-8")


def _source_address(path: str, line: int | None = None) -> str:
    return "#source?" + urlencode({"file": path} | ({"line": str(line)} if line else {}), errors="replace")


def _hotspots(analysis: Analysis) -> Iterator[tuple[Hotspot, tuple[str, str, str, str] | None]]:
    texts = {file.path: file.text for file in analysis.record.files}
    for hotspot in hotspots(analysis, top=_HOTSPOTS):
        yield hotspot, edit_parts(texts[hotspot.file].split("\n"), hotspot.mutant) if hotspot.mutant else None


def _reasons(analysis: Analysis, verdict: str) -> Counter[tuple[str, int, str]]:
    """How many faults have this verdict, by file, line and reason. Those not tried yet have a notice of their own."""
    found: Counter[tuple[str, int, str]] = Counter()
    for result in analysis.locations:
        place = result.location.file, result.location.line
        reasons = [fault.trial.reason or "" for fault in result.faults if fault.verdict == verdict]
        found.update((*place, reason) for reason in reasons if reason != NOT_TRIED)
        if verdict == "unmeasured" and not reasons and not result.diagnosis and not result.is_waived:
            found[(*place, result.reason or "")] = 0
    return found
