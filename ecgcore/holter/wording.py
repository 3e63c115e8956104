"""Times and events in a clinician's words, the same on every page and in the report."""

from datetime import datetime, timedelta
from typing import Any


def count_text(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def review_state_text(*, signed: bool, corrected: bool) -> str:
    return "Reviewed" if signed else "Reviewed in part" if corrected else "Not reviewed"


def within_sentence(title: str) -> str:
    """Without its first capital, unless that belongs to an abbreviation."""
    return title[0].lower() + title[1:] if title[1].islower() else title


def duration_text(duration_s: float) -> str:
    if round(duration_s, 1) < 60:
        return f"{duration_s:.1f} s" if duration_s else "0 s"
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes < 60:
        return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
    hours, minutes = divmod(round(duration_s / 60), 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def time_text(
    time_s: float, start_time: datetime | None = None, duration_s: float = 0.0, *, tenths: bool = False
) -> str:
    """The time of day where the start is known, otherwise the time from the start.

    The browser's `Clock`, in ui/assets/clock.js, writes and reads the same forms.
    """
    if tenths:
        microseconds = round(time_s * 1e6) + (start_time.microsecond if start_time else 0)
        return f"{time_text(time_s, start_time, duration_s)}.{microseconds // 100_000 % 10}"
    if start_time is None:
        minutes, seconds = divmod(int(time_s), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    moment = start_time + timedelta(seconds=time_s)
    if (start_time + timedelta(seconds=duration_s)).date() == start_time.date():
        return f"{moment:%H:%M:%S}"
    # Counted rather than dated, because some files give the time of day alone.
    return f"day {(moment.date() - start_time.date()).days + 1}, {moment:%H:%M:%S}"


def event_size_text(event: Any) -> str:
    """How large a row of `Findings.events` is, in the terms that matter for its kind."""
    if event.kind == "pause":
        return f"{event.duration_s:.2f} s"
    if event.kind in ("v_run", "s_run", "v_couplet"):
        return f"{event.beats:,} beats at {event.rate_bpm:.0f} bpm"
    if event.kind in ("bigeminy", "trigeminy"):
        return f"{event.beats:,} beats, {duration_text(event.duration_s)}"
    if event.kind in ("vf", "noisy", "unreadable") or not event.rate_bpm > 0:
        return duration_text(event.duration_s)
    return f"{duration_text(event.duration_s)} at {event.rate_bpm:.0f} bpm"
