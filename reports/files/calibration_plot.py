"""Predicted against observed failure rates, as a picture."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ...calibration.results import FaultCheck
from ...core.errors import UsageError

_MARKS = (
    ("held", "held", "o", "#0072b2"),
    ("missed", "missed", "X", "#d55e00"),
    ("unrevealed", "no case failed", "v", "#e69f00"),
    ("zero-bound", "bound of 0", "<", "#777777"),
)


def save_plot(faults: Sequence[FaultCheck], title: str, path: Path) -> None:
    """Both axes are logarithmic, with 0 set apart at the edge."""
    values = [value for fault in faults for value in (fault.lower_bound, fault.failure_rate) if value]
    powers = [10.0**-power for power in range(1, 16)]
    least = next((power for power in powers if power <= min(values, default=1.0)), powers[-1])
    zero = least / 4
    figure = Figure(figsize=(6.4, 6.4), layout="constrained")
    axes = figure.subplots()
    axes.set(xscale="log", yscale="log", xlim=(zero / 2, 1.5), ylim=(zero / 2, 1.5), title=title)
    axes.set(xlabel="Predicted: the lower bound", ylabel="Observed: the share of cases that fail")
    axes.fill_between([least / 2, 1.5], zero / 2, [least / 2, 1.5], color="#d55e00", alpha=0.07, linewidth=0)
    axes.plot([least / 2, 1.5], [least / 2, 1.5], color="#444444", linewidth=1)
    axes.text(0.97, 0.16, "the bound was too high", transform=axes.transAxes, ha="right", color="#a04600")
    axes.axhline(least / 2, color="#bbbbbb", linewidth=0.8, linestyle=":")
    axes.axvline(least / 2, color="#bbbbbb", linewidth=0.8, linestyle=":")
    ticks = [1.0, *(power for power in powers if power >= least)]
    ticks = ticks[:: 1 + len(ticks) // 8]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks([*ticks, zero], [*(f"{tick:g}" for tick in ticks), "0"])
        axis.set_ticks([], minor=True)
    size, opacity = (45, 0.75) if len(faults) < 300 else (16, 0.4)
    for status, label, marker, colour in _MARKS:
        if chosen := [fault for fault in faults if fault.status == status]:
            bounds, rates = [one.lower_bound or zero for one in chosen], [one.failure_rate or zero for one in chosen]
            label = f"{label} ({len(chosen):,})"
            axes.scatter(bounds, rates, size, colour, marker=marker, alpha=opacity, linewidths=0, label=label)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=4, frameon=False, columnspacing=1, handletextpad=0.1)
    try:
        figure.savefig(path, dpi=120)
    except OSError as error:
        raise UsageError("bad-out", f"{path} cannot be written: {error.strerror}.", "Mend or move it.") from None
