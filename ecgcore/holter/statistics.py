"""The figures of a whole recording: heart rate, ectopy and heart-rate variability."""

from dataclasses import dataclass, replace

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Floats
from ecgcore.holter.events import lengths, salvos
from ecgcore.holter.hrv import Variability, variability
from ecgcore.holter.series import BeatSeries
from ecgcore.holter.thresholds import Thresholds

__all__ = [
    "Ectopy",
    "HeartRate",
    "Run",
    "Variability",
    "ectopy",
    "heart_rate",
    "heart_rate_within",
    "variability",
]


@dataclass(frozen=True)
class HeartRate:
    """In beats a minute, or None with fewer than two beats in a row. The extremes are those of the trend."""

    min: float | None = None
    mean: float | None = None
    max: float | None = None
    min_at_s: float | None = None
    max_at_s: float | None = None
    mean_at_s: float | None = None  # where the rate is nearest to its mean


@dataclass(frozen=True)
class Run:
    start_s: float
    end_s: float
    beats: int
    rate_bpm: float


@dataclass(frozen=True)
class Ectopy:
    """The beats of one class. `short_salvos` have more than two beats, but too few for a run."""

    beats: int
    burden_pct: float
    singles: int
    couplets: int
    short_salvos: int
    runs: int
    longest_run: Run | None
    fastest_run: Run | None


def heart_rate_within(series: BeatSeries, stretches_s: Floats) -> HeartRate:
    """From the intervals that lie wholly within these stretches, such as those of AF."""
    inside = intervals.contains(stretches_s, series.time_s)
    return heart_rate(replace(series, rr_s=np.where(inside & np.roll(inside, 1), series.rr_s, np.nan)))


def heart_rate(series: BeatSeries) -> HeartRate:
    rate_bpm = series.rate_bpm
    if np.isnan(rate_bpm).all():
        return HeartRate()
    mean_bpm = 60 / float(np.nanmean(series.rr_s))
    slowest, fastest = np.nanargmin(rate_bpm), np.nanargmax(rate_bpm)
    lowest, highest = float(rate_bpm[slowest]), float(rate_bpm[fastest])
    # Noise and short stretches count towards the mean alone, unless they take it beyond the extremes.
    if not lowest <= mean_bpm <= highest:
        mean_bpm = float(np.clip(1 / np.nanmean(1 / rate_bpm), lowest, highest))
    return HeartRate(
        min=lowest,
        mean=mean_bpm,
        max=highest,
        min_at_s=float(series.time_s[slowest]),
        max_at_s=float(series.time_s[fastest]),
        mean_at_s=float(series.time_s[np.nanargmin(np.abs(rate_bpm - mean_bpm))]),
    )


def ectopy(series: BeatSeries, code: int, thresholds: Thresholds) -> Ectopy:
    found = salvos(series, code, thresholds)
    sizes = lengths(found)
    is_run = sizes >= thresholds.run_beats
    beats, (start_s, end_s) = sizes[is_run], series.time_s[found[is_run]].T
    rate_bpm = 60 * (beats - 1) / (end_s - start_s)

    def run(index: int) -> Run:
        return Run(float(start_s[index]), float(end_s[index]), int(beats[index]), float(rate_bpm[index]))

    return Ectopy(
        beats=int(sizes.sum()),
        burden_pct=100 * int(sizes.sum()) / max(len(series.codes), 1),
        singles=int((sizes == 1).sum()),
        couplets=int((sizes == 2).sum()),
        short_salvos=int(((sizes > 2) & ~is_run).sum()),
        runs=len(beats),
        longest_run=run(np.lexsort((-rate_bpm, -beats))[0]) if len(beats) else None,
        fastest_run=run(int(rate_bpm.argmax())) if len(beats) else None,
    )
