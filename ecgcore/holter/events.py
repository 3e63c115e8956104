"""Rhythm events: pauses, couplets and runs, bigeminy and trigeminy, and episodes of slow or fast rate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats, Ints
from ecgcore.holter.series import BeatSeries, S, V
from ecgcore.holter.thresholds import Thresholds
from ecgcore.holter.wording import duration_text
from ecgcore.rhythm.episodes import COMPLETE, HIGH_GRADE, TWO_TO_ONE, Episode, Verdict, marked_s, spans_of


@dataclass(frozen=True)
class EventKind:
    """`worst` names the column that ranks events of this kind, with a minus sign where less is worse.

    An event that is `suspected` is called so until a reviewer confirms it.
    """

    title: str
    worst: str
    suspected: bool = False


# The most dangerous first.
EVENT_KINDS = {
    "vf": EventKind("Ventricular flutter or fibrillation", "duration_s", suspected=True),
    "v_run": EventKind("Ventricular run", "danger"),
    "pause": EventKind("Pause", "duration_s"),
    "av_block": EventKind("AV block", "danger", suspected=True),
    "af": EventKind("Atrial fibrillation", "duration_s", suspected=True),
    "atrial_flutter": EventKind("Atrial flutter", "duration_s", suspected=True),
    "s_run": EventKind("Supraventricular run", "danger"),
    "bradycardia": EventKind("Bradycardia", "-rate_bpm"),
    "tachycardia": EventKind("Tachycardia", "rate_bpm"),
    "v_couplet": EventKind("Ventricular couplet", "rate_bpm"),
    "bigeminy": EventKind("Ventricular bigeminy", "beats"),
    "trigeminy": EventKind("Ventricular trigeminy", "beats"),
    "paced": EventKind("Paced rhythm", "duration_s"),
    "noisy": EventKind("Noisy", "duration_s"),
    "unreadable": EventKind("Unreadable", "duration_s"),
}
# The grades of a ventricular run, which are also its titles.
VT, SLOW_RUN = "Ventricular tachycardia", "Slow ventricular run"
VT_BPM = 100.0
PACED_RHYTHM_BEATS = 3
PACED_GAP_BEATS = 3  # a few of the patient's own beats do not end a paced rhythm
CONFIRMED_SHARE = 0.8  # of an event, which a reviewer's verdicts must cover
_GRADE_RANKS = {VT: 1, TWO_TO_ONE: 1, HIGH_GRADE: 2, COMPLETE: 3}
_ROUNDING = 1e-6  # keeps an interval or a rate exactly at its threshold from passing it


def find_events(
    series: BeatSeries,
    thresholds: Thresholds,
    episodes: Sequence[Episode] = (),
    verdicts: Sequence[Verdict] = (),
) -> pd.DataFrame:
    """One row an event, in time order. See `event_table` for the columns."""
    ventricular, supraventricular = (salvos(series, code, thresholds) for code in (V, S))
    time_s, rate_bpm, shortest_s = series.time_s, series.rate_bpm, thresholds.rate_episode_s
    paced = intervals.merge(intervals.runs(series.paced).astype(float), PACED_GAP_BEATS).astype(int) - [0, 1]
    spans_s = {
        "vf": series.flutter_s,
        "v_run": time_s[ventricular[lengths(ventricular) >= thresholds.run_beats]],
        "pause": _pauses_s(series, thresholds.pause_s),
        "s_run": time_s[supraventricular[lengths(supraventricular) >= thresholds.run_beats]],
        "bradycardia": rate_episodes_s(series, rate_bpm < thresholds.bradycardia_bpm - _ROUNDING, shortest_s),
        "tachycardia": rate_episodes_s(series, rate_bpm > thresholds.tachycardia_bpm + _ROUNDING, shortest_s),
        "v_couplet": time_s[ventricular[lengths(ventricular) == 2]],
        "bigeminy": time_s[_patterns(series, ventricular, 2, thresholds)],
        "trigeminy": time_s[_patterns(series, ventricular, 3, thresholds)],
        "paced": time_s[paced[lengths(paced) >= PACED_RHYTHM_BEATS]],
        "noisy": series.noisy_s,
        "unreadable": series.unreadable_s,
    }
    events = event_table(series, spans_s, episodes)
    for kind in {verdict.kind for verdict in verdicts}:
        own = events[events["kind"] == kind]
        covered_s = intervals.overlap_s(marked_s(verdicts, kind), own["start_s"], own["end_s"])
        events.loc[own.index, "confirmed"] = covered_s >= CONFIRMED_SHARE * own["duration_s"]
    return events


def event_table(
    series: BeatSeries, spans_s: Mapping[str, Floats], episodes: Sequence[Episode] = ()
) -> pd.DataFrame:
    """Columns: kind, start_s, end_s, duration_s, beats, their mean rate_bpm, grade, reason, confirmed."""
    names, counts = list(EVENT_KINDS), [len(own_s) for own_s in spans_s.values()]
    kinds = np.r_[np.repeat(list(map(names.index, spans_s)), counts), [names.index(e.kind) for e in episodes]]
    all_s = np.concatenate([*spans_s.values(), spans_of(episodes, *names)]).astype(float)
    start_s, end_s = all_s[:, 0], all_s[:, 1]
    first, stop = np.searchsorted(series.time_s, start_s), np.searchsorted(series.time_s, end_s, side="right")
    rate_bpm = mean_rate_bpm(series, np.minimum(first + 1, stop), stop)
    grade = np.array([""] * sum(counts) + [each.grade for each in episodes], dtype=object)
    reason = np.array([""] * sum(counts) + [each.reason for each in episodes], dtype=object)
    is_run = kinds == names.index("v_run")
    grade[is_run] = np.where(rate_bpm[is_run] > VT_BPM, VT, SLOW_RUN)
    for row in np.flatnonzero(kinds == names.index("paced")):
        own = series.paced[first[row] : stop[row]]
        reason[row] = f"{own.sum():,} of {len(own):,} beats are paced"
    events = pd.DataFrame(
        {
            "kind": pd.Series(names).array.take(kinds.astype(np.intp)),
            "start_s": start_s,
            "end_s": end_s,
            "duration_s": end_s - start_s,
            "beats": stop - first,
            "rate_bpm": rate_bpm,
            "grade": grade,
            "reason": reason,
            "confirmed": False,
        }
    )
    return events.iloc[np.lexsort((kinds, start_s))].reset_index(drop=True)


def event_title(event: Any) -> str:
    """For a row of the events, such as "Suspected AV block (2:1)"."""
    kind = EVENT_KINDS[event.kind]
    if event.kind == "v_run":
        return str(event.grade)
    title = f"{kind.title} ({event.grade})" if event.grade else kind.title
    if kind.suspected and not event.confirmed:
        return f"Suspected {title[0].lower() + title[1:] if title[1].islower() else title}"
    return title


def event_reason(event: Any) -> str:
    """Why a row of the events is one, from its own numbers."""
    if event.reason:
        return str(event.reason)
    if event.kind in ("pause", "vf", "noisy", "unreadable") or not event.rate_bpm > 0:
        what = {"pause": "no beat", "vf": "waves with no QRS between them"}.get(event.kind, event.kind)
        return f"{what} for {duration_text(event.duration_s)}"
    return f"{event.beats:,} beats at {event.rate_bpm:.0f} a minute, for {duration_text(event.duration_s)}"


def worst_first(events: pd.DataFrame) -> pd.DataFrame:
    """By the danger of the kind, then by grade, then by size. A slow ventricular run ranks after AF."""
    # Doubling the rate of a run counts as much as making it eight times as long.
    danger = np.log(events["beats"].clip(lower=1)) + 3 * np.log(events["rate_bpm"].fillna(1))
    columns = events.assign(danger=danger.where(events["kind"] != "av_block", events["duration_s"]))
    rank, size = np.zeros((2, len(events)))
    for position, (name, kind) in enumerate(EVENT_KINDS.items()):
        own, column = (events["kind"] == name).to_numpy(), kind.worst.removeprefix("-")
        rank[own], size[own] = position, columns[column][own] * (1 if column == kind.worst else -1)
    rank[(events["grade"] == SLOW_RUN).to_numpy()] = list(EVENT_KINDS).index("s_run") - 0.5
    grade = events["grade"].map(_GRADE_RANKS).fillna(0).to_numpy(dtype=float)
    return events.iloc[np.lexsort((-events["rate_bpm"].fillna(0), -size, -grade, rank))]


def mean_rate_bpm(series: BeatSeries, first: Ints, stop: Ints) -> Floats:
    """The rate over the known intervals that end at the beats from `first` to before `stop`."""
    known = series.rr_s > 0
    counts, sums_s = np.r_[0, np.cumsum(known)], np.r_[0, np.cumsum(np.where(known, series.rr_s, 0))]
    with np.errstate(invalid="ignore"):
        return 60 * (counts[stop] - counts[first]) / (sums_s[stop] - sums_s[first])


def salvos(series: BeatSeries, code: int, thresholds: Thresholds) -> Ints:
    """The first and last beat of each unbroken sequence of one class. A single beat is one too."""
    own = series.codes == code
    continues = own & np.roll(own, 1) & (series.rr_s <= thresholds.pause_s)
    return np.column_stack([np.flatnonzero(own & ~continues), np.flatnonzero(own & ~np.roll(continues, -1))])


def lengths(first_and_last: Ints) -> Ints:
    return first_and_last[:, 1] - first_and_last[:, 0] + 1


def _patterns(series: BeatSeries, ventricular: Ints, period: int, thresholds: Thresholds) -> Ints:
    """Stretches in which every `period`th beat is a single V, from the beat before the first of them."""
    beat, single = ventricular[:, 0], lengths(ventricular) == 1
    gaps = np.cumsum(~(series.rr_s <= thresholds.pause_s))[beat]
    chains = intervals.runs((np.diff(beat) == period) & (np.diff(gaps) == 0) & single[1:] & single[:-1])
    spans = beat[chains[lengths(chains) >= thresholds.pattern_cycles]]
    spans[:, 0] -= series.rr_s[spans[:, 0]] <= thresholds.pause_s
    return spans


def _pauses_s(series: BeatSeries, pause_s: float) -> Floats:
    """Readable stretches without a beat. Asystole may run into noise, or to the end of the recording."""
    edges_s = np.r_[0.0, series.time_s, series.duration_s]
    long = np.flatnonzero(np.diff(edges_s) > pause_s + _ROUNDING)
    hidden_s = intervals.merge(np.concatenate([series.unreadable_s, series.flutter_s]))
    cuts_s = np.unique(np.r_[edges_s[long], edges_s[long + 1], hidden_s.ravel()])
    pieces_s = np.column_stack([cuts_s[:-1], cuts_s[1:]])
    middles_s = pieces_s.mean(axis=1)
    beatless = np.isin(np.searchsorted(edges_s, middles_s) - 1, long) & ~intervals.contains(
        hidden_s, middles_s
    )
    pieces_s = pieces_s[beatless & (np.diff(cuts_s) > pause_s + _ROUNDING)]
    # With no heart activity at either end, nothing shows that the leads were on a patient.
    activity_s = series.time_s[np.r_[long[long > 0] - 1, long[long < len(series.time_s)]]]
    return pieces_s[np.isin(pieces_s, np.r_[activity_s, series.flutter_s.ravel()]).any(axis=1)]


def rate_episodes_s(series: BeatSeries, beyond: Bools, shortest_s: float) -> Floats:
    spans = intervals.runs(beyond)
    spans[:, 1] -= 1
    # The averaged rate is unknown for the first and last few beats of a stretch, which belong to it too.
    unknown = np.r_[np.isnan(series.rate_bpm), True]
    before = series.rate_intervals // 2
    spans[:, 0] -= before * unknown[spans[:, 0] - 1]
    spans[:, 1] += (series.rate_intervals - before) * unknown[spans[:, 1] + 1]
    spans_s = series.time_s[spans]
    # A resting strip of ten seconds can be slow or fast as a whole.
    shortest_s = min(shortest_s, series.duration_s / 2)
    return spans_s[spans_s[:, 1] - spans_s[:, 0] >= shortest_s]
