"""The server's end of the strip's numbered queue: each command is carried out once, in order."""

import secrets
import threading
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from ecgcore.errors import EcgcoreError
from ecgcore.holter.corrections import SAME_BEAT_S, Correction
from ecgcore.store.amendments import Amendment
from ecgcore.ui.answers import answer_beats, answer_stretch
from ecgcore.ui.marks import SELECTION_TOLERANCE_S, BeatRange, Marks

GO_TO_REACH_S = 0.6  # a typed time selects the beat within this; in a pause it selects none
EDITS = ("label", "keep", "add", "delete", "stretch", "undo", "redo")
_TARGET_WORDS = {"beat": "beat", "uncertain": "uncertain beat", "differs": "disagreement with the reference"}


def _notice(text: str) -> dict[str, str]:
    """The id lets the browser show a message once, and the same words again when they are said again."""
    return {"id": secrets.token_hex(4), "text": text}


class StripState:
    """One strip's cursor, and how far it has worked through the browser's commands.

    Nothing here calls Streamlit, which may stop a script at any such call, between an edit and its receipt.
    """

    def __init__(self) -> None:
        self.server = secrets.token_hex(4)
        self.client, self.acknowledged = "", 0
        self.cursor_s: float | None = None
        self.range: BeatRange | None = None  # selected with the cursor's last move
        self.focus = 0  # rises when the browser should bring the cursor into view
        self.notice: dict[str, str] | None = None
        self.error: dict[str, str] | None = None
        self.requests: set[str] = set()  # "refresh", "explain" and "alike", which the page carries out
        self._lock = threading.Lock()

    def work(
        self, message: Mapping[str, Any], marks: Callable[[], Marks], reviewer: str, *, editable: bool = True
    ) -> None:
        """Carry out what is new in a message."""
        # After a restart the browser repeats its last message, which the last server has dealt with.
        if message.get("server") != self.server:
            return
        with self._lock:
            if message["client"] != self.client:
                self.client, self.acknowledged = message["client"], 0
            for command in message["commands"]:
                if command["number"] > self.acknowledged:
                    try:
                        if command["action"] in EDITS and not editable:
                            raise EcgcoreError("Beats are corrected on the Review page.")
                        self._carry_out(command, marks, reviewer)
                    except EcgcoreError as error:
                        self.error = _notice(f"Not saved. {error}")
                    self.acknowledged = command["number"]

    def move_to(self, time_s: float | None, marks: Marks, reach_s: float = SAME_BEAT_S) -> None:
        """Put the cursor on the beat at a time, or on the time itself where there is none."""
        beat = marks.beat_at(time_s, reach_s)
        self.cursor_s = time_s if beat is None else float(marks.time_s[beat])
        self.range = None
        self.focus += 1

    def receipt(self) -> dict[str, Any]:
        return {
            "server": self.server,
            "client": self.client,
            "acknowledged": self.acknowledged,
            "cursor_s": self.cursor_s,
            "range": self.range and asdict(self.range),
            "focus": f"{self.server}-{self.focus}",
            "notice": self.notice,
            "error": self.error,
        }

    def _carry_out(self, command: Mapping[str, Any], marks: Callable[[], Marks], reviewer: str) -> None:
        action = command["action"]
        # A command typed before the answer to a search has no time: it means wherever that search ended.
        time_s = self.cursor_s if command.get("time_s") is None else float(command["time_s"])
        if action == "select":
            self.cursor_s, self.range = time_s, None
        elif action == "goto":
            self.move_to(time_s, marks(), GO_TO_REACH_S)
        elif action == "find":
            self._find(command["target"], time_s or 0.0, int(command["direction"]), marks())
        elif action == "report":
            self._add_to_report(command, marks(), reviewer)
        elif action in EDITS:
            self._edit(command, time_s, marks(), reviewer)
            if action == "add":  # a beat that was there before keeps its own time, not the click's
                self.move_to(time_s, marks())
        else:
            self.requests.add(action)

    def _find(self, target: str, from_s: float, direction: int, marks: Marks) -> None:
        found_s = marks.find(target, from_s, direction)
        if found_s is not None:
            self.move_to(found_s, marks, SELECTION_TOLERANCE_S)
            return
        order = {1: " later", -1: " earlier"}.get(direction, "") if len(marks.times_s(target)) else ""
        self._say(f"There is no{order} {_TARGET_WORDS.get(target, f'{target} beat')}")

    def _edit(self, command: Mapping[str, Any], time_s: float | None, marks: Marks, reviewer: str) -> None:
        action, log, token = command["action"], marks.log, self._token(command)
        if action in ("undo", "redo"):
            if (log.undo if action == "undo" else log.redo)(who=reviewer, token=token):
                self._say(log.history().entries[-1].what)
            else:
                self._say(f"There is nothing to {action}")
            return
        if action == "stretch":
            self.range, correction = None, answer_stretch(marks.findings, command)
        elif action == "add":
            if marks.beat_at(time_s, SAME_BEAT_S) is not None:
                self._say("There is already a beat here")
                return
            correction = Correction.add(command["time_s"], command["label"])
        elif "end_s" in command:
            self.range = None
            positions = marks.within(BeatRange(command["time_s"], command["end_s"], command.get("only")))
            correction = answer_beats(marks.time_s[positions], marks.answers[positions], command)
        elif (beat := marks.beat_at(time_s)) is None:
            self._say("There is no beat here. Click one first")
            return
        else:
            correction = answer_beats(marks.time_s[[beat]], marks.answers[[beat]], command)
        log.append(correction, who=reviewer, token=token)
        if "end_s" in command or action == "stretch":
            self._say(correction.describe())

    def _add_to_report(self, command: Mapping[str, Any], marks: Marks, reviewer: str) -> None:
        end_s = min(command["end_s"], marks.findings.duration_s)
        strip = Amendment.strip(command["start_s"], end_s, command["caption"], command["calipers_s"])
        marks.log.amend(strip, who=reviewer, token=self._token(command))
        self._say(strip.describe())

    def _token(self, command: Mapping[str, Any]) -> str:
        return f"{self.client}:{command['number']}"

    def _say(self, text: str) -> None:
        self.notice = _notice(text)
