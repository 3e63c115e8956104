"""EDF (Kemp et al. 1992), EDF+ (Kemp and Olivan 2003) and their 24-bit form, BDF, read a window at a time.

edfio is not used to read: it loads a BDF file whole, and does not place the records of EDF+D in time.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from ecgcore.arrays import Floats, Ints
from ecgcore.errors import RecordingError
from ecgcore.io.decoding import decode_text
from ecgcore.io.diary import diary_of
from ecgcore.io.identity import EXCERPT_BYTES, excerpt_spans
from ecgcore.io.patients import date_of, patient_of
from ecgcore.io.source import MAX_CHANNELS, Channel, Source, read_bytes, signed_24_bit
from ecgcore.io.timeline import Timeline
from ecgcore.recording import UNKNOWN_DATE, Diary, Patient

_BLOCK_BYTES = 256  # of the general header, and of each signal's
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "per_record": 8,
}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_ONSET_BYTES = 32
# An onset, perhaps a duration, and texts that each end with byte 20. A record's own onset has no text.
_TIMED_TEXTS = re.compile(rb"(?<![^\0])([-+]\d{1,10}(?:\.\d*)?)(?:\x15[\d.]*)?\x14+([^\0\x14][^\0]*)")
_PATIENT = re.compile(r"(\S+) ([MFXmfx]) (?:X|(\d\d?)-(\w{3})-(\d{4})) (\S+).*")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MIN_GAP_S = 0.002  # writers round each record's onset, some to a millisecond
_BYTES_AT_ONCE = 1 << 24  # bounds memory where the ECG is a small part of each record


@dataclass(frozen=True)
class _Signal:
    label: str
    unit: str
    per_record: int
    offset_bytes: int  # within a record
    scale: tuple[float, float] | None  # gain and intercept; None where the header's ranges are empty


@dataclass(frozen=True)
class _Records:
    path: Path
    offset_bytes: int
    size_bytes: int
    sample_bytes: int
    count: int

    def octets(self, signal: _Signal, first: int, last: int, n_bytes: int) -> Ints:
        """The first bytes of a signal in each of these records."""
        octets = np.empty((last - first, n_bytes), np.uint8)
        step = max(_BYTES_AT_ONCE // self.size_bytes, 1)
        for at in range(first, last, step):
            count = min(step, last - at)
            span = (count - 1) * self.size_bytes + n_bytes
            raw = read_bytes(self.path, self.offset_bytes + at * self.size_bytes + signal.offset_bytes, span)
            if len(raw) < span:
                raise EOFError
            octets[at - first :][:count] = np.ndarray(
                (count, n_bytes), np.uint8, raw, 0, (self.size_bytes, 1)
            )
        return octets

    def values(self, signals: list[_Signal], start: int, stop: int) -> Floats:
        per_record = signals[0].per_record
        first, skip = divmod(start, per_record)
        rows = np.empty((len(signals), stop - start))
        for row, signal in zip(rows, signals, strict=True):
            octets = self.octets(
                signal, first, -(-stop // per_record), per_record * self.sample_bytes
            ).ravel()
            digital = octets.view("<i2") if self.sample_bytes == 2 else signed_24_bit(octets)
            gain, intercept = signal.scale or (1.0, 0.0)
            row[:] = digital[skip : skip + len(row)] * gain + intercept
        return rows.T


def open_edf(path: Path) -> Source:
    head = read_bytes(path, 0, _BLOCK_BYTES)
    if len(head) < _BLOCK_BYTES:
        raise _cut_short(path)
    sample_bytes = 3 if head[:1] == b"\xff" else 2
    n_signals, record_s, n_claimed = (_number(head[a:b]) for a, b in ((252, 256), (244, 252), (236, 244)))
    if not (n_signals >= 1 and record_s >= 0):
        raise _invalid(path, "the number of signals or the length of a record")
    if n_signals > MAX_CHANNELS:
        raise RecordingError(
            f"{path.name} claims {n_signals:g} signals, and the limit is {MAX_CHANNELS}. "
            "Export the ECG alone."
        )
    everything = _read_signals(path, int(n_signals), sample_bytes)
    signals = [signal for signal in everything if signal.label not in _ANNOTATIONS]
    size_bytes = sum(signal.per_record for signal in everything) * sample_bytes
    if not signals or record_s < 1e-9 or not size_bytes:
        raise RecordingError(f"{path.name} holds annotations only. Open the recording that it scores.")
    offset_bytes = _BLOCK_BYTES * (len(everything) + 1)
    held = (path.stat().st_size - offset_bytes) // size_bytes
    claimed = int(n_claimed) if n_claimed > 0 else 0  # -1 while the recorder is still writing
    records = _Records(path, offset_bytes, size_bytes, sample_bytes, min(claimed or held, held))
    if not records.count:
        raise RecordingError(f"{path.name} is cut short: it has a header but no samples. Copy it again.")

    annotations = [signal for signal in everything if signal.label in _ANNOTATIONS]
    clock = annotations[0] if annotations else None
    first_s, before, gaps_s = _gaps(records, clock, record_s, discontinuous=head[193:197] == b"DF+D")
    timelines = {
        n: Timeline.with_gaps(records.count * n, before * n, gaps_s * n / record_s)
        for n in {signal.per_record for signal in signals}
    }
    channels = tuple(
        Channel(
            signal.label,
            signal.unit if signal.scale else "",
            round(signal.per_record / record_s, 9),
            timelines[signal.per_record].n_samples,
            timelines[signal.per_record].n_samples + (claimed - records.count) * signal.per_record,
            dummy=not signal.per_record,
        )
        for signal in signals
    )
    return Source(
        channels=channels,
        read=partial(_read, records, signals, timelines),
        files=(path,),
        content=partial(_content, records, signals),
        start_time=_start_time(head, first_s),
        patient=_patient(_text(head[8:88])),
        diary=partial(_diary, records, annotations, first_s, records.count * record_s + gaps_s.sum()),
        warnings=timelines[max(timelines)].warnings(max(timelines) / record_s),
    )


def _read(
    records: _Records,
    signals: list[_Signal],
    timelines: dict[int, Timeline],
    indexes: Sequence[int],
    start: int,
    stop: int,
) -> Floats:
    chosen = [signals[index] for index in indexes]
    return timelines[chosen[0].per_record].read(partial(records.values, chosen), start, stop)


def _content(records: _Records, signals: list[_Signal]) -> Iterator[bytes]:
    """Without the annotations, which anonymising may rewrite."""
    for signal in signals:
        if n_bytes := signal.per_record * records.sample_bytes:
            yield f"{records.count * n_bytes} bytes".encode()
            n_records = max(EXCERPT_BYTES // (records.sample_bytes * sum(s.per_record for s in signals)), 1)
            for first, last in excerpt_spans(records.count, n_records):
                yield records.octets(signal, first, last, n_bytes).tobytes()


def _diary(records: _Records, annotations: list[_Signal], first_s: float, duration_s: float) -> Diary:
    found = []
    for signal in annotations:
        if n_bytes := signal.per_record * records.sample_bytes:
            step = max(_BYTES_AT_ONCE // n_bytes, 1)
            for first in range(0, records.count, step):
                octets = records.octets(signal, first, min(first + step, records.count), n_bytes)
                has_text = ((octets[:, :-1] == 20) & (octets[:, 1:] > 20)).any(axis=1)
                with_text = np.pad(octets[has_text], ((0, 0), (0, 1)))
                found += _TIMED_TEXTS.findall(with_text.tobytes())
    entries = (
        (float(onset) - first_s, text.decode(errors="replace"))
        for onset, texts in found
        for text in texts.split(b"\x14")
    )
    return diary_of(entries, duration_s)


def _patient(field: str) -> Patient:
    """EDF+ gives a code, sex, birth date and name, with underscores for spaces. Plain EDF has free text."""
    if not (match := _PATIENT.fullmatch(field)):
        return patient_of(id=field)
    code, sex, day, month, year, name = match.groups("")
    is_dated = month.upper() in _MONTHS
    return patient_of(
        id=code,
        name=name.replace("_", " "),
        sex=sex,
        birth_date=date_of(int(year), _MONTHS.index(month.upper()) + 1, int(day)) if is_dated else None,
    )


def _read_signals(path: Path, count: int, sample_bytes: int) -> list[_Signal]:
    block = read_bytes(path, _BLOCK_BYTES, _BLOCK_BYTES * count)
    if len(block) < _BLOCK_BYTES * count:
        raise _cut_short(path)
    starts = accumulate(_SIGNAL_FIELDS.values(), initial=0)
    layout = list(zip(_SIGNAL_FIELDS.items(), starts, strict=False))
    signals, offset_bytes = [], 0
    for number in range(count):
        fields = {
            name: block[(at := count * start + number * size) : at + size] for (name, size), start in layout
        }
        per_record = _number(fields["per_record"])
        if not 0 <= per_record < 1e8:
            raise _invalid(path, f"the number of samples of signal {number + 1}")
        low, high, least, most = (
            _number(fields[name]) for name in ("physical_min", "physical_max", "digital_min", "digital_max")
        )
        gain = (high - low) / (most - least) if most != least else 0.0
        scale = (gain, low - gain * least) if 1e-20 < abs(gain) < 1e20 else None
        signals.append(
            _Signal(_text(fields["label"]), _text(fields["unit"]), int(per_record), offset_bytes, scale)
        )
        offset_bytes += int(per_record) * sample_bytes
    return signals


def _gaps(
    records: _Records, clock: _Signal | None, record_s: float, *, discontinuous: bool
) -> tuple[float, Ints, Floats]:
    """The first record's onset, the records that follow a gap, and the length of each gap."""
    ends_s = [_onsets_s(records, clock, at, at + 1)[0] for at in (0, records.count - 1)]
    # Some writers call a file continuous that is not, which its last onset gives away.
    if not discontinuous and not ends_s[1] - ends_s[0] > records.count * record_s:
        return float(np.nan_to_num(ends_s[0])), np.empty(0, int), np.empty(0)
    onsets_s = _onsets_s(records, clock, 0, records.count)
    gaps_s = np.diff(onsets_s) - record_s
    if np.isnan(onsets_s).any() or (gaps_s < -record_s / 2).any():
        raise RecordingError(
            f"{records.path.name} has gaps, but the times of its records are missing or out of order. "
            "Export it again."
        )
    before = np.flatnonzero(gaps_s > _MIN_GAP_S)
    return float(onsets_s[0]), before + 1, gaps_s[before]


def _onsets_s(records: _Records, clock: _Signal | None, first: int, last: int) -> Floats:
    """In EDF+, each record's annotations open with its onset, ended by byte 20."""
    if clock is None or not clock.per_record:
        return np.full(last - first, np.nan)
    n_bytes = min(_ONSET_BYTES, clock.per_record * records.sample_bytes)
    octets = records.octets(clock, first, last, n_bytes)
    octets[np.logical_or.accumulate((octets == 20) | (octets == 21), axis=1)] = 0
    try:
        onsets_s = octets.view(f"S{n_bytes}").ravel().astype(float)
    except ValueError:
        return np.full(last - first, np.nan)
    return np.where(np.abs(onsets_s) < 1e10, onsets_s, np.nan)


def _start_time(head: bytes, first_onset_s: float) -> datetime | None:
    parts = re.findall(rb"\d+", head[168:176] + b" " + head[176:184])
    try:
        day, month, year, hour, minute, second = map(int, parts)
        start = datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
        # A hidden date is written as 01.01.85; with midnight as well, the time is hidden too.
        hidden = start == datetime.combine(UNKNOWN_DATE, datetime.min.time())
        return None if hidden else start + timedelta(seconds=first_onset_s)
    except (ValueError, OverflowError):
        return None


def _text(field: bytes) -> str:
    return decode_text(field.replace(b"\0", b" ") + b" ").strip()


def _number(field: bytes) -> float:
    """NaN if it cannot be read. Some writers use a decimal comma, or pad with zero bytes."""
    try:
        value = float(field.strip(b"\0 ").replace(b",", b"."))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e30 else math.nan


def _cut_short(path: Path) -> RecordingError:
    return RecordingError(
        f"{path.name} is cut short inside its header, or is not an EDF file. Copy it again."
    )


def _invalid(path: Path, what: str) -> RecordingError:
    return RecordingError(f"{path.name} is not a valid EDF file: {what} cannot be read. Export it again.")
