"""A prior as the discrete distribution (θ_i, a_i) that the papers work with."""

import math
from collections.abc import Sequence

import numpy as np

from .priors import Array, Prior

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(6)


def discretised(prior: Prior, marks: Sequence[float], fineness: int = 1) -> tuple[Array, Array]:
    """The θ_i of the faults that are not blind, and ln a_i given a fault.

    It is Gauss-Legendre quadrature in ln Θ. Each bound and each mark is the edge of a cell. Cells shrink
    geometrically towards the marks and the lowest bound, so a likelihood that peaks there is resolved however narrow.
    """
    is_atom = (prior.bounds == 1) | (prior.shape == "point")
    atoms, log_atoms = prior.bounds[is_atom], np.log(prior.weights[is_atom])
    bounds, weights = prior.bounds[~is_atom], prior.weights[~is_atom]
    if not bounds.size:
        return atoms, log_atoms
    starts = np.log(bounds)
    edges = _edges(starts, [math.log(mark) for mark in marks if mark > 0], fineness)
    heights = np.cumsum(weights / (-starts if prior.shape == "log-uniform" else 1 - bounds))
    density = heights[np.searchsorted(starts, edges[:-1], side="right") - 1]
    half = np.diff(edges)[:, None] / 2
    logs = edges[:-1, None] + half * (1 + _NODES)
    log_masses = np.log(density[:, None] * half * _NODE_WEIGHTS) + (logs if prior.shape == "uniform" else 0)
    return np.concatenate([_within_cells(logs, edges, marks), atoms]), np.concatenate([log_masses.ravel(), log_atoms])


def _edges(starts: Array, marks: list[float], fineness: int) -> Array:
    lowest = starts[0]
    anchors = np.array([lowest, 0.0, *marks])
    offsets = 2.0 ** np.arange(-52, 1, 0.5 / fineness)
    graded = anchors[:, None] + np.concatenate([-offsets, offsets])
    even = np.arange(lowest, 0, 0.25 / fineness)
    return np.unique(np.clip(np.concatenate([starts, anchors, graded.ravel(), even]), lowest, 0))


def _within_cells(logs: Array, edges: Array, marks: Sequence[float]) -> Array:
    """Θ at the nodes. In the narrowest cells, rounding could put it on the wrong side of a mark."""
    rates = np.exp(logs)
    for mark in marks:
        if mark > 0:
            is_above = edges[:-1, None] >= math.log(mark)
            rates = np.where(is_above, np.maximum(rates, math.nextafter(mark, 1)), np.minimum(rates, mark))
    return rates.ravel()
