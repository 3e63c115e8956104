"""What people stored with a release opens whole. Automatic labels may differ; what they entered may not."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from ecgcore import Thresholds
from ecgcore.holter.corrections import Correction
from ecgcore.store import analyses, library, models, runs
from ecgcore.store.reviewed import review_of
from tests.released.home import EDF, ENTERED, EXAMPLE, MODEL, RUN, WATCH, copy_home, stored_home
from tests.released.interface import run

SAME_BEAT_S = 0.15


@pytest.fixture(autouse=True)
def _released_home(data_dir, home, monkeypatch):
    copy_home(data_dir, home)
    monkeypatch.delenv("ECGCORE_DATA")


def reviewed(entry_id):
    return review_of(analyses.analysis(library.find(entry_id)))


def labels_at(beats, *times_s):
    """A letter for each time, or a dash where there is no beat."""
    near = (beats["label"][(beats["time_s"] - time_s).abs() <= SAME_BEAT_S] for time_s in times_s)
    return "".join("".join(labels) or "-" for labels in near)


@pytest.mark.parametrize("entry_id", ENTERED)
def test_every_row_of_a_log_comes_back_exactly_and_the_review_can_go_on(entry_id, data_dir):
    entered = ENTERED[entry_id]
    original = stored_home(data_dir) / "corrections" / f"{entered.fingerprint}.sqlite"
    with closing(sqlite3.connect(f"{original.as_uri()}?immutable=1", uri=True)) as database:
        rows = database.execute("SELECT who, at, kind, details, times_s FROM log ORDER BY id").fetchall()
    made = [rows[number - 1][2:] for number in entered.in_force]
    expected = [(kind, json.loads(details)["label"], times_s) for kind, details, times_s in made]

    def check(history):
        assert [(c.kind, c.label, c.times_s.astype("<f8").tobytes()) for c in history.corrections] == expected
        assert [(entry.who, entry.at) for entry in history.entries[: entered.rows]] == [
            (who, datetime.fromisoformat(at)) for who, at, *_ in rows
        ]
        assert history.notes["patient"] == entered.patient
        assert history.notes["conclusion"] == entered.conclusion
        assert history.thresholds == Thresholds(pause_s=entered.pause_s)

    review = reviewed(entry_id)
    assert len(review.history.entries) == entered.rows
    check(review.history)
    review.log.append(Correction.relabel(5.0, "Q"), who="root")
    assert review.log.undo(who="root")
    check(reviewed(entry_id).history)
    assert review.log.undo(who="root")
    assert len(reviewed(entry_id).history.corrections) == len(expected) - 1


def test_the_signature_is_kept_and_holds_only_for_the_beats_that_were_signed():
    review = reviewed(EDF)
    assert (review.history.signed_off.who, review.history.signed_digest) == ("root", "7b93f76a3ab858d4")
    assert (review.signed_off is not None) == (review.digest == "7b93f76a3ab858d4")
    assert reviewed(EXAMPLE).history.signed_off is None


def test_the_examples_corrections_reach_its_beats_and_findings():
    review = reviewed(EXAMPLE)
    assert labels_at(review.beats, 10.036, 19.878, 29.744, 40.019, 60.227, 86.944, 120.242) == "SQN-N-V"
    assert labels_at(review.beats, 19.067, 36.683, 47.361, 49.144) == "FFVV"
    af_s = review.findings.spans_s("af")
    assert ((af_s[:, 0] <= 150.07) & (af_s[:, 1] > 151)).any()
    assert not ((af_s[:, 0] < 284.95) & (af_s[:, 1] > 239.92)).any()


def test_the_command_line_reports_the_upload_as_it_was_left(home, tmp_path):
    out, entered = tmp_path / "report.pdf", ENTERED[EDF]
    run("report", home / "uploads" / EDF / "files" / "mixed_channels.edf", "--out", out, "--exports")
    first_page = " ".join(PdfReader(out).pages[0].extract_text().split())
    for expected in (entered.patient, entered.conclusion, "Pauses > 1.5 s", "8 corrections by root"):
        assert expected in first_page
    beats = pd.read_csv(out.with_suffix(".beats.csv"))
    assert labels_at(beats, 1.406, 6.918, 12.363, 21.421, 23.277, 25.152, 27.055) == "F" * 7
    assert labels_at(beats, 0.859, 2.715, 6.371, 9.156, 9.67, 28.918) == "NVS-N-"
    summary = json.loads(out.with_suffix(".summary.json").read_text())
    spans_s = [(event["kind"], event["start_s"], event["end_s"]) for event in summary["events"]]
    assert {("af", 13.629, 24.15), ("unreadable", 27.204, 29.068)} <= set(spans_s)
    assert summary["review"]["conclusion"] == entered.conclusion


def test_an_upload_without_corrections_opens_untouched():
    review = reviewed(WATCH)
    assert (library.find(WATCH).name, len(review.beats), review.history.entries) == ("apple_watch_en", 32, [])


def test_the_kept_model_still_labels_and_explains(home):
    assert models.list_models() == [MODEL]
    edf = home / "uploads" / EDF / "files" / "mixed_channels.edf"
    shown = json.loads(run("explain", edf, "--at", 1.4, "--json", "--model", models.path_of(MODEL)))
    assert shown["label"] == "V"
    # A feature whose meaning had drifted would move these labels, for the model itself is fixed.
    labels = analyses.analysis(library.find(EDF), models.load(MODEL)).beats["label"]
    assert labels.value_counts().to_dict() == {"N": 24, "V": 8}


def test_the_saved_run_opens_with_its_scores_and_models(data_dir):
    stored = json.loads((stored_home(data_dir) / "runs" / RUN / "run.json").read_bytes())
    assert [(status.id, status.state) for status in runs.statuses()] == [(RUN, "done")]
    outcomes = runs.load(RUN).outcomes
    assert [outcome.confusions for outcome in outcomes] == [one["confusions"] for one in stored["outcomes"]]
    for method in (0, 1):
        beats = analyses.analysis(library.find(WATCH), runs.model(RUN, method)).beats
        assert np.isfinite(beats["confidence"]).sum() == 32
