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
    examples = points[_examples(corrected)]
    # Most beats lie so far from the examples' centre that they cannot be near any one of them.
    centre = examples.mean(axis=0, keepdims=True)
    reach = _distance(examples, centre).max() + RESEMBLES
    rows = np.flatnonzero(candidates & (_distance(points, centre) <= reach))
    distance = _distance(points[rows], examples)
    rows, distance = rows[distance < RESEMBLES], distance[distance < RESEMBLES]
    if counterexamples.any():
        nearer = distance < _distance(points[rows], points[_examples(np.flatnonzero(counterexamples))])
        rows, distance = rows[nearer], distance[nearer]
    return rows[np.argsort(distance, kind="stable")]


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
