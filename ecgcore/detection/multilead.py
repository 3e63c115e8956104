"""The multi-lead QRS detector: networks that read the slope of every lead, 25 times a second.

A quick network reads everything, and a careful one rereads the stretches where the first is in doubt.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgcore.arrays import Floats
from ecgcore.detection.filters import RATE_HZ
from ecgcore.detection.network import Network, frames_of

QUICK_MODEL_FILE = "detector-qrs-quick.json"
CAREFUL_MODEL_FILE = "detector-qrs.json"
FRAME_S = 0.04
FRAME_SAMPLES = round(FRAME_S * RATE_HZ)
WINDOW_FRAMES = 7  # the first layer sees a whole wide QRS complex
CELL_S = 0.32  # the step at which a lead's scale is measured
ONE_BEAT_S = 2.2  # holds a beat even at 30 a minute
LOCAL_S = 6.5  # three times that, so that a spike cannot set the median
MEMORY_S = 100.0  # how long the size of the QRS is remembered, across a pause
REFRACTORY_S = 0.2
BEAT_PROBABILITY = 0.4  # the best F1 on validation records with noise added
SURE_PROBABILITY = 0.95
LONE_SLOPE = 6.0  # a lone beat is this many times steeper than the baseline around it
DOUBTFUL_PEAK = (0.1, 0.9)  # the quick network is taken at its word outside these probabilities
DOUBTFUL_NOISE = 0.25
REREAD_S = 0.4  # either side of a doubt, since a neighbour may be the true beat


def slope_and_size(signal: Floats) -> tuple[Floats, Floats]:
    """Each lead's slope at 100 Hz as (leads, cells, samples), and the steepest of its QRS at each cell."""
    from scipy.ndimage import maximum_filter1d

    cell = round(CELL_S * RATE_HZ / 2)
    slope = np.zeros((len(signal), -(-n_slopes(signal) // cell), cell), dtype=np.float32)
    steps = np.diff(signal[:, ::2])
    slope.reshape(len(signal), -1)[:, : steps.shape[1]] = steps
    steepest = maximum_filter1d(np.abs(slope).max(axis=2), _cells(ONE_BEAT_S))
    local = running_median(steepest, LOCAL_S)
    return slope, np.where(local > 0, local, steepest)  # a scrap of signal between gaps


def running_median(by_cell: Floats, span_s: float) -> Floats:
    from scipy.ndimage import median_filter

    # A lead at a time, because SciPy has a far faster way for one dimension.
    return np.array([median_filter(lead, min(_cells(span_s), 2 * len(lead) - 1)) for lead in by_cell])


def n_slopes(signal: Floats) -> int:
    return -(-signal.shape[1] // FRAME_SAMPLES) * FRAME_SAMPLES // 2


def scaled_slope(signal: Floats) -> Floats:
    """Each lead's slope at 100 Hz, about one at the steepest part of a QRS complex whatever the gain.

    The scale is the geometric mean of the lead's size here and its largest size nearby. So beats stay visible
    after a sudden drop in gain, while P waves and noise in a pause stay small.
    """
    from scipy.ndimage import maximum_filter1d

    slope, local = slope_and_size(signal)
    remembered = maximum_filter1d(local, _cells(MEMORY_S))
    slope /= np.maximum(np.sqrt(np.maximum(local, remembered / 300)) * np.sqrt(remembered), 1e-20)[..., None]
    # Linear for ordinary beats, logarithmic for artefacts.
    return _arcsinh(2 * slope.reshape(len(signal), -1)[:, : n_slopes(signal)])


def _arcsinh(values: Floats) -> Floats:
    """NumPy's own is not vectorised on most processors."""
    size = np.minimum(np.abs(values), 1e18)  # its square must not overflow
    return np.copysign(np.log(size + np.sqrt(size * size + 1)), values)


def _cells(duration_s: float) -> int:
    return round(duration_s / CELL_S) | 1


def frames(signal: Floats) -> Floats:
    """The network's inputs, as (frames, leads, samples)."""
    return frames_of(scaled_slope(signal), FRAME_SAMPLES // 2, WINDOW_FRAMES)


def frame_times_s(n_frames: int) -> Floats:
    return (np.arange(n_frames) + 0.5) * FRAME_S


def scan(signal: Floats, quick: Network, careful: Network) -> tuple[Floats, Floats]:
    """For each frame, the probability of a QRS complex, and that noise hides whatever ECG there is."""
    from scipy.ndimage import maximum_filter1d

    inputs = frames(signal)
    chances = quick.scan(inputs)
    qrs, noise = chances.T
    low, high = DOUBTFUL_PEAK
    doubt = ((qrs > low) & (qrs < high) & (qrs == maximum_filter1d(qrs, 5))) | (noise > DOUBTFUL_NOISE)
    reread = maximum_filter1d(doubt, 2 * round(REREAD_S / FRAME_S) + 1)
    if reread.any():
        # With all of its context around each stretch, joining them end to end changes no result.
        context = maximum_filter1d(reread, 2 * careful.reach + 1)
        chances[reread] = careful.scan(inputs[context])[reread[context]]
    return chances[:, 0], chances[:, 1]


def lone_beats(signal: Floats, stretches_s: Floats, careful: Network) -> tuple[Floats, Floats]:
    """The times and probabilities of single beats in stretches that otherwise hold no ECG.

    Beats more than about 4 s apart do not set the scale, so the baseline is magnified into noise and they
    into artefacts. Each is read again in a strip so short that it sets the scale itself.
    """
    from scipy.ndimage import maximum_filter1d, median_filter

    cell, reach = round(CELL_S * RATE_HZ), round(ONE_BEAT_S / 2 * RATE_HZ)
    found = [np.empty((2, 0))]
    for start, stop in np.rint(stretches_s * RATE_HZ).astype(int):
        slope = np.abs(np.diff(signal[:, start:stop]))
        steepest = np.maximum.reduceat(slope, np.arange(0, slope.shape[1], cell), axis=1)
        usual = median_filter(steepest, size=(1, _cells(LOCAL_S)))
        rise = np.divide(steepest, usual, out=np.zeros_like(usual), where=usual > 0).max(axis=0)
        for lone in np.flatnonzero(
            (rise > LONE_SLOPE) & (rise == maximum_filter1d(rise, _cells(ONE_BEAT_S)))
        ):
            first = max(start + lone * cell + cell // 2 - reach, 0)
            time_s, sureness = pick_beats(careful.scan(frames(signal[:, first : first + 2 * reach]))[:, 0])
            found.append(np.array([time_s + first / RATE_HZ, sureness])[:, sureness > SURE_PROBABILITY])
    time_s, sureness = np.concatenate(found, axis=1)
    return time_s, sureness


def pick_beats(qrs: Floats) -> tuple[Floats, Floats]:
    """The time and the probability of each peak in `qrs` that is high enough and the highest nearby."""
    reach = round(REFRACTORY_S / FRAME_S)
    candidates = np.flatnonzero(qrs > BEAT_PROBABILITY)
    nearby = sliding_window_view(np.pad(qrs, reach), 2 * reach + 1)[candidates]
    is_peak = nearby[:, 1:-1].argmax(axis=1) == reach - 1
    peaks, top = candidates[is_peak], nearby[is_peak, reach - 2 : reach + 3]
    shift = top @ np.arange(-2, 3) / top.sum(axis=1)
    return frame_times_s(len(qrs))[peaks] + shift * FRAME_S, qrs[peaks]
