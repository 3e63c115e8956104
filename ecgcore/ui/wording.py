"""Phrases that several pages share."""

import re

from ecgcore.holter import Findings
from ecgcore.holter.wording import duration_text
from ecgcore.recording import Recording

_FLAGS = re.compile(r" \(--(fs|lead)\)| with --(fs|lead)\b")


def without_flags(message: object) -> str:
    """A reader's message without the command line's flags, for which the dashboard has fields."""
    return _FLAGS.sub("", str(message))


def note_text(note: str) -> str:
    """What a reader inferred, without its advice on flags."""
    return " ".join(part for part in re.split(r"(?<=\.) ", note) if not _FLAGS.search(part))


def recording_details(recording: Recording) -> str:
    leads = recording.lead_names
    named = ", ".join(leads) if len(leads) <= 4 else f"{len(leads)} leads"
    return f"{duration_text(recording.duration_s)} · {named} · {recording.sampling_rate_hz:g} Hz"


def clock_of(findings: Findings) -> dict[str, float | None]:
    """What the browser's `Clock` needs, to show the same times as `time_text`."""
    start, start_of_day_s = findings.start_time, None
    if start:
        start_of_day_s = 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
    return {"start_of_day_s": start_of_day_s, "duration_s": findings.duration_s}


def confidence_text(confidence: float) -> str:
    """No model is certain, so 99.9% is not rounded up."""
    return "over 99%" if confidence > 0.99 else f"{confidence:.0%}"
