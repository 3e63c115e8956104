"""DICOM waveforms, after the Waveform and Waveform Annotation modules of PS3.3 (C.10.9 and C.10.10)."""

import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from pydicom.uid import DeflatedExplicitVRLittleEndian

from ecgcore.errors import RecordingError
from ecgcore.io.formats.signals import (
    LEAD_CODES,
    MAX_HELD_BYTES,
    Signal,
    cannot_read,
    explaining_damage,
    lead_name,
    number_of,
    signals_source,
    whole_file,
)
from ecgcore.io.names import s_per_unit
from ecgcore.io.patients import cart_report, compact_date, compact_time, patient_of
from ecgcore.io.source import MAX_CHANNELS, MAX_PACKING_RATIO, Source, most_unpacked_bytes
from ecgcore.io.units import mv_per_unit
from ecgcore.recording import CartReport, Patient

_SAMPLE_TYPES = {
    "SB": "i1",
    "UB": "u1",
    "SS": "i2",
    "US": "u2",
    "SL": "i4",
    "UL": "u4",
    "SV": "i8",
    "UV": "u8",
}
_ONE_BEAT = re.compile(r"(?i)median|represent|averag|templ|dominant")
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")  # as SCP-ECG or as ISO 11073 numbers it
# Each measurement's codes in those two schemes, and the words of makers who use their own.
_MEASUREMENTS = {
    "heart_rate_bpm": r"5\.10\.2\.5-1|2:16770|8867-4|(vent\w*\.? |heart )+rate",
    "rr_ms": r"5\.10\.2\.1-3|2:16168|rr interval( global)?",
    "pr_ms": r"5\.13\.5-7|2:15872|p[rq] interval( global)?",
    "qrs_ms": r"5\.13\.5-9|2:16156|qrs duration( global)?",
    "qt_ms": r"5\.13\.5-11|2:16160|qt interval( global)?",
    "qtc_ms": r"5\.10\.2\.5-5|2:15876|2:15880|qtc( interval)?( global)?",
    "p_axis_deg": r"5\.10\.3-11|2:16128|p axis",
    "qrs_axis_deg": r"5\.10\.3-13|2:16132|(qrs|r) axis",
    "t_axis_deg": r"5\.10\.3-15|2:16136|t axis",
}
_AGE_UNITS = {"D": "days", "W": "weeks", "M": "months", "Y": "years"}
_META_START = 144  # after the preamble, "DICM" and the element that gives the length of the rest


def open_dicom(path: Path) -> Source:
    content = whole_file(path)
    # pydicom decodes each element when it is first used, and lets through whatever that raises.
    with explaining_damage(path, "DICOM", Exception, logger="pydicom"):
        _check_deflated_size(path, content)
        file = pydicom.dcmread(io.BytesIO(content), force=True, stop_before_pixels=True)
        if not (groups := list(file.get("WaveformSequence") or ())):
            raise RecordingError(
                f"{path.name} holds no DICOM waveform: it is a picture or a report, or was cut short. "
                "Export the ECG as a DICOM waveform."
            )
        strips = [one for one in groups if not _ONE_BEAT.search(_text(one, "MultiplexGroupLabel"))]
        if not (strips := [one for one in strips if one.get("WaveformOriginality") != "DERIVED"] or strips):
            raise cannot_read(path, "holds only a median beat")
        order = "<" if file.original_encoding[1] else ">"
        started = (
            _text(file, "AcquisitionDateTime"),
            *(_text(file, f"{of}Date") + _text(file, f"{of}Time") for of in ("Content", "Study")),
        )
        return signals_source(
            path,
            [signal for strip in strips for signal in _signals(path, strip, order)],
            start_time=next(filter(None, map(compact_time, started)), None),
            patient=_patient(file),
            cart=_cart(file),
        )


def _check_deflated_size(path: Path, content: bytes) -> None:
    """pydicom would inflate such a file with no bound on memory."""
    if DeflatedExplicitVRLittleEndian.encode() not in content:
        return
    body = content[_META_START + int.from_bytes(content[_META_START - 4 : _META_START], "little") :]
    most = min(MAX_HELD_BYTES, most_unpacked_bytes(len(content)))
    if len(zlib.decompressobj(-zlib.MAX_WBITS).decompress(body, most)) >= most:
        raise RecordingError(
            f"{path.name} unpacks to over {MAX_PACKING_RATIO} times its size or {MAX_HELD_BYTES >> 30} GB, "
            "which is past the limit. Export it uncompressed."
        )


def _signals(path: Path, group: Any, order: str) -> Iterator[Signal]:
    definitions, n_channels = group.ChannelDefinitionSequence, int(group.NumberOfWaveformChannels)
    if not 0 < n_channels == len(definitions) <= MAX_CHANNELS:
        raise ValueError("the channels are not all defined")
    kind = _text(group, "WaveformSampleInterpretation") or {8: "SB", 16: "SS"}[group.WaveformBitsAllocated]
    if kind not in _SAMPLE_TYPES:
        raise cannot_read(path, "holds samples that are coded as audio")
    dtype, n_claimed = np.dtype(order + _SAMPLE_TYPES[kind]), int(group.NumberOfWaveformSamples)
    n_samples = min(n_claimed, len(group.WaveformData) // dtype.itemsize // n_channels)
    counts = np.frombuffer(group.WaveformData, dtype, n_samples * n_channels).reshape(-1, n_channels)
    padding = group.get("WaveformPaddingValue")
    for number, (channel, column) in enumerate(zip(definitions, counts.T, strict=True), 1):
        sensitivity = number_of(channel.get("ChannelSensitivity"))
        yield Signal(
            _name(channel) or f"ECG {number}",
            column,
            float(group.SamplingFrequency),
            gain=(sensitivity or 0) * (number_of(channel.get("ChannelSensitivityCorrectionFactor")) or 1),
            unit=_unit(channel),
            offset=number_of(channel.get("ChannelBaseline")) or 0.0,
            start_s=(number_of(group.get("MultiplexGroupTimeOffset")) or 0) / 1000,
            missing=np.frombuffer(padding, dtype, 1)[0] if padding else None,
            n_claimed=n_claimed,
            is_off="DISCONNECTED" in _text(channel, "ChannelStatus"),
        )


def _unit(channel: Any) -> str:
    """A maker's own code says nothing, but its meaning may be "microvolt"."""
    code, meaning = _code(channel, "ChannelSensitivityUnitsSequence")
    return meaning if mv_per_unit(meaning) and not mv_per_unit(code) else re.sub(r"[][]", "", code)


def _name(channel: Any) -> str:
    code, meaning = _code(channel, "ChannelSourceSequence")
    if (match := _LEAD_CODE.fullmatch(code)) and int(match[1]) in LEAD_CODES:
        return LEAD_CODES[int(match[1])]
    name = _text(channel, "ChannelLabel") or ("" if match and match[1] == "0" else meaning)
    bare = lead_name(re.sub(r"(?i)^lead[ _]|\s*\(.*", "", name))
    return bare if bare in LEAD_CODES.values() else name


def _patient(file: Any) -> Patient:
    family, given, middle, *_ = *_text(file, "PatientName").partition("=")[0].split("^"), "", ""
    age = re.fullmatch(r"0*([1-9]\d*)([DWMY])", _text(file, "PatientAge"))
    reasons = ("ReasonForTheRequestedProcedure", "ReasonForStudy", "AdmittingDiagnosesDescription")
    return patient_of(
        name=f"{given} {middle} {family}",
        id=_text(file, "PatientID"),
        birth_date=compact_date(_text(file, "PatientBirthDate")),
        age=f"{age[1]} {_AGE_UNITS[age[2]]}" if age else "",
        sex=_text(file, "PatientSex"),
        indication=next(filter(None, (_text(file, reason) for reason in reasons)), ""),
    )


def _cart(file: Any) -> CartReport | None:
    statements, measured = [], {}
    for annotation in file.get("WaveformAnnotationSequence") or ():
        if "TemporalRangeType" in annotation:  # of one beat or moment
            continue
        statements += _text(annotation, "UnformattedTextValue").splitlines()
        statements.append(_code(annotation, "ConceptCodeSequence")[1])
        names = _code(annotation, "ConceptNameCodeSequence")
        if (value := number_of(annotation.get("NumericValue"))) is None:
            continue
        unit_s = s_per_unit(_code(annotation, "MeasurementUnitsCodeSequence")[0]) or 1e-3
        is_global = not any(np.ravel(annotation.get("ReferencedWaveformChannels") or [])[1::2])
        for key, pattern in _MEASUREMENTS.items():
            if is_global and key not in measured and any(re.fullmatch(pattern, n.lower()) for n in names):
                measured[key] = value * (1000 * unit_s if key.endswith("_ms") else 1)
    device = f"{_text(file, 'Manufacturer')} {_text(file, 'ManufacturerModelName')}"
    return cart_report(device, statements, **measured)


def _text(dataset: Any, keyword: str) -> str:
    return str(dataset.get(keyword) or "").strip()


def _code(dataset: Any, keyword: str) -> tuple[str, str]:
    """The value and the meaning of a coded entry."""
    entries = dataset.get(keyword)
    return (_text(entries[0], "CodeValue"), _text(entries[0], "CodeMeaning")) if entries else ("", "")
