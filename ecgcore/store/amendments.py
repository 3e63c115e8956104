"""A reviewer's changes to the report that are not corrections of beats. They are undone like corrections."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

from ecgcore.errors import EcgcoreError
from ecgcore.recording import start_text

AMENDMENT_KINDS = ("start_time", "diary", "strip", "remove", "restore")
MAX_CAPTION_CHARS = 200
MAX_STRIP_S = 60.0
START_YEARS = (1900, 2200)


@dataclass(frozen=True, eq=False)
class Amendment:
    """`details` are stored as JSON. Each kind has a constructor, which checks them."""

    kind: str
    details: dict[str, Any]

    @classmethod
    def start_time(cls, start: datetime | None) -> Self:
        """Set the time at which the recording began, or with None go back to the file's."""
        if start and not START_YEARS[0] <= start.year <= START_YEARS[1]:
            raise EcgcoreError(f"A recording cannot start in the year {start.year}. Check the date.")
        return cls("start_time", {"start": start.isoformat() if start else None})

    @classmethod
    def diary(cls, time_s: float, text: str, *, clock_s: float | None = None) -> Self:
        """`clock_s` counts from the midnight before the start.

        A patient notes the time on a clock, so an entry that has it keeps it when the start is corrected.
        """
        if not text.strip():
            raise EcgcoreError("The diary entry is empty. Say what the patient felt or did.")
        return cls("diary", {"time_s": _time_s(time_s), "clock_s": clock_s, "text": _caption(text)})

    @classmethod
    def strip(
        cls, start_s: float, end_s: float, caption: str, calipers_s: Iterable[Sequence[float]] = ()
    ) -> Self:
        start_s, end_s = sorted(map(_time_s, (start_s, end_s)))
        if end_s - start_s > MAX_STRIP_S:
            raise EcgcoreError(f"A strip lasts at most {MAX_STRIP_S:g} s. Add a longer stretch in parts.")
        pairs_s = [sorted(map(_time_s, pair_s)) for pair_s in calipers_s]
        if not all(start_s <= left_s < right_s <= end_s for left_s, right_s in pairs_s):
            raise EcgcoreError("Calipers need two different times within the strip. Move them onto it.")
        details = {"start_s": start_s, "end_s": end_s, "caption": _caption(caption), "calipers_s": pairs_s}
        return cls("strip", details)

    @classmethod
    def remove(cls, key: str, title: str) -> Self:
        """Take a strip or a diary entry out of the report, whoever or whatever put it there."""
        return cls("remove", {"key": key, "title": title})

    @classmethod
    def restore(cls, key: str, title: str) -> Self:
        return cls("restore", {"key": key, "title": title})

    def describe(self) -> str:
        details = self.details
        if self.kind == "start_time":
            start = details["start"] and start_text(datetime.fromisoformat(details["start"]))
            return f"Set the start to {start.replace('T', ' ')}" if start else "Went back to the file's start"
        if self.kind == "diary":
            return f"Added “{details['text']}” to the diary"
        if self.kind == "strip":
            return "Added a strip to the report" + (f": “{details['caption']}”" if details["caption"] else "")
        if self.kind == "restore":
            return f"Put “{details['title']}” back in the report"
        return f"Removed “{details['title']}” from the report"


def _time_s(time_s: float) -> float:
    if not (math.isfinite(time_s) and time_s >= 0):
        raise EcgcoreError("That time is not within the recording. Choose another.")
    return float(time_s)


def _caption(text: str) -> str:
    if len(line := " ".join(text.split())) > MAX_CAPTION_CHARS:
        raise EcgcoreError(
            f"That text has over {MAX_CAPTION_CHARS} characters. Put the rest in the conclusion."
        )
    return line
