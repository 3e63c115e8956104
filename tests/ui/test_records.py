"""The Records page's parts: its rows, the questions about an upload, and the download."""

import hashlib
import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest

from ecgcore.holter.events import VT
from ecgcore.holter.overall import RHYTHM_NAMES
from ecgcore.io.physionet import DATABASES, MIRROR_VARIABLE
from ecgcore.io.simulator import simulate
from ecgcore.store import library, summaries
from ecgcore.store.library import Entry
from ecgcore.ui.records.intake import Intake
from ecgcore.ui.records.rows import in_order, table_rows


def test_folders_are_listed_with_mit_bih_first_and_numbers_in_their_order():
    places = [("ludb", "11"), ("ludb", "9"), ("mitdb", "100")]
    entries = [Entry(id=name, name=name, collection=folder, source="folder") for folder, name in places]
    assert [entry.id for entry in in_order(entries)] == ["100", "9", "11"]


def test_rows_rank_urgent_findings_by_gravity_and_hold_only_plain_values():
    blank = dict.fromkeys(summaries.TEXT_COLUMNS, "") | dict.fromkeys(summaries.FLAG_COLUMNS, False)
    blank |= dict.fromkeys(summaries.NUMBER_COLUMNS, 0.0) | {"status": "done", "duration_s": 1805.6}
    blank |= {"urgent_groups": [], "rhythm": "sinus", "rhythm_title": "Sinus rhythm"}
    lines = [
        {"urgent_groups": [["vf", "Suspected ventricular flutter or fibrillation", 1]], "s_run_events": 2},
        {"urgent_groups": [["v_run", VT, 1], ["pause", "Pause", 31]], "pause_events": 31, "signed": True},
        {"rhythm": "unreadable", "rhythm_title": RHYTHM_NAMES["unreadable"], "pvc_burden_pct": 20.0},
        {"mean_rate_bpm": np.nan, "noisy_s": 900.0, "reviewed": True},
    ]
    rows = table_rows(pd.DataFrame([blank | line for line in lines]), set())
    rows = json.loads(json.dumps(rows, allow_nan=False))
    assert [([text for text, _ in r["urgent"]], r["others"], r["rhythm"], r["review"]) for r in rows] == [
        (["VF?"], "2 S runs", "Sinus", "Not reviewed"),
        (["VT", "Pause ×31"], "", "Sinus", "Reviewed"),
        ([], "", "Too noisy", "Not reviewed"),
        ([], "50% noisy", "Sinus", "Reviewed in part"),
    ]
    assert rows[0]["gravity"] > rows[1]["gravity"] > rows[2]["gravity"] == 0
    assert (rows[2]["judged"], rows[2]["pvc_burden_pct"], rows[3]["mean_rate_bpm"]) == (False, None, None)


def test_an_upload_adds_what_is_ready_and_remembers_the_answers(tmp_path, write_patient, monkeypatch):
    monkeypatch.delenv("ECGCORE_DATA", raising=False)
    header = write_patient(tmp_path / "whole")
    values = "\n".join(
        f"{value:.3f}" for value in simulate(duration_s=20, sampling_rate_hz=250)[0].read()[:, 0]
    )
    files = [(file.name, file.read_bytes()) for file in tmp_path.glob(f"{header.stem}.*")]
    intake = Intake([*files, ("bare.txt", values.encode()), ("empty.edf", b"")])
    bare, empty, whole = intake.paths
    assert intake.ready == [whole]
    assert intake.readings[bare].question == "fs"
    assert "--fs" not in intake.readings[bare].problem
    assert not intake.channels(empty)

    assert intake.answer(bare, fs=3, leads=[]).problem
    assert intake.answer(bare, fs=250, leads=[]).details.startswith("20.0 s")
    assert list(intake.preview(whole).traces) == ["II", "V1"]
    intake.answer(whole, fs=None, leads=["V1"])
    added = [library.open_recording(entry) for entry in intake.finish()]
    assert (added[0].sampling_rate_hz, added[1].lead_names) == (250, ("V1",))
    assert not intake.staged.folder.exists()


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """An empty stand-in for PhysioNet on this computer."""
    folder = tmp_path / "mirror" / DATABASES["mitdb"].path
    folder.mkdir(parents=True)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "mirror")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv(MIRROR_VARIABLE, f"http://127.0.0.1:{server.server_port}")
        yield folder
        server.shutdown()


def test_one_button_downloads_mit_bih_or_says_what_to_do_instead(open_page, mirror, write_patient):
    app = open_page("records")

    def download():
        next(button for button in app.button if button.label == "Download MIT-BIH").click().run()
        app.session_state["download"].join()
        app.run()

    download()
    assert "copy the database into a folder" in app.error[0].value

    write_patient(mirror / "100")
    sums = [f"{hashlib.sha256(file.read_bytes()).hexdigest()} {file.name}" for file in mirror.iterdir()]
    (mirror / "SHA256SUMS.txt").write_text("\n".join(sums))
    download()
    assert not app.error
    assert "Download MIT-BIH" not in [button.label for button in app.button]
    assert [entry.name for entry in library.entries() if entry.collection == "mitdb"] == ["100"]
