"""A reviewed recording as the pages browse it: the beats of each kind, the events and the reference."""

import secrets
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ecgcore import intervals
from ecgcore.analysis import Analysis
from ecgcore.arrays import Bools, Floats, Ints, Strings
from ecgcore.errors import EcgcoreError
from ecgcore.holter.corrections import ANSWER_NAMES, PACED
from ecgcore.holter.events import EVENT_KINDS, SLOW_RUN
from ecgcore.labels import AAMI
from ecgcore.plots.theme import event_color
from ecgcore.reference import Annotations
from ecgcore.scoring.ec57 import pair_beats
from ecgcore.store import library
from ecgcore.store.reviewed import Review, review_of
from ecgcore.ui.answers import EPISODE_TOOLS
from ecgcore.ui.colors import ANSWER_COLORS

PAGE_BEATS = 17  # fill the strip at a fast resting rate
SELECTION_TOLERANCE_S = 0.02  # times travel rounded to a millisecond, and no two beats lie this close
NO_REFERENCE_BEAT = "–"
OVERVIEW_BINS = 720  # about one to a pixel
MIN_BIN_S = 0.25
_BEAT_SYMBOLS = [symbol for beat_class in AAMI.classes for symbol in beat_class.symbols]
# The overview's rows of events. Couplets have none: they are too many to tell from the V beats.
EVENT_ROWS = {
    "vf": "V flutter, VF",
    "v_run": "VT",
    "slow_run": "Slow V run",
    "pause": "Pause",
    "av_block": "AV block",
    "af": "AF",
    "atrial_flutter": "Atrial flutter",
    "s_run": "S run",
    "bigeminy": "Bi-, trigeminy",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "paced": "Paced rhythm",
    "noisy": "Noisy",
    "unreadable": "Unreadable",
}
# The events that are made of beats of one class, and go when those are relabelled.
EVENT_CLASSES = {"s_run": "S", **dict.fromkeys(("v_run", "v_couplet", "bigeminy", "trigeminy"), "V")}


@dataclass(frozen=True)
class BeatRange:
    """The beats between two times, or `only` those of them with one label, or else an `episode` of a kind."""

    start_s: float
    end_s: float
    only: str | None = None
    episode: str | None = None


def range_of(event: Any) -> BeatRange | None:
    """What a reviewer answers for in a row of `Findings.events`: its beats, or the episode as a whole."""
    if event.kind in EPISODE_TOOLS:
        return BeatRange(float(event.start_s), float(event.end_s), episode=event.kind)
    only = PACED if event.kind == "paced" else EVENT_CLASSES.get(event.kind)
    return BeatRange(float(event.start_s), float(event.end_s), only) if only else None


class Marks:
    """A target is what the strip can search for.

    It is a label, "beat", "uncertain", "differs", an event row, or "event" for any of those rows.
    """

    def __init__(self, review: Review, reference: Annotations | None) -> None:
        # The review itself is not kept: it refers to the analysis, with which these marks must be freed.
        self.beats, self.findings, self.log = review.beats, review.findings, review.log
        self.reference = reference
        self.token = secrets.token_hex(4)
        self.time_s: Floats = review.findings.series.time_s
        self.answers = review.answers

    def beat_at(self, time_s: float | None, within_s: float = SELECTION_TOLERANCE_S) -> int | None:
        """The position in `beats` of the beat nearest a time, if it is near enough."""
        if time_s is None or not len(self.time_s):
            return None
        beat = int(intervals.nearest(self.time_s, time_s))
        return beat if abs(self.time_s[beat] - time_s) <= within_s else None

    def times_s(self, target: str) -> Floats:
        if target in ANSWER_NAMES:
            return self.time_s[self.answers == target]
        if target == "uncertain":
            return self.time_s[self.beats["uncertain"].to_numpy(dtype=bool)]
        if target == "differs":
            time_s, _, differs = self.comparison
            return time_s[differs]
        return self.time_s if target == "beat" else self._spans_s(target)[:, 0]

    def _spans_s(self, target: str) -> Floats:
        own = np.isin(self._event_rows, list(EVENT_ROWS) if target == "event" else target)
        return np.column_stack([self.findings.events[end].to_numpy()[own] for end in ("start_s", "end_s")])

    @cached_property
    def _event_rows(self) -> Strings:
        """For each event, the name of its row in the overview."""
        kinds, grades = (self.findings.events[name].to_numpy(dtype=str) for name in ("kind", "grade"))
        return np.select([kinds == "trigeminy", grades == SLOW_RUN], ["bigeminy", "slow_run"], kinds)

    def find(self, target: str, from_s: float, direction: int) -> float | None:
        """The time of the next target (direction 1), the previous (-1) or the nearest (0)."""
        if (
            direction == 0
            and target in (*EVENT_ROWS, "event")
            and intervals.contains(self._spans_s(target), np.array([from_s]))[0]
        ):
            return from_s
        times_s = self.times_s(target)
        if direction:
            times_s = times_s[(times_s - from_s) * direction > SELECTION_TOLERANCE_S]
        return float(times_s[np.abs(times_s - from_s).argmin()]) if len(times_s) else None

    def default_beat_time_s(self) -> float | None:
        """A beat to show before one is chosen: the clearest V, or else S, or else any beat."""
        clear = (self.beats["rr_ms"] > 0) & ~self.beats["uncertain"].astype(bool)
        # Best of all is one whose whole page has no doubt and no unreadable stretch.
        settled = clear.rolling(PAGE_BEATS, center=True).min() == 1
        is_v, is_s = (self.beats["label"] == label for label in "VS")
        for wanted in (settled & is_v, clear & is_v, clear & is_s, clear):
            if wanted.any():
                return float(self.time_s[(wanted * self.beats["confidence"].fillna(0.5)).to_numpy().argmax()])
        return float(self.time_s[0]) if len(self.time_s) else None

    def reference_label(self, time_s: float) -> str | None:
        """The reference's class at a time, NO_REFERENCE_BEAT where it lacks a beat that we have, or None."""
        times_s, labels, _ = self.comparison
        found = np.flatnonzero(np.abs(times_s - time_s) <= SELECTION_TOLERANCE_S)
        return str(labels[found[0]]) if len(found) else None

    def within(self, beat_range: BeatRange) -> Ints:
        """The positions in `beats` of a range's beats."""
        reach_s = (beat_range.start_s - SELECTION_TOLERANCE_S, beat_range.end_s + SELECTION_TOLERANCE_S)
        positions = np.arange(*np.searchsorted(self.time_s, reach_s))
        return positions[self.answers[positions] == beat_range.only] if beat_range.only else positions

    @cached_property
    def overview(self) -> dict[str, Any]:
        """The whole recording in a fixed number of bins, however long it is."""
        findings = self.findings
        n_bins = int(np.clip(findings.duration_s / MIN_BIN_S, 1, OVERVIEW_BINS))
        edges_s = np.linspace(0, findings.duration_s, n_bins + 1)
        totals = {target: len(self.times_s(target)) for target in (*ANSWER_NAMES, "uncertain", "differs")}
        rows = [
            _row(label, title, ANSWER_COLORS[label], np.diff(np.searchsorted(self.times_s(label), edges_s)))
            for label, title in ({label: f"{label} beats" for label in "VSFQ"} | {PACED: "Paced"}).items()
            if totals[label] or label in "VS"
        ]
        confirmed = findings.events["confirmed"].to_numpy(dtype=bool)
        for target, title in EVENT_ROWS.items():
            if (own := self._event_rows == target).any():
                kind = "v_run" if target == "slow_run" else target
                mark = "?" if EVENT_KINDS[kind].suspected and not confirmed[own].all() else ""
                present = intervals.overlap_s(self._spans_s(target), edges_s[:-1], edges_s[1:]) > 0
                rows.append(_row(target, title + mark, event_color(kind), present))
        return {"rate": self._rate_trend(edges_s), "rows": rows, "totals": totals}

    def _rate_trend(self, edges_s: Floats) -> list[int]:
        """The mean rate in each bin, or 0 where it is unknown."""
        series = self.findings.series
        known = np.isfinite(series.rate_bpm)
        if not known.any():
            return [0] * (len(edges_s) - 1)
        time_s, rate_bpm = series.time_s[known], series.rate_bpm[known]
        firsts = np.searchsorted(time_s, edges_s)
        counts, sums = np.diff(firsts), np.diff(np.r_[0, np.cumsum(rate_bpm)][firsts])
        centres_s = (edges_s[1:] + edges_s[:-1]) / 2
        # In a short recording most bins fall between two beats.
        trend = np.where(counts > 0, sums / np.maximum(counts, 1), np.interp(centres_s, time_s, rate_bpm))
        hidden = intervals.contains(np.r_[series.unreadable_s, series.flutter_s, series.noisy_s], centres_s)
        outside = (centres_s < series.time_s[0]) | (centres_s > series.time_s[-1])
        return np.where((hidden | outside) & (counts == 0), 0, np.rint(trend)).astype(int).tolist()

    @cached_property
    def comparison(self) -> tuple[Floats, Strings, Bools]:
        """Our beats and those that we missed, in order: the reference's class, and whether it differs."""
        if self.reference is None:
            return np.empty(0), np.empty(0, dtype=str), np.empty(0, dtype=bool)
        reference = self.reference.beats()
        truth = AAMI.classify(reference.symbols)
        paired, ours = pair_beats(reference.time_s, self.time_s)
        labels = np.full(len(self.time_s), NO_REFERENCE_BEAT)
        labels[ours] = truth[paired]
        differs = labels != self.findings.series.labels
        missed = np.setdiff1d(np.arange(len(truth)), paired)
        time_s = np.r_[self.time_s, reference.time_s[missed]]
        order = np.argsort(time_s, kind="stable")
        differs = np.r_[differs, np.ones(len(missed), dtype=bool)]
        return time_s[order], np.concatenate([labels, truth[missed]])[order], differs[order]


_latest: WeakKeyDictionary[Analysis, Marks] = WeakKeyDictionary()


def marks_of(analysis: Analysis, reference: Annotations | None) -> Marks:
    """The marks as the corrections now stand. They are kept until those change."""
    review, marks = review_of(analysis), _latest.get(analysis)
    if marks is None or marks.findings is not review.findings or marks.reference is not reference:
        marks = _latest[analysis] = Marks(review, reference)
    return marks


def reference_of(entry: library.Entry) -> tuple[Annotations | None, str]:
    """A recording's reference beats, or else why they cannot be read, which must not keep it from opening."""
    try:
        reference = library.reference(entry)
    except EcgcoreError as error:
        return None, f"The reference labels are not shown. {error}"
    has_beats = reference is not None and bool(np.isin(reference.symbols, _BEAT_SYMBOLS).any())
    return (reference if has_beats else None), ""


def _row(target: str, title: str, color: str, counts: Any) -> dict[str, Any]:
    counted, counts = target in ANSWER_NAMES, counts.astype(int).tolist()
    return {"target": target, "title": title, "color": color, "counted": counted, "counts": counts}
