"""The patient's diary, typed or from the file, with what the heart did at each entry."""

import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ecgcore.errors import EcgcoreError
from ecgcore.holter import Findings
from ecgcore.holter.events import event_title
from ecgcore.holter.series import S, V
from ecgcore.holter.wording import count_text, event_size_text, time_text
from ecgcore.store.amendments import Amendment
from ecgcore.store.reviewed import Review

AROUND_S = 30.0  # a patient reaches for the button or the pen a little after a symptom begins
MAX_EVENTS = 3
MAX_FROM_FILE = 200  # some files mark every sleep stage
DAY_S = 86_400
_TIME = re.compile(r"(?:day\s*(\d{1,2}),?\s*)?(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.IGNORECASE)


@dataclass(frozen=True)
class DiaryEntry:
    """One that a corrected start has moved off the recording is not `inside`."""

    key: str
    time_s: float
    text: str
    rhythm: str
    typed: bool
    inside: bool


def diary_of(review: Review) -> list[DiaryEntry]:
    """In time order, without the entries that a reviewer removed."""
    findings, removed = review.findings, review.history.removed
    noted = review.analysis.recording.diary[:MAX_FROM_FILE]
    found = [(f"diary {time_s:.3f} {text}", time_s, text, False) for time_s, text in noted]
    for key, details in review.history.amendments("diary").items():
        time_s = details["time_s"]
        if findings.start_time and details["clock_s"] is not None:
            time_s = details["clock_s"] - _since_midnight_s(findings.start_time)
        found.append((key, time_s, details["text"], True))
    entries = []
    for key, time_s, text, typed in sorted(found, key=lambda entry: entry[1]):
        if key not in removed:
            inside = 0 <= time_s <= findings.duration_s
            rhythm = rhythm_text(findings, time_s) if inside else "Outside the recording"
            entries.append(DiaryEntry(key, time_s, text, rhythm, typed, inside))
    return entries


def diary_note(review: Review) -> str:
    noted = len(review.analysis.recording.diary)
    left_out = f" The first {MAX_FROM_FILE} of the file's {noted:,} entries are listed."
    return f"The rhythm is that within {AROUND_S:g} s of each entry." + left_out * (noted > MAX_FROM_FILE)


def add_entry(review: Review, when: str, text: str, *, who: str) -> None:
    start, time_s = review.findings.start_time, parse_time_s(when, review.findings)
    clock_s = time_s + _since_midnight_s(start) if start else None
    review.log.amend(Amendment.diary(time_s, text, clock_s=clock_s), who=who)


def rhythm_text(findings: Findings, time_s: float) -> str:
    """The rate, the gravest events and the ectopic beats around a time."""
    series, start_s, end_s = findings.series, time_s - AROUND_S, time_s + AROUND_S
    near = slice(*np.searchsorted(series.time_s, [start_s, end_s]))
    rr_s = series.rr_s[near][series.rr_s[near] > 0]
    ranked = findings.worst_first
    events = ranked[(ranked["start_s"] < end_s) & (ranked["end_s"] > start_s)].drop_duplicates("kind")
    parts = [
        f"{event_title(event)} ({event_size_text(event)})" for event in events.head(MAX_EVENTS).itertuples()
    ]
    for code, noun in ((V, "V beat"), (S, "S beat")):
        if count := int((series.codes[near] == code).sum()):
            parts.append(count_text(count, noun))
    if paced := int(series.paced[near].sum()):
        parts.append(count_text(paced, "paced beat"))
    if not len(rr_s):
        return "; ".join(["No beats to judge", *parts])
    return "; ".join([f"{60 / rr_s.mean():.0f} bpm", *(parts or ["no ectopic beat or event"])])


def parse_time_s(text: str, findings: Findings) -> float:
    """A time as the report prints it, with or without its seconds, as seconds from the start."""
    start, duration_s = findings.start_time, findings.duration_s
    first, last = (time_text(time_s, start, duration_s) for time_s in (0, duration_s))
    if not (match := _TIME.fullmatch(text.strip())) or (start and int(match[2]) > 23):
        raise EcgcoreError(f"That is not a time. Write hours, minutes and seconds, as in {last}.")
    day, hours, minutes, seconds = match.groups()
    time_s = 3600 * int(hours) + 60 * int(minutes) + float(seconds or 0)
    days = [int(day) - 1] if day else range(int(duration_s // DAY_S) + 2 if start else 1)
    times_s = [time_s + DAY_S * number - (_since_midnight_s(start) if start else 0) for number in days]
    # The minute, or the second, in which the recording starts belongs to it.
    times_s = [max(one_s, 0.0) for one_s in times_s if -(1 if seconds else 60) < one_s <= duration_s]
    if not times_s:
        raise EcgcoreError(f"The recording runs from {first} to {last}. Give a time between them.")
    if len(times_s) > 1:
        example = time_text(times_s[1], start, duration_s)
        raise EcgcoreError(f"The recording passes that time more than once. Give the day, as in {example}.")
    return times_s[0]


def _since_midnight_s(moment: datetime) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
