"""Uploads: what is kept, where, and what deleting one removes."""

import os
import time
import tomllib

import pytest

from ecgcore.errors import AmbiguousRecordingError, DataNotFoundError, RecordingError, StorageError
from ecgcore.files import APP_DIR
from ecgcore.io.simulator import simulate
from ecgcore.store import analyses, library, uploads
from ecgcore.store.corrections import CorrectionLog
from tests.support import open_to_others, zip_folder


@pytest.fixture(autouse=True)
def _no_data_folder(monkeypatch):
    monkeypatch.delenv("ECGCORE_DATA", raising=False)


@pytest.fixture
def record(tmp_path, write_patient):
    """A WFDB record with its labels, as a browser sends it."""
    return sent(*write_patient(tmp_path / "sent" / "p").parent.iterdir())


def sent(*paths):
    return [(path.name, path.read_bytes()) for path in paths]


def upload(files, **options):
    staged = uploads.stage(files)
    entries = [uploads.keep(staged, path, **options) for path in staged.paths]
    uploads.discard(staged)
    return entries


def stored_files(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_an_upload_is_listed_opens_with_its_labels_and_is_private(record, home):
    (entry,) = upload(record)
    assert entry in library.entries()
    assert len(analyses.analysis(entry).beats) == len(library.reference(entry).time_s)
    assert not open_to_others(home)


def test_each_recording_of_a_zip_keeps_its_own_files_and_no_others(tmp_path, home, write_patient):
    for name in "ab":
        write_patient(tmp_path / "loose" / "ward" / name)
    (tmp_path / "loose" / "ward" / "letter.pdf").write_text("about both patients")
    a, _ = upload(sent(zip_folder(tmp_path / "loose", tmp_path / "ward.zip")))
    assert stored_files(home / "uploads" / a.id) == ["a.atr", "a.dat", "a.hea", "upload.json"]
    assert stored_files(home / "staging") == []


def test_the_answer_to_a_question_is_remembered():
    values = simulate(sampling_rate_hz=250, duration_s=20)[0].read()[:, 0]
    staged = uploads.stage([("bare.txt", "\n".join(map(str, values)).encode())])
    with pytest.raises(AmbiguousRecordingError):
        uploads.keep(staged, staged.paths[0])
    entry = uploads.keep(staged, staged.paths[0], fs=250)
    assert library.open_recording(library.find(entry.id)).duration_s == 20


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("../../up.csv", "up.csv"),
        ("C:\\ward\\up.csv", "up.csv"),
        ("nul.csv", "_nul.csv"),
        ("a\0b?.csv", "a_b_.csv"),
        ("é" * 300 + ".csv", "é" * 100 + ".csv"),
    ],
)
def test_any_name_stays_inside_the_upload_folder(name, plain):
    staged = uploads.stage([(name, b"1\n2\n")])
    assert staged.paths == (staged.folder / plain,)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ([("p.dat", b"\0\1"), ("p.atr", b"\0\0")], "No recording is among"),
        ([("p.csv", b"1"), ("P.csv", b"2")], "Two of the files"),
        ([("p.zip", b"PK")], "not a zip"),
        ([(f"{n}.csv", b"") for n in range(uploads.MAX_UPLOAD_FILES + 1)], "the limits are"),
    ],
)
def test_a_refused_upload_names_the_cause_and_leaves_nothing(files, cause, home):
    with pytest.raises(RecordingError, match=cause):
        uploads.stage(files)
    assert stored_files(home) == []


def test_deleting_removes_all_trace_but_spares_a_copys_corrections(record, home):
    (first,), (second,) = upload(record), upload(record)
    log = CorrectionLog(analyses.analysis(first).recording.identity)
    log.note(who="tester", conclusion="Sinus rhythm.")

    uploads.delete(first)
    assert log.history().notes == {"conclusion": "Sinus rhythm."}
    with pytest.raises(DataNotFoundError):
        library.find(first.id)
    uploads.delete(second)
    assert stored_files(home) == []


def test_a_file_of_the_data_folder_cannot_be_deleted(tmp_path, write_patient):
    header = write_patient(tmp_path / "data" / "p")
    with pytest.raises(StorageError, match="never changes a data folder"):
        uploads.delete(library.entries(header.parent)[-1])
    assert header.exists()


@pytest.mark.parametrize(("manifest", "cause"), [("{", "damaged"), ('{"format_version": 99}', "newer")])
def test_an_unreadable_upload_says_why_and_can_be_deleted(record, home, manifest, cause):
    (entry,) = upload(record)
    (home / "uploads" / entry.id / library.UPLOAD_MANIFEST).write_text(manifest)
    listed = library.entries()[-1]
    with pytest.raises(StorageError, match=cause):
        library.open_recording(listed)
    uploads.delete(listed)
    assert stored_files(home) == []


def test_only_abandoned_files_are_swept_away(record):
    (kept,), abandoned, recent = upload(record), uploads.stage(record), uploads.stage(record)
    long_ago = time.time() - uploads.ABANDONED_S - 1
    for folder in (abandoned.folder, kept.path.parents[1]):
        os.utime(folder, (long_ago, long_ago))
    uploads.sweep()
    assert [path.exists() for path in (abandoned.folder, recent.folder, kept.path)] == [False, True, True]


def test_the_browser_and_the_store_have_one_limit():
    settings = tomllib.loads((APP_DIR / ".streamlit" / "config.toml").read_text())
    assert settings["server"]["maxUploadSize"] << 20 == uploads.MAX_UPLOAD_BYTES
