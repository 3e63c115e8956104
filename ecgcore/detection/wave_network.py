"""The network that sees the whole heartbeat: where each wave lies, what the atria do, and how noisy it is."""

from dataclasses import dataclass

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.detection import multilead
from ecgcore.detection.multilead import FRAME_S, FRAME_SAMPLES
from ecgcore.detection.network import Network, frames_of

MODEL_FILE = "detector-waves.json"
WINDOW_FRAMES = 9
STEPS_PER_FRAME = 4
STEP_S = FRAME_S / STEPS_PER_FRAME
WAVES = ("p", "qrs", "t")  # marked at every step
SIGNS = ("fibrillation", "flutter", "paced", "noise", "unjudgeable", "no_ecg")  # judged at every frame
N_OUTPUTS = len(WAVES) * STEPS_PER_FRAME + len(SIGNS)
# The ends of the `noise` output's logarithmic scale: the cleanest lead's noise over the height of its QRS.
NOISE_RANGE = (0.02, 0.5)
GAIN = 30.0  # brings the slope of a P wave to about one
MEMORY_S = 60.0  # across a pause, the scale falls to no less than half of that over this time


@dataclass(frozen=True, eq=False)
class WaveMap:
    """Probabilities along a block. The first three are for each `STEP_S`, and the rest for each `FRAME_S`."""

    p: Floats
    qrs: Floats
    t: Floats
    fibrillation: Floats  # of the atria
    flutter: Floats  # of the atria
    paced: Floats
    noise: Floats  # on the scale of `NOISE_RANGE`
    unjudgeable: Floats  # like the strips that experts called too noisy to classify
    no_ecg: Floats


def frames(signal: Floats) -> Floats:
    """The network's inputs, as (frames, leads, samples): each lead's slope, against that of its QRS."""
    slope, local = multilead.slope_and_size(signal)
    scale = np.maximum(local, multilead.running_median(local, MEMORY_S) / 2)
    slope *= (GAIN / np.maximum(scale, 1e-20))[..., None]
    slope = np.clip(slope.reshape(len(signal), -1)[:, : multilead.n_slopes(signal)], -10 * GAIN, 10 * GAIN)
    return frames_of(slope, FRAME_SAMPLES // 2, WINDOW_FRAMES)


def scan(signal: Floats, network: Network) -> WaveMap:
    chances = network.scan(frames(signal))
    by_step = np.split(chances[:, : -len(SIGNS)], len(WAVES), axis=1)
    return WaveMap(*(wave.ravel() for wave in by_step), *np.ascontiguousarray(chances[:, -len(SIGNS) :].T))


def mean_over(values: Floats, step_s: float, start_s: Floats, end_s: Floats) -> Floats:
    """The mean of one output between pairs of times. What lies outside the block is left out."""
    total = np.r_[0.0, np.cumsum(values, dtype=float)]
    first, stop = (np.clip(np.rint(s / step_s).astype(np.intp), 0, len(values)) for s in (start_s, end_s))
    return (total[stop] - total[first]) / np.maximum(stop - first, 1)
