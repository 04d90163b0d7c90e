"""Drawing charts as SVG and PNG. The same chart gives the same bytes."""

import io
import re
from collections.abc import Mapping
from html import escape
from pathlib import Path

from matplotlib import style
from matplotlib.figure import Figure

from ...core.errors import UsageError
from ...inference.curves import Chart

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#aa4499")  # these stay apart for colour-blind readers
_LINES = ("-", "--", ":")
_MARKS = ((0, (6, 2)), (0, (1, 1.5)), (0, (5, 2, 1, 2)), (0, (3, 1.5, 1, 1.5, 1, 1.5)))
_STYLE = ("default", {"svg.fonttype": "none", "svg.hashsalt": "pie", "font.size": 10})


def svg(name: str, chart: Chart) -> str:
    """An element that can stand in HTML beside others: its ids start with `name`, and it styles nothing else."""
    text = _rendered(chart, "svg").decode()
    text = re.sub(r'( id="|url\(#|href="#)', rf"\g<1>{name}-", text[text.index("<svg") :])
    text = re.sub(r"<defs>\s*<style.*?</defs>", "", text, count=1, flags=re.DOTALL)
    return text.replace("<svg", f'<svg role="img" aria-label="{escape(chart.title)}" stroke-linejoin="round"', 1)


def svgs(charts: Mapping[str, Chart]) -> dict[str, str]:
    return {name: svg(name, chart) for name, chart in charts.items()}


def save(charts: Mapping[str, Chart], folder: Path) -> list[Path]:
    paths = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, chart in charts.items():
            for suffix, data in (("svg", svg(name, chart).encode()), ("png", _rendered(chart, "png"))):
                paths.append(folder / f"{name}.{suffix}")
                paths[-1].write_bytes(data)
    except OSError as error:
        cause = f"Plots cannot be written to {folder}: {error.strerror}."
        raise UsageError("bad-plot-folder", cause, "Name a folder that you may write to.") from None
    return paths


def _rendered(chart: Chart, kind: str) -> bytes:
    unsigned = {"svg": dict.fromkeys(("Date", "Creator", "Format", "Type")), "png": {"Software": None}}
    data = io.BytesIO()
    with style.context(_STYLE):
        _figure(chart).savefig(data, format=kind, dpi=130, metadata=unsigned[kind])
    return data.getvalue()


def _figure(chart: Chart) -> Figure:
    figure = Figure(figsize=(7, 4.6))
    axes = figure.add_axes((0.12, 0.29, 0.85, 0.63))  # a fixed layout takes half the time of a computed one
    for curve in chart.curves:
        width = 1.4 if curve.group else 2.2  # where two curves coincide, both can be seen
        colour, line = _COLOURS[curve.group], _LINES[curve.variant]
        axes.plot(curve.x, curve.y, label=curve.label, color=colour, ls=line, lw=width, zorder=3 + curve.group)
    marks = [(axes.axvline, *mark) for mark in chart.verticals] + [(axes.axhline, *mark) for mark in chart.horizontals]
    for (draw, label, value), dashes in zip(marks, _MARKS, strict=False):
        shown = f"{value:,}" if isinstance(value, int) else f"{value:.3g}" if value < 0.999 else f"{value:.9g}"
        draw(value, label=f"{label}: {shown}", color="#444444", linestyle=dashes, linewidth=1)
    axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
    axes.set(xscale="log" if chart.log_x else "linear", yscale="log" if chart.log_y else "linear")
    highest = max(
        *(value for curve in chart.curves for value in curve.y), *(value for _, value in chart.horizontals), 0
    )
    if chart.log_y:
        axes.set_ylim(min(chart.curves[0].y[0], *(value for _, value in chart.horizontals)) / 2 or None, highest * 2)
    elif highest > 0.05:
        axes.set_ylim(-0.02, 1.02)
    axes.minorticks_off()
    for axis, is_log in ((axes.xaxis, chart.log_x), (axes.yaxis, chart.log_y)):
        if is_log:  # the default labels are typeset as formulas, which is slow
            axis.set_major_formatter(lambda value, _: f"{value:g}" if 0.001 <= value <= 1000 else _power(value))
    axes.grid(color="#e4e4e4", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="upper center", bbox_to_anchor=(0.5, 0.18), ncols=3, frameon=False, fontsize=9)
    return figure


def _power(value: float) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.0e}")
