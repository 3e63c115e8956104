"""Beats counted by their timing: the Lorenz plot and the histograms, and the beats in a part of one.

Beats are counted in a fixed number of cells, so a plot of a million is as small as one of a thousand.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ecgcore.arrays import Bools, Floats, Ints

CELLS = 100  # along an axis
RR_LIMITS_MS = (1000, 1500, 2000, 2500, 3000)
PREMATURITY_RANGE_PCT = (-80.0, 80.0)
MOST_BEATS = 0.999  # the RR axis holds this share; the rest lie in its last cell


@dataclass(frozen=True, eq=False)
class Axis:
    """`cells` has each beat's cell, or -1 where its value is unknown. The end cells hold all beyond them."""

    low: float
    high: float
    cells: Ints

    @classmethod
    def of(cls, values: Floats, low: float, high: float) -> Self:
        cells = np.clip((values - low) * (CELLS / (high - low)), 0, CELLS - 1)
        return cls(low, high, np.nan_to_num(cells, nan=-1).astype(np.int16))

    def counts(self, among: Bools) -> Ints:
        return np.bincount(self.cells[among] + 1, minlength=CELLS + 1)[1:]

    def between(self, first_cell: int, last_cell: int) -> Bools:
        return (self.cells >= max(first_cell, 0)) & (self.cells <= last_cell)

    def edge(self, cell: int) -> float:
        return self.low + cell * (self.high - self.low) / CELLS


class Distributions:
    """On the Lorenz plot a beat lies at the interval before it, and the interval after it."""

    def __init__(self, rr_ms: Floats, prematurity_pct: Floats) -> None:
        known_ms = rr_ms[np.isfinite(rr_ms)]
        longest_ms = np.quantile(known_ms, MOST_BEATS) if len(known_ms) else 0
        limit_ms = next((limit for limit in RR_LIMITS_MS if limit > longest_ms), RR_LIMITS_MS[-1])
        self.axes = {
            "rr": Axis.of(rr_ms, 0, limit_ms),
            "prematurity": Axis.of(prematurity_pct, *PREMATURITY_RANGE_PCT),
        }
        before = self.axes["rr"].cells
        after = np.r_[before, -1][1:]
        self._lorenz_cells = np.where((before >= 0) & (after >= 0), after * CELLS + before, -1)

    def lorenz_counts(self, among: Bools) -> Ints:
        """The beats in each cell, numbered along the rows from the lowest."""
        return np.bincount(self._lorenz_cells[among] + 1, minlength=CELLS**2 + 1)[1:]

    def in_lasso(self, corners: Floats) -> Bools:
        """The beats whose cell has its centre within a polygon, given as (before, after) in cells."""
        y, x = (place[:, None] + 0.5 for place in np.divmod(np.arange(CELLS**2), CELLS))
        (x1, y1), (x2, y2) = corners.T, np.roll(corners, 1, axis=0).T
        # A point is inside if a ray from it crosses an odd number of sides.
        crossed = ((y1 > y) != (y2 > y)) & (((x - x1) * (y2 - y1) < (x2 - x1) * (y - y1)) == (y2 > y1))
        return np.r_[crossed.sum(axis=1) % 2 == 1, False][self._lorenz_cells]
