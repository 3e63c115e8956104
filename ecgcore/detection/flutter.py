"""Ventricular flutter and fibrillation: waves that never return to a baseline, with no QRS between them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgcore.arrays import Floats
from ecgcore.detection.filters import RATE_HZ
from ecgcore.detection.network import Network, frames_of
from ecgcore.detection.wave_network import mean_over
from ecgcore.intervals import merge, runs

MODEL_FILE = "detector-flutter.json"
SAMPLE_STEP = 4  # 50 Hz is ample for waves of 2 to 10 Hz
FRAME_SAMPLES = 8
WINDOW_FRAMES = 3
FRAME_S = FRAME_SAMPLES * SAMPLE_STEP / RATE_HZ
SCALE_FRAMES = 15  # each lead is scaled by its size over these 2.4 s
SURE_PROBABILITY = 0.8  # an episode needs a core this sure,
SHORTEST_CORE_S = 2.5  # and this long; anything shorter is left to be counted as ventricular beats
EDGE_PROBABILITY = 0.2
JOIN_S = 1.0  # the waves wax and wane within an episode
REGULARITY_S = 1.2
LEAST_REGULARITY = 0.4  # random noise that deceives the network stays under this


def frames(signal: Floats) -> Floats:
    """The inputs: each lead's slope over its local root mean square, as (frames, leads, samples)."""
    from scipy.ndimage import convolve1d

    steps = np.diff(signal[:, ::SAMPLE_STEP])
    slope = np.pad(steps, ((0, 0), (0, FRAME_SAMPLES - steps.shape[1] % FRAME_SAMPLES)))
    slope = slope.reshape(len(signal), -1, FRAME_SAMPLES)
    power = np.einsum("lfs,lfs->lf", slope, slope, dtype=float)
    power = convolve1d(power, np.full(SCALE_FRAMES, 1 / (SCALE_FRAMES * FRAME_SAMPLES)))
    slope /= np.sqrt(np.maximum(power, 1e-40))[..., None]
    return frames_of(slope.reshape(len(signal), -1), FRAME_SAMPLES, WINDOW_FRAMES)


def scan(signal: Floats, network: Network) -> Floats:
    """The probability of flutter in each frame."""
    return network.scan(frames(signal))[:, 0]


def find_flutter_s(signal: Floats, chance: Floats) -> Floats:
    stretches = runs(chance > EDGE_PROBABILITY)
    sure_s = np.diff(np.r_[0, np.cumsum(chance > SURE_PROBABILITY)][stretches])[:, 0] * FRAME_S
    return _regular_s(signal, merge(stretches[sure_s >= SHORTEST_CORE_S] * FRAME_S, JOIN_S))


def flutter_among_s(signal: Floats, chance: Floats, unreadable_s: Floats) -> Floats:
    """The stretches that would be unreadable, but are more likely flutter than not."""
    long_s = unreadable_s[np.diff(unreadable_s)[:, 0] >= SHORTEST_CORE_S]
    return _regular_s(signal, long_s[mean_over(chance, FRAME_S, *long_s.T) > 0.5])


def _regular_s(signal: Floats, episodes_s: Floats) -> Floats:
    regularity = np.array([_regularity(signal, start_s, end_s) for start_s, end_s in episodes_s])
    return episodes_s[regularity > LEAST_REGULARITY]


def _regularity(signal: Floats, start_s: float, end_s: float) -> float:
    """The share of the slope's power that lies near one rate, in short windows of the most regular lead."""
    slope = np.diff(signal[:, round(start_s * RATE_HZ) : round(end_s * RATE_HZ) : SAMPLE_STEP]).astype(float)
    length = round(REGULARITY_S * RATE_HZ / SAMPLE_STEP)
    windows = sliding_window_view(slope, length, axis=1)[:, :: length // 2]
    power = np.abs(np.fft.rfft(windows * np.hanning(length))) ** 2
    near_one_rate = sliding_window_view(power, 3, axis=2).sum(axis=3).max(axis=2)
    return float((near_one_rate / np.maximum(power.sum(axis=2), 1e-40)).mean(axis=1).max())
