"""A recording's look-alike groups as they stand after the corrections."""

import threading
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ecgcore.analysis import Analysis
from ecgcore.arrays import Ints
from ecgcore.holter.corrections import ANSWER_NAMES, paced_of
from ecgcore.holter.groups import Group, Grouping, find_groups
from ecgcore.holter.likeness import certainty_of
from ecgcore.holter.series import label_codes
from ecgcore.store.reviewed import Review
from ecgcore.ui.review.pictures import Pictures

# Its values do not refer to the analysis, so they are freed with it.
_kept: WeakKeyDictionary[Analysis, tuple[Grouping, Pictures]] = WeakKeyDictionary()
_grouping = threading.Lock()


@dataclass(frozen=True, eq=False)
class Members:
    """The beats of a group that have not been deleted, the most typical first."""

    group: Group
    rows: Ints  # in the analysis
    positions: Ints  # in the review's beats
    counts: dict[str, int]  # by their present label, the commonest first
    done: bool

    @property
    def label(self) -> str:
        return next(iter(self.counts), "")


def has_lookalikes(analysis: Analysis) -> bool:
    return analysis in _kept


def lookalikes_of(analysis: Analysis) -> tuple[Grouping, Pictures]:
    if analysis not in _kept:
        # A second click begins the page anew while the first is still grouping.
        with _grouping:
            if analysis not in _kept:
                _kept[analysis] = _find(analysis)
    return _kept[analysis]


def _find(analysis: Analysis) -> tuple[Grouping, Pictures]:
    beats, shapes_mv = analysis.beats, analysis.measurements.shapes
    codes = label_codes(beats["label"])
    grouping = find_groups(codes, analysis.features, shapes_mv, certainty_of(beats), paced_of(beats))
    return grouping, Pictures(analysis.recording, shapes_mv)


def members_of(review: Review, groups: list[Group]) -> list[Members]:
    # One more than there are beats, to take the row -1 of those that a reviewer added.
    position_of = np.full(len(review.analysis.beats) + 1, -1)
    position_of[review.beats["row"].to_numpy()] = np.arange(len(review.beats))
    reviewed, found = review.beats["reviewed"].to_numpy(dtype=bool), []
    answers = review.answers
    for group in groups:
        rows = group.rows[position_of[group.rows] >= 0]
        positions = position_of[rows]
        own = answers[positions]
        tally = {label: count for label in ANSWER_NAMES if (count := int((own == label).sum()))}
        counts = dict(sorted(tally.items(), key=lambda item: -item[1]))
        found.append(Members(group, rows, positions, counts, bool(reviewed[positions].all())))
    return found
