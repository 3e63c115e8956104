"""Everything that a Holter report states, as one pure function of the labelled beats."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ecgcore.arrays import Floats, Ints
from ecgcore.holter import overall, statistics, tables
from ecgcore.holter.events import EVENT_KINDS, event_reason, find_events, worst_first
from ecgcore.holter.series import BeatSeries, N, S, V, label_codes
from ecgcore.holter.thresholds import Thresholds
from ecgcore.holter.urgent import find_urgent
from ecgcore.intervals import as_intervals, contains, total_s, without
from ecgcore.labels import CLASSES
from ecgcore.recording import start_text
from ecgcore.rhythm.atrial import SHORTEST_SIGNAL_S
from ecgcore.rhythm.episodes import ATRIAL_KINDS, Episode, Verdict, spans_of

DEFAULT_THRESHOLDS = Thresholds()
EARLY_IN_AF = 0.85  # of the mean interval in AF
_NONE = as_intervals()


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """What a recording shows.

    `events` has a row an event, in time order: `kind`, `start_s`, `end_s`, `duration_s`, `beats`, `rate_bpm`,
    `grade` (of a block or a ventricular run), `reason` and `confirmed`. `urgent` has rows like those, the
    worst first. `rhythm` is the main one: sinus, af, atrial_flutter, paced, other or unreadable.
    `early_in_af` lists the N beats in AF that come early, as any beat in AF may.
    """

    duration_s: float
    start_time: datetime | None
    thresholds: Thresholds
    counts: dict[str, int]
    heart_rate: statistics.HeartRate
    ventricular: statistics.Ectopy
    supraventricular: statistics.Ectopy
    variability: statistics.Variability
    events: pd.DataFrame
    early_in_af: Ints
    rhythm: str
    intervals: overall.Intervals
    beat_intervals: pd.DataFrame = field(repr=False)
    series: BeatSeries = field(repr=False)

    @property
    def beats(self) -> int:
        return sum(self.counts.values())

    @property
    def analysable_s(self) -> float:
        return self.duration_s - self.total_s("unreadable")

    @property
    def paced_beats(self) -> int:
        return int(self.series.paced.sum())

    @property
    def af_burden_pct(self) -> float | None:
        """The share of clean time in AF; None where the recording is too short or too noisy to say."""
        assessed = self.rhythm != "unreadable" and self.duration_s >= SHORTEST_SIGNAL_S
        if not (self.series.clean_s > 0 and (assessed or self.total_s("af"))):
            return None
        return min(100 * self.total_s("af") / self.series.clean_s, 100)

    @property
    def high_pvc_burden(self) -> bool:
        return self.ventricular.burden_pct > self.thresholds.high_burden_pct

    @cached_property
    def urgent(self) -> pd.DataFrame:
        return find_urgent(self.series, self.events, self.thresholds)

    @cached_property
    def worst_first(self) -> pd.DataFrame:
        return worst_first(self.events)

    @cached_property
    def hourly(self) -> pd.DataFrame:
        return tables.tabulate(
            self.series, self.events, tables.hour_edges_s(self.duration_s, self.start_time)
        )

    @cached_property
    def trend(self) -> pd.DataFrame:
        """The columns of `hourly`, in at most a few hundred equal periods."""
        return tables.tabulate(self.series, self.events, tables.trend_edges_s(self.duration_s))

    def spans_s(self, *kinds: str) -> Floats:
        """The start and end of each event of these kinds."""
        return self.events.loc[self.events["kind"].isin(kinds), ["start_s", "end_s"]].to_numpy()

    def total_s(self, kind: str) -> float:
        return total_s(self.spans_s(kind))

    def to_json(self) -> dict[str, Any]:
        """The findings' part of summary.json."""
        return _plain(
            {
                "duration_s": self.duration_s,
                "start_time": start_text(self.start_time),
                "analysable_s": self.analysable_s,
                "unreadable_s": self.total_s("unreadable"),
                "noisy_s": self.total_s("noisy"),
                "beats": self.beats,
                "counts": self.counts,
                "paced_beats": self.paced_beats,
                "rhythm": self.rhythm,
                "urgent": _records(self.urgent),
                "intervals": asdict(self.intervals),
                "first_degree_block": self.intervals.first_degree_block if self.intervals.pr_ms else None,
                "early_beats_in_af": len(self.early_in_af),
                "heart_rate": asdict(self.heart_rate),
                "ventricular": asdict(self.ventricular) | {"high_burden": self.high_pvc_burden},
                "supraventricular": asdict(self.supraventricular),
                "af_burden_pct": self.af_burden_pct,
                "variability": asdict(self.variability),
                "thresholds": asdict(self.thresholds),
                "events": _records(self.events),
                "hourly": self.hourly.to_dict("records"),
            }
        )


def find_findings(
    beats: pd.DataFrame,
    *,
    duration_s: float,
    unreadable_s: Floats = _NONE,
    flutter_s: Floats = _NONE,
    noisy_s: Floats = _NONE,
    episodes: Sequence[Episode] = (),
    verdicts: Sequence[Verdict] = (),
    start_time: datetime | None = None,
    thresholds: Thresholds = DEFAULT_THRESHOLDS,
) -> Findings:
    """`beats` needs `time_s`, ascending, and `label`. No label is changed here.

    The stretches and `episodes` are as a reviewer left them. The `verdicts` say which are confirmed.
    """
    time_s = beats["time_s"].to_numpy(dtype=float)
    paced = beats["paced"].to_numpy(dtype=bool) if "paced" in beats else None
    codes = label_codes(beats["label"])
    series = BeatSeries.of(time_s, codes, duration_s, unreadable_s, flutter_s, noisy_s=noisy_s, paced=paced)
    reported = list(_reported(episodes, series, thresholds))
    events = find_events(series, thresholds, reported, verdicts)
    seconds = dict.fromkeys(EVENT_KINDS, 0.0) | events.groupby("kind")["duration_s"].sum().to_dict()
    in_af = contains(spans_of(reported, *ATRIAL_KINDS), time_s)
    af_rr_s = np.nanmean(series.rr_s[in_af]) if (series.rr_s[in_af] > 0).any() else 0
    beat_intervals = overall.beat_intervals(series, beats, in_af)
    rhythm = overall.main_rhythm(series, beats, seconds)
    return Findings(
        duration_s=duration_s,
        start_time=start_time,
        thresholds=thresholds,
        counts=dict(zip(CLASSES, np.bincount(series.codes, minlength=len(CLASSES)).tolist(), strict=True)),
        heart_rate=statistics.heart_rate(series),
        ventricular=statistics.ectopy(series, V, thresholds),
        supraventricular=statistics.ectopy(series, S, thresholds),
        variability=statistics.variability(series, in_af | series.noisy),
        events=events,
        early_in_af=np.flatnonzero(in_af & (codes == N) & (series.rr_s < EARLY_IN_AF * af_rr_s)),
        rhythm=rhythm,
        intervals=overall.Intervals()
        if rhythm == "unreadable"
        else overall.typical_intervals(beat_intervals),
        beat_intervals=beat_intervals,
        series=series,
    )


def _reported(episodes: Sequence[Episode], series: BeatSeries, thresholds: Thresholds) -> Iterator[Episode]:
    """The parts of the episodes that lie in clean time. AF must last long enough, or fill most of a strip."""
    hidden_s = np.r_[series.unreadable_s, series.flutter_s, series.noisy_s]
    shortest_s = min(thresholds.af_s, series.duration_s / 2) if overall.can_be_judged(series) else np.inf
    for episode in episodes:
        if round(episode.whole_s, 1) >= shortest_s:
            span_s = as_intervals([episode.start_s, min(episode.end_s, series.duration_s)])
            near_s = hidden_s[(hidden_s[:, 0] < episode.end_s) & (hidden_s[:, 1] > episode.start_s)]
            reason = f"{episode.reason} in the whole episode" if len(near_s) else episode.reason
            for start_s, end_s in without(span_s, near_s).tolist():
                yield replace(episode, start_s=start_s, end_s=end_s, reason=reason)


def _records(events: pd.DataFrame) -> list[dict[str, Any]]:
    return [event._asdict() | {"reason": event_reason(event)} for event in events.itertuples(index=False)]


def _plain(value: Any) -> Any:
    """JSON has no NaN, and a millisecond is as fine as any figure here is."""
    if isinstance(value, float):
        return round(float(value), 3) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value
