"""The findings that a Holter service reports at once."""

import numpy as np
import pandas as pd

from ecgcore.holter.events import VT, event_table, rate_episodes_s, worst_first
from ecgcore.holter.series import BeatSeries
from ecgcore.holter.thresholds import Thresholds
from ecgcore.rhythm.episodes import COMPLETE, HIGH_GRADE, TWO_TO_ONE

TACHYCARDIA_BPM = 100.0  # a slower supraventricular run is an atrial rhythm


def find_urgent(series: BeatSeries, events: pd.DataFrame, thresholds: Thresholds) -> pd.DataFrame:
    """Rows like those of `events`, the most dangerous first."""
    kind, grade, duration_s = events["kind"], events["grade"], events["duration_s"]
    chosen = (
        kind.isin(["vf", "af", "atrial_flutter"])
        | (kind == "pause") & (duration_s >= thresholds.urgent_pause_s)
        | (grade == VT) & (events["beats"] >= thresholds.urgent_vt_beats)
        | (kind == "s_run") & (duration_s > thresholds.urgent_svt_s) & (events["rate_bpm"] > TACHYCARDIA_BPM)
        | grade.isin([TWO_TO_ONE, HIGH_GRADE, COMPLETE])
    )
    with np.errstate(invalid="ignore"):
        beyond = {
            "bradycardia": series.rate_bpm < thresholds.urgent_slow_bpm,
            "tachycardia": series.rate_bpm > thresholds.urgent_fast_bpm,
        }
    rates = event_table(
        series, {k: rate_episodes_s(series, b, thresholds.urgent_rate_s) for k, b in beyond.items()}
    )
    return worst_first(
        pd.concat([events[chosen], rates], ignore_index=True) if len(rates) else events[chosen]
    )
