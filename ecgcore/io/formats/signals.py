"""What the formats of carts and monitors share: signals held in memory, lead codes, and the limb leads."""

import logging
import math
import struct
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore.arrays import Floats
from ecgcore.errors import RecordingError
from ecgcore.io.identity import value_content
from ecgcore.io.source import MAX_CHANNELS, Channel, Source
from ecgcore.io.units import mv_per_unit
from ecgcore.recording import MAX_RATE_HZ

MAX_HELD_BYTES = 2 << 30
ONE_BEAT_S = 2.0  # a median beat lasts about 1.2 s, and the shortest strip on paper 2.5 s
_CALIBRATION_S = 1.0  # the end of a strip, in which a cart may store its pulse
TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# The lead codes of SCP-ECG, which DICOM and MFER took over.
LEAD_CODES = (
    dict(enumerate(["I", "II", "V1", "V2", "V3", "V4", "V5", "V6", "V7", "V2R", "V3R", "V4R", "V5R"], 1))
    | dict(enumerate(["V6R", "V7R", "ECG X", "ECG Y", "ECG Z", "CC5", "CM5"], 14))
    | dict(enumerate(["III", "aVR", "aVL", "aVF", "-aVR", "V8", "V9", "V8R", "V9R"], 61))
    | dict(enumerate(["ECG Nehb D", "ECG Nehb A", "ECG Nehb J"], 70))
)
# Each limb lead as shares of I and II, after Einthoven and Goldberger.
_LIMB_LEADS = {
    "I": (1, 0),
    "II": (0, 1),
    "III": (-1, 1),
    "aVR": (-0.5, -0.5),
    "aVL": (1, -0.5),
    "aVF": (-0.5, 1),
}
_SPELLINGS = {name.casefold(): name for name in LEAD_CODES.values()} | {
    axis: f"ECG {axis.upper()}" for axis in "xyz"
}
_PARSER_ERRORS = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    struct.error,
    zlib.error,
)


@dataclass(frozen=True, eq=False)
class Signal:
    """A stretch of one channel. In `unit` it is `counts × gain + offset`; `missing` stands for no sample."""

    name: str
    counts: NDArray[Any]
    rate_hz: float
    gain: float = 1.0
    unit: str = ""
    offset: float = 0.0
    start_s: float = 0.0
    missing: float | None = None
    n_claimed: int = 0
    is_off: bool = False  # the device says that the electrode was not attached


def lead_name(text: str) -> str:
    """The usual spelling of a lead, such as "aVR" for "AVR"."""
    return _SPELLINGS.get(text.strip().casefold(), text.strip())


def number_of(text: object) -> float | None:
    """None for what carts write in place of a measurement, such as "Failed"."""
    try:
        value = float(str(text))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def whole_file(path: Path, max_bytes: int = MAX_HELD_BYTES) -> bytes:
    if (size := path.stat().st_size) > max_bytes:
        raise RecordingError(
            f"{path.name} is {size >> 20:,} MB, and the limit for its format is {max_bytes >> 20:,} MB. "
            "Split it, or export it as EDF or WFDB."
        )
    return path.read_bytes()


def cannot_read(path: Path, what: str) -> RecordingError:
    """For a sound file that uses a part of its standard which is not supported."""
    return RecordingError(
        f"{path.name} {what}, which cannot be read. Export the rhythm strip uncompressed, or as EDF or CSV."
    )


@contextmanager
def explaining_damage(
    path: Path, format_name: str, *more: type[Exception], logger: str = ""
) -> Iterator[None]:
    """A parser's errors become ours. A library's `logger` is silenced, as it may quote patient details."""

    def silence(_: logging.LogRecord) -> bool:
        return False

    if logger:
        logging.getLogger(logger).addFilter(silence)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except RecordingError:
        raise
    except Exception as error:
        if not isinstance(error, (*_PARSER_ERRORS, *more)):
            raise
        raise RecordingError(
            f"{path.name} is damaged or cut short, or is not {format_name}. Export or copy it again."
        ) from None
    finally:
        logging.getLogger(logger).removeFilter(silence)


def signals_source(path: Path, signals: Sequence[Signal], **details: Any) -> Source:
    """Signals of one name and rate are stretches of one channel. `details` are other fields of `Source`."""
    listed = dict.fromkeys(signal.name for signal in signals)
    if not (signals := [signal for signal in signals if len(signal.counts)]):
        raise RecordingError(f"{path.name} holds no ECG samples. Export it again, with its rhythm strip.")
    if not all(0 < one.rate_hz < 1e9 and abs(one.start_s) < 1e9 for one in signals):
        raise ValueError("a rate or a start is impossible")
    traces = _traces(signals)
    if len(traces) > MAX_CHANNELS:
        raise RecordingError(f"{path.name} has more than {MAX_CHANNELS} channels. Export the ECG alone.")
    if _blank_calibration(traces):
        note = "The calibration pulse that ends each lead was left blank."
        details["notes"] = (*details.get("notes", ()), note)
    lengths: dict[float, tuple[int, int]] = {}  # leads of one rate end together, so that they can be joined
    for trace in traces:
        lengths[trace.rate_hz] = tuple(map(max, lengths.get(trace.rate_hz, (0, 0)), trace.ends))  # type: ignore[assignment]
    sums = [(trace.name, [(1.0, trace)]) for trace in traces]
    if derived := _derived_limb_leads(traces):
        names = ", ".join(name for name, _ in derived)
        details["notes"] = (*details.get("notes", ()), f"{names} were derived from the stored limb leads.")
        ranks = {name: rank for rank, name in enumerate(TWELVE_LEADS)}
        sums = sorted(sums + derived, key=lambda one: ranks.get(one[0], len(ranks)))
    elif {trace.name for trace in traces[:12]} == set(TWELVE_LEADS):
        sums[:12] = sorted(sums[:12], key=lambda one: TWELVE_LEADS.index(one[0]))
    channels = tuple(
        Channel(name, terms[0][1].unit, (hz := terms[0][1].rate_hz), *lengths[hz], dummy=terms[0][1].is_blank)
        for name, terms in sums
    )
    details.setdefault("trusted", True)
    if empty := [name for name in listed if name not in dict(sums)]:
        fault = f"The file lists {', '.join(empty)} without samples."
        details["warnings"] = (*details.get("warnings", ()), fault)
    if off := dict.fromkeys(signal.name for signal in signals if signal.is_off):
        fault = f"The device marked {', '.join(off)} as not attached."
        details["warnings"] = (*details.get("warnings", ()), fault)
    return Source(
        channels=channels,
        read=partial(_read, [terms for _, terms in sums]),
        files=(path,),
        content=partial(value_content, [signal.counts for signal in signals]),
        **details,
    )


class _Trace:
    """One channel's stretches, each at its place in time. Voltages are in millivolts."""

    def __init__(self, stretches: list[Signal], first_s: float) -> None:
        self.name, self.rate_hz = stretches[0].name, stretches[0].rate_hz
        self.unit = "mV" if mv_per_unit(stretches[0].unit) else stretches[0].unit
        self._stretches = stretches
        self._starts = np.array([round((one.start_s - first_s) * self.rate_hz) for one in stretches])
        self._stops = self._starts + [len(one.counts) for one in stretches]
        self.held_s = sum(len(one.counts) for one in stretches) / self.rate_hz
        claimed = self._starts + [min(one.n_claimed, 1 << 40) for one in stretches]
        self.ends = int(self._stops.max()), int(claimed.max())
        self.is_blank = all(one.is_off or one.counts.min() == one.counts.max() for one in stretches)

    def blank_from(self, sample: int) -> None:
        self._stops = np.maximum(self._starts, np.minimum(self._stops, sample))

    def read(self, start: int, stop: int) -> Floats:
        values = np.full(stop - start, np.nan)
        for at in np.flatnonzero((self._starts < stop) & (self._stops > start)):
            if not (one := self._stretches[at]).is_off:
                first, last = max(start, self._starts[at]), min(stop, self._stops[at])
                counts = one.counts[first - self._starts[at] : last - self._starts[at]]
                scaled = (counts.astype(float) * one.gain + one.offset) * (mv_per_unit(one.unit) or 1)
                values[first - start : last - start] = np.where(counts == one.missing, np.nan, scaled)
        return values


_Sum = list[tuple[float, _Trace]]


def _traces(signals: Sequence[Signal]) -> list[_Trace]:
    """A signal that overlaps an earlier one of its name is another channel, unless one repeats the other."""
    channels: list[list[Signal]] = []
    latest: dict[tuple[str, float], list[Signal]] = {}
    for signal in signals:
        if not 1e-20 < abs(signal.gain) < 1e20:
            signal = replace(signal, gain=1.0, unit="", offset=0.0)
        earlier = latest.get(key := (signal.name, signal.rate_hz), [])
        shift = round((signal.start_s - earlier[-1].start_s) * signal.rate_hz) if earlier else 0
        if earlier and (shift >= len(earlier[-1].counts) or _agree(earlier[-1].counts, signal.counts, shift)):
            earlier.append(signal)
        else:
            latest[key] = [signal]
            channels.append(latest[key])
    first_s = min(signal.start_s for signal in signals)
    traces = [_Trace(stretches, first_s) for stretches in channels]
    # A median beat need not be labelled as one, and may have a higher rate than the strip.
    strips = {trace.name for trace in traces if trace.held_s > ONE_BEAT_S}
    return [trace for trace in traces if trace.held_s > ONE_BEAT_S or trace.name not in strips]


def _blank_calibration(traces: list[_Trace]) -> bool:
    """Philips carts end each lead with the 1 mV pulse that they print, which would pass for a beat."""
    shapes = {(trace.rate_hz, trace.unit, trace.ends[0]) for trace in traces}
    rate_hz, unit, stop = next(iter(shapes))
    if len(traces) < 2 or len(shapes) > 1 or unit != "mV" or rate_hz > MAX_RATE_HZ:
        return False
    start = max(stop - round(_CALIBRATION_S * rate_hz), 0)
    tail_mv = np.array([trace.read(start, stop) for trace in traces])
    is_pulse = np.abs(tail_mv - 1).max(axis=0) < 0.003
    n_live = np.flatnonzero(np.r_[True, ~is_pulse & tail_mv.any(axis=0)])[-1]
    if not is_pulse[n_live:].any():
        return False
    for trace in traces:
        trace.blank_from(start + n_live)
    return True


def _agree(first: NDArray[Any], second: NDArray[Any], shift: int) -> bool:
    first, second = first[max(shift, 0) :], second[max(-shift, 0) :]
    return np.array_equal(first[: len(second)], second[: len(first)])


def _derived_limb_leads(traces: list[_Trace]) -> list[tuple[str, _Sum]]:
    """A 12-lead ECG may store only two limb leads, because any two give the other four."""
    by_name = {trace.name: trace for trace in traces}
    stored = [trace for name in _LIMB_LEADS if (trace := by_name.get(name)) and not trace.is_blank][:2]
    if len(stored) < 2 or not by_name.keys() >= set(TWELVE_LEADS[6:]):
        return []
    if (stored[0].rate_hz, stored[0].unit) != (stored[1].rate_hz, stored[1].unit):
        return []
    shares = np.linalg.inv([_LIMB_LEADS[trace.name] for trace in stored])
    return [
        (name, list(zip((np.array(own) @ shares).tolist(), stored, strict=True)))
        for name, own in _LIMB_LEADS.items()
        if name not in by_name
    ]


def _read(sums: list[_Sum], indexes: Sequence[int], start: int, stop: int) -> Floats:
    return np.array([sum(share * trace.read(start, stop) for share, trace in sums[at]) for at in indexes]).T
