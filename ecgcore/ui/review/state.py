"""The server's end of the board: each click is carried out once, in order.

Nothing here calls Streamlit, which may stop a script at any such call, between an edit and its receipt.
"""

import threading
from collections.abc import Mapping
from typing import Any

from ecgcore.analysis import Analysis
from ecgcore.errors import EcgcoreError
from ecgcore.holter.corrections import SAME_BEAT_S, Correction
from ecgcore.holter.groups import answer_group
from ecgcore.store.reviewed import Review, review_of
from ecgcore.ui.review.lookalikes import lookalikes_of, members_of


class BoardState:
    """What one visitor has opened on the board of one analysis, and how far their clicks are dealt with."""

    def __init__(self, identity: str) -> None:
        self.identity = identity
        self.client, self.acknowledged = "", 0
        self.splits: set[str] = set()
        self.shown: dict[str, int] = {}  # how much of each list
        self.af_from_s: float | None = None
        self.wanted_s: float | None = None  # the time that the page should bring onto the strip
        self.error = ""
        self._lock = threading.Lock()

    def work(
        self, message: Mapping[str, Any], analysis: Analysis, who: str, selected_s: float | None
    ) -> None:
        with self._lock:
            if message and message["client"] != self.client:
                self.client, self.acknowledged = message["client"], 0
            commands = [c for c in message.get("commands", ()) if c["number"] > self.acknowledged]
            if commands:
                self.error = ""
            for command in commands:
                try:
                    self._carry_out(command, review_of(analysis), who, selected_s)
                except EcgcoreError as error:
                    self.error = f"Not saved. {error}"
                self.acknowledged = command["number"]

    def _carry_out(
        self, command: Mapping[str, Any], review: Review, who: str, selected_s: float | None
    ) -> None:
        # A browser repeats its last message to a restarted server. The log stores each token only once.
        action, token = command["action"], f"{self.client}:{command['number']}"
        correction = None
        if action == "show":
            self.wanted_s = float(command["time_s"])
        elif action == "more":
            self.shown[command["list"]] = int(command["count"])
        elif action in ("undo", "redo"):
            (review.log.undo if action == "undo" else review.log.redo)(who=who, token=token)
        elif action == "stretch":
            correction = Correction.stretch(command["kind"], command["start_s"], command["end_s"])
        elif action.startswith("af_"):
            correction = self._mark_af(action, selected_s)
        else:
            correction = self._answer(command, review)
        if correction:
            review.log.append(correction, who=who, token=token)

    def _mark_af(self, action: str, selected_s: float | None) -> Correction | None:
        if action == "af_cancel":
            self.af_from_s = None
        elif selected_s is None:
            raise EcgcoreError("Click a beat on the strip first.")
        elif action == "af_from":
            self.af_from_s = selected_s
        elif self.af_from_s is not None:
            start_s, end_s = sorted((self.af_from_s, selected_s))
            if start_s == end_s:
                raise EcgcoreError("Click the episode's last beat on the strip first.")
            self.af_from_s = None
            return Correction.stretch("af", start_s, end_s + SAME_BEAT_S)
        return None

    def _answer(self, command: Mapping[str, Any], review: Review) -> Correction | None:
        action, name = command["action"], command["group"]
        # A name tells how its group was split off, which a restarted server no longer knows.
        splits = {name[:end] for end in range(len(name.rstrip("ab")), len(name))}
        groups = lookalikes_of(review.analysis)[0].after_splits(splits)
        groups = [group for group in groups if group.name == name and len(group.rows) == command["size"]]
        if not groups:
            raise EcgcoreError("The groups have changed since this page was drawn. Look at them again.")
        self.splits |= splits
        if action == "split":
            self.splits.add(name)
            return None
        positions = members_of(review, groups)[0].positions
        if action == "confirm":
            positions = positions[~review.beats["reviewed"].to_numpy(dtype=bool)[positions]]
        if not len(positions):
            return None
        times_s = review.findings.series.time_s[positions]
        return answer_group(times_s, command.get("label"), review.history.corrections)
