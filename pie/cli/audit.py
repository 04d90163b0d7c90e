"""`pie audit`."""

import click

from . import GATE_FAILED
from ._shared import json_option, out_option, print_json, show


@click.command("audit", short_help="Check stored verdicts with plain pytest.")
@click.option(
    "--sample", type=click.IntRange(min=1), default=20, show_default=True, metavar="N", help="Mutants to redo."
)
@click.option("--seed", type=int, default=0, show_default=True, metavar="N", help="Fixes the sample.")
@click.option("--jobs", "-j", type=click.IntRange(min=1), metavar="N", help="Runs at once.  [default: all cores]")
@out_option
@json_option
def command(sample: int, seed: int, jobs: int | None, out: str | None, as_json: bool) -> None:
    """Redo a sample of verdicts the slow way: edit a copy of the project and run plain pytest.

    Half of the sample is hidden mutants. The exit code is 1 if any verdict differs.
    """
    from ..api.results import load
    from ..auditing.checking import audit
    from ..reports.terminal.audit import audit_json, audit_view

    checks = audit(load(out), sample, seed=seed, jobs=jobs, progress=True)
    print_json(audit_json(checks)) if as_json else show(audit_view(checks))
    if any(not check.agrees and check.plain != "unmeasured" for check in checks):
        raise SystemExit(GATE_FAILED)
