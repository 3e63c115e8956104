"""P and T waves, intervals, and NAME.waves."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgcore.analysis import analyze
from ecgcore.analysis.outputs import Outputs
from ecgcore.io import read_recording
from ecgcore.io.simulator import simulate


@pytest.mark.parametrize(("n_leads", "rate_hz"), [(1, 128), (2, 360), (16, 1000)])
@pytest.mark.parametrize("pr_ms", [140, 240])
def test_intervals_are_those_that_were_simulated(n_leads, rate_hz, pr_ms):
    traits = {"heart_rate_bpm": 60, "qrs_ms": 90, "pr_ms": pr_ms}
    recording, _ = simulate(duration_s=20, pattern="N", n_leads=n_leads, sampling_rate_hz=rate_hz, **traits)
    found = analyze(recording).findings().intervals
    assert (found.pr_ms, found.qrs_ms, found.qt_ms) == pytest.approx((pr_ms, 90, 400), abs=20)


def test_qtc_is_fridericias():
    found = analyze(simulate(pattern="N", heart_rate_bpm=96)[0]).findings()
    assert found.intervals.qtc_ms == pytest.approx(
        found.intervals.qt_ms * (found.heart_rate.mean / 60) ** (1 / 3), abs=4
    )


def test_twelve_leads_give_the_earliest_onset_and_the_latest_end(database):
    recording = read_recording(database("ludb") / "19.hea")
    together = analyze(recording).findings().intervals
    alone = [
        analyze(recording.select_leads(lead)).findings().intervals.qrs_ms for lead in recording.lead_names
    ]
    assert np.median(alone) < together.qrs_ms < max(alone) + 15


def test_the_waves_file_is_in_the_qt_databases_convention(excerpt, tmp_path):
    ecg = excerpt("115", 600, 660)
    ecg.cut_out(ecg.beats_s[[20]])
    analysis = ecg.analysed()
    Outputs.of(analysis).write(tmp_path / "out")
    marks = wfdb.rdann(str(tmp_path / "out"), "waves")
    symbols = "".join(marks.symbol)
    assert marks.fs == 360
    assert re.fullmatch(r"(\([pNt]\))+", symbols)
    assert (symbols.count("N"), symbols.count("(p)(p)")) == (len(analysis.beats), 1)
    beats, at = pd.read_csv(tmp_path / "out.beats.csv"), symbols.index("(p)(N)(t)", 30)
    beat = beats.set_index("sample").loc[marks.sample[at + 4]]
    spans_ms = np.diff(marks.sample[[at, at + 3, at + 8]]) / 0.36
    assert (beat["pr_ms"], beat["qt_ms"], beat["paced"]) == (
        *(pytest.approx(ms, abs=3) for ms in spans_ms),
        False,
    )
    summary = json.loads((tmp_path / "out.summary.json").read_text())
    assert summary["intervals"]["pr_ms"] == pytest.approx(beats["pr_ms"].median(), abs=1)


def test_waves_never_overlap_in_the_file_and_a_pvc_has_no_pr(excerpt, record_119):
    samples, _ = Outputs.of(excerpt("209", 400, 700).analysed()).waves
    assert (np.diff(samples) >= 0).all()
    assert record_119.beats["pr_ms"][record_119.beats["label"] == "V"].notna().mean() < 0.1
