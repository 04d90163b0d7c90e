"""The tables and the plot of the real-fault benchmark, from each release's measurements."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from pie.calibration.results import FaultCheck, tally
from pie.reports.files.calibration_plot import save_plot
from pie.reports.wording import number, percent

Release = dict[str, Any]
MEASURES = ("sensitivity", "execution", "mutation score")
_RESAMPLES = 10_000


def report(releases: list[Release], plot: Path) -> str:
    groups = {
        name: [one for one in releases if one[key] == name]
        for key in ("project", "set")
        for name in dict.fromkeys(one[key] for one in releases)
    } | {"all": releases}
    faults = _faults(releases)
    save_plot(faults, "Bug fixes from PyPI, reversed", plot)
    listing = [
        [one.status, number(one.lower_bound), number(one.failure_rate), one.name, one.reason or ""] for one in faults
    ]
    tables = {
        "Each fault": _table(["Status", "Bound", "Failure rate", "Fault", "Remark"], listing),
        "The bound, in the release with the fix": _keyed({name: _holding(group) for name, group in groups.items()}),
        "The bound, in the release before": _keyed({name: _before(group) for name, group in groups.items()}),
        "Mean rank of the faulty lines, from 0 (lowest) to 1": _keyed(
            {
                "all locations": _ranking(releases, executed_only=False),
                "executed ones": _ranking(releases, executed_only=True),
            }
        ),
    }
    return "\n\n".join(f"{title}\n\n{table}" for title, table in tables.items()) + f"\n\nPlot: {plot}"


def _faults(releases: list[Release]) -> list[FaultCheck]:
    return [FaultCheck(**fault | {"locations": ()}) for one in releases for fault in one["faults"]]


def _holding(releases: list[Release]) -> dict[str, object]:
    faults = _faults(releases)
    summary = tally(faults, 0.95)
    demanding = [
        fault.status
        for one in releases
        for fault in _faults([one])
        if fault.status in ("held", "missed") and round((fault.lower_bound or 0) * one["cases"], 9) > 1
    ]
    highest = [
        fault["failure_rate"] >= bound
        for one in releases
        for fault in one["faults"]
        if fault["failure_rate"] and (bound := max((place["lower_bound"] for place in fault["locations"]), default=0))
    ]
    untuned = [
        fault["failure_rate"] >= bound
        for one in releases
        for fault in one["faults"]
        if fault["failure_rate"] and (bound := one["untuned bounds"][fault["name"]])
    ]
    return {
        "Faults": len(faults),
        "Unrevealed (with a bound)": f"{summary.statuses['unrevealed']} ({summary.unrevealed_with_bound})",
        "Bound of 0": summary.statuses["zero-bound"],
        "Held": f"{summary.held} of {summary.judged}",
        "Share": percent(summary.share_held),
        "95% interval": " to ".join(map(percent, summary.share_held_interval or [None])),
        "Held, of bounds over one case": f"{demanding.count('held')} of {len(demanding)}",
        "Held, by the highest location": f"{sum(highest)} of {len(highest)}",
        "Held, without the tuned operators": f"{sum(untuned)} of {len(untuned)}",
        "Median bound / rate": number(summary.tightness),
    }


def _before(releases: list[Release]) -> dict[str, object]:
    """There the fault was live and the cases passed, so a bound that made that unlikely was wrong."""
    bounds = [
        (min((place["lower bound"] for place in places), default=0.0), one["cases"])
        for one in releases
        for places in one["faulty"].values()
    ]
    executed = [place for one in releases for place in one["sample"] if place["execution"]]
    zero = Counter(place["diagnosis"] for place in executed if not place["lower bound"])
    positive = len(executed) - zero.total()
    return {
        "Faults": len(bounds),
        "Positive bound": sum(bound > 0 for bound, _ in bounds),
        "Refuted at 95%": sum((1 - bound) ** cases < 0.05 for bound, cases in bounds),
        "Executed locations sampled": len(executed),
        "With a positive bound": f"{positive} ({percent(positive / len(executed))})",
        "Without the tuned operators": percent(sum(place["untuned bound"] > 0 for place in executed) / len(executed)),
        "The others": ", ".join(f"{count} {name}" for name, count in zero.most_common()),
    }


def _ranking(releases: list[Release], executed_only: bool) -> dict[str, object]:
    """Intervals resample whole releases, whose faults share a sample of other locations."""
    ranks = [np.array(found) for one in releases if (found := _ranks(one, executed_only))]
    sums, counts = np.array([one.sum(axis=0) for one in ranks]), np.array([len(one) for one in ranks])
    picks = np.random.default_rng(0).integers(len(ranks), size=(_RESAMPLES, len(ranks)))
    means, resampled = sums.sum(axis=0) / counts.sum(), sums[picks].sum(axis=1) / counts[picks].sum(axis=1)[:, None]

    def shown(value: float, values: np.ndarray) -> str:
        return "{:.2f} ({:.2f} to {:.2f})".format(value, *np.quantile(values, (0.025, 0.975)))

    row: dict[str, object] = {"Faults": counts.sum()}
    row |= {name: shown(means[at], resampled[:, at]) for at, name in enumerate(MEASURES)}
    for at in (1, 2):
        row[f"sensitivity − {MEASURES[at]}"] = shown(means[0] - means[at], resampled[:, 0] - resampled[:, at])
    return row


def _ranks(release: Release, executed_only: bool) -> list[np.ndarray]:
    """For each fault and measure, the share of the sample that scores lower than its locations; ties count half."""

    def scores(places: list[dict[str, Any]]) -> np.ndarray:
        rows = [[place[name] for name in MEASURES] for place in places if place["execution"] or not executed_only]
        return np.array([row for row in rows if None not in row])

    sample = scores(release["sample"])
    faulty = [own for places in release["faulty"].values() if len(own := scores(places)) and len(sample)]
    return [((np.sign(own[:, None] - sample[None]) + 1) / 2).mean(axis=(0, 1)) for own in faulty]


def _keyed(rows: dict[str, dict[str, object]]) -> str:
    return _table(["", *next(iter(rows.values()))], [[name, *row.values()] for name, row in rows.items()])


def _table(head: list[str], rows: list[list[Any]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (head, ["---"] * len(head), *rows))
