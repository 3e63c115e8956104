"""Beat-by-beat scoring after ANSI/AAMI EC57, with the counts that WFDB's `bxb` gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgcore.arrays import Floats, Ints
from ecgcore.intervals import contains
from ecgcore.labels import AAMI, NO_CLASS, LabelSet
from ecgcore.reference import Annotations
from ecgcore.scoring.splits import MOSTLY_S_RECORD

MATCH_WINDOW_S = 0.15
LEARNING_PERIOD_S = 300.0
# A beat that is partly ventricular, or that the reference could not classify, is not a false V.
_NOT_FALSE_POSITIVES = {"V": ("F", "Q"), "S": ("Q",)}


@dataclass(frozen=True)
class Counts:
    """The hits and errors for one kind of beat. Rates are in percent, and NaN where nothing was counted."""

    true_positives: int
    false_negatives: int
    false_positives: int

    @property
    def sensitivity(self) -> float:
        return _percent(self.true_positives, self.false_negatives)

    @property
    def positive_predictivity(self) -> float:
        return _percent(self.true_positives, self.false_positives)

    @property
    def f1(self) -> float:
        return _percent(2 * self.true_positives, self.false_negatives + self.false_positives)

    def to_json(self) -> dict[str, float | None]:
        rates = {name: getattr(self, name) for name in ("sensitivity", "positive_predictivity", "f1")}
        return vars(self) | {
            name: None if math.isnan(rate) else round(rate, 2) for name, rate in rates.items()
        }


def _percent(hits: int, errors: int) -> float:
    return 100 * hits / (hits + errors) if hits + errors else math.nan


@dataclass(frozen=True, eq=False)
class Score:
    """Reference classes (rows) against test classes (columns). Scores add up to gross figures, also by `sum`.

    `confusion` has one more row than `labels`, for false detections, and one more column, for missed beats.
    """

    labels: tuple[str, ...]
    confusion: Ints

    def __add__(self, other: "Score") -> "Score":
        if other.labels != self.labels:
            raise ValueError(f"Cannot add scores over {self.labels} and {other.labels}.")
        return Score(self.labels, self.confusion + other.confusion)

    def __radd__(self, zero: int) -> "Score":
        return self if zero == 0 else NotImplemented

    @property
    def qrs(self) -> Counts:
        table = self.confusion
        return Counts(int(table[:-1, :-1].sum()), int(table[:, -1].sum()), int(table[-1].sum()))

    def of(self, label: str) -> Counts:
        own = self.labels.index(label)
        excused = [row for row, name in enumerate(self.labels) if name in _NOT_FALSE_POSITIVES.get(label, ())]
        hits = int(self.confusion[own, own])
        called = self.confusion[:, own]
        return Counts(
            hits, int(self.confusion[own].sum()) - hits, int(called.sum() - called[excused].sum()) - hits
        )


def pair_beats(reference_s: Floats, test_s: Floats) -> tuple[Ints, Ints]:
    """The indices of the beats that pair one to one within 150 ms. Both series must be ascending."""
    # In microseconds, with one to spare, so that rounding cannot decide a tie or exactly 150 ms.
    reference, test = ([*(np.asarray(times) * 1e6).tolist(), math.inf] for times in (reference_s, test_s))
    pairs = []
    r = t = 0
    while r < len(reference) - 1 and t < len(test) - 1:
        test_first = test[t] < reference[r]
        early, late = (test[t : t + 2], reference[r : r + 2])[:: 1 if test_first else -1]
        if _belong_together(*early, *late):
            pairs.append((r, t))
            r, t = r + 1, t + 1
        elif test_first:
            t += 1
        else:
            r += 1
    reference_index, test_index = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    return reference_index, test_index


def _belong_together(early: float, next_early: float, late: float, next_late: float) -> bool:
    """Whether two beats pair: near enough, and the earlier one's successor has no better claim."""
    distance, rival = late - early, abs(late - next_early)
    return distance < MATCH_WINDOW_S * 1e6 + 1 and (
        distance < rival - 1 or abs(next_late - next_early) < rival - 1
    )


def score(
    reference: Annotations,
    time_s: Floats,
    labels: Any,
    *,
    label_set: LabelSet = AAMI,
    start_s: float = LEARNING_PERIOD_S,
) -> Score:
    """Compare labelled beats with the reference, outside the learning period and reference flutter.

    `labels` are classes of `label_set`, one a beat or one for all. Reference beats that the set leaves out
    are not scored, nor are the detections that pair with them.
    """
    beats, flutter_s = reference.beats(), reference.flutter_s()
    time_s = np.asarray(time_s, dtype=float)
    position = {label: index for index, label in enumerate(label_set.labels)}
    unpaired = len(position)
    called = np.array([position[label] for label in np.broadcast_to(labels, time_s.shape)], dtype=np.intp)
    truth = label_set.classify(beats.symbols)

    reference_index, test_index = pair_beats(beats.time_s, time_s)
    answers = np.full(len(truth), unpaired)
    answers[reference_index] = called[test_index]
    scored = (beats.time_s >= start_s) & ~contains(flutter_s, beats.time_s) & (truth != NO_CLASS)
    false = (time_s >= start_s) & ~contains(flutter_s, time_s)
    false[test_index] = False

    confusion = np.zeros((unpaired + 1, unpaired + 1), dtype=np.int64)
    rows = np.array([position[label] for label in truth[scored]], dtype=np.intp)
    np.add.at(confusion, (rows, answers[scored]), 1)
    np.add.at(confusion[unpaired], called[false], 1)
    return Score(label_set.labels, confusion)


def gross_figures(scores: Mapping[str, Score]) -> dict[str, Any]:
    """These records together, for JSON. S is also given without the record that dominates it."""
    nothing = Score(AAMI.labels, np.zeros((len(AAMI.labels) + 1,) * 2, dtype=np.int64))
    total = sum(scores.values(), nothing)
    figures = {"QRS": total.qrs.to_json(), **{label: total.of(label).to_json() for label in "VSF"}}
    others = [each for name, each in scores.items() if name != MOSTLY_S_RECORD]
    if 0 < len(others) < len(scores):
        figures[f"S_without_{MOSTLY_S_RECORD}"] = sum(others, nothing).of("S").to_json()
    return figures
