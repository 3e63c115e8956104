"""Silence that comes from electrodes which are not on, and not from a heart that has stopped."""

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Floats

# A recording may start or end within a pause. Silence for longer than this is far more often the electrodes.
LONGEST_OPENING_PAUSE_S, LONGEST_CLOSING_PAUSE_S = 6.0, 60.0
SHORTEST_S = 2.5
SLOWEST_ATRIAL_CYCLE_S = 3.0  # P waves at least this frequent show that the electrodes are on
NEXT_TO_S = 1.0


def detached_s(
    beats_s: Floats, p_waves_s: Floats, unreadable_s: Floats, flutter_s: Floats, duration_s: float
) -> Floats:
    """Quiet stretches with no P waves: long ones at either end, and those that no heartbeat borders.

    This needs the whole recording, because a block cannot tell its own ends from the recording's.
    """
    edges_s = np.r_[0, beats_s, duration_s]
    long = np.flatnonzero(np.diff(edges_s) > SHORTEST_S)
    gaps_s = np.column_stack([edges_s[long], edges_s[long + 1]])
    quiet_s = [intervals.without(gap_s[None], np.r_[unreadable_s, flutter_s]) for gap_s in gaps_s]
    start_s, end_s = np.concatenate([intervals.as_intervals(), *quiet_s]).T
    length_s = end_s - start_s
    activity_s = np.sort(np.r_[beats_s, flutter_s.ravel()])

    def count(times_s: Floats, first_s: Floats, last_s: Floats) -> Floats:
        return np.searchsorted(times_s, last_s) - np.searchsorted(times_s, first_s) + 0.0

    follows, precedes = (count(activity_s, s - NEXT_TO_S, s + NEXT_TO_S) > 0 for s in (start_s, end_s))
    opening = count(activity_s, 0 * start_s, start_s + NEXT_TO_S) == 0
    closing = count(activity_s, end_s - NEXT_TO_S, end_s + duration_s) == 0
    off = ~(follows | precedes) | opening & (length_s > LONGEST_OPENING_PAUSE_S)
    off |= closing & (length_s > LONGEST_CLOSING_PAUSE_S)
    off &= count(p_waves_s, start_s, end_s) < np.maximum(length_s / SLOWEST_ATRIAL_CYCLE_S, 2)
    margin_s = NEXT_TO_S / 4  # leaves the bordering beat its own waves
    return np.column_stack([start_s + follows * margin_s, end_s - precedes * margin_s])[off]
