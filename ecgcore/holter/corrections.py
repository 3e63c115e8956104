"""A reviewer's corrections, and the beats that result. They name times, so they outlive any one analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats, Ints, Strings
from ecgcore.errors import EcgcoreError
from ecgcore.holter.series import label_codes, label_column
from ecgcore.holter.wording import count_text, duration_text
from ecgcore.intervals import without
from ecgcore.labels import CLASS_NAMES, CLASSES
from ecgcore.rhythm.episodes import Verdict

# EC57's window: wide enough for another detector's idea of the peak, too narrow to reach the next beat.
SAME_BEAT_S = 0.15
PACED = "P"  # a reviewer's answer, never a label: the beat becomes Q, with `paced` set
ANSWER_NAMES = CLASS_NAMES | {PACED: "Paced"}
# The kinds of event that a reviewer can mark or confirm ("af") and reject ("not_af").
VERDICT_WORDS = {
    "af": "AF",
    "atrial_flutter": "atrial flutter",
    "av_block": "AV block",
    "pause": "a pause",
    "vf": "ventricular flutter or fibrillation",
    "noisy": "noisy",
}
_STRETCH_WORDS = {"unreadable": "unreadable", **VERDICT_WORDS}
_STRETCH_WORDS |= {f"not_{kind}": f"not {words}" for kind, words in VERDICT_WORDS.items()}


class Stretch(NamedTuple):
    """An event as the reviewer saw it."""

    kind: str
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Correction:
    """`times_s` are beats for the kinds label, add and delete, and a start and an end for the others.

    A stretch that `replaces` an event confirms it, retypes it or moves its ends, and is undone in one step.
    """

    kind: str
    times_s: Floats
    label: str = ""
    replaces: Stretch | None = None

    def __post_init__(self) -> None:
        if self.kind not in ("label", "add", "delete", *_STRETCH_WORDS):
            raise EcgcoreError(f"{self.kind!r} is not a kind of correction. Upgrade ecgcore.")
        if self.kind in ("label", "add") and self.label not in ANSWER_NAMES:
            raise EcgcoreError(f"{self.label!r} is not a beat class. Choose from {', '.join(ANSWER_NAMES)}.")
        if not len(self.times_s) or not (np.isfinite(self.times_s) & (self.times_s >= 0)).all():
            raise EcgcoreError("The correction names no time within the recording. Choose a beat first.")
        if self.kind in _STRETCH_WORDS and not (len(self.times_s) == 2 and np.diff(self.times_s)[0] > 0):
            raise EcgcoreError("The stretch has no length. Mark its start and its end.")

    @classmethod
    def relabel(cls, times_s: Any, label: str) -> Self:
        """Give one beat, or many, a label. Giving the label that it has confirms it."""
        return cls("label", np.array(times_s, dtype=float, ndmin=1), label)

    @classmethod
    def add(cls, time_s: float, label: str = "N") -> Self:
        return cls("add", np.array([time_s], dtype=float), label)

    @classmethod
    def delete(cls, times_s: Any) -> Self:
        return cls("delete", np.array(times_s, dtype=float, ndmin=1))

    @classmethod
    def stretch(cls, kind: str, start_s: float, end_s: float, replaces: Stretch | None = None) -> Self:
        """Mark a stretch as "unreadable", or as one of `VERDICT_WORDS`, with or without "not_" before it."""
        return cls(kind, np.maximum(np.sort(np.array([start_s, end_s], dtype=float)), 0), replaces=replaces)

    def steps(self) -> list["Correction"]:
        """The same as plain corrections: first those that reject the rest of the event that it replaces."""
        old = self.replaces
        # A pause that turns out to be a block is a pause still, and unreadable time is nothing to reject.
        if old is None or old.kind == "unreadable" or (old.kind, self.kind) == ("pause", "av_block"):
            return [self]
        left_s = intervals.as_intervals(old[1:])
        if old.kind == self.kind:
            left_s = without(left_s, intervals.as_intervals(self.times_s))
        return [*(Correction(f"not_{old.kind}", span_s) for span_s in left_s), self]

    def covers(self, time_s: float) -> bool:
        return bool((np.abs(self.times_s - time_s) <= SAME_BEAT_S).any())

    def describe(self) -> str:
        if self.kind in _STRETCH_WORDS:
            return self._describe_stretch()
        beats = count_text(len(self.times_s), "beat")
        if self.kind == "delete":
            return f"Deleted {beats}"
        label = "paced" if self.label == PACED else self.label
        return f"{'Added' if self.kind == 'add' else 'Labelled'} {beats} as {label}"

    def _describe_stretch(self) -> str:
        old, words = self.replaces, _STRETCH_WORDS[self.kind]
        length = duration_text(float(np.ptp(self.times_s)))
        if old is None:
            return f"Marked {length} as {words}"
        if old.kind != self.kind:
            return f"Retyped {length} from {_STRETCH_WORDS[old.kind]} to {words}"
        if old[1:] == tuple(self.times_s):
            return f"Confirmed {length} as {words}"
        return f"Moved the ends of {duration_text(old.end_s - old.start_s)} marked as {words}: now {length}"


@dataclass(frozen=True, eq=False, kw_only=True)
class CorrectedBeats:
    """`unmatched` counts the beats of corrected groups that this analysis did not detect."""

    beats: pd.DataFrame
    unreadable_s: Floats
    flutter_s: Floats
    unmatched: int


def verdicts_of(corrections: Sequence[Correction]) -> tuple[Verdict, ...]:
    return tuple(
        Verdict(kind, float(each.times_s[0]), float(each.times_s[1]), kind == each.kind)
        for correction in corrections
        for each in correction.steps()
        if (kind := each.kind.removeprefix("not_")) in VERDICT_WORDS
    )


def apply_corrections(
    beats: pd.DataFrame,
    corrections: Sequence[Correction],
    *,
    sampling_rate_hz: float,
    unreadable_s: Floats,
    flutter_s: Floats,
) -> CorrectedBeats:
    """Replay corrections, oldest first, on an analysis's beats.

    The table gains `row` (in the analysis, or -1 for an added beat), `model_label`, `reviewed` and `paced`.
    """
    detected_s = beats["time_s"].to_numpy(dtype=float)
    added_s = _undetected_s(detected_s, corrections)
    places = np.searchsorted(detected_s, added_s)
    time_s = np.insert(detected_s, places, added_s)
    row = np.insert(np.arange(len(detected_s)), places, -1)
    codes = np.insert(label_codes(beats["label"]), places, 0)
    paced = np.insert(paced_of(beats), places, False)
    present, reviewed = row >= 0, np.zeros(len(row), dtype=bool)
    unmatched = 0
    for correction in (step for each in corrections for step in each.steps()):
        if correction.kind in _STRETCH_WORDS:
            emptied_s, unreadable_s, flutter_s = _restated(correction, unreadable_s, flutter_s)
            present[slice(*np.searchsorted(time_s, emptied_s))] = False
        elif correction.kind == "delete":
            present[beats_at(time_s, correction.times_s)] = False
        else:
            found = beats_at(time_s, correction.times_s)
            is_paced = correction.label == PACED
            codes[found] = CLASSES.index("Q" if is_paced else correction.label)
            paced[found], reviewed[found] = is_paced, True
            present[found] |= _vouches_for_beat(correction)
            unmatched += len(correction.times_s) - len(found)

    row, time_s, reviewed = row[present], time_s[present], reviewed[present]
    table = beats.reset_index(drop=True)
    if not np.array_equal(row, np.arange(len(table))):
        table = table.reindex(row).reset_index(drop=True)
    table = table.assign(
        sample=np.rint(time_s * sampling_rate_hz).astype(np.int64),
        time_s=time_s,
        model_label=table["label"].fillna(""),
        label=label_column(codes[present]),
        rr_ms=1000 * intervals.rr_before_s(time_s, np.concatenate([unreadable_s, flutter_s])),
        row=row,
        reviewed=reviewed,
        paced=paced[present],
    )
    if "uncertain" in table:
        table["uncertain"] = np.r_[beats["uncertain"].to_numpy(dtype=bool), False][row] & ~reviewed
    return CorrectedBeats(
        beats=table,
        unreadable_s=unreadable_s,
        flutter_s=flutter_s,
        unmatched=unmatched,
    )


def _restated(
    correction: Correction, unreadable_s: Floats, flutter_s: Floats
) -> tuple[Floats, Floats, Floats]:
    """The span that a stretch empties of beats, and the unreadable time and the flutter that it leaves."""
    kind, nothing_s = correction.kind, np.zeros(2)
    if kind not in ("unreadable", "pause", "not_pause", "not_vf"):
        return nothing_s, unreadable_s, flutter_s
    span_s = intervals.as_intervals(correction.times_s)
    # The beats at the ends of a pause are real.
    inner_s = span_s + np.array([1, -1]) * min(SAME_BEAT_S, float(np.ptp(span_s)) / 4)
    if kind == "pause":
        return inner_s[0], without(unreadable_s, span_s), without(flutter_s, span_s)
    # A pause or flutter that is rejected could hide beats, so it is unreadable too.
    span_s = inner_s if kind == "not_pause" else span_s
    emptied_s = span_s[0] if kind == "unreadable" else nothing_s
    return emptied_s, intervals.merge(np.r_[unreadable_s, span_s]), without(flutter_s, span_s)


def paced_of(beats: pd.DataFrame) -> Bools:
    return beats["paced"].to_numpy(dtype=bool) if "paced" in beats else np.zeros(len(beats), dtype=bool)


def answers_of(beats: pd.DataFrame) -> Strings:
    """Each beat's label as a reviewer sees and gives it: its class, or PACED."""
    return np.where(paced_of(beats), PACED, np.array(CLASSES)[label_codes(beats["label"])])


def _vouches_for_beat(correction: Correction) -> bool:
    """A beat that the reviewer labelled on its own is there, whatever a later detector thinks."""
    return correction.kind in ("label", "add") and len(correction.times_s) == 1


def _undetected_s(detected_s: Floats, corrections: Sequence[Correction]) -> Floats:
    """Where a reviewer vouched for a beat that is not among those detected."""
    added_s: list[float] = []
    for correction in filter(_vouches_for_beat, corrections):
        if not len(beats_at(detected_s, correction.times_s)):
            added_s.append(float(correction.times_s[0]))
    return np.unique(added_s)[np.diff(np.unique(added_s), prepend=-np.inf) > SAME_BEAT_S]


def beats_at(time_s: Floats, wanted_s: Floats) -> Ints:
    """The beats that lie at the wanted times. One look-up stays cheap among a million beats."""
    if not len(time_s):
        return np.empty(0, dtype=np.intp)
    after = np.minimum(np.searchsorted(time_s, wanted_s), len(time_s) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(wanted_s - time_s[before] < time_s[after] - wanted_s, before, after)
    return nearest[np.abs(time_s[nearest] - wanted_s) <= SAME_BEAT_S]
