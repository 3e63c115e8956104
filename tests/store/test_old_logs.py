"""A log belongs to the ECG that was chosen, and one from an earlier version goes to its own patient."""

import edfio
import pytest
from streamlit.testing.v1 import AppTest

from ecgcore.analysis import analyze
from ecgcore.errors import EcgcoreError
from ecgcore.files import APP_DIR
from ecgcore.holter.corrections import Correction
from ecgcore.io import read_recording
from ecgcore.io.simulator import simulate
from ecgcore.report import signing
from ecgcore.store import analyses, old_logs, uploads
from ecgcore.store.corrections import CorrectionLog
from ecgcore.store.reviewed import review_of
from tests.io.files import write_mat


def ecg_mv(seed, rate_bpm):
    return simulate(seed=seed, duration_s=30, heart_rate_bpm=rate_bpm)[0].read()[:, 0].astype(float)


@pytest.fixture(scope="module")
def two_patients(tmp_path_factory):
    parts = {"ann": {"ECG": ecg_mv(1, 62), "fs": 360}, "bob": {"ECG": ecg_mv(2, 83), "fs": 360}}
    return write_mat(tmp_path_factory.mktemp("ward") / "two.mat", parts)


@pytest.fixture(scope="module")
def parts(two_patients):
    return [analyze(read_recording(two_patients, lead=f"{name}: ECG")) for name in ("ann", "bob")]


@pytest.fixture
def old(parts):
    """The log that both shared."""
    return CorrectionLog(parts[0].recording.fingerprint)


def label(log, analysis, beats, letter):
    log.append(Correction.relabel(analysis.beats["time_s"][beats], letter), who="a")


def entered(analysis):
    history = review_of(analysis).history
    return "".join(correction.label for correction in history.corrections), history.notes


def upload(path, **options):
    staged = uploads.stage([(path.name, path.read_bytes())])
    return uploads.keep(staged, staged.paths[0], **options)


def test_two_patients_in_one_file_do_not_share_a_review(parts):
    label(review_of(parts[0]).log, parts[0], slice(26), "V")
    review_of(parts[0]).log.note(who="a", conclusion="VT")
    assert list(map(entered, parts)) == [("V", {"conclusion": "VT"}), ("", {})]


def test_an_old_log_follows_an_edf_through_other_leads_and_an_anonymised_header(tmp_path):
    signals = [
        edfio.EdfSignal(ecg_mv(1, 62), 360, label=name, physical_dimension="mV")
        for name in ("ECG I", "ECG II")
    ]
    edf = edfio.Edf(signals, patient=edfio.Patient(name="Okonkwo"))
    edf.write(tmp_path / "named.edf")
    edf.anonymize()
    edf.write(tmp_path / "anonymous.edf")
    named, anonymous = (
        read_recording(tmp_path / "named.edf"),
        read_recording(tmp_path / "anonymous.edf", lead="ECG II"),
    )
    CorrectionLog(named.fingerprint).note(who="a", conclusion="Normal")
    for recording in (named, anonymous):
        assert old_logs.log_of(recording).history().notes == {"conclusion": "Normal"}


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_an_old_log_goes_whole_to_the_part_whose_beats_it_fits(parts, old, order):
    label(old, parts[1], slice(10), "F")
    label(old, parts[1], slice(10, 12), "Q")
    old.undo(who="a")
    old.note(who="a", conclusion="Bob's")
    old.sign_off(who="a", digest="d")
    content = old.path.read_bytes()
    assert {part: entered(parts[part]) for part in order} == {0: ("", {}), 1: ("F", {"conclusion": "Bob's"})}
    review = review_of(parts[1])
    assert (review.history.signed_off.who, review.unapplied, review_of(parts[0]).unapplied) == ("a", "", "")
    assert review.log.redo(who="a")
    assert entered(parts[1])[0] == "FQ"
    assert old.path.read_bytes() == content


def test_a_log_without_beats_lands_on_nobody_until_the_user_says(parts, old):
    old.note(who="a", conclusion="Whose?")
    assert list(map(entered, parts)) == [("", {}), ("", {})]
    assert old_logs.QUESTION in review_of(parts[0]).warnings
    with pytest.raises(EcgcoreError, match="an earlier review"):
        signing.sign_off(review_of(parts[0]), who="a", accepts_untouched=True)
    old_logs.settle(parts[0].recording, [])
    old_logs.settle(parts[1].recording, None)
    assert list(map(entered, parts)) == [("", {}), ("", {"conclusion": "Whose?"})]
    assert not [part for part in parts if review_of(part).unapplied]


def test_a_shared_log_is_divided_and_what_was_done_since_stays_on_top(parts, old):
    label(old, parts[0], slice(30), "F")
    label(old, parts[1], slice(3, 6), "Q")
    old.note(who="a", conclusion="Old")
    review_of(parts[0]).log.note(who="a", conclusion="New")
    label(review_of(parts[0]).log, parts[0], slice(2), "S")
    for part, fits in zip(parts, ([True, False, None], [False, True, None]), strict=True):
        items = old_logs.doubtful(part.recording)
        assert [item.fits for item in items] == fits
        old_logs.settle(part.recording, [item.entry.id for item in items if item.fits is not False])
    assert list(map(entered, parts)) == [("FS", {"conclusion": "New"}), ("Q", {"conclusion": "Old"})]


def test_the_report_page_asks(two_patients, parts, old):
    label(old, parts[0], slice(20), "F")
    label(old, parts[1], slice(20), "Q")
    app = AppTest.from_file(str(APP_DIR / "app.py"), default_timeout=120)
    app.switch_page("pages/report.py").query_params["record"] = upload(two_patients, lead="bob: ECG").id
    app.run()
    assert [box.value for box in app.checkbox if "Labelled" in box.label] == [False, True]
    next(button for button in app.button if button.label == "Take the ticked ones").click().run()
    assert not app.exception
    assert not [box for box in app.checkbox if "Labelled" in box.label]
    assert [entered(part)[0] for part in parts] == ["", "Q"]


def test_deleting_one_patient_takes_their_log_and_spares_the_others(two_patients, parts, old, home):
    old.note(who="a", conclusion="Whose?")
    entries = [upload(two_patients, lead=f"{name}: ECG") for name in ("ann", "bob")]
    logs = [review_of(analyses.analysis(entry)).log for entry in entries]
    for log in logs:
        log.note(who="a", patient="Someone")
    uploads.delete(entries[0])
    assert [log.path.exists() for log in (*logs, old)] == [False, True, True]
    uploads.delete(entries[1])
    assert not list((home / "corrections").iterdir())
