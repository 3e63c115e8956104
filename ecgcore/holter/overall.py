"""What holds for a recording as a whole: its main rhythm, and its typical intervals."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgcore.arrays import Bools, Floats
from ecgcore.features.conduction import qtc_ms
from ecgcore.holter.series import BeatSeries, N

RHYTHM_NAMES = {
    "sinus": "Sinus rhythm",
    "af": "Atrial fibrillation",
    "atrial_flutter": "Atrial flutter",
    "paced": "Paced rhythm",
    "other": "Other rhythm",
    "unreadable": "Too noisy to judge",
}
# A recording is judged if this share of it is clean or, in a long one, this much time.
LEAST_CLEAN_SHARE, ENOUGH_CLEAN_S = 0.5, 60.0
FEWEST_BEATS = 3
# P waves are often too small to see in one lead, so only a rhythm with next to none is not called sinus.
LEAST_P_WAVE_PCT = 8.0
LEAST_MEASURED_SHARE = 0.3  # of the conducted beats: an interval seen in fewer is not typical of them
FIRST_DEGREE_PR_MS = 200.0
_OTHER_KINDS = ("vf", "v_run", "s_run", "av_block", "pause")


@dataclass(frozen=True)
class Intervals:
    """Medians over conducted beats in clean signal, or None. QTc is Fridericia's."""

    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_ms: float | None = None

    @property
    def first_degree_block(self) -> bool:
        return self.pr_ms is not None and round(self.pr_ms) > FIRST_DEGREE_PR_MS


def can_be_judged(series: BeatSeries) -> bool:
    enough_signal = series.clean_s >= min(LEAST_CLEAN_SHARE * series.duration_s, ENOUGH_CLEAN_S)
    return enough_signal and (int(np.sum(~series.noisy)) >= FEWEST_BEATS or len(series.flutter_s) > 0)


def main_rhythm(series: BeatSeries, beats: pd.DataFrame, seconds: Mapping[str, float]) -> str:
    """`seconds` is the time taken by each kind of event."""
    if not can_be_judged(series):
        return "unreadable"
    if series.paced.sum() > len(series.paced) / 2:
        return "paced"
    if seconds["af"] + seconds["atrial_flutter"] > series.clean_s / 2:
        return max("af", "atrial_flutter", key=seconds.__getitem__)
    conducted = (series.codes == N) & ~series.noisy
    if sum(seconds[kind] for kind in _OTHER_KINDS) > series.clean_s / 2 or not conducted.any():
        return "other"
    return "other" if np.nanmean(_column(beats, "p_wave_pct", 100)[conducted]) < LEAST_P_WAVE_PCT else "sinus"


def beat_intervals(series: BeatSeries, beats: pd.DataFrame, in_af: Bools) -> pd.DataFrame:
    """`time_s` and the columns of `Intervals`, for conducted beats in clean signal."""
    table = pd.DataFrame({name: _column(beats, name) for name in ("time_s", "pr_ms", "qrs_ms", "qt_ms")})
    table = table.assign(qtc_ms=qtc_ms(table["qt_ms"].to_numpy(), 1000 * series.rr_s), in_af=in_af)
    return table[(series.codes == N) & ~series.noisy]


def typical_intervals(conducted: pd.DataFrame) -> Intervals:
    def typical(values: pd.Series) -> float | None:
        measured = values.dropna()
        enough = len(measured) >= max(LEAST_MEASURED_SHARE * len(values), 2)
        return round(float(measured.median()), 1) if enough else None

    pr_ms = typical(conducted["pr_ms"][~conducted["in_af"]])
    return Intervals(pr_ms, *(typical(conducted[name]) for name in ("qrs_ms", "qt_ms", "qtc_ms")))


def _column(beats: pd.DataFrame, name: str, absent: float = np.nan) -> Floats:
    return beats[name].fillna(absent).to_numpy(dtype=float) if name in beats else np.full(len(beats), absent)
