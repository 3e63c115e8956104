"""The server's end of the board: each click is carried out once, in order.

Nothing here calls Streamlit, which may stop a script at any such call, between an edit and its receipt.
"""

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ecgcore.analysis import Analysis
from ecgcore.arrays import Floats
from ecgcore.errors import EcgcoreError
from ecgcore.holter.corrections import Correction, beats_at
from ecgcore.holter.groups import answer_group
from ecgcore.store.reviewed import Review, review_of
from ecgcore.ui.answers import answer_beats
from ecgcore.ui.marks import BeatRange
from ecgcore.ui.review import sheets, timing
from ecgcore.ui.review.disclosure import Disclosure
from ecgcore.ui.review.lookalikes import lookalikes_of, members_of
from ecgcore.ui.review.sheets import Sheet

PAGE_SIZE = 24  # the grid on a small laptop, until the browser says what fits
MAX_PAGE_SIZE = 200
# Commands that change what the board shows, and never the beats.
_BROWSING = ("show", "more", "tab", "page", "close", "disclose", "drawn", "uncertain", "offer")


class BoardState:
    """What one visitor has opened on the board of one analysis, and how far their clicks are dealt with."""

    def __init__(self, identity: str) -> None:
        self.identity = identity
        self.client, self.acknowledged = "", 0
        self.tab = "groups"
        self.sheet: Sheet | None = None  # in the grid, which covers the tab
        self.first, self.page_size = 0, PAGE_SIZE
        self.seen_s: set[float] = set()  # the beats that have been drawn for this visitor
        self.opened: set[str] = set()  # the groups that have been in the grid
        self.disclosure = Disclosure()
        self.splits: set[str] = set()
        self.shown: dict[str, int] = {}  # how much of each list
        self.wanted_s: float | None = None  # the time that the page should bring onto the strip
        self.wanted_range: BeatRange | None = None
        self.error = ""
        self._offer: tuple[str, Sheet | None] = ("", None)  # with the log's revision
        self._lock = threading.Lock()

    def work(self, message: Mapping[str, Any], analysis: Analysis, who: str) -> None:
        with self._lock:
            if message and message["client"] != self.client:
                self.client, self.acknowledged = message["client"], 0
            self.page_size = min(max(int(message.get("page_size", self.page_size)), 1), MAX_PAGE_SIZE)
            commands = [c for c in message.get("commands", ()) if c["number"] > self.acknowledged]
            if commands:
                self.error = ""
            for command in commands:
                try:
                    self._carry_out(command, review_of(analysis), who)
                except EcgcoreError as error:
                    self.error = str(error) if command["action"] in _BROWSING else f"Not saved. {error}"
                self.acknowledged = command["number"]

    def open_sheet(self, sheet: Sheet | None) -> None:
        self.sheet, self.first = sheet, 0

    def count_seen(self, times_s: Floats) -> int:
        return len(np.intersect1d(times_s, list(self.seen_s), assume_unique=True))

    def offer(self, review: Review, who: str) -> Sheet | None:
        """The look-alikes of what this reviewer has just corrected, here or on the strip."""
        history = review.history
        if self._offer[0] != history.revision:
            last = history.next_undo(who)
            correction = last.correction if last and last is history.entries[-1] else None
            self._offer = (
                history.revision,
                sheets.after_correction(review, correction) if correction else None,
            )
        return self._offer[1]

    def _browse(self, command: Mapping[str, Any], review: Review, who: str) -> None:
        match command["action"]:
            case "show":
                self.wanted_s = float(command["time_s"])
                self.wanted_range = BeatRange(**command["range"]) if command.get("range") else None
            case "more":
                self.shown[command["list"]] = int(command["count"])
            case "tab":
                self.tab, self.sheet = command["tab"], None
                self.disclosure = replace(self.disclosure, start_s=None)
            case "page":
                self.first = int(command.get("first", self.first))
            case "close":
                self.sheet = None
            case "disclose":
                self.tab = "disclosure"
                self.disclosure = Disclosure(command["start_s"], command["span_s"], command["lead"])
            case "drawn":
                self.open_sheet(timing.drawn_around(review, command))
            case "uncertain":
                self.open_sheet(sheets.of_uncertain(review))
            case "offer":
                self.open_sheet(self.offer(review, who))

    def _carry_out(self, command: Mapping[str, Any], review: Review, who: str) -> None:
        # A browser repeats its last message to a restarted server. The log stores each token only once.
        action, token = command["action"], f"{self.client}:{command['number']}"
        correction = None
        if action in _BROWSING:
            self._browse(command, review, who)
        elif action == "answer":
            correction = self._answer_picks(command, review)
        elif action in ("undo", "redo"):
            (review.log.undo if action == "undo" else review.log.redo)(who=who, token=token)
        elif action == "unreadable":
            correction = Correction.stretch(action, command["start_s"], command["end_s"])
        else:
            correction = self._answer_group(command, review)
        if correction:
            review.log.append(correction, who=who, token=token)

    def _answer_picks(self, command: Mapping[str, Any], review: Review) -> Correction:
        """The command's times are the beats that were picked or, with `all`, those that were left out."""
        times_s, beats_s = np.array(command["times_s"], dtype=float), review.findings.series.time_s
        if command["all"]:
            if self.sheet is None or self.sheet.token != command["sheet"]:
                raise EcgcoreError("The grid has changed since this page was drawn. Open it again.")
            times_s = np.setdiff1d(self.sheet.times_s, times_s)
        positions = beats_at(beats_s, times_s)
        if command["all"] and command["answer"] == "keep":
            positions = positions[~review.beats["reviewed"].to_numpy(dtype=bool)[positions]]
        answer = {"action": command["answer"], "label": command.get("label")}
        correction = answer_beats(beats_s[positions], review.answers[positions], answer)
        if command["all"]:
            return answer_group(correction.times_s, correction.label, review.history.corrections)
        return correction

    def _answer_group(self, command: Mapping[str, Any], review: Review) -> Correction | None:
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
        members = members_of(review, groups)[0]
        if action == "open":
            self.opened.add(name)
            self.open_sheet(sheets.of_group(review, members))
            return None
        positions, self.sheet = members.positions, None
        if action == "confirm":
            positions = positions[~review.beats["reviewed"].to_numpy(dtype=bool)[positions]]
        if not len(positions):
            return None
        times_s = review.findings.series.time_s[positions]
        return answer_group(times_s, command.get("label"), review.history.corrections)
