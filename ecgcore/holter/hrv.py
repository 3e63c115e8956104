"""Heart-rate variability, in time and in frequency, from the intervals between normal beats."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from ecgcore.arrays import Bools, Floats, Ints
from ecgcore.holter.series import BeatSeries, N

# Outside these, an interval between normal beats is a missed or false beat, or a pause.
NN_RANGE_S = (0.25, 2.0)
NN50_MS = 50.0 + 1e-6  # a step of exactly 50 ms does not count, whatever the rounding
SEGMENT_S = 300.0  # the customary five minutes
LEAST_COVERAGE = 0.8  # in a segment with fewer NN intervals, the spectrum is that of the gaps
LEAST_SEGMENTS = 3  # for a figure that compares segments, and for a histogram with a clear peak
HISTOGRAM_BIN_MS = 1000 / 128
RESAMPLING_HZ = 4.0
OVERLAPS = (1 / 3, 2 / 3)  # with these, every moment has the same weight
SPLINE_GAP_S = 3.0  # across a longer gap a spline swings, so a straight line bridges it
BANDS_HZ = {"vlf_ms2": (0.0033, 0.04), "lf_ms2": (0.04, 0.15), "hf_ms2": (0.15, 0.4)}


@dataclass(frozen=True, init=False)
class Variability:
    """On the intervals between normal beats that are not `left_out`, or None where there are too few.

    SDANN, the SDNN index and the powers rest on the `segments` of five minutes that are mostly such
    intervals. A power is the mean over their time. All are measured when the first is asked for, because
    findings are made anew at each correction and only the report needs these.
    """

    nn_intervals: int
    sdnn_ms: float | None
    rmssd_ms: float | None
    pnn50_pct: float | None
    mean_nn_ms: float | None
    segments: int
    sdann_ms: float | None
    sdnn_index_ms: float | None
    triangular_index: float | None
    vlf_ms2: float | None
    lf_ms2: float | None
    hf_ms2: float | None
    lf_hf: float | None

    def __init__(self, series: BeatSeries, left_out: Bools) -> None:
        vars(self)["_measure"] = partial(_measure, series, left_out)

    def __getattr__(self, name: str) -> Any:
        blank = {field.name: None for field in fields(self)}
        if name not in blank:
            raise AttributeError(name)
        vars(self).update(blank | self._measure())
        return vars(self)[name]


def variability(series: BeatSeries, in_af: Bools) -> Variability:
    """Noisy time is left out as well: a beat that is placed badly there would pass for variability."""
    return Variability(series, in_af | series.noisy)


def _measure(series: BeatSeries, left_out: Bools) -> dict[str, float | None]:
    normal = (series.codes == N) & ~left_out
    shortest_s, longest_s = NN_RANGE_S
    is_nn = normal & np.roll(normal, 1) & (series.rr_s >= shortest_s) & (series.rr_s <= longest_s)
    time_s, nn_ms = series.time_s[is_nn], 1000 * series.rr_s[is_nn]
    steps_ms = 1000 * np.abs(np.diff(series.rr_s))[is_nn[1:] & is_nn[:-1]]
    segment = (time_s // SEGMENT_S).astype(np.intp)
    sums_ms = np.bincount(segment, nn_ms)
    usable = np.flatnonzero(sums_ms >= 1000 * LEAST_COVERAGE * SEGMENT_S)
    figures = _band_powers(time_s, nn_ms, usable) if len(usable) else {}
    if len(usable) >= LEAST_SEGMENTS:
        counts = np.bincount(segment)[usable]
        means_ms = sums_ms[usable] / counts
        squares = np.maximum(np.bincount(segment, nn_ms**2)[usable] - counts * means_ms**2, 0)
        # Half a bin's shift keeps intervals that were sampled at 128 Hz off the bins' edges.
        commonest = np.bincount(np.rint(nn_ms / HISTOGRAM_BIN_MS).astype(np.intp)).max()
        figures |= {
            "sdann_ms": float(means_ms.std(ddof=1)),
            "sdnn_index_ms": float(np.sqrt(squares / (counts - 1)).mean()),
            "triangular_index": len(nn_ms) / int(commonest),
        }
    return {
        "nn_intervals": len(nn_ms),
        "sdnn_ms": float(nn_ms.std(ddof=1)) if len(nn_ms) > 1 else None,
        "rmssd_ms": float(np.sqrt(np.mean(steps_ms**2))) if len(steps_ms) else None,
        "pnn50_pct": 100 * float(np.mean(steps_ms > NN50_MS)) if len(steps_ms) else None,
        "mean_nn_ms": float(nn_ms.mean()) if len(nn_ms) else None,
        "segments": len(usable),
        **figures,
    }


def _band_powers(time_s: Floats, nn_ms: Floats, segments: Ints) -> dict[str, float]:
    """By Welch's method, with Hann windows as long as a segment."""
    offsets_s = np.arange(0, SEGMENT_S, 1 / RESAMPLING_HZ)
    even_ms = _resample(time_s, nn_ms, SEGMENT_S * segments[:, None] + offsets_s)
    length = len(offsets_s)
    # A window hides its ends, so others lie across the border wherever two segments follow each other.
    across = np.flatnonzero(np.diff(segments) == 1)[:, None] + np.array(OVERLAPS)
    firsts = np.rint(length * np.r_[np.arange(len(segments)), across.ravel()]).astype(np.intp)
    even_ms = np.lib.stride_tricks.sliding_window_view(even_ms.ravel(), length)[firsts]
    window = np.hanning(length + 1)[:-1]
    spectra = np.fft.rfft((even_ms - even_ms.mean(axis=1, keepdims=True)) * window)
    power_ms2 = 2 * (np.abs(spectra) ** 2).mean(axis=0) / (len(window) * (window**2).sum())
    frequency_hz = np.arange(len(power_ms2)) / SEGMENT_S
    powers = {
        name: float(power_ms2[(frequency_hz >= low_hz) & (frequency_hz < high_hz)].sum())
        for name, (low_hz, high_hz) in BANDS_HZ.items()
    }
    # A paced or simulated heart can be so steady that the ratio would be one of rounding errors.
    return powers | ({"lf_hf": powers["lf_ms2"] / powers["hf_ms2"]} if powers["hf_ms2"] > 1e-6 else {})


def _resample(time_s: Floats, nn_ms: Floats, wanted_s: Floats) -> Floats:
    """A spline, because straight lines would lose a third of the power at the rate of breathing."""
    from scipy.interpolate import CubicSpline

    before = np.clip(np.searchsorted(time_s, wanted_s) - 1, 0, len(time_s) - 2)
    close = (np.diff(time_s)[before] <= SPLINE_GAP_S) & (wanted_s >= time_s[0]) & (wanted_s <= time_s[-1])
    return np.where(close, CubicSpline(time_s, nn_ms)(wanted_s), np.interp(wanted_s, time_s, nn_ms))
