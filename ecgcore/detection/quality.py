"""Which stretches cannot be read. One without beats is a pause only if it is quiet enough to show a beat."""

from dataclasses import dataclass

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats
from ecgcore.detection import peaks
from ecgcore.detection.filters import RATE_HZ
from ecgcore.detection.multilead import FRAME_S, SURE_PROBABILITY
from ecgcore.detection.wave_network import WaveMap

NOISE_PROBABILITY = 0.6  # above a half, since a beat thrown away is as wrong as a beat made up
NOISE_SMOOTHING_S = 2.0
SHORTEST_NOISE_S = 2.0
# Noise spreads from its core over frames at least this doubtful.
NOISE_EDGE_PROBABILITY = 0.3
SURROUNDINGS_S = 60.0
CLEAN_PROBABILITY = 0.02  # of noise: under this, a beat is believed even next to a long noisy stretch
NO_ECG = (0.4, 0.8)  # the probabilities at which a stretch with no ECG ends, and that its core must reach
NO_ECG_SMOOTHING_S = 1.0
NO_ECG_HEIGHT = 0.25  # of the QRS complex: what is no ECG and swings this much is no quiet baseline
LONG_GAP_S = 2.5  # under any usual limit for a pause
T_WAVE_S = 0.5  # a gap is judged without the waves of the beats that border it
QRS_S = 0.1
CELL_S = 0.5
LOUD_SLOPE = 0.5  # of the QRS complex's; P waves stay under this
LOUD_SHARE = 0.3  # of a gap: one twitch does not hide an asystole
# A raw signal this far from where the beats were, in QRS heights and in mV, has a blocked amplifier.
SWING_SIZES, SWING_MV = 0.75, 1.0
HUM_RISE = 4.0  # a lead whose hum rises this much as its beats vanish has lost its electrode
NEARBY_BEATS = 10
# With no beat to compare with, the slope and height of the smallest QRS complex worth finding.
SMALLEST_QRS_MV_PER_S, SMALLEST_QRS_MV = 8.0, 0.2


@dataclass(frozen=True, eq=False)
class Signals:
    """One block before and after cleaning."""

    raw_mv: Floats  # (samples, leads)
    sampling_rate_hz: float
    cleaned_mv: Floats  # (leads, samples), at the working rate
    dead: Bools  # like `cleaned_mv`

    @property
    def duration_s(self) -> float:
        return len(self.raw_mv) / self.sampling_rate_hz

    @property
    def all_dead_s(self) -> Floats:
        return intervals.clip(intervals.runs(np.all(self.dead, axis=0)) / RATE_HZ, 0, self.duration_s)


def beatless_s(noise_probability: Floats) -> Floats:
    """Where the QRS network sees noise with no ECG in it. That includes a quiet baseline, once magnified."""
    levels = (NOISE_EDGE_PROBABILITY, NOISE_PROBABILITY)
    return _stretches_s(noise_probability, NOISE_SMOOTHING_S, levels, SHORTEST_NOISE_S)


def no_ecg_s(found: WaveMap) -> Floats:
    """Where the wave network sees no ECG, though there may be beat-like jolts or a calibration wave."""
    return _stretches_s(found.no_ecg, NO_ECG_SMOOTHING_S, NO_ECG, SHORTEST_NOISE_S)


def _stretches_s(by_frame: Floats, smoothing_s: float, levels: tuple[float, float], core_s: float) -> Floats:
    """Where a probability stays over the first level, and is over the second for `core_s` of that time."""
    smooth = _smooth(by_frame, smoothing_s)
    stretches = intervals.runs(smooth > levels[0])
    sure_s = np.diff(np.r_[0, np.cumsum(smooth > levels[1])][stretches])[:, 0] * FRAME_S
    return stretches[sure_s >= min(core_s, len(smooth) * FRAME_S / 2)] * FRAME_S


def stands_out(noise_probability: Floats, time_s: Floats, sureness: Floats) -> Bools:
    """Whether each beat is sure enough for its surroundings. Long noise has lulls that resemble an ECG."""
    frame = np.minimum((time_s / FRAME_S).astype(np.intp), len(noise_probability) - 1)
    here, around = (
        _smooth(noise_probability, span_s)[frame] for span_s in (NOISE_SMOOTHING_S, SURROUNDINGS_S)
    )
    return (around < NOISE_EDGE_PROBABILITY) | (here < CLEAN_PROBABILITY) | (sureness > SURE_PROBABILITY)


def _smooth(by_frame: Floats, span_s: float) -> Floats:
    from scipy.ndimage import uniform_filter1d

    return uniform_filter1d(by_frame, round(span_s / FRAME_S) | 1)


def unreadable_s(
    signals: Signals, beats_s: Floats, beatless_s: Floats, no_ecg_s: Floats, flutter_s: Floats
) -> Floats:
    """Where every lead is dead, the gaps between `beats_s` that could hide beats, and electrodes off."""
    dead_s = signals.all_dead_s
    active_s = np.concatenate([np.column_stack([beats_s, beats_s]), flutter_s])
    gaps_s = np.r_[0, intervals.merge(np.r_[active_s, dead_s]).ravel(), signals.duration_s].reshape(-1, 2)
    doubted = intervals.overlap_s(np.r_[beatless_s, no_ecg_s], *gaps_s.T) > 0
    suspect = (np.diff(gaps_s)[:, 0] > LONG_GAP_S) | doubted
    loud = [_loud_s(signals, beats_s, no_ecg_s, start_s, end_s) for start_s, end_s in gaps_s[suspect]]
    # One complex with noise right up to it on both sides is more likely part of that noise.
    loud_s = intervals.merge(np.concatenate([intervals.as_intervals(), *loud]), 2.5 * QRS_S)
    return intervals.merge(np.concatenate([dead_s, loud_s]))


def with_noise(
    unreadable_s: Floats, noisy_s: Floats, beats_s: Floats, duration_s: float
) -> tuple[Floats, Floats]:
    """Both, once each long gap is settled: amid noise it may hide beats; otherwise it is a pause."""
    edges_s = np.r_[0, beats_s, duration_s]
    gaps_s = np.column_stack([edges_s[:-1], edges_s[1:]])[np.diff(edges_s) > LONG_GAP_S]
    amid_noise = intervals.contains(noisy_s, np.minimum(gaps_s, duration_s - QRS_S)).all(axis=1)
    hiding_s = gaps_s[amid_noise] + np.array([QRS_S, -QRS_S]) * np.isin(gaps_s[amid_noise], beats_s)
    unreadable_s = intervals.merge(np.r_[unreadable_s, hiding_s])
    return unreadable_s, intervals.without(noisy_s, np.r_[unreadable_s, gaps_s[~amid_noise]])


def _loud_s(signals: Signals, beats_s: Floats, no_ecg_s: Floats, start_s: float, end_s: float) -> Floats:
    """The parts of one gap in which no lead is both live and quiet."""
    from scipy.ndimage import uniform_filter1d

    following = np.searchsorted(beats_s, (start_s + end_s) / 2)
    nearby_s = beats_s[max(following - NEARBY_BEATS, 0) : following + NEARBY_BEATS]
    after_beat, before_beat = start_s in nearby_s, end_s in nearby_s
    cells_s = np.arange(start_s + after_beat * T_WAVE_S, end_s - before_beat * QRS_S - CELL_S, CELL_S)
    if not len(cells_s):
        return intervals.as_intervals() if len(beats_s) else intervals.as_intervals([start_s, end_s])
    loud = _loud_leads(signals, nearby_s, no_ecg_s, cells_s + CELL_S / 2).all(axis=0)
    share = uniform_filter1d(loud.astype(float), 2 * round(LONG_GAP_S / CELL_S) + 1)
    borders_s = np.r_[start_s + after_beat * QRS_S, cells_s[1:], end_s - before_beat * QRS_S]
    return borders_s[intervals.runs(share > LOUD_SHARE)]


def _loud_leads(signals: Signals, beats_s: Floats, no_ecg_s: Floats, cells_s: Floats) -> Bools:
    """Whether each lead could hide, in each cell, a beat like those at `beats_s`; as (leads, cells)."""
    from scipy.ndimage import maximum_filter1d

    slope, height_mv, level, hum = _measure(signals, cells_s, CELL_S / 2)
    dead = peaks.around(signals.dead, cells_s, 0)[..., 0]
    if not len(beats_s):
        return dead | (slope > LOUD_SLOPE * SMALLEST_QRS_MV_PER_S) | (hum > SMALLEST_QRS_MV)
    at_beats = _measure(signals, beats_s, CELL_S / 2)
    qrs_slope, qrs_mv, _, usual_hum = np.median(at_beats, axis=2, keepdims=True)
    # Quartiles, because the last beats before a block ride on the swing that causes it.
    low, high = np.percentile(at_beats[2], [25, 75], axis=1, keepdims=True)
    swing = np.maximum(low - level, level - high)
    humming = hum > np.maximum(HUM_RISE * usual_hum, 0.1 * qrs_mv)
    blocked = swing > np.maximum(SWING_SIZES * qrs_mv, SWING_MV)
    # With the cell on either side, so that calibration pulses some seconds apart join up.
    restless = intervals.contains(no_ecg_s, cells_s) & (
        maximum_filter1d(height_mv, 3) > NO_ECG_HEIGHT * qrs_mv
    )
    return dead | restless | (slope >= LOUD_SLOPE * qrs_slope) | blocked | humming


def _measure(signals: Signals, time_s: Floats, reach_s: float) -> Floats:
    """Around each time: the steepest slope and the height, then the raw signal's level and its hum."""
    cleaned = peaks.around(signals.cleaned_mv, time_s, reach_s)
    rate_hz = signals.sampling_rate_hz
    reach, lag = round(reach_s * rate_hz), max(round(rate_hz / 110), 1)  # half a cycle of either mains
    index = np.rint(time_s * rate_hz).astype(np.intp)[:, None] + np.arange(-reach, reach + 1, lag)
    raw = np.moveaxis(signals.raw_mv[np.clip(index, 0, len(signals.raw_mv) - 1)], 2, 0)
    raw = np.nan_to_num(raw.astype(float), posinf=0, neginf=0)
    slope = np.abs(np.diff(cleaned)).max(axis=2) * RATE_HZ
    return np.array(
        [slope, np.ptp(cleaned, axis=2), np.median(raw, axis=2), np.median(np.abs(np.diff(raw)), axis=2)]
    )
