"""Cells such as "2024-03-05 09:15:00.004" and "1:02.500" to seconds."""

import re
import warnings
from datetime import date, datetime, time, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser

from ecgcore.arrays import Floats
from ecgcore.recording import UNKNOWN_DATE

DAY_S = 86_400.0
_STAMP = (
    r"^(?P<before>.{0,32}?)(?P<first>\d{1,4}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?"
    r"(?:[.,](?P<decimals>\d+)|:(?P<ms>\d{1,3}))?(?P<after>.{0,32})$"
)
_ZONE = re.compile(r"(?:Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?$")
_HALF_DAY = re.compile(r"(?i)\b([ap])\.?m\b\.?")
_DAYS = re.compile(r"(\d{1,4}) days?,?")
# What a date leaves out is filled in twice, and differently, so that it counts as unknown and not as today.
_FILLERS = (datetime(2000, 1, 1), datetime(2004, 3, 3))
_SHORT_DATE = re.compile(r"\d\d[-/]\d\d?[-/]\d\d?")  # its year may come first or last
_SPREADSHEET_DAYS = re.compile(r"[345]\d{4}[.,]\d{5,}")  # the years 1982 to 2064, to the second
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_FIRST_REAL_YEAR = 1972  # programs count from 1899, 1900, 1904 or 1970 where they have no date
_MAX_DATES = 100  # in one block; a column with more is not the clock of a recording


def is_stamp(cell: str) -> bool:
    match = re.match(_STAMP, cell)
    return bool(match and _context(match["before"], match["after"]))


def start_of(text: str) -> datetime | None:
    """The clock time that one cell gives."""
    if _SPREADSHEET_DAYS.fullmatch(text):
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * DAY_S))
    reader = StampReader()
    reader.read(pa.array([text], pa.string()))
    return reader.start_time


class StampReader:
    """Reads one column, a block at a time, as seconds from the midnight before its first cell."""

    def __init__(self) -> None:
        self.start_time: datetime | None = None
        self._first_dates: tuple[date, ...] | None = None

    def read(self, cells: pa.Array) -> Floats:
        parts = pc.extract_regex(cells, _STAMP)
        found = np.flatnonzero(parts.is_valid().to_numpy(zero_copy_only=False))
        parts = parts.take(found)
        around = pc.binary_join_element_wise(parts.field("before"), parts.field("after"), "\n")
        around = around.dictionary_encode()
        times_s = np.full(len(cells), np.nan)
        if not 0 < len(around.dictionary) <= _MAX_DATES:
            return times_s
        contexts = [_context(*text.split("\n")) for text in around.dictionary.to_pylist()]
        which = around.indices.to_numpy()
        first, second, third, ms = (
            _numbers(parts.field(name)) for name in ("first", "second", "third", "ms")
        )
        fraction_s = _numbers(pc.binary_join_element_wise("0.", parts.field("decimals"), ""))
        half = np.array([context[2] if context else np.nan for context in contexts])[which]
        first = np.where(np.isnan(half), first, first % 12 + half)
        is_dated = np.array([bool(context and context[0]) for context in contexts])[which]
        # Two parts are minutes and seconds, unless they follow a date.
        has_hours = is_dated | ~np.isnan(third)
        wall_s = np.where(has_hours, 3600 * first + 60 * second + np.nan_to_num(third), 60 * first + second)
        wall_s += fraction_s + np.nan_to_num(ms) / 1000
        if self._first_dates is None and (context := contexts[which[0]]):
            self._first_dates = context[0]
            self.start_time = _start(context[0], wall_s[0]) if has_hours[0] else None
        shifts_s = [
            self._days(context[0]) * DAY_S + context[1] if context else np.nan for context in contexts
        ]
        times_s[found] = wall_s + np.array(shifts_s)[which]
        return times_s

    def _days(self, dates: tuple[date, ...]) -> int:
        """Whether 05/03 is in March or in May, the next day is the nearer of the two readings."""
        pairs = zip(dates, self._first_dates or (), strict=False)
        return min(((day - first).days for day, first in pairs), key=abs, default=0)


def _numbers(cells: pa.Array) -> Floats:
    return pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64()).to_numpy(zero_copy_only=False)


def _context(before: str, after: str) -> tuple[tuple[date, ...], float, float] | None:
    """From the text around a time: its date in each order that it may have, the seconds to add for a zone
    or a count of days, and the hours to add for AM or PM. None if that text is something else."""
    half = _HALF_DAY.search(after)
    after = _HALF_DAY.sub("", after).strip()
    shift_s = 0.0
    if not re.search(r"\d[-/.]\w+[-/.]\d", after) and (zone := _ZONE.search(after)):
        after = after[: zone.start()]
        shift_s = (3600 * int(zone[2] or 0) + 60 * int(zone[3] or 0)) * (1 if zone[1] == "-" else -1)
    text = f"{before.rstrip('T_- ')} {after}".strip(" ,")
    hours = 12.0 * (half[1] in "pP") if half else np.nan
    if days := _DAYS.fullmatch(text):
        return (), int(days[1]) * DAY_S, hours
    if not text:
        return (), shift_s, hours
    if sum(map(str.isdigit, text)) < 4:
        return None
    year_first = bool(re.match(r"\d{4}", text))
    orders = (False, False) if year_first else (True, True) if re.match(r"\d+\.", text) else (True, False)
    try:
        with warnings.catch_warnings(action="ignore"):  # of unknown time zones, which a date does not need
            readings = zip(orders, _FILLERS, strict=True)
            dates = [parser.parse(text, default=filler, dayfirst=order).date() for order, filler in readings]
            if _SHORT_DATE.fullmatch(text):
                dates.append(parser.parse(text, yearfirst=True).date())
            return tuple(dates), shift_s, hours
    except (ValueError, ArithmeticError):
        return None


def _start(dates: tuple[date, ...], wall_s: float) -> datetime | None:
    """Times with no date that begin in the first hour are elapsed times. An ambiguous date is left out."""
    dates = tuple(day for day in dates if day.year >= _FIRST_REAL_YEAR)
    if wall_s >= DAY_S or (not dates and wall_s < 3600):
        return None
    day = dates[0] if len(set(dates)) == 1 and dates[0].year < 9000 else UNKNOWN_DATE
    return datetime.combine(day, time()) + timedelta(seconds=round(wall_s, 6))
