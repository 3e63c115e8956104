"""Stretches of time, as arrays of shape (n, 2) that hold a start and an end in seconds."""

from typing import Any

import numpy as np

from ecgcore.arrays import Bools, Floats, Ints


def as_intervals(pairs: Any = ()) -> Floats:
    return np.asarray(pairs, dtype=float).reshape(-1, 2)


def runs(mask: Bools) -> Ints:
    """The start and the exclusive stop index of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def merge(intervals: Floats, gap_s: float = 0.0) -> Floats:
    """Sort, and join those that overlap or lie within `gap_s` of each other."""
    if not len(intervals):
        return as_intervals()
    starts, ends = intervals[np.argsort(intervals[:, 0], kind="stable")].T
    reach = np.maximum.accumulate(ends)
    opens = np.r_[True, starts[1:] > reach[:-1] + gap_s]
    return np.column_stack([starts[opens], reach[np.r_[opens[1:], True]]])


def clip(intervals: Floats, start_s: float, end_s: float) -> Floats:
    clipped = np.clip(intervals, start_s, end_s)
    return clipped[clipped[:, 1] > clipped[:, 0]]


def without(stretches_s: Floats, removed_s: Floats) -> Floats:
    """The parts of `stretches_s` that lie outside `removed_s`."""
    edges = np.unique(np.concatenate([stretches_s, removed_s]))
    pieces = np.column_stack([edges[:-1], edges[1:]])
    middles = pieces.mean(axis=1)
    kept = contains(stretches_s, middles) & ~contains(removed_s, middles)
    return merge(pieces[kept])


def total_s(intervals: Floats) -> float:
    return float(np.diff(merge(intervals), axis=1).sum())


def contains(intervals: Floats, times_s: Floats) -> Bools:
    """Whether each time lies in an interval, counting its start but not its end."""
    return np.searchsorted(merge(intervals).ravel(), times_s, side="right") % 2 == 1


def overlap_s(intervals: Floats, starts_s: Floats, ends_s: Floats) -> Floats:
    """How much of each span from `starts_s` to `ends_s` the intervals cover."""
    merged = merge(intervals)
    if not len(merged):
        return np.zeros(np.shape(starts_s))
    covered = np.r_[0.0, np.cumsum(merged[:, 1] - merged[:, 0])].repeat(2)[1:-1]
    return np.interp(ends_s, merged.ravel(), covered) - np.interp(starts_s, merged.ravel(), covered)


def nearest(sorted_times_s: Floats, times_s: Any) -> Ints:
    """The index of the nearest of `sorted_times_s`, which must not be empty, to each time."""
    return np.searchsorted((sorted_times_s[1:] + sorted_times_s[:-1]) / 2, times_s)


def rr_before_s(time_s: Floats, hidden_s: Floats) -> Floats:
    """The time since the previous beat; NaN for the first, and where a hidden stretch could hold beats."""
    rr_s = np.diff(time_s, prepend=np.nan)
    rr_s[1:][overlap_s(hidden_s, time_s[:-1], time_s[1:]) > 0] = np.nan
    return rr_s
