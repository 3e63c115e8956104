"""The patient, the start and the cart's report, from the fields in which formats keep them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

from ecgcore.recording import UNKNOWN_DATE, CartReport, Patient

_MAX_CHARS = 300
_MAX_STATEMENTS = 40
_MAX_MEASURED = 5000  # milliseconds, or beats a minute
_WITHHELD = re.compile(r"(?i)x+( x+)*|unknown|unk|n/?a|none|null|anonym\w*|[\W_]*")
_SEXES = {"m": "male", "male": "male", "f": "female", "female": "female"}


def printable(text: str, max_chars: int = _MAX_CHARS) -> str:
    """One line, with single spaces."""
    return " ".join("".join(char if char.isprintable() else " " for char in text[:max_chars]).split())


def patient_of(*, birth_date: date | None = None, sex: str = "", **texts: str) -> Patient:
    """`texts` are the other fields of `Patient`. A placeholder such as "X" counts as empty."""
    tidy = {key: text for key, raw in texts.items() if not _WITHHELD.fullmatch(text := printable(raw))}
    return Patient(birth_date=birth_date, sex=_SEXES.get(sex.strip().casefold(), ""), **tidy)


def date_of(year: int, month: int, day: int) -> date | None:
    """None for the zeros and other impossible dates by which formats say "unknown"."""
    try:
        return date(year, month, day) if 1850 < year < 9000 else None
    except (ValueError, OverflowError):
        return None


def compact_date(text: str) -> date | None:
    """From YYYYMMDD, as DICOM and HL7 write it."""
    match = re.match(r"(\d{4})(\d\d)(\d\d)", text, re.ASCII)
    return date_of(*map(int, match.groups())) if match else None


def compact_time(text: str) -> datetime | None:
    """From YYYYMMDDHHMMSS.FFF. A zone that follows is left out: reports give the time on the wall."""
    match = re.match(r"\d{8}(\d\d)(\d\d)(\d\d(?:\.\d+)?)?", text, re.ASCII)
    day = compact_date(text)
    return start_of_day(day, ":".join(match.groups("0"))) if match and day else None


def start_of_day(day: date | None, clock: str) -> datetime | None:
    """`clock` is H:M:S. With no date it is a time of day, and midnight is then how files say "unknown"."""
    if not (
        match := re.match(r"([01]?\d|2[0-3]):([0-5]?\d)(?::([0-5]?\d(?:\.\d+)?))?(?![\d:])", clock, re.ASCII)
    ):
        return None
    since_midnight = timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=float(match[3] or 0))
    return datetime.combine(day or UNKNOWN_DATE, time()) + since_midnight if day or since_midnight else None


def cart_report(device: str, statements: Iterable[str], **measured: float | None) -> CartReport | None:
    """`measured` are fields of `CartReport`, or `rr_ms`. 0 or a huge number means "not measured"."""
    kept: dict[str, Any] = {
        key: round(float(value), 1)
        for key, value in measured.items()
        if value is not None and (abs(value) <= 360 if key.endswith("_deg") else 0 < value < _MAX_MEASURED)
    }
    if rr_ms := kept.pop("rr_ms", None):
        kept.setdefault("heart_rate_bpm", float(round(60_000 / rr_ms)))
    lines = tuple(dict.fromkeys(filter(None, map(printable, statements))))[:_MAX_STATEMENTS]
    return CartReport(device=printable(device), statements=lines, **kept) if kept or lines else None
