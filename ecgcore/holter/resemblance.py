"""Beats that resemble others, among the points that `likeness.place_beats` gives."""

import numpy as np

from ecgcore.arrays import Bools, Floats, Ints

RESEMBLES = 0.3  # further from a mislabelled beat of DS1 or svdb, under a tenth need the same correction
MAX_EXAMPLES = 48  # stand for a selection of any size
CHUNK = 1 << 16  # bounds the memory for distances


def most_alike(points: Floats, row: int, count: int) -> Ints:
    """A beat, and then those that are most like it, in order."""
    distance = _distance(points, points[[row]])
    distance[row] = -1
    nearest = np.argpartition(distance, min(count, len(points)) - 1)[:count]
    return nearest[np.argsort(distance[nearest], kind="stable")]


def likely_the_same(points: Floats, corrected: Ints, candidates: Bools, counterexamples: Bools) -> Ints:
    """The candidates that resemble the corrected beats more than any counterexample, the closest first."""
    if not len(corrected):
        return np.empty(0, dtype=np.intp)
    distance = _distance(points, points[_examples(corrected)])
    rows = np.flatnonzero(candidates & (distance < RESEMBLES))
    if counterexamples.any():
        others = points[_examples(np.flatnonzero(counterexamples))]
        rows = rows[distance[rows] < _distance(points[rows], others)]
    return rows[np.argsort(distance[rows], kind="stable")]


def _examples(rows: Ints) -> Ints:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), MAX_EXAMPLES)).astype(int)]


def _distance(points: Floats, examples: Floats) -> Floats:
    """From each point to the nearest example."""
    squared = np.einsum("bd,bd->b", points, points)
    for start in range(0, len(points), CHUNK):
        products = -2 * examples @ points[start : start + CHUNK].T
        products += (examples**2).sum(axis=1, keepdims=True)
        squared[start : start + CHUNK] += products.min(axis=0)
    return np.sqrt(np.maximum(squared, 0))
