"""A long text file is parsed once, and its numbers go when it does."""

import os

import pytest
from numpy.testing import assert_array_equal

from ecgcore.io import parse_cache, read_recording
from ecgcore.io.formats import text
from ecgcore.store import library, uploads
from tests.io.test_text import rows


@pytest.fixture
def parses(monkeypatch):
    calls, parse = [], text._parse
    monkeypatch.setattr(parse_cache, "MIN_BYTES", 0)
    monkeypatch.setattr(text, "_parse", lambda path: calls.append(path) or parse(path))
    return calls


@pytest.fixture
def lines(ecg_mv):
    timed = rows(ecg_mv, "2024-03-05 09:15:{t:06.3f},{mv},{adc}")
    return ["time,ECG (mV),Resp", *timed[:1000], *timed[1200:]]


def test_reopening_gives_the_same_recording_without_parsing(parses, lines, save):
    path = save(lines)
    first, second = read_recording(path), read_recording(path)
    assert len(parses) == 1
    assert_array_equal(second.read(), first.read())
    for name in ("identity", "lead_names", "sampling_rate_hz", "start_time", "notes", "warnings"):
        assert getattr(second, name) == getattr(first, name)


def test_a_changed_file_or_a_damaged_entry_is_parsed_again(parses, lines, save, home):
    read_recording(save(lines))
    n_samples = read_recording(path := save(lines[:2000])).n_samples
    [folder] = (home / "cache/parsed").iterdir()
    for name in ("columns.f8", "table.npz"):
        (folder / name).write_bytes((folder / name).read_bytes()[:99])
        assert read_recording(path).n_samples == n_samples
    assert len(parses) == 4


def test_an_upload_is_parsed_once_privately_and_deleted_whole(parses, lines, home):
    staged = uploads.stage([("a.csv", "\n".join(lines).encode())])
    entry = uploads.keep(staged, staged.paths[0])
    uploads.discard(staged)
    library.open_recording(entry)
    stored = list((home / "cache/parsed").rglob("*"))
    assert (len(parses), len(stored) > 2) == (1, True)
    assert os.name == "nt" or not any(file.stat().st_mode & 0o077 for file in stored)
    uploads.delete(entry)
    assert not list((home / "cache/parsed").iterdir())
