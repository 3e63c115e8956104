"""The ISHNE Holter format (Badilini 1998), read a window at a time."""

import struct
from collections.abc import Sequence
from datetime import date, datetime, time
from functools import partial
from pathlib import Path

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.errors import RecordingError
from ecgcore.io.decoding import decode_field
from ecgcore.io.identity import file_content
from ecgcore.io.patients import date_of, patient_of
from ecgcore.io.source import Channel, Source, read_bytes
from ecgcore.recording import UNKNOWN_DATE, Patient

_HEADER_BYTES = 522
_MAX_LEADS = 12
_LEAD_FAULT = -32768
_SEXES = {1: "male", 2: "female"}
_HAS_PACEMAKER = {0: False} | dict.fromkeys(range(1, 6), True)  # 1 to 5 are kinds of pacemaker
_LEAD_NAMES = dict(enumerate(["ECG X", "ECG Y", "ECG Z", "I", "II", "III", "aVR", "aVL", "aVF"], 2)) | dict(
    enumerate(["V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI"], 11)
)


def open_ishne(path: Path) -> Source:
    head = read_bytes(path, 0, _HEADER_BYTES)
    if len(head) < _HEADER_BYTES:
        raise RecordingError(f"{path.name} is cut short inside its ISHNE header. Copy it again.")
    comment_bytes, n_claimed, _, offset = struct.unpack_from("<4i", head, 10)
    n_leads, *codes = struct.unpack_from("<13h", head, 156)
    resolutions_nv = struct.unpack_from("<12h", head, 206)[:n_leads]
    (rate_hz,) = struct.unpack_from("<h", head, 272)
    if not 1 <= n_leads <= _MAX_LEADS:
        raise RecordingError(
            f"{path.name} is damaged: it claims {n_leads} leads, and ISHNE allows 1 to {_MAX_LEADS}. "
            "Export it again."
        )
    if offset < _HEADER_BYTES:
        offset = _HEADER_BYTES + max(comment_bytes, 0)
    held = max(path.stat().st_size - offset, 0) // (2 * n_leads)
    # Writers differ on whether the count is of one lead's samples or of all, so the file's size decides.
    if n_claimed == held * n_leads:
        n_claimed = held
    n_samples = min(held, n_claimed) if n_claimed > 0 else held
    channels = tuple(
        Channel(
            _LEAD_NAMES.get(code, f"ECG {number}"),
            "mV" if resolution > 0 else "",
            float(rate_hz) if rate_hz > 0 else None,
            n_samples,
            n_claimed,
        )
        for number, (code, resolution) in enumerate(zip(codes, resolutions_nv, strict=False), 1)
    )
    factors = np.array(
        [resolution * 1e-6 if resolution > 0 else 1 for resolution in resolutions_nv], np.float32
    )
    return Source(
        channels=channels,
        read=partial(_read, path, offset, factors),
        files=(path,),
        content=partial(file_content, [(path, offset)]),
        start_time=_start_time(head),
        patient=_patient(head),
        has_pacemaker=_HAS_PACEMAKER.get(struct.unpack_from("<h", head, 230)[0]),
        trusted=True,
    )


def _read(path: Path, offset: int, factors: Floats, indexes: Sequence[int], start: int, stop: int) -> Floats:
    frame_bytes = 2 * len(factors)
    raw = read_bytes(path, offset + start * frame_bytes, (stop - start) * frame_bytes)
    if len(raw) < (stop - start) * frame_bytes:
        raise EOFError
    counts = np.frombuffer(raw, "<i2").reshape(-1, len(factors))[:, list(indexes)]
    values = counts * factors[list(indexes)]
    values[counts == _LEAD_FAULT] = np.nan
    return values


def _patient(head: bytes) -> Patient:
    first, last, number, sex, _, day, month, year = struct.unpack_from("<40s40s20s5h", head, 28)
    return patient_of(
        name=f"{decode_field(first)} {decode_field(last)}",
        id=decode_field(number),
        sex=_SEXES.get(sex, ""),
        birth_date=date_of(year, month, day),
    )


def _start_time(head: bytes) -> datetime | None:
    day, month, year = struct.unpack_from("<3h", head, 138)
    try:
        clock = time(*struct.unpack_from("<3h", head, 150))
    except ValueError:
        return None
    try:
        return datetime.combine(date(year, month, day), clock)
    except ValueError:
        return None if clock == time() else datetime.combine(UNKNOWN_DATE, clock)
