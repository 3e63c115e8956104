"""GE MUSE resting ECGs in XML."""

import re
import zlib
from base64 import b64decode
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ecgcore.io.formats.signals import (
    Signal,
    cannot_read,
    explaining_damage,
    lead_name,
    number_of,
    signals_source,
)
from ecgcore.io.formats.xml_file import read_xml, text_at
from ecgcore.io.patients import cart_report, date_of, patient_of, start_of_day
from ecgcore.io.source import Source
from ecgcore.recording import CartReport, Patient

_MEASUREMENTS = {
    "heart_rate_bpm": "VentricularRate",
    "pr_ms": "PRInterval",
    "qrs_ms": "QRSDuration",
    "qt_ms": "QTInterval",
    "qtc_ms": "QTCorrected",
    "p_axis_deg": "PAxis",
    "qrs_axis_deg": "RAxis",
    "t_axis_deg": "TAxis",
}
_NO_SAMPLE = -32768


def open_muse(path: Path) -> Source:
    root = read_xml(path)
    with explaining_damage(path, "MUSE XML"):
        waveforms = list(root.iter("Waveform"))
        strips = [one for one in waveforms if text_at(one, "WaveformType").lower() != "median"]
        if waveforms and not strips:
            raise cannot_read(path, "holds only a median beat")
        leads = [(strip, lead) for strip in strips for lead in strip.iter("LeadData")]
        test = root.find("TestDemographics")
        return signals_source(
            path,
            [_signal(strip, lead) for strip, lead in leads],
            start_time=start_of_day(
                _date(text_at(test, "AcquisitionDate")), text_at(test, "AcquisitionTime")
            ),
            patient=_patient(root),
            cart=_cart(root),
            warnings=tuple(_checksum_faults([lead for _, lead in leads])),
        )


def _signal(strip: Element, lead: Element) -> Signal:
    content, size = b64decode(text_at(lead, "WaveFormData")), int(text_at(lead, "LeadSampleSize") or 2)
    counts = np.frombuffer(content, f"<i{size}", len(content) // size)
    rate_hz = float(text_at(strip, "SampleBase")) * 10.0 ** int(text_at(strip, "SampleExponent") or 0)
    start_s = (number_of(text_at(lead, "LeadTimeOffset")) or 0) / 1000
    # Some writers place leads that were recorded in turn by this field. Within the lead, it is no place.
    if not start_s and (first := number_of(text_at(lead, "LeadOffsetFirstSample")) or 0) >= len(counts):
        start_s = first / rate_hz
    return Signal(
        lead_name(text_at(lead, "LeadID")),
        counts,
        rate_hz,
        gain=number_of(text_at(lead, "LeadAmplitudeUnitsPerBit").replace(",", ".")) or 0,
        unit=text_at(lead, "LeadAmplitudeUnits") or "uV",
        start_s=start_s,
        missing=_NO_SAMPLE,
        n_claimed=int(text_at(lead, "LeadSampleCountTotal") or 0),
        is_off=text_at(lead, "LeadOff").upper() == "TRUE",
    )


def _checksum_faults(leads: list[Element]) -> Iterator[str]:
    wrong = [
        text_at(lead, "LeadID")
        for lead in leads
        if (stated := number_of(text_at(lead, "LeadDataCRC32")))
        and int(stated) % 2**32 != zlib.crc32(b64decode(text_at(lead, "WaveFormData")))
    ]
    if wrong:
        yield f"The samples of {', '.join(wrong)} do not match their checksum, so they may be damaged."


def _date(text: str) -> date | None:
    """MUSE puts the month first. Tools that rewrite its files may put the year or the day there."""
    if not (match := re.fullmatch(r"(\d{1,4})\D(\d\d?)\D(\d{1,4})", text)):
        return None
    first, second, third = map(int, match.groups())
    return date_of(third, first, second) or date_of(first, second, third) or date_of(third, second, first)


def _patient(root: Element) -> Patient:
    person = root.find("PatientDemographics")
    age = text_at(person, "PatientAge")
    return patient_of(
        name=f"{text_at(person, 'PatientFirstName')} {text_at(person, 'PatientLastName')}",
        id=text_at(person, "PatientID"),
        birth_date=_date(text_at(person, "DateofBirth")),
        age=f"{age} {text_at(person, 'AgeUnits').lower()}" if age.isdecimal() else "",
        sex=text_at(person, "Gender"),
        indication=text_at(root, "TestDemographics/TestReason", "Order/ReasonForTest"),
    )


def _cart(root: Element) -> CartReport | None:
    """The "Original" elements are the cart's; the others are as a reader left them."""
    lines = [""]
    for statement in root.findall("OriginalDiagnosis/DiagnosisStatement") or root.findall(
        "Diagnosis/DiagnosisStatement"
    ):
        flags = {flag.text for flag in statement.iter("StmtFlag")}
        if "USERINSERT" not in flags:
            lines[-1] += f" {text_at(statement, 'StmtText')}"
        if "ENDSLINE" in flags:
            lines.append("")
    measured = {
        key: number_of(
            text_at(root, f"OriginalRestingECGMeasurements/{tag}", f"RestingECGMeasurements/{tag}")
        )
        for key, tag in _MEASUREMENTS.items()
    }
    return cart_report(text_at(root, "TestDemographics/AcquisitionDevice"), lines, **measured)
