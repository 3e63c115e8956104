"""WFDB records and annotations, compared with the wfdb package."""

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from ecgcore.errors import AmbiguousRecordingError, RecordingError
from ecgcore.io import find_recordings, read_recording, read_reference
from ecgcore.io.listing import Listing, list_folder
from ecgcore.io.writers import write_annotations
from ecgcore.recording import start_text
from tests.io.files import write_mat, write_wfdb


def counts_of(ecg_mv):
    return np.rint(ecg_mv * 1000).astype("<i2")


@pytest.mark.parametrize("fmt", ["8", "16", "24", "32", "61", "80", "160", "212", "310", "311"])
def test_every_packing_reads_as_in_wfdb(fmt, save):
    content = np.random.default_rng(0).integers(0, 256, 7200, np.uint8)
    if fmt == "311":
        content[3::4] &= 0x3F  # unused bits
    save(content.tobytes(), "r.dat")
    header = save(["r 3 360 600", *(f"r.dat {fmt} 4000(3)/mV 12 0 0 0 0 V{n}" for n in "123")], "r.hea")
    expected = wfdb.rdrecord(header.with_suffix("")).p_signal
    recording = read_recording(header)
    assert_allclose(recording.read(), expected, rtol=1e-5, atol=1e-6)
    assert_array_equal(recording.read_samples(101, 204), recording.read()[101:204])


@pytest.mark.parametrize("fmt", ["508", "516", "524"])
def test_flac(fmt, tmp_path, ecg_mv):
    recording = read_recording(write_wfdb(tmp_path, np.c_[ecg_mv, -ecg_mv], fmt, gain=40))
    assert_allclose(recording.read(1, 3), np.c_[ecg_mv, -ecg_mv][360:1080], atol=0.013)


def test_a_header_without_a_length_or_a_gain(save, ecg_mv):
    save(counts_of(ecg_mv).tobytes(), "r.dat")
    recording = read_recording(save("r 1 360\nr.dat 16\n", "r.hea"))
    assert (recording.n_samples, recording.calibrated, recording.warnings) == (len(ecg_mv), False, ())


def test_a_header_without_a_rate_is_a_question(save, ecg_mv):
    save(counts_of(ecg_mv).tobytes(), "r.dat")
    with pytest.raises(AmbiguousRecordingError, match="--fs"):
        read_recording(save("r 1\nr.dat 16\n", "r.hea"))


def test_the_ecg_keeps_its_own_rate_among_slower_signals(save, ecg_mv):
    save(np.c_[np.arange(1080), counts_of(ecg_mv).reshape(-1, 4)].astype("<i2").tobytes(), "r.dat")
    lines = ["r 2 90 1080", "r.dat 16 10/mmHg 16 0 0 0 0 ABP", "r.dat 16x4 1/uV 16 0 0 0 0 II"]
    recording = read_recording(save(lines, "r.hea"))
    assert (recording.sampling_rate_hz, recording.lead_names) == (360, ("II",))
    assert_allclose(recording.read_samples(3, 4001)[:, 0], ecg_mv[3:4001], atol=1e-5)


def test_signals_in_a_mat_file(save, tmp_path, ecg_mv):
    write_mat(tmp_path / "r.mat", {"val": counts_of(ecg_mv)[None]}, "4")
    header = save("r 1 360 4320\nr.mat 16+24 1000/mV 16 0 0 0 0 ECG\n", "r.hea")
    assert_allclose(read_recording(tmp_path / "r.mat").read()[:, 0], ecg_mv, atol=1e-5)
    assert find_recordings(tmp_path) == [header]


def test_segments_join_by_name_with_gaps_between(save, tmp_path, ecg_mv):
    write_wfdb(tmp_path, np.c_[ecg_mv, -ecg_mv][:1000], name="a")
    write_wfdb(tmp_path, ecg_mv[1500:3000], name="b", gain=2000)
    save(["lay 2 360 0", "~ 0 1/mV 16 0 0 0 0 V1", "~ 0 1/mV 16 0 0 0 0 II"], "lay.hea")
    master = save(["m/4 2 360 3000", "lay 0", "a 1000", "~ 500", "b 1500"], "m.hea")
    expected = np.c_[-ecg_mv, ecg_mv][:3000]
    expected[1000:, 0] = expected[1000:1500, 1] = np.nan
    assert_allclose(read_recording(master).read(), expected, atol=1e-5)
    assert find_recordings(tmp_path) == [master]


def test_a_short_file_opens_as_far_as_it_goes_whatever_is_claimed(save, ecg_mv):
    save(counts_of(ecg_mv).tobytes()[:2001], "r.dat")
    recording = read_recording(save(f"r 1 360 {10**15}\nr.dat 16 1000\n", "r.hea"))
    assert recording.n_samples == 1000
    assert "truncated" in recording.warnings[0]


@pytest.mark.parametrize("form", ["../{}.dat", "..\\{}.dat", "{folder}/{}.dat", "file://{folder}/{}.dat"])
def test_a_header_cannot_name_a_file_outside_its_folder(form, save, tmp_path, ecg_mv):
    write_wfdb(tmp_path, ecg_mv)
    name = form.format("rec", folder=tmp_path)
    for content in (f"r 1 360\n{name} 16\n", f"r/1 1 360\n{name[:-4]} 4320\n"):
        with pytest.raises(RecordingError, match="outside its own folder"):
            read_recording(save(content, "upload/r.hea"))


@pytest.mark.parametrize(("lost", "given"), [("rec.dat", "rec.hea"), ("rec.hea", "rec.dat")])
def test_half_a_record_names_the_other_half(lost, given, tmp_path, ecg_mv):
    write_wfdb(tmp_path, ecg_mv)
    (tmp_path / lost).unlink()
    with pytest.raises(RecordingError, match=f"{lost}, which is missing"):
        read_recording(tmp_path / given)


def test_seventeen_leads_are_refused_until_some_are_chosen(save):
    save(bytes(34_000), "r.dat")
    header = save(["r 17 360", *["r.dat 16 200 12 0 0 0 0 ECG"] * 17], "r.hea")
    with pytest.raises(RecordingError, match="limit is 16"):
        read_recording(header)
    assert read_recording(header, lead="2,17").lead_names == ("ECG 2", "ECG 17")


@pytest.mark.parametrize(("name", "record"), [("mitdb", "207"), ("svdb", "800"), ("vfdb", "418")])
def test_public_records_and_their_labels_read_as_in_wfdb(name, record, database):
    path = database(name) / record
    recording, labels, expected = read_recording(path), read_reference(path), wfdb.rdann(str(path), "atr")
    assert_allclose(recording.read(), wfdb.rdrecord(path).p_signal, atol=1e-5)
    assert_allclose(labels.time_s * recording.sampling_rate_hz, expected.sample)
    assert labels.symbols.tolist() == expected.symbol
    assert labels.notes.tolist() == [note.rstrip("\0") for note in expected.aux_note]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "recannotations.txt",
            "  Time Sample # Type Sub Chan Num\tAux\n0:00.500 180 N 0 0 0\n0:01.000 360 V 0 0 0\n",
        ),
        ("rec_labels.csv", "time_s,label\n0.5,N\n1,V\n"),
        ("rec.atr.csv", '"sample";"symbol"\r\n180;"N"\r\n360;"V"\r\n'),
    ],
)
def test_labels_come_from_a_text_export_too(name, content, save, tmp_path, ecg_mv):
    header = write_wfdb(tmp_path, ecg_mv)
    assert read_reference(header) is None
    save(content, name)
    labels = read_reference(header)
    assert (labels.time_s.tolist(), labels.symbols.tolist()) == ([0.5, 1], ["N", "V"])
    assert find_recordings(tmp_path) == [header]


@pytest.mark.parametrize("fmt", ["16", "212", "516"])
def test_a_sound_record_passes_its_checksum_signed_or_not(fmt, tmp_path, ecg_mv):
    header = write_wfdb(tmp_path, np.c_[ecg_mv, -ecg_mv], fmt, gain=200)
    assert read_recording(header).verify() == ()
    record, *signals = (line.split() for line in header.read_text().splitlines())
    for shift, n_warnings in ((-65536, 0), (1, 1)):
        lines = [record, *([*line[:6], str(int(line[6]) + shift), *line[7:]] for line in signals)]
        header.write_text("\n".join(map(" ".join, lines)))
        assert len(read_recording(header).verify()) == n_warnings


@pytest.mark.parametrize("slip", [b"", b"\0\0"])
def test_a_slipped_byte_is_found_as_the_blocks_are_read(slip, tmp_path, ecg_mv):
    header = write_wfdb(tmp_path, np.c_[ecg_mv, -ecg_mv], "212", gain=200)
    content = (tmp_path / "rec.dat").read_bytes()
    (tmp_path / "rec.dat").write_bytes(content[:6000] + slip + content[6001:])
    recording = read_recording(header).select_leads("II")
    for start_s in (0, 4, 8):
        assert not any("checksum" in warning for warning in recording.warnings)
        recording.read(start_s - 1, start_s + 4)
    assert "checksum" in recording.warnings[-1]
    assert read_recording(header).verify() == recording.warnings


@pytest.mark.parametrize(("clock", "start"), [("13:5:0", "13:05:00"), ("25:30", "00:25:30"), ("0:0:0", None)])
def test_a_base_time_may_leave_out_its_hours(clock, start, save, ecg_mv):
    save(counts_of(ecg_mv).tobytes(), "a.dat")
    header = save([f"a 1 360 4320 {clock}", "a.dat 16 1000"], "a.hea")
    assert start_text(read_recording(header).start_time) == start


def test_a_segment_without_its_signal_file_is_a_gap_and_namesakes_stay_apart(save, ecg_mv):
    save(counts_of(np.c_[ecg_mv, -ecg_mv]).tobytes(), "one.dat")
    for name, file, length in (("layout", "~ 0", 0), ("one", "one.dat 16", 4320), ("two", "two.dat 16", 360)):
        save([f"{name} 2 360 {length}", *[f"{file} 1000/mV 16 0 0 0 0 ECG"] * 2], f"{name}.hea")
    recording = read_recording(save(["m/3 2 360 4680", "layout 0", "one 4320", "two 360"], "m.hea"))
    assert_allclose(recording.read(), np.r_[np.c_[ecg_mv, -ecg_mv], np.full((360, 2), np.nan)], atol=1e-6)
    assert recording.warnings == ("Segment two is missing or cut short; what it lacks is a gap.",)


@pytest.mark.parametrize("name", ["strip", "100"])
def test_a_header_may_put_a_folder_before_its_names(name, save, ecg_mv, tmp_path):
    save(counts_of(ecg_mv).tobytes(), f"{name}.dat")
    header = save([f"beats/{name} 1 360 4320", f"beats/{name}.dat 16 1000"], "renamed.hea")
    assert_allclose(read_recording(header).read()[:, 0], ecg_mv, atol=1e-6)
    assert list_folder(tmp_path) == Listing((header,), ())


def test_a_file_of_waves_reads_back_in_wfdb(tmp_path):
    samples, symbols = np.cumsum(np.tile([2000, *[20] * 8], 50)), np.tile(list("(p)(N)(t)"), 50)
    write_annotations(tmp_path / "a.waves", samples, symbols, 500)
    theirs = wfdb.rdann(str(tmp_path / "a"), "waves")
    assert (theirs.sample.tolist(), theirs.symbol) == (samples.tolist(), symbols.tolist())
    with pytest.raises(ValueError, match="'Z' is not"):
        write_annotations(tmp_path / "b.waves", [1], ["Z"], 500)
