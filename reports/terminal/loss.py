"""Information loss, as text and as JSON."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ...advice.loss import FunctionLoss, Loss
from ...core.model import JSON_FORMAT
from ...core.words import counted
from .layout import (
    Block,
    Paragraph,
    Styled,
    Table,
    View,
    Words,
    heading,
    view_of,
)


def loss_view(loss: Loss, top: int) -> View:
    findings = [finding for function in loss.functions for finding in function.findings]
    unused, reused = (sum(finding.kind == kind for finding in findings) for kind in ("unused", "reused"))
    head: list[Block] = [
        heading(
            f"{counted(len(findings) - unused - reused, 'lossy operation')}, {counted(unused, 'unused value')} "
            f"and {counted(reused, 'reused variable')}."
        )
    ]
    if loss.measured:
        explained = {(one.file, line) for one in loss.functions for finding in one.findings for line in finding.masks}
        head.append(f"They are the likely cause of masked faults on {counted(len(explained), 'line')}.")
    else:
        head.append("From the source alone. After `pie run`, this also shows which of them mask faults.")
    head += [f"Skipped {file}: {why}" for file, why in loss.skipped.items()]
    rest = loss.functions[top:]
    more = [f"{len(rest):,} more: --top {len(loss.functions)} shows them all."] if rest else []
    return view_of(head, *map(_function, loss.functions[:top]), more)


def _function(function: FunctionLoss) -> Iterator[Block]:
    masked = f" ({counted(function.masked, 'statement')} with masked faults)" if function.masked else ""
    yield Styled(f"{function.file}:{function.line}", "place"), f" in {function.function}{masked}"
    ratios = []
    if ratio := function.annotated:
        ratios.append(f"{ratio.domain}:{ratio.range} by its annotations" + " (many to one)" * bool(ratio.loses))
    if function.observed:
        calls, inputs, outputs = function.observed
        ratios.append(f"{inputs}:{outputs} in {counted(calls, 'call')}")
    if ratios:
        yield Paragraph(", ".join(ratios), "  domain:range  ")
    plain = [finding for finding in function.findings if finding.kind == "comparison" and not finding.masks]
    folded = plain if len(plain) > 2 else []
    rows: list[tuple[str, str, Words]] = []
    for finding in (finding for finding in function.findings if finding not in folded):
        rows.append((str(finding.line), finding.kind, f"`{finding.code}` {finding.effect}"))
        if finding.masks:
            lines = f"line{'s' * (len(finding.masks) > 1)} {', '.join(map(str, finding.masks))}"
            rows.append(("", "", Styled(f"likely masks the faults on {lines}", "masked")))
    yield Table(rows, numeric=(0,))
    if folded:
        yield f"  and {len(folded)} comparisons, on lines {folded[0].line} to {folded[-1].line}"


def loss_json(loss: Loss, top: int | None = None) -> dict[str, Any]:
    return {
        "format": JSON_FORMAT,
        "measured": loss.measured,
        "skipped": [{"file": file, "reason": why} for file, why in loss.skipped.items()],
        "functions": [_function_json(function) for function in loss.functions[:top]],
    }


def _function_json(function: FunctionLoss) -> dict[str, Any]:
    annotated = observed = None
    if ratio := function.annotated:
        annotated = {"domain": str(ratio.domain), "range": str(ratio.range), "loses": ratio.loses}
    if function.observed:
        observed = dict(zip(("calls", "inputs", "outputs"), function.observed, strict=True))
    return {
        **{"file": function.file, "line": function.line, "function": function.function},
        **{"annotated": annotated, "observed": observed, "masked": function.masked},
        "findings": [asdict(finding) for finding in function.findings],
    }
