"""Small files of carts and monitors. Each writer takes counts of 5 µV at 500 Hz, as (samples, leads)."""

import struct
import zlib
from base64 import b64encode
from binascii import crc_hqx

import numpy as np
import pydicom
from pydicom.dataset import Dataset, FileMetaDataset

CODES = dict(zip(["I", "II", "V1", "V2", "V3", "V4", "V5", "V6", "III"], [*range(1, 9), 61], strict=True))


def dataset(**elements):
    made = Dataset()
    made.update(elements)
    return made


def coded(value, meaning=""):
    return [dataset(CodeValue=value, CodeMeaning=meaning)]


def dicom_group(counts, names, *, dtype="<i2", scheme="5.6.3-9-", unit=("uV", 2.5), off="", **more):
    channels = [
        dataset(
            ChannelSourceSequence=coded(f"{scheme}{CODES[name]}"),
            ChannelSensitivity=unit[1],
            ChannelSensitivityCorrectionFactor=2,
            ChannelSensitivityUnitsSequence=coded(unit[0]),
            ChannelBaseline=-2000 * unit[1] * ("u" in dtype),
            ChannelStatus="DISCONNECTED" if name == off else "OK",
        )
        for name in names
    ]
    elements = {
        "WaveformOriginality": "ORIGINAL",
        "NumberOfWaveformChannels": len(names),
        "NumberOfWaveformSamples": len(counts),
        "SamplingFrequency": 500,
        "ChannelDefinitionSequence": channels,
        "WaveformBitsAllocated": 8 * int(dtype[2]),
        "WaveformSampleInterpretation": {"i2": "SS", "u2": "US", "i4": "SL"}[dtype[1:]],
        "WaveformData": (counts + 1000 * ("u" in dtype)).astype(dtype).tobytes(),
    }
    return dataset(**elements | more)


def write_dicom(path, counts, names, *, syntax=pydicom.uid.ExplicitVRLittleEndian, groups=None, **more):
    median = dicom_group(counts[:99], names, MultiplexGroupLabel="MEDIAN BEAT", WaveformOriginality="DERIVED")
    file = dataset(
        SOPClassUID=pydicom.uid.TwelveLeadECGWaveformStorage,
        SOPInstanceUID="1.2.3",
        PatientName="Person^Test",
        AcquisitionDateTime="20240305091500+0100",
        WaveformSequence=[median, dicom_group(counts, names, **more)] if groups is None else groups,
        WaveformAnnotationSequence=[
            dataset(UnformattedTextValue="Sinus rhythm"),
            dataset(
                ConceptNameCodeSequence=coded("2:16160"),
                NumericValue=0.4,
                MeasurementUnitsCodeSequence=coded("s"),
            ),
        ],
    )
    file.file_meta = FileMetaDataset()
    file.file_meta.TransferSyntaxUID = syntax
    file.save_as(path, enforce_file_format=True)
    return path


def write_aecg(path, counts, names, *, n_strips=1, step='value="2" unit="ms"', encoding="utf-8"):
    def series(counts):
        leads = "".join(
            f'<component><sequence><code code="MDC_ECG_LEAD_{name}"/><value><origin value="0.01" unit="mV"/>'
            f'<scale value="5" unit="uV"/><digits>\n{" ".join(map(str, lead - 2))}\n</digits></value>'
            "</sequence></component>"
            for name, lead in zip(names, counts.T, strict=True)
        )
        return f"""<component><series><code code="RHYTHM"/>
<effectiveTime><low value="20240305091500"/></effectiveTime>
<component><sequenceSet><component><sequence><code code="TIME_RELATIVE"/>
<value><head value="0" unit="s"/><increment {step}/></value></sequence></component>{leads}</sequenceSet>
</component><subjectOf><annotationSet><component><annotation><code code="MDC_ECG_TIME_PD_QT"/>
<value value="400" unit="ms"/></annotation></component><component><annotation>
<code code="MDC_ECG_INTERPRETATION"/><component><annotation><value>Sinus rhythm</value></annotation>
</component></annotation></component></annotationSet></subjectOf></series></component>"""

    path.write_text(
        '<AnnotatedECG xmlns="urn:hl7-org:v3"><trialSubject><subjectDemographicPerson><name>'
        "<given>Test</given><family>Person</family></name></subjectDemographicPerson></trialSubject>"
        f"{''.join(series(counts * (1 + at)) for at in range(n_strips))}</AnnotatedECG>",
        encoding,
    )
    return path


def write_muse(path, counts, names, *, encoding="iso-8859-1", name="Person"):
    def waveform(kind, counts):
        leads = "".join(
            f"<LeadData><LeadAmplitudeUnitsPerBit>5,0</LeadAmplitudeUnitsPerBit><LeadID>{name}</LeadID>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadDataCRC32>{zlib.crc32(data)}"
            f"</LeadDataCRC32><WaveFormData>\n{b64encode(data).decode()}</WaveFormData></LeadData>"
            for name, data in zip(names, (lead.astype("<i2").tobytes() for lead in counts.T), strict=True)
        )
        rate = "<SampleBase>50</SampleBase><SampleExponent>1</SampleExponent>"
        return f"<Waveform><WaveformType>{kind}</WaveformType>{rate}{leads}</Waveform>"

    path.write_text(
        f"""<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd"><RestingECG>
<PatientDemographics><PatientLastName>{name}</PatientLastName><PatientFirstName>Test</PatientFirstName>
</PatientDemographics><TestDemographics><AcquisitionTime>09:15:00</AcquisitionTime>
<AcquisitionDate>03-05-2024</AcquisitionDate></TestDemographics>
<RestingECGMeasurements><QTInterval>400</QTInterval></RestingECGMeasurements>
<Diagnosis><DiagnosisStatement><StmtText>Sinus rhythm</StmtText></DiagnosisStatement></Diagnosis>
{waveform("Median", counts[:99])}{waveform("Rhythm", counts)}</RestingECG>""",
        encoding,
    )
    return path


def packed_bits(bits):
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8)


def write_sierra(path, counts, names, *, packing="XLI"):
    def xli(lead):
        bends = -np.diff(lead, 2)
        words = np.r_[lead[:2], bends[1:] + 64, 0].astype(">i2").view("u1").reshape(-1, 2)
        codes = packed_bits("".join(f"{octet:010b}" for octet in [*words.T.ravel(), 1023]))
        return struct.pack("<Ihh", len(codes), 1, bends[0]) + codes

    content = b"".join(map(xli, counts.T)) if packing == "XLI" else counts.T.astype("<i2").tobytes()
    text = " ".join(map(str, counts.T.ravel())) if packing == "Plain" else b64encode(content).decode()
    how = 'compression="XLI" dataencoding="Base64"' if packing == "XLI" else f'dataencoding="{packing}"'
    path.write_text(
        f"""<restingecgdata xmlns="http://www3.medical.philips.com">
<dataacquisition date="2024-03-05" time="09:15:00"/><patient><generalpatientdata><name>
<lastname>Person</lastname><firstname>Test</firstname></name></generalpatientdata></patient>
<interpretations><interpretation><globalmeasurements><qtint>400</qtint><print>Failed</print>
</globalmeasurements><statement><leftstatement>Sinus rhythm</leftstatement></statement></interpretation>
</interpretations><waveforms><parsedwaveforms {how} leadlabels="{" ".join(names)}" resolution="5"
durationperchannel="{2 * len(counts)}" samplespersecond="500">{text}</parsedwaveforms></waveforms>
</restingecgdata>"""
    )
    return path


def scp_codes(values, table):
    """With "own", table 1 has 0 and a switch to table 2, which has 12 plain bits and a switch back."""

    def default(value):
        if abs(value) <= 8:
            return "1" * abs(value) + "0" + ("" if not value else "01"[int(value < 0)])
        return f"1111111110{value & 0xFF:08b}" if abs(value) < 128 else f"1111111111{value & 0xFFFF:016b}"

    if table is None:
        return values.astype("<i2").tobytes()
    code = default if table == "default" else lambda value: f"100{value & 0xFFF:012b}1" if value else "0"
    return packed_bits("".join(map(code, values.tolist())))


def write_scp(path, counts, names, *, table="default", order=2, subtracts=False, factor=1):
    """One beat is marked: samples 101 to 300 around 201, of which 161 to 240 are protected."""

    def block(counts, nv, step_us, flag):
        leads = [scp_codes(np.r_[lead[:order], np.diff(lead, order)], table) for lead in counts.T]
        return struct.pack(f"<HHBB{len(leads)}H", nv, step_us, order, flag, *map(len, leads)) + b"".join(
            leads
        )

    def tag(number, value):
        return struct.pack("<BH", number, len(value)) + value

    beat, rhythm = counts[100:300] // 2, counts.copy()
    rhythm[100:300] -= 2 * beat * subtracts
    before, after = (
        np.rint(one.reshape(-1, factor, len(names)).mean(1)) for one in (rhythm[:160], rhythm[240:])
    )
    own = struct.pack("<HH" + "BBBhI" * 2, 2, 2, 1, 1, 1, 0, 0, 2, 2, 0, 2, 0b01)
    own += struct.pack("<H" + "BBBhI" * 2, 2, 1, 13, 1, 0, 0, 1, 1, 0, 1, 1)
    start = tag(25, struct.pack("<HBB", 2024, 3, 5)) + tag(26, bytes([9, 15, 0]))
    leads = b"".join(struct.pack("<IIB", 1, len(counts), CODES[name]) for name in names)
    sections = {
        1: tag(0, b"Person\0") + tag(1, b"Test\0") + start + tag(255, b""),
        2: {"default": struct.pack("<H", 19999), "own": own, None: b""}[table],
        3: bytes([len(names), 4 + subtracts]) + leads,
        4: struct.pack("<4H5I", 400, 101, 1, 0, 101, 201, 300, 161, 240),
        5: block(beat, 10_000, 2000, 0),
        6: block(np.vstack([before, rhythm[160:240], after]).astype(int), 5000, 2000 * factor, factor > 1),
        7: struct.pack("<BB7H3h", 1, 0, 800, 29999, 29999, 29999, 200, 290, 600, 29999, 30, 40),
        8: bytes(8) + b"\1" + tag(1, b"Sinus rhythm\0"),
    }  # fmt: skip
    body, pointers = b"", struct.pack("<HII", 0, 106, 7)
    for number, content in sections.items():
        content += bytes(len(content) % 2)
        pointers += struct.pack("<HII", number, len(content) and 16 + len(content), 113 + len(body))
        body += struct.pack("<HHIBB6x", 0, number, 16 + len(content), 20, 20) + content
    record = struct.pack("<IHHIBB", 112 + len(body), 0, 0, 106, 20, 20) + b"SCPECG" + pointers + body
    path.write_bytes(struct.pack("<H", crc_hqx(record, 0xFFFF)) + record)
    return path


def write_mfer(path, counts, names, *, order=">", block=1, kind=(0, "i2"), starts=(0,), more=b""):
    """Each of `starts` is the place of a frame, which holds an equal share of the samples."""

    def item(tag, layout, *values):
        return bytes([tag, struct.calcsize(order + layout)]) + struct.pack(order + layout, *values)

    def frame(counts):
        content = counts.reshape(-1, block, len(names)).transpose(0, 2, 1).astype(order + kind[1]).tobytes()
        return b"\x1e\x84" + len(content).to_bytes(4) + content

    head = [
        item(0x40, "32s", b"MFR Standard 12 leads ECG"),
        item(0x01, "B", order == "<"),
        item(0x81, "11s", b"Person^Test"),
        item(0x85, "H5B", 2024, 3, 5, 9, 15, 0),
        item(0x0B, "BbH", *((1, -3, 2) if order == ">" else (0, 0, 500))),
        item(0x0C, "BbH", 0, -9, 5000),
        item(0x0A, "B", kind[0]),
        item(0x04, "I", block),
        item(0x05, "B", len(names)),
        *(bytes([0x3F, at, 0x80]) + item(0x09, "B", CODES[name]) + b"\0\0" for at, name in enumerate(names)),
        more,
        item(0x08, "B", 9) + frame(counts[:block]) + item(0x08, "B", 1),
        item(0x41, "HII12s", 0, 0, 0, b"Sinus rhythm"),
    ]
    shares = np.split(counts, len(starts))
    frames = [item(0x07, "i", start) + frame(share) for start, share in zip(starts, shares, strict=True)]
    path.write_bytes(b"".join([*head, *frames, b"\x80"]))
    return path


WRITERS = {
    "cart.dcm": write_dicom,
    "aecg.xml": write_aecg,
    "muse.xml": write_muse,
    "sierra.xml": write_sierra,
    "cart.scp": write_scp,
    "cart.mwf": write_mfer,
}
