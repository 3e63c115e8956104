"""DICOM, HL7 aECG, MUSE, Sierra, SCP-ECG, MFER and BIOPAC: files that we write, and the public test files."""

import pickle
import random
import re
from datetime import date, datetime

import bioread
import numpy as np
import pydicom
import pytest
import sierraecg
from numpy.testing import assert_allclose, assert_array_equal
from pydicom import uid

from ecgcore.errors import AmbiguousRecordingError, RecordingError
from ecgcore.io import find_recordings, read_recording, sibling_parts
from ecgcore.io.formats.signals import TWELVE_LEADS
from tests.io import cart_files
from tests.io.cart_files import WRITERS, dicom_group, write_aecg, write_dicom, write_mfer, write_muse
from tests.io.files import write_zip
from tests.io.test_properties import mutated
from tests.support import missing

EIGHT = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
MV = 0.005


@pytest.fixture
def counts(ecg_mv):
    return np.rint(np.outer(ecg_mv[:1200], [100, 200, -80, 50, 120, 160, 180, 140])).astype(int)


@pytest.fixture
def formats_dir(data_dir):
    if not (folder := data_dir.parent / "formats").is_dir():
        missing(f"{folder} is not on this machine")
    return folder


@pytest.mark.parametrize(
    ("name", "variant"),
    [
        *((name, {}) for name in WRITERS),
        ("cart.dcm", {"syntax": uid.ImplicitVRLittleEndian, "dtype": "<u2", "scheme": "2:"}),
        ("cart.dcm", {"syntax": uid.ExplicitVRBigEndian, "dtype": ">i2", "unit": ("mV", 0.0025)}),
        ("cart.dcm", {"syntax": uid.DeflatedExplicitVRLittleEndian, "dtype": "<i4"}),
        ("aecg.xml", {"step": 'value="0.002" unit="s"', "encoding": "utf-16"}),
        ("muse.xml", {"encoding": "utf-8-sig"}),
        ("sierra.xml", {"packing": "Plain"}),
        ("sierra.xml", {"packing": "Base64"}),
        ("cart.scp", {"table": None, "order": 0}),
        ("cart.scp", {"table": None, "order": 1}),
        ("cart.scp", {"table": "own", "order": 1}),
        ("cart.scp", {"subtracts": True}),
        ("cart.mwf", {"order": "<", "block": 1200, "kind": (2, "i4")}),
        ("cart.mwf", {"block": 100, "kind": (7, "f4"), "starts": (0, 400, 800)}),
    ],
)
def test_eight_stored_leads_open_as_twelve_with_the_details(name, variant, counts, tmp_path):
    path = WRITERS[name](tmp_path / name, counts, EIGHT, **variant).rename(tmp_path / "no suffix")
    recording = pickle.loads(pickle.dumps(read_recording(path)))
    one, two = counts.T[:2]
    limbs = [one, two, two - one, -(one + two) / 2, one - two / 2, two - one / 2]
    assert_allclose(recording.read(), np.c_[np.transpose(limbs), counts[:, 2:]] * MV, atol=1e-6)
    assert (recording.lead_names, recording.sampling_rate_hz) == (TWELVE_LEADS, 500)
    assert (recording.calibrated, recording.warnings) == (True, ())
    assert (recording.start_time, recording.patient.name) == (datetime(2024, 3, 5, 9, 15), "Test Person")
    assert (recording.cart.statements, recording.cart.pr_ms) == (("Sinus rhythm",), None)
    assert recording.cart.qt_ms == (None if name == "cart.mwf" else 400)
    assert find_recordings(tmp_path) == [path]


def test_decimated_scp_keeps_the_protected_samples_and_follows_the_rest(counts, tmp_path):
    smooth = np.rint(200 * np.sin(np.arange(1200) / 40))[:, None].astype(int)
    smooth[170:230] += counts[170:230, :1]
    recording = read_recording(cart_files.write_scp(tmp_path / "a.scp", smooth, ["II"], factor=4))
    assert recording.sampling_rate_hz == 500
    assert_allclose(recording.read()[160:240], smooth[160:240] * MV, atol=1e-6)
    assert_allclose(recording.read()[2:-2], smooth[2:-2] * MV, atol=2 * MV)


@pytest.mark.parametrize("name", ["cart.scp", "muse.xml"])
def test_a_changed_sample_fails_the_checksum(name, counts, tmp_path):
    path = WRITERS[name](tmp_path / name, counts, EIGHT, **({"table": None} if name == "cart.scp" else {}))
    content = bytearray(path.read_bytes())
    content[-400] = ord("A") + (content[-400] == ord("A"))
    path.write_bytes(content)
    assert "checksum" in read_recording(path).warnings[0]


def test_dicom_groups_lie_at_their_offsets_without_padding_and_loose_leads(counts, tmp_path):
    padded = counts[:600, :2].copy()
    padded[500:] = -32768
    groups = [
        dicom_group(padded, ["I", "II"], WaveformPaddingValue=b"\0\x80"),
        dicom_group(counts[600:, 2:4], ["V1", "V2"], MultiplexGroupTimeOffset=1200, off="V2"),
    ]
    groups[0]["WaveformPaddingValue"].VR = "OW"
    recording = read_recording(write_dicom(tmp_path / "a.dcm", counts, EIGHT, groups=groups))
    expected = counts[:, :3] * MV
    expected[500:, :2] = expected[:600, 2] = np.nan
    assert_allclose(recording.read(), expected, atol=1e-6)
    assert recording.warnings == ("The device marked V2 as not attached.",)


def test_mfer_frames_leave_their_gap(counts, tmp_path):
    signal = read_recording(write_mfer(tmp_path / "a.mwf", counts, EIGHT, starts=(0, 1000))).read()[:, 1]
    assert_allclose(signal, np.r_[counts[:600, 1], np.full(400, np.nan), counts[600:, 1]] * MV, atol=1e-6)


@pytest.mark.parametrize("name", WRITERS)
def test_the_calibration_pulse_that_ends_a_strip_is_no_signal(name, counts, tmp_path):
    counts[1000:] = 0
    counts[1050:1150] = round(1 / MV)
    recording = read_recording(WRITERS[name](tmp_path / name, counts, EIGHT))
    assert_allclose(recording.read()[:, 1], np.r_[counts[:1000, 1] * MV, np.full(200, np.nan)], atol=1e-6)
    assert any("calibration pulse" in note for note in recording.notes)


@pytest.mark.parametrize("rate_hz", [500, 1000])
def test_a_median_beat_without_a_label_is_not_taken_for_the_strip(rate_hz, counts, tmp_path):
    groups = [dicom_group(counts[200:800], EIGHT, SamplingFrequency=rate_hz), dicom_group(counts, EIGHT)]
    recording = read_recording(write_dicom(tmp_path / "a.dcm", counts, EIGHT, groups=groups))
    assert recording.lead_names == TWELVE_LEADS
    assert_allclose(recording.read()[:, 1], counts[:, 1] * MV, atol=1e-6)


def test_a_series_of_one_beat_is_no_second_strip(counts, tmp_path, save):
    strip, beat = (write_aecg(tmp_path / "a.xml", one, EIGHT).read_text() for one in (counts, counts[:600]))
    joined = beat.removesuffix("</AnnotatedECG>") + strip.partition("</trialSubject>")[2]
    assert_allclose(read_recording(save(joined, "b.xml")).read()[:, 1], counts[:, 1] * MV, atol=1e-6)


def test_a_dicom_unit_may_have_a_code_of_its_maker(counts, tmp_path):
    group = dicom_group(counts, EIGHT)
    for channel in group.ChannelDefinitionSequence:
        channel.ChannelSensitivityUnitsSequence = cart_files.coded("17", "microvolt")
    recording = read_recording(write_dicom(tmp_path / "a.dcm", counts, EIGHT, groups=[group]))
    assert_allclose(recording.read()[:, 1], counts[:, 1] * MV, atol=1e-6)


@pytest.mark.parametrize(
    "offset",
    ["<LeadTimeOffset>2400</LeadTimeOffset>", "<LeadOffsetFirstSample>1200</LeadOffsetFirstSample>"],
)
def test_muse_leads_that_were_recorded_in_turn_keep_their_places(offset, counts, tmp_path, save):
    text = write_muse(tmp_path / "a.xml", counts[:, :2], ["I", "V1"]).read_text()
    signal = read_recording(save(text.replace("V1</LeadID>", f"V1</LeadID>{offset}"), "b.xml")).read()
    expected = np.full((2400, 2), np.nan)
    expected[:1200, 0], expected[1200:, 1] = counts.T[:2] * MV
    assert_allclose(signal, expected, atol=1e-6)


def test_a_lead_without_samples_is_named(counts, tmp_path, save):
    text = write_muse(tmp_path / "a.xml", counts, EIGHT).read_text()
    text = re.sub(r"(?s)(V2</LeadID>).*?(</LeadData>)", r"\1<WaveFormData/>\2", text)
    assert read_recording(save(text, "b.xml")).warnings == ("The file lists V2 without samples.",)


@pytest.mark.parametrize("packing", ['compressflag="True"', 'compression="xli"'])
def test_sierra_files_say_in_several_ways_that_they_are_packed(packing, counts, tmp_path, save):
    text = cart_files.write_sierra(tmp_path / "a.xml", counts, EIGHT).read_text()
    recording = read_recording(save(text.replace('compression="XLI"', packing), "b.xml"))
    assert_allclose(recording.read()[:, 1], counts[:, 1] * MV, atol=1e-6)


def test_an_mfer_rate_and_gain_may_fill_one_byte(counts, tmp_path):
    more = bytes([0x0B, 3, 0, 0, 250, 0x0C, 3, 0, 256 - 8, 250])
    recording = read_recording(write_mfer(tmp_path / "a.mwf", counts, EIGHT, more=more))
    assert recording.sampling_rate_hz == 250
    assert_allclose(recording.read()[:, 1], counts[:, 1] * 0.0025, atol=1e-6)


def test_several_strips_are_chosen_by_name(counts, tmp_path):
    path = write_aecg(tmp_path / "a.xml", counts, EIGHT, n_strips=2)
    with pytest.raises(AmbiguousRecordingError, match="Strip 1, Strip 2"):
        read_recording(path)
    second = read_recording(path, lead="strip 2")
    assert_allclose(second.read()[:, 0], 2 * counts[:, 0] * MV, atol=1e-6)
    assert second.lead_names == TWELVE_LEADS
    assert [one.identity != second.identity for one in sibling_parts(second)] == [True]


def test_another_name_keeps_the_identity_and_its_letters(counts, tmp_path):
    names = ("Müller", "XXXX")
    named, hidden = (read_recording(write_muse(tmp_path / f"{n}.xml", counts, EIGHT, name=n)) for n in names)
    assert (named.patient.name, named.identity) == ("Test Müller", hidden.identity)


def test_xml_entities_are_refused(counts, tmp_path, save):
    secret = save("private", "secret.txt")
    text = write_muse(tmp_path / "a.xml", counts, EIGHT, name="&name;").read_text()
    for entity in ('"Person"', f'SYSTEM "{secret.as_uri()}"'):
        with pytest.raises(RecordingError, match="entities"):
            read_recording(save(text.replace('SYSTEM "restecg.dtd"', f"[<!ENTITY name {entity}>]"), "b.xml"))


def test_what_a_sound_file_lacks_is_not_called_damage(counts, tmp_path):
    median = [dicom_group(counts, EIGHT, MultiplexGroupLabel="MEDIAN")]
    empty = np.zeros((5_000_000, 8), np.int16)
    for path, cause in (
        (write_dicom(tmp_path / "a.dcm", counts, EIGHT, groups=median), "only a median beat"),
        (write_dicom(tmp_path / "b.dcm", counts, EIGHT, groups=[]), "no DICOM waveform"),
        (write_dicom(tmp_path / "c.dcm", empty, EIGHT, syntax=uid.DeflatedExplicitVRLittleEndian), "limit"),
        (write_mfer(tmp_path / "d.mwf", counts, EIGHT, more=b"\x0e\x02\x00\x02"), "compressed MFER"),
    ):
        with pytest.raises(RecordingError, match=cause) as refusal:
            read_recording(path)
        assert "damaged" not in str(refusal.value)


def test_the_public_dicom_file_reads_as_pydicom_reads_it(formats_dir, tmp_path):
    path = formats_dir / "dicom.dcm"
    recording = read_recording(write_zip(tmp_path / "a.zip", {"IM0001": path.read_bytes()}))
    assert_allclose(recording.read(), pydicom.dcmread(path).waveform_array(0) / 1000, atol=1e-6)
    assert (recording.cart.pr_ms, recording.cart.qrs_ms, recording.cart.qt_ms) == (161, 75, 368)


def test_the_public_scp_and_aecg_files_are_one_ecg(formats_dir):
    packed, plain = (read_recording(formats_dir / name) for name in ("scp_ecg.scp", "hl7_aecg.xml"))
    assert_allclose(packed.read(), plain.read(), atol=0.003)
    for recording in (packed, plain):
        assert (recording.cart.qt_ms, recording.patient.birth_date) == (420, date(1953, 5, 8))


@pytest.mark.parametrize("version", ["103", "104"])
def test_sierra_files_read_as_sierraecg_reads_them_up_to_the_calibration_pulse(version, formats_dir):
    path = formats_dir / f"philips_sierra_{version}.xml"
    ours = read_recording(path).read()
    theirs = np.transpose([lead.samples for lead in sierraecg.read_file(str(path)).leads]) * MV
    assert_allclose(ours[:5250], theirs[:5250], atol=1e-6)
    assert (np.isnan(ours[5310:]).all(), theirs[5400].tolist()) == (True, [1] * 12)


def test_the_public_monitor_and_laboratory_files_give_their_ecg(formats_dir):
    monitor, laboratory = (read_recording(formats_dir / name) for name in ("mfer.mwf", "biopac.acq"))
    assert (monitor.lead_names, monitor.sampling_rate_hz, monitor.duration_s) == (("II", "V5"), 250, 720)
    assert_array_equal(
        laboratory.read()[:, 0], bioread.read(str(formats_dir / "biopac.acq")).channels[1].data.astype("f4")
    )
    assert laboratory.diary[0] == (6.1555, "Deep Breath 1")


def test_a_mutated_biopac_file_gives_a_recording_or_our_own_error(formats_dir, save):
    content, n_refused = (formats_dir / "biopac.acq").read_bytes(), 0
    for seed in range(30):
        try:
            read_recording(save(bytes(mutated(content, random.Random(seed))), "a.acq")).read(0, 2)
        except RecordingError:
            n_refused += 1
    assert n_refused
