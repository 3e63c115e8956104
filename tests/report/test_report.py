import io
import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from pypdf import PdfReader
from pypdf.generic import ContentStream

from ecgcore.analysis import analyze
from ecgcore.cli import main
from ecgcore.holter.corrections import Correction
from ecgcore.io import read_annotations
from ecgcore.recording import Recording
from ecgcore.report import exports, strips
from ecgcore.report.examples import ReportStrip
from ecgcore.report.lettering import REGULAR, pieces
from ecgcore.report.pdf import build_report
from ecgcore.report.sheet import Sheet
from ecgcore.store.reviewed import review_of

MM_PER_PT = 25.4 / 72


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def test_the_first_page_stands_alone_and_evidence_follows(simulated):
    first, *rest = pages(build_report(review_of(simulated), conclusion="Sinus rhythm with one run."))
    for expected in ("NOT REVIEWED", "SIMULATED", "Model anfis", "0% unreadable", "Heart rate trend"):
        assert expected in first
    assert "Sinus rhythm with one run." in first
    assert "not a medical device" in first
    for expected in (
        "Hourly table",
        "Ventricular tachycardia",
        "Urgent: Pause",
        "Minimum rate",
        "25 mm/s, 10 mm/mV",
    ):
        assert expected in " ".join(rest)


def test_the_report_states_corrections_unreadable_time_and_the_signature(simulated):
    log = review_of(simulated).log
    log.append(Correction.stretch("unreadable", 0, 12), who="Zoë")
    first = pages(build_report(review_of(simulated)))[0]
    assert "Reviewed in part: 1 correction by Zoë" in first
    assert "10.0% unreadable" in first
    log.sign_off(who="Zoë", digest=review_of(simulated).digest)
    assert "signed off by Zoë" in pages(build_report(review_of(simulated)))[0]


@pytest.mark.parametrize("name", ["Šťastný Łukasz Ğül Nguyễn", "Иванова Παππάς", "<b>&amp;</b> (x\\"])
def test_names_print_as_they_are_written(simulated, name):
    review_of(simulated).log.note(who="a", patient=name)
    assert f"Patient {name}" in pages(build_report(review_of(simulated)))[0]


def test_right_to_left_names_are_laid_out_from_the_right():
    assert pieces("שרה", REGULAR) == [(REGULAR, "שרה"[::-1])]


def test_a_long_conclusion_is_printed_whole(simulated):
    words = [f"word{number}" for number in range(900)]
    text = " ".join(pages(build_report(review_of(simulated), conclusion=" ".join(words))))
    assert set(words) <= set(text.split())


def test_strips_are_vectors_at_25_mm_a_second_and_10_mm_a_millivolt(simulated):
    wave = Recording.from_array(np.sin(2 * np.pi * 5 * np.arange(60_000) / 500), 500)  # 5 Hz, 2 mV tall
    review = replace(review_of(simulated), analysis=replace(simulated, recording=wave))
    sheet = Sheet(title="", heading="", footer="")
    strips.draw_example(sheet, review, ReportStrip("Test", 30, 30))
    reader = PdfReader(io.BytesIO(sheet.finish()))
    assert not reader.pages[0].images
    paths = []
    for operands, operator in ContentStream(reader.pages[0].get_contents(), reader).operations:
        if operator == b"m":
            paths.append([])
        if operator in (b"m", b"l"):
            paths[-1].append([float(value) * MM_PER_PT for value in operands])
    x_mm, y_mm = np.array(max(paths, key=len)).T
    peaks_mm = x_mm[1:-1][(y_mm[1:-1] > y_mm[:-2]) & (y_mm[1:-1] >= y_mm[2:])]
    assert np.diff(peaks_mm).mean() == pytest.approx(25 / 5, rel=0.002)
    assert np.ptp(y_mm) == pytest.approx(20, rel=0.01)


@pytest.mark.parametrize("seconds", [0.5, 20])
def test_a_recording_without_beats_is_not_reported_as_normal(seconds):
    analysis = analyze(Recording.from_array(np.zeros(int(250 * seconds)), 250))
    assert "No beats were found" in pages(build_report(review_of(analysis)))[0]


def test_times_are_clock_times_where_the_start_is_known(simulated):
    recording = replace(simulated.recording, start_time=datetime(2024, 3, 1, 14, 5))
    first = pages(build_report(review_of(replace(simulated, recording=recording))))[0]
    assert "2024-03-01 14:05:00" in first
    assert "bpm at 14:0" in first


def test_the_three_exports_agree_on_the_corrected_beats(simulated, tmp_path):
    log, times_s = review_of(simulated).log, simulated.beats["time_s"]
    log.append(Correction.relabel(times_s[:3], "Q"), who="a")
    log.append(Correction.delete(times_s[5]), who="a")
    log.append(Correction.add(times_s[7] + 0.4, "Q"), who="a")
    review = review_of(simulated)
    table = pd.read_csv(io.BytesIO(exports.beats_csv(review)))
    summary = json.loads(exports.summary_json(review))
    (tmp_path / "x.ann").write_bytes(exports.annotations(review))
    annotations = read_annotations(tmp_path / "x.ann", 360)
    assert summary["counts"]["Q"] == (table["label"] == "Q").sum() == 4
    assert summary["review"]["corrections"] == 3
    assert annotations.symbols.tolist() == table["label"].tolist()
    assert annotations.time_s == pytest.approx(table["time_s"], abs=0.002)


def test_the_command_writes_the_report_with_its_thresholds_and_exports(samples_dir, tmp_path):
    out = tmp_path / "report.pdf"
    arguments = [samples_dir / "mixed_channels.edf", "--out", out, "--exports", "--threshold", "pause_s=2.5"]
    result = CliRunner().invoke(main, ["report", *map(str, arguments)])
    assert result.exit_code == 0, result.output
    first = pages(out.read_bytes())[0]
    assert "Pauses > 2.5 s" in first
    assert "All beats 32" in first
    assert json.loads(out.with_suffix(".summary.json").read_text())["beats"] == 32


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--out", "x.csv"], 2, "must end in .pdf"),
        (["--out", "x.pdf", "--threshold", "pause=2"], 2, "Choose from: pause_s"),
        (["--out", "x.pdf", "--threshold", "pause_s=long"], 2, "such as pause_s=3.0"),
        (["--out", "x.pdf", "--threshold", "pause_s=0"], 2, "from 1 to 30"),
        (["--out", "x.pdf"], 1, "missing.edf"),
    ],
)
def test_the_command_explains_a_mistake(arguments, status, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["report", "missing.edf", *arguments])
    assert (result.exit_code, message in result.output) == (status, True)
    assert not list(tmp_path.glob("x.*"))
