"""Philips Sierra ECG XML, versions 1.03 and 1.04.

Only the LZW decoder of sierraecg is used: its reader gives no gain or details, and sets no bound on a size.
"""

import struct
from base64 import b64decode
from datetime import date
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from sierraecg.lzw import LzwDecoder

from ecgcore.arrays import Ints
from ecgcore.errors import RecordingError
from ecgcore.io.formats.signals import (
    TWELVE_LEADS,
    Signal,
    cannot_read,
    explaining_damage,
    lead_name,
    number_of,
    signals_source,
)
from ecgcore.io.formats.xml_file import read_xml, text_at
from ecgcore.io.patients import cart_report, compact_date, patient_of, start_of_day
from ecgcore.io.source import MAX_CHANNELS, Source
from ecgcore.recording import CartReport, Patient

_MAX_PACKED_SAMPLES = 4_000_000  # of all leads: ten minutes, where a cart stores eleven seconds
_LZW_BITS = 10
_XLI_BIAS = 64
_NO_SAMPLE = -32768
_MEASUREMENTS = {
    "heart_rate_bpm": ("heartrate", "meanventrate"),
    "pr_ms": ("print", "meanprint"),
    "qrs_ms": ("qrsdur", "meanqrsdur"),
    "qt_ms": ("qtint", "meanqtint"),
    "qtc_ms": ("qtcb", "meanqtc"),
    "p_axis_deg": ("pfrontaxis",),
    "qrs_axis_deg": ("qrsfrontaxis",),
    "t_axis_deg": ("tfrontaxis",),
}


def open_sierra(path: Path) -> Source:
    root = read_xml(path)
    with explaining_damage(path, "Philips Sierra XML"):
        if (waveforms := root.find(".//parsedwaveforms")) is None:
            raise RecordingError(f"{path.name} holds no rhythm strip. Export it again, with its waveforms.")
        acquisition = root.find("dataacquisition")
        stated = root.find("dataacquisition/signalcharacteristics")
        rate_hz = float(waveforms.get("samplespersecond") or text_at(stated, "samplingrate"))
        gain_uv = number_of(waveforms.get("resolution") or text_at(stated, "resolution", "signalresolution"))
        names = _lead_names(waveforms, stated)
        n_samples = round(float(waveforms.attrib["durationperchannel"]) * rate_hz / 1000)
        leads = _leads(path, waveforms, len(names), n_samples)
        if tuple(names[:6]) == TWELVE_LEADS[:6] and len({len(lead) for lead in leads[:6]}) == 1:
            leads[2:6] = _limb_leads(*leads[:6])
        pacing = text_at(root, ".//pacestatus").lower().replace("-", " ")
        return signals_source(
            path,
            [
                Signal(name, counts, rate_hz, gain_uv or 0, "uV", missing=_NO_SAMPLE, n_claimed=n_samples)
                for name, counts in zip(names, leads, strict=False)
            ],
            start_time=start_of_day(_date(text_at(acquisition, "@date")), text_at(acquisition, "@time")),
            patient=_patient(root),
            cart=_cart(root),
            has_pacemaker=False if pacing.startswith(("no", "un paced")) else "paced" in pacing or None,
        )


def _lead_names(waveforms: Element, stated: Element | None) -> list[str]:
    if labels := waveforms.get("leadlabels", "").split():
        return [lead_name(label) for label in labels[: int(waveforms.get("numberofleads") or len(labels))]]
    count = min(int(text_at(stated, "numberchannelsvalid", "numberchannelsallocated")), MAX_CHANNELS)
    is_standard = text_at(stated, "acquisitiontype", "leadset") in ("STD-12", "10-WIRE", "MASON-LIKAR", "")
    known = TWELVE_LEADS if is_standard else ()
    return [known[at] if at < len(known) else f"ECG {at + 1}" for at in range(count)]


def _leads(path: Path, waveforms: Element, n_leads: int, n_samples: int) -> list[Ints]:
    encoding, text = waveforms.get("dataencoding", "Base64"), waveforms.text or ""
    flag = waveforms.get("compressflag", "").lower()
    method = (waveforms.get("compressmethod") or waveforms.get("compression") or "").lower()
    if flag == "false" or not method:
        method = "xli" if flag == "true" else "uncompressed"
    if n_samples < 3:
        raise ValueError("no duration")
    counts: Ints
    if encoding == "Plain":
        counts = np.fromstring(text.strip(), int, sep=" ")
    elif encoding not in ("Base64", "Hex") or method not in ("xli", "uncompressed"):
        raise cannot_read(path, "is packed by another method than XLI")
    else:
        content = b64decode(text) if encoding == "Base64" else bytes.fromhex(text)
        if method == "xli":
            if n_leads * n_samples > _MAX_PACKED_SAMPLES:
                raise cannot_read(path, f"packs more samples than the limit of {_MAX_PACKED_SAMPLES:,}")
            return _unpacked(content, n_leads, n_samples)
        counts = np.frombuffer(content, "<i2", len(content) // 2).astype(int)
    return [counts[at * n_samples :][:n_samples] for at in range(n_leads)]


def _unpacked(content: bytes, n_leads: int, n_samples: int) -> list[Ints]:
    """XLI packs each lead's second differences by LZW, with all the high bytes before the low ones."""
    leads, at = [], 0
    for _ in range(n_leads):
        size, _, first_step = struct.unpack_from("<Ihh", content, at)
        decoder = LzwDecoder(content[at + 8 : (at := at + 8 + size)], bits=_LZW_BITS)
        octets = np.fromiter(islice(iter(decoder.read, -1), 4 * n_samples), np.uint8)
        if at > len(content) or not 2 * n_samples - 1 <= len(octets) < 4 * n_samples:
            raise ValueError("a lead has another length than the file states")
        high, low = np.pad(octets, (0, len(octets) % 2)).reshape(2, -1).astype(int)
        words = (high << 8 | low).astype(np.int16).astype(int)
        bends = np.r_[first_step, words[2:-1] - _XLI_BIAS]
        slopes = np.r_[words[0], words[1] - words[0] - np.r_[0, bends].cumsum()]
        leads.append(slopes.cumsum().astype(np.int16).astype(int)[:n_samples])
    return leads


def _limb_leads(one: Ints, two: Ints, three: Ints, right: Ints, left: Ints, foot: Ints) -> list[Ints]:
    """Packed files keep only what I and II leave unexplained of the other four. Einthoven's law tells."""
    if np.abs(two - one - three).sum() <= np.abs(three).sum():
        return [three, right, left, foot]
    three = two - one - three
    return [three, -right - (one + two) // 2, (one - three) // 2 - left, (two + three) // 2 - foot]


def _date(text: str) -> date | None:
    return compact_date(text.replace("-", ""))


def _patient(root: Element) -> Patient:
    person = root.find("patient/generalpatientdata")
    ages = ((text_at(person, f"age/{unit}"), unit) for unit in ("years", "months", "weeks", "days"))
    return patient_of(
        name=" ".join(text_at(person, f"name/{part}name") for part in ("first", "middle", "last")),
        id=text_at(person, "patientid", "MRN"),
        birth_date=_date(text_at(person, "age/dateofbirth")),
        age=next((f"{count} {unit}" for count, unit in ages if count), ""),
        sex=text_at(person, "sex"),
        indication=text_at(root, "orderinfo/reasonfororder"),
        medication=", ".join(filter(None, (text_at(one, "value", ".") for one in root.iter("medication")))),
    )


def _cart(root: Element) -> CartReport | None:
    reading = root.find("interpretations/interpretation")
    statements = [
        text_at(one, "leftstatement")
        for one in (reading if reading is not None else ())
        if one.tag == "statement"
    ]
    measured = {
        key: number_of(
            text_at(reading, *(f"*/{tag}" for tag in tags))
            or text_at(root, f".//globalmeasurements/{tags[-1]}")
        )
        for key, tags in _MEASUREMENTS.items()
    }
    statements.append(text_at(reading, "severity").strip("- "))
    return cart_report(text_at(root, "dataacquisition/machine"), statements, **measured)
