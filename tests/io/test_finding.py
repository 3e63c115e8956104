"""Folders, zips and files that are no recording."""

import os
import stat
import zipfile

import pytest
from numpy.testing import assert_array_equal

from ecgcore.errors import RecordingError
from ecgcore.io import archives, find_recordings, list_folder, read_recording
from tests.io.files import write_wfdb, write_zip


@pytest.fixture
def record(tmp_path, ecg_mv):
    (tmp_path / "plain").mkdir()
    header = write_wfdb(tmp_path / "plain", ecg_mv)
    return {file.name: file.read_bytes() for file in header.parent.iterdir()}


def test_a_zipped_record_is_the_same_recording(tmp_path, record):
    members = {f"day 1/{name}": content for name, content in record.items()}
    path = write_zip(tmp_path / "a.zip", members | {"__MACOSX/._rec.hea": "x", "README.txt": "About"})
    zipped, plain = read_recording(path), read_recording(tmp_path / "plain/rec")
    assert_array_equal(zipped.read(), plain.read())
    assert zipped.fingerprint == plain.fingerprint


def test_each_recording_of_a_zip_has_a_path_through_it(tmp_path, record):
    path = write_zip(tmp_path / "a.zip", {f"{day}/{n}": c for day in "xy" for n, c in record.items()})
    with pytest.raises(RecordingError, match=r"2 recordings.*a\.zip/x/rec\.hea"):
        read_recording(path)
    assert [read_recording(found).n_samples for found in find_recordings(path)] == [4320, 4320]


def test_a_folder_lists_recordings_and_not_their_company(save, tmp_path):
    for name in ("a.CSV", "b/c.edf", "README.txt", "a.beats.csv", "~$d.xlsx", ".git/e.csv", "f.pdf", "g.zip"):
        save("x", name)
    assert find_recordings(tmp_path) == [tmp_path / name for name in ("a.CSV", "b/c.edf", "g.zip")]


@pytest.mark.parametrize("name", ["../out.csv", "a/../../out.csv", "..\\out.csv", "{}/out.csv", "link"])
def test_a_zip_cannot_write_outside_its_folder(name, tmp_path):
    member = zipfile.ZipInfo(name.format(tmp_path))
    member.external_attr = (stat.S_IFLNK if name == "link" else stat.S_IFREG) << 16
    path = write_zip(tmp_path / "a.zip", {"fine.csv": "1", member: "../out.csv"})
    with pytest.raises(RecordingError, match="outside its own folder"):
        archives.unpack(path, tmp_path / "into")
    assert [file for file in tmp_path.rglob("*") if not file.is_dir()] == [path]


def test_a_bomb_is_refused_unopened(tmp_path):
    with pytest.raises(RecordingError, match="past the limit"):
        archives.unpack(write_zip(tmp_path / "a.zip", {"a.csv": bytes(70 << 20)}), tmp_path / "into")
    assert not (tmp_path / "into").exists()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_unpacked_files_are_private(tmp_path, record):
    files = archives.unpack(write_zip(tmp_path / "a.zip", record), tmp_path / "into")
    assert {file.stat().st_mode & 0o077 for file in (*files, tmp_path / "into")} == {0}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv", b"time,ecg\n", "no column of numbers"),
        ("a.csv", b"%PDF-1.7", "a PDF"),
        ("a.csv", b"<!DOCTYPE html>", "web page"),
        ("a.edf", b"\x89PNG\r\n", "picture"),
        ("a.ecg", bytes(range(256)), "format that can be read"),
        ("a.hea", b"Dear colleague", "not a valid WFDB header"),
        ("a.mat", b"Dear colleague", "not a MATLAB file"),
        ("a.zip", b"PK\x03\x04", "damaged"),
    ],
)
def test_a_wrong_file_is_named_for_what_it_is(name, content, cause, save):
    with pytest.raises(RecordingError, match=f"{name} .*{cause}"):
        read_recording(save(content, name))


def test_a_missing_file_a_folder_and_a_url(tmp_path):
    for path, cause in ((tmp_path / "a.edf", "not exist"), (tmp_path, "folder"), (tmp_path.as_uri(), "URL")):
        with pytest.raises(RecordingError, match=cause):
            read_recording(path)


@pytest.mark.parametrize("is_zipped", [False, True])
def test_every_file_that_is_not_read_is_named_with_the_reason(is_zipped, record, save, tmp_path):
    unread = {
        "FLASHC0.DAT": (bytes(range(256)), "maker's own format"),
        "day.hol": (bytes(range(256)), "maker's own"),
        "export.xml": (b"<?xml version='1.0'?><CardiologyXML/>", "CardioSoft"),
        "rec.pdf": (b"%PDF-1.7", "a PDF"),
        "run.adicht": (bytes(99), "LabChart"),
        "trace.log": (b"1\n2\n", "end its name with .txt"),
    }
    company = dict.fromkeys(["rec.q1c", "b.atr", "RECORDS", "about.md", "REFERENCE.csv", "Thumbs.db"], b"x")
    files = record | company | {name: content for name, (content, _) in unread.items()}
    top = write_zip(tmp_path / "in.zip", files) if is_zipped else tmp_path / "in"
    for name in () if is_zipped else files:
        save(files[name], f"in/{name}")
    listing = list_folder(top)
    assert (listing.recordings, [one.path.name for one in listing.unread]) == ((top / "rec.hea",), [*unread])
    for one in listing.unread:
        assert (unread[one.path.name][1] in one.reason, "damaged" in one.reason) == (True, False)


def test_a_zip_with_no_recording_says_what_it_holds(tmp_path):
    with pytest.raises(RecordingError, match=r"b\.pdf is a PDF.*c\.zip is a zip within a zip"):
        read_recording(write_zip(tmp_path / "a.zip", {"b.pdf": "%PDF", "c.zip": "PK"}))
