"""The library of recordings, its cached analyses, and the lines of the Records page."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from ecgcore.errors import DataNotFoundError
from ecgcore.holter.corrections import Correction
from ecgcore.store import analyses, library
from ecgcore.store.memory import Memory
from ecgcore.store.reviewed import review_of
from ecgcore.store.summaries import summaries
from tests.support import eventually, open_to_others, zip_folder


@pytest.fixture
def data(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    monkeypatch.setenv("ECGCORE_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


def listed():
    return {entry.name: entry for entry in library.entries() if entry.source == "folder"}


def is_measured_anew(entry):
    """Progress is reported only while the signal is being measured."""
    shares = []
    analyses.measurements(entry, progress=shares.append)
    return bool(shares)


def test_the_real_example_comes_first_and_ids_hide_names(data, write_patient):
    write_patient(data / "ward" / "Jane-Doe")
    entries = library.entries()
    assert entries[0] == library.default_entry()
    assert not entries[0].simulated
    assert (entries[-1].name, entries[-1].collection) == ("Jane-Doe", "ward")
    assert "jane" not in entries[-1].id.lower()
    assert library.find(entries[-1].id) == entries[-1]


def test_a_stale_or_unknown_id_never_gives_another_recording(data, write_patient):
    header = write_patient(data / "gone")
    write_patient(data / "stays")
    entry_id = listed()["gone"].id
    header.unlink()
    for wanted in (entry_id, "", "stays", "../uploads"):
        with pytest.raises(DataNotFoundError, match="not in the library"):
            library.find(wanted)


def test_a_zipped_recording_opens_with_its_labels_and_keeps_its_cache(data, tmp_path, write_patient):
    write_patient(tmp_path / "loose" / "p")
    archive = zip_folder(tmp_path / "loose", data / "ward.zip")
    entry = library.find(listed()["p"].id)
    assert len(analyses.analysis(entry).beats) == len(library.reference(entry).time_s)
    assert [path for path, *_ in library.opened(entry).stamp] == [str(archive)]


def test_a_changed_recording_and_new_labels_are_read_again(data, write_patient):
    labels = write_patient(data / "p", duration_s=20).with_suffix(".atr")
    labels.unlink()
    entry = listed()["p"]
    assert analyses.analysis(entry) is analyses.analysis(entry)
    assert library.reference(entry) is None

    write_patient(data / "p", duration_s=50)
    assert analyses.analysis(entry).beats["time_s"].max() > 45
    assert library.reference(entry).time_s.max() > 45
    assert len(list(analyses.cache_folder(entry.id).iterdir())) == 1


@pytest.mark.parametrize("damage", ["emptied", "cut", "one byte changed"])
def test_a_damaged_cache_is_rebuilt(data, write_patient, damage):
    write_patient(data / "p")
    entry = listed()["p"]
    first = analyses.measurements(entry)
    assert not is_measured_anew(entry)
    (path,) = analyses.cache_folder(entry.id).iterdir()
    content = bytearray(path.read_bytes())
    content[1000] ^= 0xFF
    path.write_bytes(content[: {"emptied": 0, "cut": 900}.get(damage)])

    assert is_measured_anew(entry)
    assert not is_measured_anew(entry)
    pd.testing.assert_frame_equal(analyses.measurements(entry).features, first.features)
    pd.testing.assert_frame_equal(analyses.measurements(entry).beats, first.beats)


def test_a_cache_from_another_pipeline_is_rebuilt(data, write_patient, monkeypatch):
    write_patient(data / "p")
    analyses.measurements(listed()["p"])
    monkeypatch.setattr(analyses, "pipeline_digest", lambda: "the next release")
    assert is_measured_anew(listed()["p"])


def test_a_cache_that_cannot_be_written_costs_only_time(data, write_patient):
    write_patient(data / "p")
    entry = listed()["p"]
    analyses.cache_folder(entry.id).write_text("a file in the folder's place")
    assert len(analyses.analysis(entry).beats) == len(library.reference(entry).time_s)


def test_the_disk_cache_drops_what_was_used_longest_ago(data, write_patient, monkeypatch):
    for name in "abc":
        write_patient(data / name)
    a, b, c = listed().values()
    for used_at_s, entry in enumerate((a, b)):
        analyses.measurements(entry)
        (path,) = analyses.cache_folder(entry.id).iterdir()
        os.utime(path, (used_at_s, used_at_s))
    analyses.measurements(a)
    monkeypatch.setattr(analyses, "DISK_BYTES", 2.5 * path.stat().st_size)
    analyses.measurements(c)
    assert [is_measured_anew(entry) for entry in (a, c, b)] == [False, False, True]


def test_lines_appear_at_once_fill_in_and_follow_corrections(data, home, write_patient):
    write_patient(data / "good")
    signal = write_patient(data / "headless", seed=1).with_suffix(".dat")
    content = signal.read_bytes()
    signal.unlink()
    entries = [library.default_entry(), *listed().values()]

    def filled():
        table = summaries(entries).set_index("name")
        return [] if (table["status"] == "waiting").any() else [row for _, row in table.iterrows()]

    assert list(summaries(entries)["status"]) == ["waiting"] * 3
    example, good, headless = eventually(filled)
    analysis = analyses.analysis(entries[1])
    assert (example["trained_on"], good["trained_on"]) == (True, False)
    assert (good["beats"], good["duration_s"], good["reviewed"]) == (len(analysis.beats), 30, False)
    assert (headless["status"], "headless.dat" in headless["error"]) == ("failed", True)

    every_beat = Correction("label", np.array(analysis.beats["time_s"]), "V")
    review_of(analysis).log.append(every_beat, who="tester")
    signal.write_bytes(content)
    _, good, headless = eventually(filled)
    assert (good["pvc_burden_pct"], good["reviewed"], headless["status"]) == (100, True, "done")
    assert not open_to_others(home)


def test_memory_keeps_what_was_used_last_within_its_budget():
    memory, computed = Memory(budget=5, weigh=len), []
    for name in ("aa", "bb", "aa", "cc", "aa", "bb"):
        memory.get((name,), lambda name=name: computed.append(name) or name)
    assert computed == ["aa", "bb", "cc", "bb"]


def test_threads_compute_one_key_once_and_do_not_hold_up_another():
    memory, started, release, calls = Memory(budget=5), threading.Event(), threading.Event(), []

    def slow():
        calls.append("slow")
        started.set()
        return release.wait(30)

    with ThreadPoolExecutor(3) as threads:
        waiting = [threads.submit(memory.get, ("slow",), slow) for _ in range(3)]
        started.wait(30)
        memory.get(("quick",), release.set)
    assert [future.result() for future in waiting] == [True] * 3
    assert calls == ["slow"]


def test_a_wrong_checksum_is_still_reported_from_the_cache(data, write_patient):
    signal_file = write_patient(data / "p", duration_s=90).with_suffix(".dat")
    content = bytearray(signal_file.read_bytes())
    content[-2] ^= 1
    signal_file.write_bytes(content)
    entry = listed()["p"]
    analyses.measurements(entry)
    library.forget(entry)
    assert not library.open_recording(entry).warnings

    assert not is_measured_anew(entry)
    assert any("checksum" in warning for warning in analyses.analysis(entry).warnings)
