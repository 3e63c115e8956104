"""HL7 annotated ECG, after the HL7 aECG Implementation Guide (Brown and Badilini 2005)."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ecgcore.errors import RecordingError
from ecgcore.io.formats.signals import (
    LEAD_CODES,
    ONE_BEAT_S,
    Signal,
    cannot_read,
    explaining_damage,
    lead_name,
    number_of,
    signals_source,
)
from ecgcore.io.formats.xml_file import read_xml, text_at
from ecgcore.io.names import s_per_unit
from ecgcore.io.patients import cart_report, compact_date, compact_time, patient_of
from ecgcore.io.source import Source, join_parts
from ecgcore.io.units import mv_per_unit
from ecgcore.recording import CartReport, Patient

_MEASUREMENTS = {
    "MDC_ECG_HEART_RATE": "heart_rate_bpm",
    "MDC_ECG_TIME_PD_RR": "rr_ms",
    "MDC_ECG_TIME_PD_PR": "pr_ms",
    "MDC_ECG_TIME_PD_QRS": "qrs_ms",
    "MDC_ECG_TIME_PD_QT": "qt_ms",
    "MDC_ECG_TIME_PD_QTC": "qtc_ms",
    "MDC_ECG_TIME_PD_QTCB": "qtc_ms",
    "MDC_ECG_ANGLE_P_FRONT": "p_axis_deg",
    "MDC_ECG_ANGLE_QRS_FRONT": "qrs_axis_deg",
    "MDC_ECG_ANGLE_T_FRONT": "t_axis_deg",
}


def open_aecg(path: Path) -> Source:
    root = read_xml(path)
    with explaining_damage(path, "HL7 aECG"):
        strips = [one for one in root.iter("series") if text_at(one, "code/@code") != "REPRESENTATIVE_BEAT"]
        if not strips:
            raise RecordingError(f"{path.name} holds no rhythm strip. Export it again, with its waveforms.")
        sources = [_strip(path, root, series) for series in strips]
        # Some makers give the median beat as one more series, under a code of their own.
        sources = [one for one in sources if not _is_one_beat(one)] or sources
        return join_parts({f"Strip {number}": source for number, source in enumerate(sources, 1)})


def _is_one_beat(source: Source) -> bool:
    return all(channel.n_samples <= ONE_BEAT_S * (channel.rate_hz or 0) for channel in source.channels)


def _strip(path: Path, root: Element, series: Element) -> Source:
    sets = series.findall("component/sequenceSet")
    heads = [compact_time(text_at(one, "component/sequence/value/head/@value")) for one in sets]
    stated = [
        text_at(of, "effectiveTime/low/@value", "effectiveTime/center/@value", "effectiveTime/@value")
        for of in (series, root)
    ]
    start_time = min(filter(None, heads), default=None) or next(filter(None, map(compact_time, stated)), None)
    signals = [signal for one in sets for signal in _signals(path, one, start_time)]
    return signals_source(path, signals, start_time=start_time, patient=_patient(root), cart=_cart(series))


def _signals(path: Path, sequence_set: Element, start_time: datetime | None) -> Iterator[Signal]:
    sequences = [(text_at(one, "code/@code"), one) for one in sequence_set.iterfind("component/sequence")]
    clock = next((one for code, one in sequences if code.upper().startswith("TIME_")), None)
    if not (step := text_at(clock, "value/increment/@value")):
        raise cannot_read(path, "lists no even step of time for its samples")
    step_s = float(step) * (s_per_unit(text_at(clock, "value/increment/@unit")) or 1)
    head, head_unit_s = text_at(clock, "value/head/@value"), s_per_unit(text_at(clock, "value/head/@unit"))
    if start_time and (moment := compact_time(head)):
        start_s = (moment - start_time).total_seconds()
    else:
        start_s = (number_of(head) or 0) * (head_unit_s or 0)
    for code, sequence in sequences:
        if sequence is clock:
            continue
        digits = sequence.find("value/digits")
        if digits is None or digits.get("representation") == "B64" or digits.get("compression"):
            raise cannot_read(path, "keeps its samples packed or in another file")
        unit, origin_unit = (text_at(sequence, f"value/{of}/@unit") for of in ("scale", "origin"))
        to_unit = (mv_per_unit(origin_unit) or 1) / (mv_per_unit(unit) or 1) if origin_unit else 1
        yield Signal(
            _name(code),
            np.fromstring((digits.text or "").replace(",", " ").strip(), sep=" "),
            round(1 / step_s, 6),
            gain=number_of(text_at(sequence, "value/scale/@value")) or 0,
            unit=unit,
            offset=(number_of(text_at(sequence, "value/origin/@value")) or 0) * to_unit,
            start_s=start_s,
        )


def _name(code: str) -> str:
    bare = code[len("MDC_ECG_LEAD_") :] if code.upper().startswith("MDC_ECG_LEAD_") else ""
    name = lead_name("-aVR" if bare.upper() == "AVRNEG" else bare or code)
    return f"ECG {bare}" if bare and name not in LEAD_CODES.values() else name


def _patient(root: Element) -> Patient:
    subject = root.find(".//trialSubject")
    person = root.find(".//subjectDemographicPerson")
    ages = (one for one in root.iter("relatedObservation") if text_at(one, "code/@code") == "21612-7")
    years = next((text_at(one, "value/@value") for one in ages if text_at(one, "value/@unit") == "a"), "")
    return patient_of(
        name=text_at(person, "name"),
        id=text_at(subject, "id/@extension") or text_at(person, "PatientID"),
        birth_date=compact_date(text_at(person, "birthTime/@value")),
        age=f"{years} years" if years else "",
        sex=text_at(person, "administrativeGenderCode/@code"),
    )


def _cart(series: Element) -> CartReport | None:
    """Annotations that a person made, and those of single beats or leads, are not the cart's summary."""
    statements: list[str] = []
    measured: dict[str, float] = {}
    for annotations in series.iter("annotationSet"):
        if annotations.find("author//assignedPerson") is not None:
            continue
        for annotation in annotations.iterfind("component/annotation"):
            code = text_at(annotation, "code/@code").upper()
            if code == "MDC_ECG_RHY":
                statements.append(text_at(annotation, "value/@displayName"))
            elif code.startswith("MDC_ECG_INTERPRETATION"):
                statements += [text_at(one, "value") for one in annotation.iter("annotation")]
            is_summary = code == "MDC_ECG_BEAT" and annotations not in series.findall("subjectOf/*")
            for one in annotation.iter("annotation") if is_summary else [annotation]:
                key = _MEASUREMENTS.get(text_at(one, "code/@code").upper(), "")
                boundaries = (text_at(edge, "code/@code") for edge in one.iterfind("support//boundary"))
                value = number_of(text_at(one, "value/@value"))
                if key and value is not None and not any("LEAD" in edge for edge in boundaries):
                    unit_s = s_per_unit(text_at(one, "value/@unit")) or 1e-3
                    measured.setdefault(key, value * (1000 * unit_s if key.endswith("_ms") else 1))
    maker = text_at(series, "author//manufacturerOrganization/name")
    return cart_report(f"{maker} {text_at(series, 'author//manufacturerModelName')}", statements, **measured)
