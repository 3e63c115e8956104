"""Noisy stretches, whose beats can be counted but not judged.

Three signs are averaged: two from the wave network, and how unlike its neighbours each beat is. That last one
holds for any kind of noise, also one that the network never met. Each goes by the best lead.
"""

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Floats
from ecgcore.detection import peaks
from ecgcore.detection.multilead import FRAME_S
from ecgcore.detection.wave_network import WaveMap, mean_over

# The unit of each sign. With these, under 2% of cinc2017's readable training strips are mostly noisy.
UNJUDGEABLE, NOISE, UNLIKENESS = 0.27, 0.36, 0.2
MOST_OF_ONE_SIGN = 2.0  # times that level, so that beats of many shapes are not noise for that alone
DOUBT = (0.75, 0.95)  # the mean at which a noisy stretch ends, and that it must reach somewhere
BEAT_REACH_S = 0.4
SHAPE_S = (0.12, 0.22)  # before and after the peak
NEIGHBOURS = 6  # on either side, so that trigeminy has its like among them
SMOOTHING_REACH_S = 2.5
SHORTEST_CLEAN_S = 2.0  # between two noisy stretches
# A signal that is noisy nearly throughout, and whose beats are this unlike, shows no sign of being an ECG.
NEARLY_ALL, NO_ECG_UNLIKENESS = 0.85, 0.25


def find_noise_s(signal: Floats, found: WaveMap, time_s: Floats, duration_s: float) -> tuple[Floats, bool]:
    """The noisy stretches, and whether the whole signal is nothing but noise."""
    if len(time_s) < 2:
        return intervals.as_intervals(), False
    unlikeness = 1 - _likeness_to_neighbours(signal, time_s)
    unjudgeable, noise = (
        mean_over(sign, FRAME_S, time_s - BEAT_REACH_S, time_s + BEAT_REACH_S)
        for sign in (found.unjudgeable, found.noise)
    )
    first, stop = np.searchsorted(time_s, [time_s - SMOOTHING_REACH_S, time_s + SMOOTHING_REACH_S])
    signs = np.array([unjudgeable / UNJUDGEABLE, noise / NOISE, unlikeness / UNLIKENESS])
    totals = np.pad(np.cumsum(signs, axis=1), ((0, 0), (1, 0)))
    doubt = np.minimum((totals[:, stop] - totals[:, first]) / (stop - first), MOST_OF_ONE_SIGN).mean(axis=0)
    spells = intervals.runs(doubt > DOUBT[0])
    spells = spells[np.diff(np.r_[0, np.cumsum(doubt > DOUBT[1])][spells])[:, 0] > 0]
    borders_s = np.r_[0, (time_s[1:] + time_s[:-1]) / 2, duration_s]
    noisy_s = intervals.merge(borders_s[spells], SHORTEST_CLEAN_S)
    nothing_else = (
        intervals.total_s(noisy_s) > NEARLY_ALL * duration_s and unlikeness.mean() > NO_ECG_UNLIKENESS
    )
    return noisy_s, bool(nothing_else)


def _likeness_to_neighbours(signal: Floats, time_s: Floats) -> Floats:
    """In shape and size, to the most similar of them."""
    before_s, after_s = SHAPE_S
    shapes = peaks.around(signal, time_s + (after_s - before_s) / 2, (before_s + after_s) / 2, step=2)
    shapes = shapes - shapes.mean(axis=2, keepdims=True)
    energy = np.einsum("lbs,lbs->lb", shapes, shapes) + 1e-20
    best = np.zeros(len(time_s))
    for lag in range(1, min(NEIGHBOURS + 1, len(time_s))):
        products = np.einsum("lbs,lbs->lb", shapes[:, lag:], shapes[:, :-lag])
        alike = (2 * products / (energy[:, lag:] + energy[:, :-lag])).max(axis=0)
        for side in (best[lag:], best[:-lag]):
            np.maximum(side, alike, out=side)
    return best
