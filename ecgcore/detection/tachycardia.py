"""Ventricular tachycardia among what the flutter network marks: a repeating shape, with beats to count."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgcore import intervals
from ecgcore.arrays import Floats
from ecgcore.detection.filters import RATE_HZ

WINDOW_S, STEP_S = 2.0, 0.5
CYCLE_RANGE_S = (0.235, 0.6)  # from 255 a minute, beyond which it is flutter, to 100
SHORTEST_CYCLE_S = 0.12  # sought too, so that two cycles of a faster wave do not pass for one
REPEATS = 0.8  # the correlation of each cycle with the next
# Flutter is a plain sine wave. Its slope's mirror image, half a cycle on, correlates better than this.
SINE_LIKENESS = 0.75
SLOWEST_FLUTTER_CYCLE_S = 0.3  # at under 200 a minute, even a sine wave is a tachycardia
SHORTEST_S = 2.5  # of a tachycardia, and of the flutter that is left beside it
SHARPEST_SHARE = 0.7  # of a cycle: one beat is sought within this of another
QRS_SHARE, WIDEST_QRS_S = 0.7, 0.2  # of a cycle, where no baseline shows its limits


def split_flutter(signal: Floats, marked_s: Floats) -> tuple[Floats, Floats, Floats]:
    """The flutter or fibrillation that remains, the stretches of tachycardia, and their beats."""
    found = [_tachycardias(signal, start_s, end_s) for start_s, end_s in marked_s]
    runs = [run for own in found for run in own]
    tachycardia_s = intervals.as_intervals([span_s for span_s, _ in runs])
    beats = (_beats_s(signal, span_s[0], span_s[1], cycle_s) for span_s, cycle_s in runs)
    beats_s = np.concatenate([np.empty(0), *beats])
    return intervals.without(marked_s, tachycardia_s), tachycardia_s, beats_s


def with_wide_complexes(qrs_s: Floats, time_s: Floats, tachycardia_s: Floats) -> Floats:
    """The QRS limits, widened within a tachycardia. The wave network marks only the tip of a smooth wave."""
    inside = intervals.contains(tachycardia_s, time_s)
    if inside.sum() < 2:
        return qrs_s
    half_s = inside * np.minimum(QRS_SHARE * np.gradient(time_s), WIDEST_QRS_S) / 2
    return np.column_stack(
        [np.minimum(qrs_s[:, 0], time_s - half_s), np.maximum(qrs_s[:, 1], time_s + half_s)]
    )


def _tachycardias(signal: Floats, start_s: float, end_s: float) -> list[tuple[Floats, float]]:
    """Each stretch of steady cycles within one marked episode, and its cycle length."""
    from scipy.ndimage import median_filter

    slope = np.diff(signal[:, round(start_s * RATE_HZ) : round(end_s * RATE_HZ)]).astype(float)
    slope /= slope.std(axis=1, keepdims=True) + 1e-12
    length = round(WINDOW_S * RATE_HZ)
    if slope.shape[1] < length:
        return []
    windows = sliding_window_view(slope, length, axis=1)[:, :: round(STEP_S * RATE_HZ)]
    lags = np.arange(round(CYCLE_RANGE_S[1] * RATE_HZ) + 1)
    likeness = np.fft.irfft(np.abs(np.fft.rfft(windows, 2 * length)) ** 2)[..., lags] / (length - lags)
    likeness /= likeness[..., :1] + 1e-12
    best_lead = likeness[..., round(SHORTEST_CYCLE_S * RATE_HZ) :].max(axis=2).mean(axis=1).argmax()
    likeness = likeness[best_lead] * (lags >= SHORTEST_CYCLE_S * RATE_HZ / 2)
    # A slight preference for short lags picks one cycle rather than two.
    cycle = (likeness * (lags >= SHORTEST_CYCLE_S * RATE_HZ) * (1 - 0.25 * lags / lags[-1])).argmax(axis=1)
    repeats, mirrored = np.take_along_axis(likeness, np.column_stack([cycle, cycle // 2]), axis=1).T
    cycle_s = cycle / RATE_HZ
    has_complexes = (-mirrored < SINE_LIKENESS * repeats) | (cycle_s > SLOWEST_FLUTTER_CYCLE_S)
    steady = median_filter((repeats > REPEATS) & (cycle_s >= CYCLE_RANGE_S[0]) & has_complexes, 5)
    found = []
    for first, stop in intervals.runs(steady):
        span_s = start_s + np.array([first * STEP_S, (stop - 1) * STEP_S + WINDOW_S])
        span_s = np.where(np.abs(span_s - [start_s, end_s]) < SHORTEST_S, [start_s, end_s], span_s)
        if span_s[1] - span_s[0] >= SHORTEST_S:
            found.append((span_s, float(np.median(cycle_s[first:stop]))))
    return found


def _beats_s(signal: Floats, start_s: float, end_s: float, cycle_s: float) -> Floats:
    """One beat a cycle, at the sharper of the largest lead's two extremes."""
    from scipy.ndimage import maximum_filter1d

    first = round(start_s * RATE_HZ)
    piece = signal[:, first : round(end_s * RATE_HZ)]
    lead = piece[piece.std(axis=1).argmax()].astype(float)
    lead *= 1 if np.mean((lead - lead.mean()) ** 3) >= 0 else -1
    reach = round(SHARPEST_SHARE * cycle_s * RATE_HZ)
    tops = np.flatnonzero((lead == maximum_filter1d(lead, 2 * reach + 1)) & (lead > lead.std() / 2))
    return (first + tops[(tops > 0) & (tops < len(lead) - 1)]) / RATE_HZ
