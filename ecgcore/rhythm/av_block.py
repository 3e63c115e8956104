"""AV block: P waves that come on time and get no QRS complex.

A blocked atrial premature beat has an early P wave, and a sinus pause has none, so neither is block.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats, Ints
from ecgcore.detection.block import DetectedBlock
from ecgcore.detection.wave_network import STEP_S, mean_over
from ecgcore.detection.waves import SEEN
from ecgcore.features.conduction import p_shapes
from ecgcore.features.usual import TINY, dot

ATRIAL_CYCLE_S = (0.42, 1.6)  # from sinus tachycardia to sinus bradycardia
# A blocked P wave's interval from the one before, over that to the next. The interval that holds a QRS
# is often a little shorter.
ON_TIME = (0.8, 1.2)
ALIKE = 0.6  # of two P waves, in shape and size: a U wave or a ripple is not like the P waves that conduct
CLEAR_OF_QRS_S = 0.15  # a P wave any sooner after a beat finds the ventricles refractory in anyone
MISSED_BEAT_S = 0.015  # the QRS probability summed over the gap: more, and a beat may be there after all
REFRACTORY_S = 0.6  # for this long after an ectopic beat, a P wave is blocked in anyone
# Complete block: over this many intervals the ventricles are slow and regular, and the PR is anything.
COMPLETE_BEATS = 4
ESCAPE_RR_S, ESCAPE_SCATTER = 1.05, 0.12
WANDERING_PR_S = 0.1
EXTRA_P_WAVES = 1.2  # P waves a beat
BLOCK_GAP_BEATS = 6  # blocked P waves no more than this many beats apart are one episode


def blocked_p_waves(block: DetectedBlock, features: pd.DataFrame, in_af: Bools) -> tuple[Ints, Bools]:
    """For the interval before each beat: how many P waves were blocked, and whether the block is complete."""
    n_beats, waves = len(block.time_s), block.waves
    seen = np.flatnonzero(waves.p_probability >= SEEN)
    if n_beats < 2 or len(seen) < 3:
        return np.zeros(n_beats, dtype=np.intp), np.zeros(n_beats, dtype=bool)
    middle_s, lone = waves.p_s[seen, ::2].mean(axis=1), ~np.isin(seen, waves.p_of_beat)
    before_s, after_s = np.diff(middle_s, prepend=np.nan), np.diff(middle_s, append=np.nan)
    likeness = _likeness_to_next(p_shapes(block, middle_s))
    sinus = (np.fmax(likeness, np.roll(likeness, 1)) > ALIKE) & _between(
        np.fmin(before_s, after_s), ATRIAL_CYCLE_S
    )
    following = np.searchsorted(block.time_s, middle_s)
    previous = np.maximum(following - 1, 0)
    judged = block.follows_beat & ~in_af & (features["pacing_pct"].to_numpy() < 50) & _no_beat_missed(block)
    judged &= intervals.overlap_s(block.noisy_s, np.roll(block.time_s, 1), block.time_s) == 0

    def count(p_waves: Bools) -> Ints:
        return np.bincount(following[p_waves], minlength=n_beats + 1)[:-1] * judged

    conducted = np.isfinite(waves.pr_s) & (features["group_likeness_pct"].to_numpy() > 75)
    since_s = middle_s - np.where(conducted, block.qrs_offset_s, block.time_s + REFRACTORY_S)[previous]
    on_time = _between(before_s / after_s, ON_TIME) & (since_s > CLEAR_OF_QRS_S * conducted[previous])
    complete = _dissociated(block, middle_s, count(sinus), judged)
    return np.where(complete, np.maximum(count(sinus) - 1, 0), count(lone & sinus & on_time)), complete


def block_spells(blocked: Ints, complete: Bools) -> Ints:
    """The first beat of each episode of block, and the one after its last."""
    return intervals.merge(intervals.runs((blocked > 0) | complete).astype(float), BLOCK_GAP_BEATS).astype(
        int
    )


def _between(values: Floats, limits: tuple[float, float]) -> Bools:
    return (values > limits[0]) & (values < limits[1])


def _likeness_to_next(shapes: Floats) -> Floats:
    following = np.roll(shapes, -1, axis=0)
    energy = dot(shapes, shapes)
    return (
        2 * dot(shapes, following).sum(axis=1) / ((energy + np.roll(energy, -1, axis=0)).sum(axis=1) + TINY)
    )


def _no_beat_missed(block: DetectedBlock) -> Bools:
    start_s, end_s = np.roll(block.qrs_offset_s, 1) + 0.1, block.qrs_onset_s - 0.1
    return mean_over(block.wave_map.qrs, STEP_S, start_s, end_s) * (end_s - start_s) < MISSED_BEAT_S


def _dissociated(block: DetectedBlock, p_waves_s: Floats, n_p_waves: Ints, judged: Bools) -> Bools:
    """Whether each interval lies in a stretch in which atria and ventricles keep separate rhythms."""
    if len(judged) <= COMPLETE_BEATS:
        return np.zeros(len(judged), dtype=bool)
    last_p_s = np.r_[np.nan, p_waves_s][np.searchsorted(p_waves_s, block.qrs_onset_s)]
    rr_s, pr_s, counts, known = (
        sliding_window_view(values[1:], COMPLETE_BEATS)
        for values in (np.diff(block.time_s, prepend=0), block.qrs_onset_s - last_p_s, n_p_waves, judged)
    )
    escaping = (rr_s.min(axis=1) > ESCAPE_RR_S) & (np.ptp(rr_s, axis=1) < ESCAPE_SCATTER * rr_s.mean(axis=1))
    # Half of the beats must stray, since one missed P wave also makes one PR look odd.
    strays = np.median(np.abs(np.diff(pr_s)), axis=1) > WANDERING_PR_S / 3
    wandering = strays & (np.ptp(pr_s, axis=1) > WANDERING_PR_S)
    found = escaping & wandering & known.all(axis=1) & (counts.mean(axis=1) > EXTRA_P_WAVES)
    return np.r_[False, np.convolve(found, np.ones(COMPLETE_BEATS)) > 0]
