"""A simulated reviewer, who works the Review page with a budget of screens and of answers.

It knows the reference label of each beat on a screen that it has opened, and of no other beat. An answer is
one correction from one screen: a letter for a group's card, or for the beats picked on one page of the grid.
"""

from collections import Counter
from dataclasses import dataclass
from math import ceil

import numpy as np

from ecgcore import intervals
from ecgcore.analysis import Analysis
from ecgcore.arrays import Ints, Strings
from ecgcore.holter.corrections import Correction, beats_at
from ecgcore.holter.groups import Group, answer_group, by_typicality, find_groups, spread_ranks
from ecgcore.holter.likeness import certainty_of
from ecgcore.holter.resemblance import likely_the_same
from ecgcore.labels import AAMI, NO_CLASS
from ecgcore.reference import Annotations
from ecgcore.scoring.ec57 import pair_beats

MAX_ANSWERS = 20
MAX_SCREENS = 60  # five minutes, at five seconds each
CARDS, TILES = 4, 24  # on a screen at 1366×768
MAX_SPLITS = 10
MIXED_SHARE = 0.75  # a card is split if no more of its overlaid beats than this agree
EARLY_PCT = 15  # where the brush on the prematurity histogram starts, or for ectopic beats ends


@dataclass(eq=False)
class _Sheet:
    """Beats in the grid's order. `promise` is how many errors the reviewer expects on its next page."""

    rows: Ints
    promise: float


class SimulatedReviewer:
    def __init__(self, analysis: Analysis, reference: Annotations) -> None:
        series = analysis.findings().series
        self._analysis, self._time_s, self._labels = analysis, series.time_s, series.labels
        self._grouping = find_groups(
            series.codes, analysis.features, analysis.measurements.shapes, certainty_of(analysis.beats)
        )
        beats = reference.beats()
        paired, ours = pair_beats(beats.time_s, series.time_s)
        self._truth = np.full(len(series.time_s), NO_CLASS, dtype="U1")  # not a beat, so to be deleted
        self._truth[ours] = AAMI.classify(beats.symbols)[paired]
        # The reference marks no beats within flutter, so it has no quarrel with a beat shown there.
        unjudged = intervals.contains(reference.flutter_s(), series.time_s)
        self._truth[unjudged] = self._labels[unjudged]
        self._reviewed = np.zeros(len(series.time_s), dtype=bool)
        self._sheets: list[_Sheet] = []
        self._pages: list[Ints] = []
        self.seen = np.zeros(len(series.time_s), dtype=bool)
        self.corrections: list[Correction] = []
        self.screens = 0

    def review(self) -> None:
        """Answer the groups that are wrong as a whole, and then the pages of the grid with most errors."""
        if not len(self._time_s):
            return
        self._read_cards()
        self._open_other_sheets()
        while len(self.corrections) < MAX_ANSWERS:
            # A screen is kept for the look-alikes of each answer that is left.
            while self.screens < MAX_SCREENS - (MAX_ANSWERS - len(self.corrections)) and self._turn_page():
                pass
            if not self._answer_worst_page() and not self._turn_page():
                return

    def _read_cards(self) -> None:
        groups, splits = list(self._grouping.groups), 0
        self.screens += ceil(len(groups) / CARDS)
        while groups:
            group = groups.pop(int(np.argmax([len(group.rows) for group in groups])))
            overlaid = self._look(group.rows[spread_ranks(len(group.rows))])
            [(label, count)] = Counter(overlaid.tolist()).most_common(1)
            is_mixed = count <= MIXED_SHARE * len(overlaid) and len(group.rows) > TILES
            if is_mixed and splits < MAX_SPLITS and len(halves := self._grouping.split(group)) == 2:
                groups, splits, self.screens = [*groups, *halves], splits + 1, self.screens + 1
            else:
                self._judge_card(group, label, 1 - count / len(overlaid))

    def _judge_card(self, group: Group, label: str, odd_share: float) -> None:
        rows = group.rows
        is_wrong = label != self._labels[rows[0]]
        if is_wrong and len(rows) > TILES and len(self.corrections) < MAX_ANSWERS:
            self._answer(answer_group(self._time_s[rows], label, self.corrections))
            is_wrong = False
        # Errors gather among the least typical beats, so any group may hold a few.
        self._sheets.append(_Sheet(rows[::-1], min(len(rows), TILES) * (0.15 + max(odd_share, is_wrong))))

    def _open_other_sheets(self) -> None:
        """The uncertain beats, and the brushes for N beats that are early and S beats that are not."""
        beats = self._analysis.beats
        uncertain = np.flatnonzero(beats["uncertain"].to_numpy() & ~self._reviewed)
        sheets: list[Ints] = [uncertain[np.argsort(beats["confidence"].to_numpy()[uncertain], kind="stable")]]
        early = self._analysis.features["prematurity_pct"].to_numpy() >= EARLY_PCT
        for brushed in ((self._labels == "N") & early, (self._labels == "S") & ~early):
            if brushed.any():
                sheets.append(by_typicality(self._grouping.points, np.flatnonzero(brushed))[::-1])
        self._sheets += [_Sheet(rows, min(len(rows), TILES) / 3) for rows in sheets]

    def _turn_page(self, sheet: _Sheet | None = None) -> bool:
        """Open the next page of this sheet, or else of the one that promises most."""
        sheet = sheet or max(self._sheets, key=lambda sheet: sheet.promise)
        if sheet.promise <= 0 or self.screens >= MAX_SCREENS:
            return False
        page, sheet.rows = sheet.rows[:TILES], sheet.rows[TILES:]
        errors = int((self._look(page) != self._labels[page]).sum())
        sheet.promise = errors * min(len(sheet.rows) / TILES, 1)
        self._pages.append(page)
        self.screens += 1
        return True

    def _answer_worst_page(self) -> bool:
        """Pick the beats of one page that need the same answer, on the page where they are most."""
        wrong = [page[self._truth[page] != self._labels[page]] for page in self._pages]
        picks = [rows[self._truth[rows] == label] for rows in wrong for label in np.unique(self._truth[rows])]
        if not picks:
            return False
        rows = max(picks, key=len)
        label, times_s = str(self._truth[rows[0]]), np.sort(self._time_s[rows])
        self._answer(Correction.relabel(times_s, label) if label else Correction.delete(times_s))
        return True

    def _answer(self, correction: Correction) -> None:
        """Make a correction, and open the look-alikes that the page then offers."""
        self.corrections.append(correction)
        rows = beats_at(self._time_s, correction.times_s)
        self._labels[rows], self._reviewed[rows] = correction.label, True
        differs = (self._labels != correction.label) & (self._labels != NO_CLASS)
        offered = likely_the_same(
            self._grouping.points, rows, differs & ~self._reviewed, differs & self._reviewed
        )
        self._sheets.append(_Sheet(offered, len(offered)))
        self._turn_page(self._sheets[-1])

    def _look(self, rows: Ints) -> Strings:
        self.seen[rows] = True
        return self._truth[rows]
