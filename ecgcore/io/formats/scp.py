"""SCP-ECG (EN 1064), versions 1 and 2: its sections, and what they say of the patient and the cart."""

import struct
from binascii import crc_hqx
from datetime import date
from pathlib import Path

from ecgcore.io.decoding import decode_field
from ecgcore.io.formats.scp_samples import read_leads
from ecgcore.io.formats.signals import cannot_read, explaining_damage, signals_source, whole_file
from ecgcore.io.patients import cart_report, date_of, patient_of, start_of_day
from ecgcore.io.source import Source
from ecgcore.recording import CartReport, Patient

MAX_SCP_BYTES = 16 << 20  # a lead's samples cannot take more than 64 kB
_RECORD_HEADER_BYTES, _SECTION_HEADER_BYTES = 6, 16
_DETAILS, _RHYTHM, _MEASUREMENTS, _STATEMENTS, _LONG_TERM = 1, 6, 7, 8, 12
_LAST_NAME, _FIRST_NAME, _ID, _AGE, _BIRTH, _SEX, _DRUG, _REFERRAL, _DEVICE = 0, 1, 2, 4, 5, 8, 10, 13, 14
_DATE, _TIME, _HISTORY, _END = 25, 26, 32, 255
_PACEMAKER = 42  # among the codes of the medical history
_AGE_UNITS = {1: "years", 2: "months", 3: "weeks", 4: "days", 5: "hours"}
_NOT_MEASURED = (29999, 29998, 19999)

Tags = dict[int, list[bytes]]


def open_scp(path: Path) -> Source:
    content = whole_file(path, MAX_SCP_BYTES)
    with explaining_damage(path, "SCP-ECG"):
        sections = _sections(content)
        checksum, size = struct.unpack_from("<HI", content)
        is_intact = checksum in (0, crc_hqx(content[2:size], 0xFFFF))
        if _RHYTHM not in sections and size <= len(content):
            long_term = _LONG_TERM in sections
            raise cannot_read(
                path, "is a long-term ECG of SCP 3" if long_term else "has at most a median beat"
            )
        try:
            signals = read_leads(sections, is_version_3=content[15] >= 30)
        except (ValueError, LookupError, struct.error):
            if checksum and is_intact:
                raise cannot_read(path, "codes its samples in its maker's own variant of SCP-ECG") from None
            raise
        tags = _tags(sections.get(_DETAILS, b""))
        clock = ":".join(map(str, _first(tags, _TIME)[:3]))
        is_paced = any(codes[:1] == b"\0" and _PACEMAKER in codes for codes in tags.get(_HISTORY, ()))
        return signals_source(
            path,
            signals,
            start_time=start_of_day(_date(_first(tags, _DATE)), clock),
            patient=_patient(tags),
            cart=_cart(sections, tags),
            has_pacemaker=is_paced or None,
            warnings=() if is_intact else ("The file does not match its checksum, so it may be damaged.",),
        )


def _sections(content: bytes) -> dict[int, bytes]:
    """Section 0 gives each section's number, length and place, counted from 1."""
    (length,) = struct.unpack_from("<I", content, _RECORD_HEADER_BYTES + 4)
    pointers = content[_RECORD_HEADER_BYTES + _SECTION_HEADER_BYTES : _RECORD_HEADER_BYTES + length]
    places = {
        number: (start - 1 + _SECTION_HEADER_BYTES, start - 1 + size)
        for number, size, start in struct.iter_unpack("<HII", pointers[: len(pointers) // 10 * 10])
        if size > _SECTION_HEADER_BYTES and start and number <= _LONG_TERM
    }
    return {number: content[start:stop] for number, (start, stop) in places.items()}


def _tags(section: bytes) -> Tags:
    tags: Tags = {}
    at = 0
    while at + 3 <= len(section) and section[at] != _END:
        tag, size = struct.unpack_from("<BH", section, at)
        tags.setdefault(tag, []).append(section[at + 3 : (at := at + 3 + size)])
    return tags


def _first(tags: Tags, tag: int) -> bytes:
    return tags.get(tag, [b""])[0]


def _date(field: bytes) -> date | None:
    return date_of(*struct.unpack_from("<HBB", field)) if len(field) >= 4 else None


def _patient(tags: Tags) -> Patient:
    age, unit = struct.unpack_from("<HB", _first(tags, _AGE).ljust(3, b"\0"))
    return patient_of(
        name=f"{decode_field(_first(tags, _FIRST_NAME))} {decode_field(_first(tags, _LAST_NAME))}",
        id=decode_field(_first(tags, _ID)),
        birth_date=_date(_first(tags, _BIRTH)),
        age=f"{age} {_AGE_UNITS[unit]}" if age and unit in _AGE_UNITS else "",
        sex={b"\1": "male", b"\2": "female"}.get(_first(tags, _SEX)[:1], ""),
        indication=", ".join(map(decode_field, tags.get(_REFERRAL, ()))),
        medication=", ".join(filter(None, (decode_field(drug[3:]) for drug in tags.get(_DRUG, ())))),
    )


def _cart(sections: dict[int, bytes], tags: Tags) -> CartReport | None:
    statements: list[str] = []
    section, at = sections.get(_STATEMENTS, b""), 9
    while at + 3 < len(section) and len(statements) < section[8]:
        (size,) = struct.unpack_from("<H", section, at + 1)
        statements.append(decode_field(section[at + 3 : (at := at + 3 + size)]))
    device = decode_field(_first(tags, _DEVICE)[8:14])
    return cart_report(device, statements, **_measurements(sections.get(_MEASUREMENTS, b"")))


def _measurements(section: bytes) -> dict[str, float | None]:
    """The first block has the limits of the dominant beat's waves. The rate and QTc follow the QRS types."""

    def values(layout: str, at: int) -> list[float | None]:
        size = struct.calcsize(layout)
        held = section[at : at + size]
        found = struct.unpack(layout, held) if len(held) == size else [_NOT_MEASURED[0]] * (size // 2)
        return [None if value in _NOT_MEASURED else value for value in found]

    def between(start_ms: float | None, end_ms: float | None) -> float | None:
        return end_ms - start_ms if start_ms and end_ms else None

    if len(section) < 6 or not section[0]:
        return {}
    p_onset, _, qrs_onset, qrs_end, t_end, p_axis, qrs_axis, t_axis = values("<5H3h", 6)
    types_at = 6 + 16 * section[0] + 10 * section[1]
    rate_bpm, _, qtc_ms = values("<3H", types_at + 2 + int.from_bytes(section[types_at:][:2], "little"))
    return {
        "heart_rate_bpm": rate_bpm,
        "rr_ms": values("<H", 2)[0],
        "pr_ms": between(p_onset, qrs_onset),
        "qrs_ms": between(qrs_onset, qrs_end),
        "qt_ms": between(qrs_onset, t_end),
        "qtc_ms": qtc_ms,
        "p_axis_deg": p_axis,
        "qrs_axis_deg": qrs_axis,
        "t_axis_deg": t_axis,
    }
