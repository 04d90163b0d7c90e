"""A plan's plots, as one figure."""

from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...planning.curves import Curve, Curves
from ...planning.plans import Plan

# Okabe and Ito's colours, with a dash pattern each so that the lines can be told apart in grey.
_STYLES: dict[str, dict[str, Any]] = {
    "operational": {"label": "Operational (OP)", "color": "#0072B2"},
    "exact_profile": {"label": "Operational, true profile", "color": "#444444", "linestyle": ":"},
    "anti_profile": {"label": "Anti-profile", "color": "#E69F00", "linestyle": "-."},
    "planned": {"label": "Planned split (OP-D)", "color": "#009E73", "linestyle": "--"},
}
_DECADES_SHOWN = 12


def save_plot(plan: Plan, curves: Curves, path: Path) -> None:
    count = 1 + bool(curves.by_debug_share) + bool(curves.by_drift) + bool(curves.lead)
    rows, columns = (2, 2) if count == 4 else (1, count)
    figure = Figure(figsize=(5.5 * columns, 4.2 * rows), layout="constrained")
    panels = (figure.add_subplot(rows, columns, number + 1) for number in range(count))

    axes = _thetas(next(panels), curves.by_budget, "What each way of testing leaves", "Cases run")
    axes.set_xscale("log")
    if curves.by_debug_share:
        axes = _thetas(next(panels), curves.by_debug_share, f"Splitting {plan.budget:,} cases", "Share of debug cases")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.get_legend().remove()
        _mark(axes, plan.best_debug_cases / plan.budget, f"best: {plan.best_debug_cases:,}")
    if curves.by_drift:
        axes = _thetas(
            next(panels), curves.by_drift, "If the profile is wrong", "Real use that follows the anti-profile"
        )
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    if curves.lead:
        axes = next(panels)
        axes.plot(*curves.lead, color=_STYLES["operational"]["color"])
        axes.axhline(0, color="#444444", linewidth=0.8)
        axes.set(title="OP's lead over the true profile", xlabel="Cases run", ylabel="E[φ] − E[ω]")
        for name, budget in (("T*", plan.sensitivity.t_star), ("T-MAX", plan.sensitivity.t_max)):
            if budget:
                _mark(axes, budget, f"{name} = {budget:,}")
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    with rc_context({"svg.hashsalt": "pie"}):
        figure.savefig(path, dpi=120)


def _thetas(axes: Any, lines: dict[str, Curve], title: str, label: str) -> Any:
    for name, curve in lines.items():
        axes.plot(*curve, **_STYLES[name])
    axes.set(title=title, xlabel=label, ylabel="Delivered failure probability")
    if values := [value for _, values in lines.values() for value in values if value > 0]:
        axes.set_yscale("log")
        if min(values) < (floor := max(values) / 10**_DECADES_SHOWN):
            axes.set_ylim(floor, 3 * max(values))
    axes.legend()
    return axes


def _mark(axes: Any, x: float, text: str) -> None:
    axes.axvline(x, color="#888888", linewidth=0.8)
    axes.text(x, 0.5, text, transform=axes.get_xaxis_transform(), rotation=90, ha="right", va="center")
