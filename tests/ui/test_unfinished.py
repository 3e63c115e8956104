"""A long recording can be browsed before its analysis ends, and corrected only after."""

import threading

import pandas as pd
import pytest

from ecgcore import analyze, load_model
from ecgcore.analysis import blocks
from ecgcore.analysis.blockwise import Unfinished
from ecgcore.errors import RecordingError, StorageError
from ecgcore.holter.corrections import Correction
from ecgcore.store import analyses, library
from ecgcore.store.labelling import Labelling
from ecgcore.store.reviewed import review_of
from tests.support import eventually


@pytest.fixture
def entry(tmp_path, write_patient, monkeypatch):
    """Five blocks of two minutes."""
    write_patient(tmp_path / "data" / "long", duration_s=600)
    [found] = [one for one in library.entries(tmp_path / "data") if one.name == "long"]
    recording = library.open_recording(found)
    monkeypatch.setattr(blocks, "MAX_BLOCK_VALUES", recording.n_samples * len(recording.lead_names) / 5)
    return found


@pytest.fixture
def go_on(monkeypatch):
    """The analysis in the background waits until this is set."""
    event, run = threading.Event(), Labelling.run
    monkeypatch.setattr(Labelling, "run", lambda self, cores: event.wait() and run(self, cores))
    yield event
    event.set()


def test_the_page_shows_the_beats_in_view_first_and_no_counts(entry, go_on, open_page):
    whole = analyze(library.open_recording(entry))
    near_s, far_s = (whole.beats["time_s"].iloc[whole.nearest_beat(at)] for at in (400, 20))
    for time_s in (near_s, far_s):
        review_of(whole).log.append(Correction.relabel([time_s], "F"), who="someone")

    app = open_page("ecg", record=entry.id, t="380.0005")
    glimpse = app.session_state["place"].unfinished
    assert glimpse.marks.times_s("F") == pytest.approx([far_s, near_s], abs=0.01)
    assert glimpse.analysis.beats["time_s"].between(330, 430).all()
    assert not len(glimpse.marks.times_s("unreadable"))
    assert glimpse.marks.overview["rows"][0]["title"] == "To be labelled"
    assert not any(
        "ecg-warnings" in one.proto.body for one in app.get("html") if "<style>" not in one.proto.body
    )

    go_on.set()
    done = analyses.analysis(entry)
    pd.testing.assert_frame_equal(done.beats, whole.beats)
    assert app.run().session_state["place"].unfinished is None
    beats = review_of(done).beats
    assert beats["time_s"][beats["label"] == "F"].tolist() == [far_s, near_s]


def test_a_finished_analysis_is_cached_on_disk(entry):
    first = analyses.analysis(entry)
    analyses._analyses.forget(entry.id)
    shares = []
    again = analyses.analysis(entry, progress=shares.append)
    pd.testing.assert_frame_equal(again.beats, first.beats)
    assert not any(shares)


def test_a_failure_in_the_background_reaches_the_page(entry, monkeypatch):
    def fail(_self, _cores):
        raise RecordingError("It has become shorter.")

    monkeypatch.setattr(Labelling, "run", fail)
    with pytest.raises(RecordingError, match="shorter"):
        eventually(lambda: analyses.analysis_so_far(entry, load_model("anfis"), 0) is None)


def test_deleting_a_recording_stops_its_analysis(entry, go_on):
    assert isinstance(analyses.analysis_so_far(entry, load_model("anfis"), 1e9)[0], Unfinished)
    [job] = [job for key, job in analyses._jobs.items() if key[0] == entry.id]
    analyses.forget(entry)
    go_on.set()
    assert isinstance(job.result.exception(), StorageError)
    assert not analyses.cache_folder(entry.id).exists()
