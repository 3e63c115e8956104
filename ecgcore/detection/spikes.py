"""Pacing spikes. They last a few milliseconds, so they are sought in the raw signal, before any filter."""

import numpy as np

from ecgcore.arrays import Floats, Ints

LOWEST_RATE_HZ = 240.0  # any slower, and the tip of a narrow QRS complex is as brief as a spike
HALF_WIDTH_S = 0.004
SMALLEST_MV = 0.1
BASE_WIDTHS = 4  # the tip of an R wave goes on falling this many half-widths away; a spike has landed
BRIEFNESS = 0.55  # the share of its whole height that a spike loses within one half-width
SURROUNDINGS_S = (0.014, 0.07)
PROMINENCE = 5.0  # times the sharpest wiggles around it: muscle noise comes in bursts, and a spike alone
ONE_SPIKE_S = 0.03  # its overshoot, and its copies in other leads
REMOVED_S = (0.008, 0.012)  # before and after its tip


def find_spikes_s(raw_mv: Floats, sampling_rate_hz: float) -> Floats:
    """The times of spikes in any lead of a signal with shape (samples, leads)."""
    if sampling_rate_hz < LOWEST_RATE_HZ:
        return np.empty(0)
    found = [_spikes(np.ascontiguousarray(lead), sampling_rate_hz) for lead in raw_mv.T]
    time_s = np.sort(np.concatenate(found)) / sampling_rate_hz
    return time_s[np.diff(time_s, prepend=-np.inf) > ONE_SPIKE_S]


def _spikes(lead_mv: Floats, rate_hz: float) -> Ints:
    half = max(round(HALF_WIDTH_S * rate_hz), 1)
    near, far = (round(time_s * rate_hz) for time_s in SURROUNDINGS_S)
    with np.errstate(invalid="ignore", over="ignore"):
        bend = np.abs(2 * lead_mv[half:-half] - lead_mv[: -2 * half] - lead_mv[2 * half :])
        tips = np.flatnonzero(bend > 2 * SMALLEST_MV) + half

        def height_mv(reach: int) -> Floats:
            sides = lead_mv[tips] - lead_mv.take([tips - reach, tips + reach], mode="clip")
            return np.abs(sides).min(axis=0) * (sides[0] * sides[1] > 0)

        tip_mv = height_mv(half)
        brief = (tip_mv > SMALLEST_MV) & (tip_mv > BRIEFNESS * height_mv(BASE_WIDTHS * half))
    tips, tip_mv = tips[brief], tip_mv[brief]
    if not len(tips):
        return tips
    offsets = np.arange(near, far, max(half // 2, 1))
    before, after = (bend.take(tips[:, None] - half + side * offsets, mode="clip") / 2 for side in (-1, 1))
    # Only what comes before must be quiet throughout, since a paced complex follows at once.
    return tips[tip_mv > PROMINENCE * np.maximum(before.max(axis=1), np.median(after, axis=1))]


def without_spikes(raw_mv: Floats, sampling_rate_hz: float, spikes_s: Floats) -> Floats:
    """A copy with a straight line across each spike, which the filters would round into a small QRS."""
    if not len(spikes_s):
        return raw_mv
    before, after = (round(time_s * sampling_rate_hz) for time_s in REMOVED_S)
    index = np.rint(spikes_s * sampling_rate_hz).astype(np.intp)[:, None] + np.arange(-before, after + 1)
    index = np.clip(index, 0, len(raw_mv) - 1)
    mended_mv = raw_mv.copy()
    mended_mv[index] = np.linspace(raw_mv[index[:, 0]], raw_mv[index[:, -1]], index.shape[1], axis=1)
    return mended_mv
