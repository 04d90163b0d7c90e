"""`pie report`."""

from pathlib import Path

import click

from ..core.errors import UsageError
from ..parsing.numerals import parse_number
from ._gate import Gate, check_gate, gate_options
from ._numbers import with_flags
from ._shared import json_option, load_analysis, out_option

_FORMATS = click.Choice(["html", "markdown", "json", "csv", "sarif", "github", "stryker"], case_sensitive=False)
_ENDINGS = {
    **dict.fromkeys((".html", ".htm"), "html"),
    **dict.fromkeys((".md", ".markdown"), "markdown"),
    **dict.fromkeys((".sarif", ".sarif.json"), "sarif"),
    ".json": "json",
    ".csv": "csv",
}


@click.command("report", short_help="Write the results as a web page, or for another tool.")
@click.argument("scope", nargs=-1)
@click.option("--format", "-f", type=_FORMATS, help="[default: by the ending of PATH, else html]")
@click.option("--output", "-o", metavar="PATH", help="The file, or - for stdout.  [default: see above]")
@click.option("--prior", metavar="A0", help="The probability of no fault, before testing.  [default: 0.5]")
@click.option("--tests", metavar="T", help="Passing cases drawn from real use.  [default: as in `pie assess`]")
@click.option("--requirement", metavar="THETA_R", help="The highest acceptable failure probability.  [default: 1e-3]")
@click.option("--target", metavar="P", help="Say whether the requirement is met with this probability.")
@click.option("--oracle-coverage", metavar="C", help="The share of failures that the oracle notices.  [default: 1]")
@click.option("--bound-error", metavar="EPSILON", help="The chance that a bound says nothing.  [default: 0.27]")
@click.option("--random-sample", is_flag=True, help="The recorded inputs are a random sample of real use.")
@click.option("--trust-waivers", is_flag=True, help="Do not count waived and excluded code as blind.")
@out_option
@json_option
@gate_options
def command(
    scope: tuple[str, ...],
    format: str | None,
    output: str | None,
    out: str | None,
    as_json: bool,
    random_sample: bool,
    trust_waivers: bool,
    gate: Gate,
    **question: str | None,
) -> None:
    """Write a report on the stored results, for a reviewer or for another tool.

    SCOPE is as for `pie assess`, and narrows the whole report. Without --output, the HTML page is written to
    report.html in the folder of the results, and the other formats are printed.
    """
    if as_json and format not in (None, "json"):
        raise UsageError("bad-options", f"--json and --format {format} ask for different things.", "Give one of them.")
    format = "json" if as_json else format or _format_of(output or "")
    numbers = {
        name: parse_number(text, f"--{name.replace('_', '-')}") for name, text in question.items() if text is not None
    }

    from ..api.reporting import rendered
    from ..reports.contents import gather
    from ..reports.files.saving import save

    analysis = load_analysis(out)
    with with_flags():
        contents = gather(analysis, Path(), scope, trust_waivers=trust_waivers, random_sample=random_sample, **numbers)
    text = rendered(contents, format)
    if output == "-" or (output is None and format != "html"):
        click.echo(text.encode(), nl=False)
    else:
        path = _beside_results(out) if output is None else Path(output).expanduser()
        save(text, path)
        address = f"\nOpen {path.resolve().as_uri()}" if format == "html" and path.is_file() else ""
        click.echo(f"Wrote {path}{address}", err=True)
    check_gate(gate, contents.analysis)


def _format_of(output: str) -> str:
    format = next((name for ending, name in _ENDINGS.items() if output.lower().endswith(ending)), None)
    if not format and (ending := Path(output).suffix.lower()):
        remedy = "Write the HTML page and print it from a browser." if ending == ".pdf" else "Name one with --format."
        raise UsageError("bad-format", f"pie has no report format for {output}.", remedy)
    return format or "html"


def _beside_results(out: str | None) -> Path:
    from ..core.settings import load_settings

    place = Path(load_settings(Path(), out=out).out)
    return (place.parent if place.is_file() else place) / "report.html"
