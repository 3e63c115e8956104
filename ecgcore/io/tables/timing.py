"""A table's sampling rate, from its heading and its columns of times. It is never assumed."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.io.names import Kind, kind_of, s_per_unit
from ecgcore.io.tables.clock import Clock, read_clock
from ecgcore.io.tables.column import Column
from ecgcore.io.tables.details import distinct_rates, rate_from_interval
from ecgcore.io.timeline import Resampling, Timeline
from ecgcore.recording import MIN_RATE_HZ

_PROBE_ROWS = 20_000
_MIN_PACKETS = 8
_MIN_EXTRA_ROWS = 3
# These lie a thousand times apart, so at most one gives a rate at which ECG is recorded.
_UNITS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9, "days": 86_400.0}
_LIKELY_HZ = (0.99 * MIN_RATE_HZ, 4200.0)
_UNIX_TIME_S = (9e8, 4.2e9)  # the years 1998 to 2103


@dataclass(frozen=True)
class Timing:
    """`clocks` are the columns that tell time, and so are no signals. `hint` says why there is no rate."""

    timeline: Timeline | Resampling
    clocks: frozenset[int]
    rate_hz: float | None = None
    choices: tuple[float, ...] = ()
    hint: str = "does not give its sampling rate"
    backwards: bool = False
    rows_per_tick: int = 1
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Reading:
    column: Column
    clock: Clock
    rate_hz: float | None
    inferred_unit: str
    is_named: bool
    backwards: bool


def read_timing(columns: list[Column], stated_hz: tuple[float, ...], unclocked: Timeline) -> Timing:
    """`stated_hz` are the rates that the file states, and `unclocked` its timeline if no column has times."""
    found = {at: reading for at, column in enumerate(columns) if (reading := _read(column, at))}
    readings = list(found.values())
    if any(reading.is_named and reading.rate_hz for reading in readings):
        readings = [reading for reading in readings if reading.is_named]
    # Slower sensors may have times of their own.
    readings = [one for one in readings if (one.rate_hz or 0) >= _LIKELY_HZ[0]] or readings
    readings.sort(key=lambda one: (not one.rate_hz, bool(one.inferred_unit), one.clock.jitter))
    timing = Timing(unclocked, frozenset(found) | {at for at, one in enumerate(columns) if one.is_stamped})
    if readings:
        best = readings[0]
        timing = replace(timing, rows_per_tick=best.clock.rows_per_tick)
        timing = replace(
            timing, timeline=best.clock.timeline, backwards=best.backwards, warnings=_faults(best)
        )
    rates_hz = distinct_rates([*stated_hz, *(reading.rate_hz for reading in readings if reading.rate_hz)])
    if len(rates_hz) > 1:
        listed = " and ".join(f"{rate_hz:g}" for rate_hz in rates_hz)
        return replace(timing, choices=rates_hz, hint=f"points to more than one sampling rate: {listed} Hz")
    if stated_hz and not isinstance(timing.timeline, Resampling):
        note = f"The sampling rate, {rates_hz[0]:g} Hz, is the one that the file states."
        return replace(timing, rate_hz=rates_hz[0], notes=(note,))
    if readings and (best := readings[0]).rate_hz:
        unit = f", read as {best.inferred_unit}" if best.inferred_unit else ""
        note = f"The sampling rate, {best.rate_hz:g} Hz, was inferred from {best.column.name}{unit}."
        return replace(timing, rate_hz=best.rate_hz, notes=(note,))
    if unclear := next((one for one in readings if one.is_named or not one.clock.counts), None):
        hint = f"does not give its sampling rate: {unclear.column.name} goes up by {unclear.clock.step:.4g}"
        choices = (1000.0,) if unclear.clock.counts else ()
        return replace(timing, hint=f"{hint}, in a unit that it does not name", choices=choices)
    if broken := next((one for one in columns if one.is_stamped or kind_of(one.name) is Kind.TIME), None):
        return replace(timing, hint=f"{timing.hint}, and the times in {broken.name} do not advance evenly")
    return timing


def _read(column: Column, position: int) -> _Reading | None:
    kind = Kind.TIME if column.is_stamped else kind_of(column.name, column.unit)
    is_named = kind is Kind.TIME or bool(kind not in (Kind.PER_BEAT, Kind.OTHER) and _unit_s(column))
    # R calls an unnamed first column V1.
    if (
        not is_named
        and kind in (Kind.ECG, Kind.OTHER, Kind.PER_BEAT)
        and (position, column.name) != (0, "V1")
    ):
        return None
    probe = column.values[:_PROBE_ROWS].astype(float)
    probe = probe[np.isfinite(probe)]
    steps = np.diff(probe)
    if len(steps) < 2:
        return None
    # A column that is not named as a time must rise in nearly every row, or packet, to be taken for one.
    moves = steps[steps != 0] if is_named or _stamps_packets(steps) else steps
    backwards = bool(len(moves) and (moves < 0).mean() > 0.9)
    if not backwards and not (len(moves) and (moves > 0).mean() > (0.6 if is_named else 0.85)):
        return None
    is_counter = not is_named and bool((np.abs(steps) == 1).mean() > 0.8)
    times = np.array(column.values[:], float, copy=isinstance(column.values, np.ndarray) or None)
    clock = read_clock(
        times[::-1] if backwards else times, is_counter=is_counter, is_stamped=column.is_stamped
    )
    if clock is None or (not is_named and (clock.n_restarts or (backwards and not clock.counts))):
        return None
    if unit_s := _unit_s(column):
        return _Reading(column, clock, clock.rate_hz(unit_s), "", is_named, backwards)
    is_numbering = kind is Kind.COUNTER and clock.step >= 1
    unit = "" if is_numbering else _infer_unit(column, clock, abs(probe[0]))
    return _Reading(column, clock, clock.rate_hz(_UNITS_S[unit]) if unit else None, unit, is_named, backwards)


def _stamps_packets(steps: Floats) -> bool:
    """Whether a value is held for a few rows and then rises, by more than the 1 of a packet's number."""
    rises = steps[steps > 0]
    is_steady = len(rises) >= _MIN_PACKETS and (steps < 0).sum() <= len(rises) / 50
    return bool(is_steady and np.median(rises) != 1 and np.percentile(rises, 90) < 3 * np.median(rises))


def _unit_s(column: Column) -> float | None:
    """PhysioNet's export counts samples, and gives their interval as the unit: "0.002778 sec"."""
    if match := re.fullmatch(r"(\d*[.,]?\d+) ?(\D+)", column.unit):
        rate_hz = rate_from_interval(match[1], s_per_unit(match[2]) or 0.0)
        return 1 / rate_hz if rate_hz else None
    return 1.0 if column.is_stamped else s_per_unit(column.unit)


def _infer_unit(column: Column, clock: Clock, first: float) -> str:
    for unit, unit_s in _UNITS_S.items():
        is_unix_time = _UNIX_TIME_S[0] < first * unit_s < _UNIX_TIME_S[1]
        # A device's own count of microseconds may reach such values too, but in far longer steps.
        if is_unix_time and 0.6 < clock.rate_hz(unit_s) < 1e5:
            return unit
    # Steps of 1 may be milliseconds or sample numbers, and a tick may be of any length.
    if clock.counts or "tick" in column.name.casefold():
        return ""
    likely = (unit for unit, s in _UNITS_S.items() if _LIKELY_HZ[0] <= clock.rate_hz(s) <= _LIKELY_HZ[1])
    return next(likely, "seconds" if 1e-4 <= clock.step < 0.1 else "")


def _has_extra_rows(column: Column) -> bool:
    steps = np.diff(column.values[:_PROBE_ROWS].astype(float))
    steps = steps[np.isfinite(steps)]
    if not len(steps) or not (step := abs(np.median(steps))):
        return False
    is_usual = np.abs(np.abs(steps) - step) < step / 100
    # The rows on either side are one step apart, and the row repeats the time of neither.
    is_between = (np.abs(np.abs(steps[1:] + steps[:-1]) - step) < step / 100) & (steps[1:] * steps[:-1] != 0)
    return bool(
        is_usual.mean() > 0.8 and (is_between & ~is_usual[1:] & ~is_usual[:-1]).sum() >= _MIN_EXTRA_ROWS
    )


def _faults(reading: _Reading) -> tuple[str, ...]:
    name, clock = reading.column.name, reading.clock
    faults = {
        f"The rows run backwards in {name}, so they were read from last to first.": reading.backwards,
        f"The times in {name} jump back. The rows were kept in their order, with a short gap at each jump, "
        "so later times are not exact.": clock.n_restarts,
        f"Some rows fall between the even times of {name}. If they are another sensor's, they will pass for "
        "beats: add a column that names each row's sensor, or remove them.": _has_extra_rows(reading.column),
    }
    return tuple(text for text, applies in faults.items() if applies)
