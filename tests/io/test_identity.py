"""Which ECG a log of corrections belongs to, and what a file says about its patient."""

import pickle
import struct
from dataclasses import replace
from datetime import date, datetime

import edfio
import numpy as np
import pytest

from ecgcore.io import read_recording, sibling_parts
from ecgcore.recording import UNKNOWN_DATE, Patient, Recording, start_text
from tests.io.files import write_edf, write_ishne, write_mat, write_wfdb, write_xlsx

PATIENT = edfio.Patient(code="P-17", sex="F", birthdate=date(1951, 8, 2), name="Test_Person")


def _workbook(path, **signals):
    sheets = {
        name: [("time (s)", "ECG (mV)"), *zip(np.arange(len(mv)) / 360, mv, strict=True)]
        for name, mv in signals.items()
    }
    return write_xlsx(path, **sheets)


def _structs(path, **signals):
    return write_mat(path, {name: {"ECG": mv, "fs": 360} for name, mv in signals.items()})


@pytest.mark.parametrize(("write", "name"), [(_workbook, "two.xlsx"), (_structs, "two.mat")])
def test_the_parts_of_one_file_differ_and_know_each_other(tmp_path, ecg_mv, write, name):
    path = write(tmp_path / name, first=ecg_mv[:1800], second=ecg_mv[1800:3600])
    first, second = (read_recording(path, lead=f"{part}: ECG") for part in ("first", "second"))
    assert first.identity != second.identity
    assert first.fingerprint == second.fingerprint
    [sibling] = sibling_parts(first)
    assert (sibling.part, sibling.identity) == ("second", second.identity)
    np.testing.assert_array_equal(sibling.read(), second.read())
    alone = read_recording(write(tmp_path / f"alone {name}", renamed=ecg_mv[:1800]))
    assert (alone.identity, sibling_parts(alone)) == (first.identity, ())


def test_other_leads_and_an_anonymised_header_keep_an_edf_the_same(tmp_path, ecg_mv):
    signals = [(ecg_mv, 360, "ECG II", "mV"), (ecg_mv[::2], 180, "ECG V1", "mV")]
    events = [edfio.EdfAnnotation(3.5, None, "Test Person felt dizzy")]
    path = write_edf(tmp_path / "named.edf", signals, patient=PATIENT, annotations=events)
    edf = edfio.read_edf(path)
    edf.anonymize()
    edf.drop_annotations(events[0].text)
    edf.write(tmp_path / "anonymous.edf")
    named, anonymous = read_recording(path), read_recording(tmp_path / "anonymous.edf")
    assert named.identity == anonymous.identity == read_recording(path, lead="V1").identity
    assert named.identity != read_recording(path, fs=400).identity
    assert named.patient == Patient(name="Test Person", id="P-17", sex="female", birth_date=date(1951, 8, 2))
    assert not anonymous.patient
    assert "Person" not in f"{named!r} {named.patient!r} {named.patient}"
    assert pickle.loads(pickle.dumps(named)).identity == named.identity


def test_an_ishne_header_gives_the_patient_and_pacemaker_but_not_the_identity(tmp_path, ecg_mv):
    before = read_recording(path := write_ishne(tmp_path / "holter.ecg", ecg_mv))
    identity, content = before.identity, bytearray(path.read_bytes())
    struct.pack_into("<40s40s20s5h", content, 28, b"Test", b"Person", b"P-17", 1, 0, 2, 8, 1951)
    struct.pack_into("<h", content, 230, 3)
    path.write_bytes(content)
    after = read_recording(path)
    assert after.patient == Patient(name="Test Person", id="P-17", sex="male", birth_date=date(1951, 8, 2))
    assert (before.has_pacemaker, after.has_pacemaker, after.identity) == (False, True, identity)


def test_the_recipe_never_changes(tmp_path):
    """Stored logs are filed under these values. The long signals are hashed in excerpts."""
    short, long = (np.arange(n) * 37 % 1001 / 1000 for n in (3600, 2_160_000))
    (tmp_path / "text.csv").write_text("ECG (mV)\n" + "\n".join(map(str, short)))
    files = [
        write_wfdb(tmp_path, short, name="short"),
        write_wfdb(tmp_path, long, name="long"),
        write_edf(tmp_path / "long.edf", [(long, 360, "ECG", "mV")]),
        write_ishne(tmp_path / "short.ecg", short),
        write_mat(tmp_path / "long.mat", {"ecg": long}),
        tmp_path / "text.csv",
    ]
    assert [read_recording(file, fs=360).identity[:12] for file in files] == [
        "f3dc394615b2",
        "104fe57ed71c",
        "e9417a876ead",
        "f3dc394615b2",
        "104fe57ed71c",
        "6eff695b1e27",
    ]


def test_an_array_keeps_its_identity_when_leads_are_chosen(ecg_mv):
    recording = Recording.from_array(np.c_[ecg_mv, -ecg_mv], 360, diary=((1.0, "Cough"),))
    chosen = recording.select_leads("ECG 2")
    assert (chosen.identity, replace(chosen, name="other").diary) == (recording.identity, ((1.0, "Cough"),))


def test_the_diary_has_events_and_no_beat_labels(tmp_path, ecg_mv):
    texts = {
        1: "N",
        2: "(AFIB",
        3: "Premature ventricular contraction",
        4.25: "Herzklopfen, übel",
        9: "Button",
    }
    events = [edfio.EdfAnnotation(at, 2 if at == 9 else None, text) for at, text in texts.items()]
    events += [edfio.EdfAnnotation(at / 2, None, "detected") for at in range(22)]
    path = write_edf(tmp_path / "diary.edf", [(ecg_mv, 360, "ECG", "mV")], annotations=events)
    assert read_recording(path).diary == ((4.25, "Herzklopfen, übel"), (9.0, "Button"))


def test_a_start_with_no_date_is_printed_as_a_time_of_day():
    start = datetime(2024, 3, 5, 9, 15)
    assert start_text(start) == "2024-03-05T09:15:00"
    assert start_text(datetime.combine(UNKNOWN_DATE, start.time())) == "09:15:00"
