"""What the ECG page shows of a long recording while its analysis goes on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import streamlit as st

from ecgcore import intervals
from ecgcore.analysis.blockwise import Unfinished
from ecgcore.store.reviewed import review_of
from ecgcore.ui.colors import COLORS
from ecgcore.ui.marks import Marks

REFRESH_S = 1.5
WAITING = "waiting"  # the overview's row of what is still to come
CARD = (
    '<div class="ecg-card"><div class="ecg-verdict">This recording</div><p class="ecg-hint">Its counts and '
    "findings follow when every beat is labelled. Click a beat to see why it got its label.</p></div>"
)


class UnfinishedMarks(Marks):
    """The stretches still to come have a row of their own, and are not shown as unreadable."""

    def __init__(self, analysis: Unfinished) -> None:
        super().__init__(review_of(analysis), None)
        self._waiting_s, events = analysis.waiting_s, self.findings.events
        waits = (
            intervals.overlap_s(self._waiting_s, *events[["start_s", "end_s"]].to_numpy(dtype=float).T) > 0
        )
        self.findings = replace(self.findings, events=events[~(waits & (events["kind"] == "unreadable"))])

    def find(self, target: str, from_s: float, direction: int) -> float | None:
        return from_s if target == WAITING else super().find(target, from_s, direction)

    @cached_property
    def overview(self) -> dict[str, Any]:
        overview = super().overview
        edges_s = np.linspace(0, self.findings.duration_s, len(overview["rate"]) + 1)
        waits = intervals.contains(self._waiting_s, (edges_s[:-1] + edges_s[1:]) / 2)
        row = {"target": WAITING, "title": "To be labelled", "color": COLORS["muted"], "counted": False}
        return overview | {"rows": [row | {"counts": waits.astype(int).tolist()}, *overview["rows"]]}


@dataclass
class Glimpse:
    analysis: Unfinished
    share: float
    _is_shown: bool = False

    @cached_property
    def marks(self) -> Marks:
        return UnfinishedMarks(self.analysis)

    def show_progress(self) -> None:
        """A bar, which also runs the page again at intervals, so that the labels fill in."""

        @st.fragment(run_every=REFRESH_S)
        def bar() -> None:
            if self._is_shown:
                st.rerun()
            self._is_shown = True
            st.progress(self.share, text="Labelling the beats. You can page through the trace meanwhile.")

        bar()
