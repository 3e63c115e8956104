"""Measurements at each beat that do not depend on how it was found: its main peak, and each lead's noise."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore.arrays import Bools, Floats
from ecgcore.detection.filters import RATE_HZ

QRS_REACH_S = 0.08  # either side of the peak
NOISE_REACH_S = 0.5  # long enough that most of it lies outside QRS complexes
SIZE_BEATS = 9  # a lead's QRS size is the median over these, so that one odd beat does not set it
DEAD_LEAD_NOISE = 10.0  # a clean lead has about 0.03, and one that holds only noise about 0.4
CLEAN_LEAD_NOISE = 0.05  # leads cleaner than this count about equally
PEAK_REACH_S = 0.12
# Against a lead's usual QRS slope: a heartbeat leaves more than the first in the cleanest lead, and a loose
# electrode gives more than the second in its own.
NO_TRACE, JOLT = 0.1, 2.0
ONE_INTERVAL = 1.3  # of the usual one: an artefact splits an interval, and does not move the next beat


def around(signal: NDArray[Any], time_s: Floats, reach_s: float, step: int = 1) -> NDArray[Any]:
    """The samples within `reach_s` of each time, as (leads, beats, samples). Edges repeat the last sample."""
    reach = round(reach_s * RATE_HZ)
    index = np.rint(time_s * RATE_HZ).astype(np.intp)[:, None] + np.arange(-reach, reach + 1, step)
    return np.take(signal, index, axis=1, mode="clip")


def lead_noise(signal: Floats, dead: Bools, time_s: Floats) -> Floats:
    """The median slope near each beat over the steepest slope of that lead's QRS, as (beats, leads)."""
    from scipy.ndimage import median_filter

    nearby = around(signal, time_s, NOISE_REACH_S, step=2)
    slope = np.abs(nearby[..., 2:] - nearby[..., :-2])
    middle, reach = slope.shape[-1] // 2, round(QRS_REACH_S * RATE_HZ / 2)
    steepest = slope[..., middle - reach : middle + reach + 1].max(axis=-1)
    size = median_filter(steepest, size=(1, SIZE_BEATS), mode="reflect")
    noise = np.sort(slope, axis=-1)[..., middle] / np.maximum(size, 1e-12)
    is_dead = around(dead, time_s, 0)[..., 0] | (size == 0)
    return np.where(is_dead, DEAD_LEAD_NOISE, np.minimum(noise, DEAD_LEAD_NOISE)).T


def lead_weights(noise: Floats) -> Floats:
    """How far to trust each lead at each beat, as (leads, beats), adding up to one."""
    weights = (CLEAN_LEAD_NOISE**2 + noise.T**2) ** -2
    return weights / weights.sum(axis=0)


def one_lead_jolts(signal: Floats, time_s: Floats, weights: Floats) -> Bools:
    """Whether each detection is a jolt of one electrode between two beats, unseen in the cleanest lead."""
    from scipy.ndimage import median_filter

    if len(time_s) < SIZE_BEATS:
        return np.zeros(len(time_s), dtype=bool)
    nearby = around(signal, time_s, QRS_REACH_S)
    steepest = np.abs(nearby[..., 2:] - nearby[..., :-2]).max(axis=-1)
    size = steepest / np.maximum(median_filter(steepest, size=(1, SIZE_BEATS)), 1e-12)
    rr_s = np.diff(time_s)
    splits = np.pad(rr_s[:-1] + rr_s[1:] < ONE_INTERVAL * median_filter(rr_s, SIZE_BEATS)[1:], 1)
    unseen = size[weights.argmax(axis=0), np.arange(len(time_s))] < NO_TRACE
    return splits & unseen & (size.max(axis=0) > JOLT)


def main_peak_s(signal: Floats, rough_s: Floats, weights: Floats) -> Floats:
    """Move each time onto the largest deflection of its QRS complex, up or down.

    This is the centre of mass of a high power of the deflection. Unlike a maximum, it does not jump from
    beat to beat between an R and an S wave of similar size.
    """
    nearby = around(signal, rough_s, PEAK_REACH_S)
    offset_s = np.linspace(-PEAK_REACH_S, PEAK_REACH_S, nearby.shape[-1], dtype=np.float32)
    baseline = np.sort(nearby, axis=-1)[..., len(offset_s) // 2, None]
    # The taper keeps a tall T wave or a wandering baseline from drawing the peak to the window's edge.
    energy = np.square(nearby - baseline) * np.cos(np.pi / 2 * offset_s / PEAK_REACH_S) ** 2
    energy = np.einsum("lbs,lb->bs", energy, weights.astype(np.float32))
    mass = np.square(np.square(energy / np.maximum(energy.max(axis=1, keepdims=True), 1e-30)))
    shift_s = mass @ offset_s / np.maximum(mass.sum(axis=1), 1e-30)
    centre_s = np.rint(rough_s * RATE_HZ) / RATE_HZ
    return np.clip(centre_s + shift_s, 0, (signal.shape[1] - 1) / RATE_HZ)
