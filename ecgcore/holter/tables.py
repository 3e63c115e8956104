"""Rates and counts period by period: the hourly table and the trend."""

from datetime import datetime

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.arrays import Floats
from ecgcore.holter.events import mean_rate_bpm
from ecgcore.holter.overall import LEAST_MEASURED_SHARE
from ecgcore.holter.series import BeatSeries, S, V

HOUR_S = 3600.0
TREND_STEPS_S = (2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
TREND_POINTS = 400  # about one to each half millimetre of a printed page
INTERVAL_STEP_S = 30.0  # or more: one beat's PR or QT is uncertain by tens of milliseconds
INTERVAL_POINTS = 100
INTERVAL_BEATS = 8


def hour_edges_s(duration_s: float, start_time: datetime | None) -> Floats:
    """Hours of the clock where the start is known, otherwise hours from the start."""
    past_s = 60 * start_time.minute + start_time.second + start_time.microsecond / 1e6 if start_time else 0
    return np.r_[0.0, np.arange(HOUR_S - past_s, duration_s, HOUR_S), duration_s]


def trend_edges_s(duration_s: float) -> Floats:
    step_s = next((step for step in TREND_STEPS_S if duration_s / step <= TREND_POINTS), TREND_STEPS_S[-1])
    return np.r_[np.arange(0.0, duration_s, step_s), duration_s]


def interval_trend(beat_intervals: pd.DataFrame, duration_s: float) -> pd.DataFrame:
    """The median `pr_ms`, `qrs_ms` and `qtc_ms` of each period, or NaN where too few were measured.

    `time_s` is the middle one of its conducted beats.
    """
    steps_s = (s for s in TREND_STEPS_S if s >= INTERVAL_STEP_S and duration_s / s <= INTERVAL_POINTS)
    step_s = next(steps_s, TREND_STEPS_S[-1])
    starts_s = np.arange(0.0, duration_s, step_s)
    periods = beat_intervals.groupby((beat_intervals["time_s"] // step_s).astype(int))
    measured = periods[["pr_ms", "qrs_ms", "qtc_ms"]]
    enough = measured.count().ge(np.maximum(LEAST_MEASURED_SHARE * periods.size(), INTERVAL_BEATS), axis=0)
    table = measured.median().where(enough).assign(time_s=periods["time_s"].quantile(0.5, "lower"))
    ends_s = np.minimum(starts_s + step_s, duration_s)
    return table.reindex(range(len(starts_s))).assign(start_s=starts_s, end_s=ends_s)


def tabulate(series: BeatSeries, events: pd.DataFrame, edges_s: Floats) -> pd.DataFrame:
    """One row a period. An event counts in the period in which it starts."""
    starts_s, ends_s = edges_s[:-1], edges_s[1:]
    bounds = np.r_[np.searchsorted(series.time_s, starts_s), len(series.time_s)]
    beats = np.diff(bounds)
    rate_bpm = np.r_[series.rate_bpm, np.nan]
    lowest, highest = (
        np.where(beats > 0, extreme.reduceat(rate_bpm, bounds[:-1]), np.nan) for extreme in (np.fmin, np.fmax)
    )
    # The extremes are those that the report states. A period of a few seconds holds so few intervals that
    # one early beat would take their mean beyond them.
    mean_bpm = np.clip(mean_rate_bpm(series, bounds[:-1], bounds[1:]), lowest, highest)

    spoilt_s = np.r_[series.unreadable_s, series.noisy_s]

    def count(times_s: Floats) -> Floats:
        return np.diff(np.r_[np.searchsorted(times_s, starts_s), len(times_s)])

    def spans_s(kind: str) -> Floats:
        return events.loc[events["kind"] == kind, ["start_s", "end_s"]].to_numpy()

    return pd.DataFrame(
        {
            "start_s": starts_s,
            "end_s": ends_s,
            "analysable_s": ends_s - starts_s - intervals.overlap_s(series.unreadable_s, starts_s, ends_s),
            "clean_s": ends_s - starts_s - intervals.overlap_s(spoilt_s, starts_s, ends_s),
            "beats": beats,
            "min_bpm": lowest,
            "mean_bpm": mean_bpm,
            "max_bpm": highest,
            "v_beats": count(series.time_s[series.codes == V]),
            "v_couplets": count(spans_s("v_couplet")[:, 0]),
            "v_runs": count(spans_s("v_run")[:, 0]),
            "s_beats": count(series.time_s[series.codes == S]),
            "s_runs": count(spans_s("s_run")[:, 0]),
            "pauses": count(spans_s("pause")[:, 0]),
            "af_s": intervals.overlap_s(spans_s("af"), starts_s, ends_s),
        }
    )
