"""MFER (ISO 22077-1): tagged definitions, each in force until it is replaced, and frames of samples."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntEnum
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ecgcore.errors import RecordingError
from ecgcore.io.decoding import decode_field
from ecgcore.io.diary import diary_of
from ecgcore.io.formats.signals import (
    LEAD_CODES,
    Signal,
    cannot_read,
    explaining_damage,
    lead_name,
    signals_source,
    whole_file,
)
from ecgcore.io.patients import cart_report, date_of, patient_of
from ecgcore.io.source import MAX_CHANNELS, Source
from ecgcore.recording import Patient

_MAX_ITEMS = 2_000_000  # definitions, and blocks of one channel in one frame
_DEFAULT_RATE_HZ = 1000.0  # the standard's, for a file that states none
_SAMPLE_TYPES = dict(enumerate(["i2", "u2", "i4", "u1", "u2", "i1", "u4", "f4", "f8"]))
_STATUS_TYPE = 4
_UNITS = {0: "V", 1: "mmHg", 2: "Pa", 3: "cmH2O", 7: "%", 8: "°C", 9: "1/min", 11: "Ohm", 21: "L/min"}
_NAMES = (
    LEAD_CODES
    | {31: "ECG NASA", 32: "CB4", 33: "CB5", 34: "CB6", 143: "Pressure", 160: "Respiration", 175: "SpO2"}
    | {4160: "Status", 4161: "Position", 4162: "Activity", 4163: "Respiration"}
    | {4166 + at: f"ECG {at + 1}" for at in range(4)}
)
_TWELVE_LEAD, _DOMINANT_BEAT = 1, 9
_ECG_KINDS = range(1, 5)  # resting, long-term, vector and exercise
_JAPANESE = re.compile(r"(?i)jis x 02(08|12)|rfc ?1468|iso.?2022")


class _Tag(IntEnum):
    BYTE_ORDER = 0x01
    CHARACTER_SET = 0x03
    BLOCK_LENGTH = 0x04
    N_CHANNELS = 0x05
    N_SEQUENCES = 0x06
    POINTER = 0x07
    KIND = 0x08
    LEAD = 0x09
    SAMPLE_TYPE = 0x0A
    INTERVAL = 0x0B
    RESOLUTION = 0x0C
    OFFSET = 0x0D
    COMPRESSION = 0x0E
    NULL = 0x12
    MAKER = 0x17
    SAMPLES = 0x1E
    CHANNEL = 0x3F
    EVENT = 0x41
    GROUP = 0x67
    END = 0x80
    NAME = 0x81
    ID = 0x82
    AGE = 0x83
    SEX = 0x84
    TIME = 0x85


@dataclass(frozen=True)
class _Value:
    """A definition's bytes, with the byte order and the character set that held where it stood."""

    content: bytes = b""
    order: Literal["big", "little"] = "big"
    encoding: str = ""

    def integer(self, start: int = 0, stop: int = 4, *, signed: bool = False) -> int:
        return int.from_bytes(self.content[start:stop], self.order, signed=signed)

    def quantity(self) -> tuple[int, float]:
        """The code of a unit, and a number that is stored as a power of ten and a mantissa."""
        mantissa = self.integer(2, 6, signed=len(self.content) > 3)  # 250 Hz may be written in one byte
        return self.content[0], mantissa * 10.0 ** self.integer(1, 2, signed=True)

    def sample(self, kind: str) -> float | None:
        dtype = np.dtype(kind).newbyteorder("<" if self.order == "little" else ">")
        return (
            float(np.frombuffer(self.content, dtype, 1)[0]) if len(self.content) >= dtype.itemsize else None
        )

    def text(self, start: int = 0) -> str:
        with suppress(LookupError, ValueError):
            return self.content[start:].decode(self.encoding).partition("\0")[0].strip()
        return decode_field(self.content[start:])


class _Definitions(dict[int, _Value]):
    def __missing__(self, tag: int) -> _Value:
        return _Value()

    def rate_hz(self) -> float:
        if _Tag.INTERVAL not in self:
            return _DEFAULT_RATE_HZ
        unit, value = self[_Tag.INTERVAL].quantity()
        return round({0: value, 1: 1 / value}[unit], 6)


def open_mfer(path: Path) -> Source:
    content = memoryview(whole_file(path))
    with explaining_damage(path, "MFER", RecursionError):
        file = _File(path)
        file.walk(content, None)
        if not file.signals and file.has_dominant_beat:
            raise cannot_read(path, "holds only a median beat")
        if not file.signals:
            raise ValueError("no samples")
        # A resting ECG's events are the cart's statements.
        statements = [text for _, text in file.events] if file.is_resting else []
        return signals_source(
            path,
            file.signals,
            start_time=_start_time(file.first[_Tag.TIME]),
            patient=_patient(file.common),
            cart=cart_report(" ".join(file.common[_Tag.MAKER].text().split("^")[:2]), statements),
            diary=() if file.is_resting else diary_of(file.events, file.end_s),
        )


class _File:
    def __init__(self, path: Path) -> None:
        self.common, self.first = _Definitions(), _Definitions()
        self.signals: list[Signal] = []
        self.events: list[tuple[float, str]] = []
        self.end_s = 0.0
        self.is_resting = self.has_dominant_beat = False
        self._path = path
        self._own: dict[int, _Definitions] = {}
        self._order: Literal["big", "little"] = "big"
        self._encoding = ""
        self._n_items = 0

    def walk(self, content: memoryview, channel: int | None) -> int:
        """Take in definitions up to the end, or the two zeros that close a list. Gives the bytes used."""
        at = 0
        while at < len(content) and (tag := content[at]) != _Tag.END:
            self._count(1)
            at += 1
            if not tag:
                if channel is not None and content[at : at + 1] == b"\0":
                    return at + 1
                continue
            number = 0
            while tag == _Tag.CHANNEL:
                number, at = number << 7 | content[at] & 0x7F, at + 1
                if content[at - 1] < 0x80 or number > MAX_CHANNELS:
                    break
            size, at = content[at], at + 1
            is_open = size == 0x80
            if size >= 0x80:
                size, at = int.from_bytes(content[at : at + size - 0x80]), at + size - 0x80
            body = content[at:] if is_open else content[at : at + size]
            if tag == _Tag.CHANNEL:
                used = self.walk(body, number)
            elif tag == _Tag.GROUP:
                used = self.walk(body, -1 if channel is None else channel)
            elif tag == _Tag.SAMPLES:
                used = len(body)
                self._add_frame(body, max(size, used))
            else:
                used = len(body)
                self._define(tag, _Value(bytes(body[:4096]), self._order, self._encoding), channel)
            at += used if is_open else size
        return at

    def _count(self, n_items: int) -> None:
        self._n_items += n_items
        if self._n_items > _MAX_ITEMS:
            raise cannot_read(self._path, f"has more definitions and blocks than the limit of {_MAX_ITEMS:,}")

    def _define(self, tag: int, value: _Value, channel: int | None) -> None:
        if tag == _Tag.BYTE_ORDER:
            self._order = "little" if value.integer() else "big"
        elif tag == _Tag.CHARACTER_SET:
            name = decode_field(value.content)
            self._encoding = "iso2022_jp" if _JAPANESE.match(name) else re.sub(r"\W+", "_", name)
        elif tag == _Tag.COMPRESSION and value.integer(0, 2):
            raise cannot_read(self._path, "is compressed MFER")
        elif tag == _Tag.EVENT:
            self.events.append((value.integer(2, 6) / self.common.rate_hz(), value.text(10)))
        else:
            if tag == _Tag.N_CHANNELS:
                self._own = {}
            definitions = (
                self.common if channel in (None, -1) else self._own.setdefault(channel or 0, _Definitions())
            )
            definitions[tag] = value
            if not value.content:  # back to the default
                del definitions[tag]

    def _add_frame(self, content: memoryview, claimed_bytes: int) -> None:
        common, pointer = self.common, self.common.pop(_Tag.POINTER, None)
        if (kind := common[_Tag.KIND].integer(0, 2)) == _DOMINANT_BEAT:
            self.has_dominant_beat = True
            return
        if (n_channels := common[_Tag.N_CHANNELS].integer() or 1) > MAX_CHANNELS:
            raise RecordingError(
                f"{self._path.name} claims {n_channels} channels, and the limit is {MAX_CHANNELS}. "
                "Export the ECG alone."
            )
        self._count(n_channels)
        self.first = self.first or _Definitions(common)
        self.is_resting |= kind == _TWELVE_LEAD
        unnamed = {tag: value for tag, value in common.items() if tag != _Tag.LEAD}  # that is the first's
        channels = [
            _Definitions((unnamed if at else common) | self._own.get(at, {})) for at in range(n_channels)
        ]
        if any(one[_Tag.SAMPLE_TYPE].integer() not in _SAMPLE_TYPES for one in channels):
            raise cannot_read(self._path, "is compressed MFER")
        start_s = self.end_s if pointer is None else pointer.integer(signed=True) / common.rate_hz()
        blocks = _split(content, channels, "<" if self._order == "little" else ">")
        for number, (one, counts) in enumerate(zip(channels, blocks, strict=True), 1):
            n_claimed = len(counts) * claimed_bytes // max(len(content), 1)
            self.signals.append(_signal(one, number, counts, start_s, n_claimed))
        self.end_s = start_s + max(len(one.counts) / one.rate_hz for one in self.signals[-n_channels:])


def _split(content: memoryview, channels: list[_Definitions], order: str) -> Iterator[NDArray[Any]]:
    """Each sequence of a frame holds a block of each channel in turn, until that channel has run out."""
    types = [np.dtype(order + _SAMPLE_TYPES[one[_Tag.SAMPLE_TYPE].integer()]) for one in channels]
    sizes = np.array(
        [(one[_Tag.BLOCK_LENGTH].integer() or 1) * t.itemsize for one, t in zip(channels, types, strict=True)]
    )
    lengths = np.array([one[_Tag.N_SEQUENCES].integer() or len(content) for one in channels])
    pieces: list[list[NDArray[Any]]] = [[] for _ in channels]
    octets, done = np.frombuffer(content, np.uint8), 0
    for length in np.unique(lengths):
        edges = np.r_[0, np.cumsum(sizes * (lengths >= length))]
        n_whole = min(length - done, len(octets) // edges[-1])
        whole, octets = octets[: n_whole * edges[-1]].reshape(-1, edges[-1]), octets[n_whole * edges[-1] :]
        is_cut = n_whole < length - done
        for at, own in enumerate(pieces):
            own.append(whole[:, edges[at] : edges[at + 1]].ravel())
            if is_cut:
                own.append(octets[edges[at] : edges[at + 1]])
        if is_cut:
            break
        done = length
    for own, dtype in zip(pieces, types, strict=True):
        joined = np.concatenate(own)
        yield joined[: len(joined) // dtype.itemsize * dtype.itemsize].view(dtype)


def _signal(
    channel: _Definitions, number: int, counts: NDArray[Any], start_s: float, n_claimed: int
) -> Signal:
    lead, sample_type = channel[_Tag.LEAD], channel[_Tag.SAMPLE_TYPE].integer()
    is_ecg = channel[_Tag.KIND].integer(0, 2) in _ECG_KINDS and not lead.integer(0, 2)
    name = (
        _NAMES.get(lead.integer(0, 2))
        or lead_name(lead.text(2))
        or f"{'ECG' if is_ecg else 'Channel'} {number}"
    )
    unit, gain = channel[_Tag.RESOLUTION].quantity() if _Tag.RESOLUTION in channel else (-1, 1.0)
    is_status = sample_type == _STATUS_TYPE
    offset = channel[_Tag.OFFSET].sample(_SAMPLE_TYPES[sample_type]) or 0.0
    # Writers give either the count at zero or what must be added. Both are meant to centre the trace.
    if len(counts) and offset * float(counts[len(counts) // 2]) > 0:
        offset = -offset
    return Signal(
        "Status" if is_status else name,
        counts,
        channel.rate_hz(),
        gain=1.0 if is_status else gain,
        unit="" if is_status else _UNITS.get(unit, ""),
        offset=0.0 if is_status else offset * gain,
        start_s=start_s,
        missing=channel[_Tag.NULL].sample(_SAMPLE_TYPES[sample_type]),
        n_claimed=n_claimed,
    )


def _start_time(value: _Value) -> datetime | None:
    with suppress(ValueError):
        month, day, hour, minute, second = value.content[2:7]
        start = datetime(value.integer(0, 2), month, day, hour, minute, second)
        return start + timedelta(milliseconds=value.integer(7, 9) % 1000)
    return None


def _patient(common: _Definitions) -> Patient:
    age, names = common[_Tag.AGE], common[_Tag.NAME].text().split("^")
    years = age.integer(0, 1)
    return patient_of(
        # In full, each of the family, given and middle names is followed by its pronunciation.
        name=" ".join([*names[2::2], names[0]] if len(names) > 2 else reversed(names)),
        id=common[_Tag.ID].text().partition("^")[0],
        birth_date=date_of(age.integer(3, 5), age.integer(5, 6), age.integer(6, 7)),
        age=f"{years} years" if 0 < years < 0xFF else "",
        sex={1: "male", 2: "female"}.get(common[_Tag.SEX].integer(), ""),
    )
