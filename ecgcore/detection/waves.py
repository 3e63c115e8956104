"""The onset, peak and end of every P wave, QRS complex and T wave, from the wave network's probabilities."""

from dataclasses import dataclass, replace

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Floats, Ints
from ecgcore.detection import wave_network
from ecgcore.detection.filters import RATE_HZ
from ecgcore.detection.network import Network
from ecgcore.detection.wave_network import STEP_S, WaveMap

SEEN = 0.5  # the probability from which a wave is marked
FAINT = 0.12  # a P wave under this is not even a candidate
P_SMOOTHING_S = 0.05
P_REACH_S, QRS_REACH_S, T_REACH_S = 0.1, 0.17, 0.25  # from a wave's middle to its farthest limit
QRS_SEARCH_S = 0.04
SHORTEST_SIDE_S = 0.01
PR_RANGE_S = (0.06, 0.5)  # a P wave that starts this long before a QRS complex belongs to it
LATEST_T_S = 0.65  # from the end of the QRS complex to the middle of its T wave
# A resting ECG with this many leads is measured as carts do, from the earliest onset to the latest end.
MANY_LEADS, LONGEST_RESTING_S = 3, 61.0
OUTER_QUANTILE = 0.2  # not the very earliest lead, which is usually an error
_PEAK_POINTS = 21


@dataclass(frozen=True, eq=False, kw_only=True)
class Waves:
    """Limits are in seconds from the start of the block."""

    qrs_s: Floats  # (beats, 2)
    t_s: Floats  # (beats, 3): onset, peak and end; NaN where it is not seen
    p_s: Floats  # (n, 3): every P wave, faint ones too, with or without a QRS complex
    p_probability: Floats  # (n,)
    p_of_beat: Ints  # (beats,): a row of `p_s`, or -1

    def of_beat(self, by_p_wave: Floats, absent: float = np.nan) -> Floats:
        return np.r_[by_p_wave, absent][self.p_of_beat]

    @property
    def pr_s(self) -> Floats:
        """NaN unless the P wave is seen."""
        seen = self.of_beat(self.p_probability, 0) >= SEEN
        return np.where(seen, self.qrs_s[:, 0] - self.of_beat(self.p_s[:, 0]), np.nan)


def delineate(signal: Floats, found: WaveMap, time_s: Floats, weights: Floats) -> Waves:
    """`weights` (leads, beats) say which leads to place the peaks by."""
    qrs_s = _qrs_limits_s(found.qrs, time_s)
    t_s = _t_limits_s(found.t, qrs_s)
    p_s, p_probability = _p_limits_s(found.p)
    p_weights = weights[:, intervals.nearest(time_s, p_s[:, 0])] if len(time_s) else np.ones((len(signal), 1))
    return Waves(
        qrs_s=qrs_s,
        t_s=_with_peak(signal, t_s, weights),
        p_s=_with_peak(signal, p_s, p_weights),
        p_probability=p_probability,
        p_of_beat=_own_p_waves(p_s, p_probability, qrs_s),
    )


def across_leads(waves: Waves, signal: Floats, time_s: Floats, network: Network) -> Waves:
    """The limits of a resting ECG, widened to those of the leads in which each wave starts and ends."""
    if len(signal) < MANY_LEADS or signal.shape[1] > LONGEST_RESTING_S * RATE_HZ or not len(time_s):
        return waves
    maps = [wave_network.scan(lead[None], network) for lead in signal]

    def outer_s(name: str, joint_s: Floats, reach_s: float) -> Floats:
        middle = np.nan_to_num(joint_s[:, [0, -1]].mean(axis=1) / STEP_S).astype(np.intp)
        own = [_limits_s(getattr(each, name), middle, reach_s) for each in maps]
        # A lead in which the wave is not seen has no say.
        by_lead = np.array(
            [np.where(top[:, None] >= SEEN, limits, joint_s[:, [0, -1]]) for limits, top in own]
        )
        widened_s = joint_s.copy()
        widened_s[:, 0] = np.minimum(joint_s[:, 0], np.quantile(by_lead[..., 0], OUTER_QUANTILE, axis=0))
        widened_s[:, -1] = np.maximum(
            joint_s[:, -1], np.quantile(by_lead[..., 1], 1 - OUTER_QUANTILE, axis=0)
        )
        return widened_s

    return replace(
        waves,
        p_s=outer_s("p", waves.p_s, P_REACH_S),
        qrs_s=outer_s("qrs", waves.qrs_s, QRS_REACH_S),
        t_s=outer_s("t", waves.t_s, T_REACH_S),
    )


def _limits_s(chances: Floats, middle: Ints, reach_s: float) -> tuple[Floats, Floats]:
    """The limits of the wave around each of these steps, and its probability there.

    Adding up probabilities gives limits that vary smoothly, where a threshold would jitter.
    """
    offsets = np.arange(round(reach_s / STEP_S) + 1)
    sides = chances.take(middle[:, None, None] + np.array([-offsets, offsets]), mode="clip")
    top = sides[:, 0, 0]
    share = np.minimum.accumulate(sides, axis=2) / np.maximum(top, 1e-6)[:, None, None]
    reach = np.maximum((share.sum(axis=2) - 0.5) * STEP_S, SHORTEST_SIDE_S)
    return (middle[:, None] + 0.5) * STEP_S + reach * [-1, 1], top


def _qrs_limits_s(chances: Floats, time_s: Floats) -> Floats:
    reach = round(QRS_SEARCH_S / STEP_S)
    nearby = (time_s / STEP_S).astype(np.intp)[:, None] + np.arange(-reach, reach + 1)
    middle = nearby[:, 0] + chances.take(nearby, mode="clip").argmax(axis=1)
    onset_s, end_s = _limits_s(chances, middle, QRS_REACH_S)[0].T
    return np.column_stack(
        [np.minimum(onset_s, time_s - SHORTEST_SIDE_S), np.maximum(end_s, time_s + SHORTEST_SIDE_S)]
    )


def _t_limits_s(chances: Floats, qrs_s: Floats) -> Floats:
    next_onset_s = np.r_[qrs_s[1:, 0], len(chances) * STEP_S][: len(qrs_s)]
    steps = (qrs_s[:, 1:] / STEP_S).astype(np.intp) + np.arange(round(LATEST_T_S / STEP_S))
    own = chances.take(steps, mode="clip") * (steps * STEP_S < next_onset_s[:, None])
    limits_s, top = _limits_s(chances, steps[:, 0] + own.argmax(axis=1), T_REACH_S)
    limits_s[:, 0] = np.maximum(limits_s[:, 0], qrs_s[:, 1] + SHORTEST_SIDE_S)
    # A T wave that runs into the next complex, or off the recording, has no end to measure.
    limits_s[(top < SEEN) | (limits_s[:, 1] > next_onset_s) | (limits_s[:, 1] <= limits_s[:, 0])] = np.nan
    return limits_s


def _p_limits_s(chances: Floats) -> tuple[Floats, Floats]:
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    smooth = uniform_filter1d(chances, round(P_SMOOTHING_S / STEP_S))
    reach = round(1.5 * P_REACH_S / STEP_S)
    middle = np.flatnonzero((smooth > FAINT) & (smooth == maximum_filter1d(smooth, 2 * reach + 1)))
    middle = middle[np.diff(middle, prepend=-2 * reach) > reach]  # a flat top is one wave
    limits_s = np.clip(_limits_s(chances, middle, 1.5 * P_REACH_S)[0], 0, len(chances) * STEP_S)
    return limits_s, smooth[middle]


def _own_p_waves(p_s: Floats, probability: Floats, qrs_s: Floats) -> Ints:
    """Of the last two P waves before each complex, the later, unless it is faint and the other is surer."""
    last = np.searchsorted(p_s[:, 0], qrs_s[:, 0] - PR_RANGE_S[0]) - 1
    rows = np.maximum(np.column_stack([last, last - 1]), -1)
    earliest_s = np.maximum(qrs_s[:, 0] - PR_RANGE_S[1], np.r_[-np.inf, qrs_s[:-1, 1]][: len(qrs_s)])
    sureness = np.r_[probability, 0][rows] * (np.r_[p_s[:, 0], 0][rows] > earliest_s[:, None])
    chosen = np.minimum(sureness, SEEN).argmax(axis=1)
    return np.where(sureness.max(axis=1) > 0, rows[np.arange(len(rows)), chosen], -1)


def _with_peak(signal: Floats, limits_s: Floats, weights: Floats) -> Floats:
    """Insert the time at which the signal lies farthest from a straight line between the limits."""
    share = np.linspace(0, 1, _PEAK_POINTS, dtype=np.float32)
    time_s = limits_s[:, :1] + np.diff(limits_s) * share
    wave = signal.take(np.rint(np.nan_to_num(time_s) * RATE_HZ).astype(np.intp), axis=1, mode="clip")
    height = wave - wave[..., :1] * (1 - share) - wave[..., -1:] * share
    peak = 1 + (np.square(height) * weights[..., None].astype(np.float32)).sum(axis=0)[:, 1:-1].argmax(axis=1)
    return np.column_stack([limits_s[:, 0], time_s[np.arange(len(peak)), peak], limits_s[:, 1]])
