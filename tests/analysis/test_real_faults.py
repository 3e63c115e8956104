"""What real Holters hold besides an ECG, and what must never be mistaken for it."""

import numpy as np
import pytest
from scipy.signal import lfilter, resample_poly

from ecgcore.analysis import analyze
from ecgcore.intervals import overlap_s
from ecgcore.io import read_recording
from ecgcore.recording import Recording
from ecgcore.scoring.databases import labelled_records
from ecgcore.training.composing import scripts


def findings_of(mv, rate_hz, **details):
    return analyze(Recording.from_array(mv, rate_hz, **details)).findings()


@pytest.mark.parametrize(
    ("wave_hz", "duty", "droop_s"), [(1, 0.5, 1e6), (2, 0.5, 3), (1, 0.2, 1), (0.5, 0.1, 3)]
)
@pytest.mark.parametrize("at_start", [True, False])
def test_a_calibration_wave_is_unreadable(excerpt, rng, wave_hz, duty, droop_s, at_start):
    ecg = excerpt("115", 60, 180)
    wave = lfilter([1, -1], [1, -np.exp(-1 / 360 / droop_s)], np.arange(60 * 360) * wave_hz / 360 % 1 < duty)
    wave_mv = wave[:, None] + ecg.mv[0] + rng.normal(0, 0.005, (len(wave), 2))
    findings = findings_of(np.r_[wave_mv, ecg.mv] if at_start else np.r_[ecg.mv, wave_mv, ecg.mv], 360)
    start_s = 0 if at_start else 120
    assert findings.spans_s("unreadable").tolist() == [pytest.approx([start_s, start_s + 60], abs=2)]
    assert findings.counts["N"] == pytest.approx(len(ecg.beats_s) * (2 - at_start), abs=3)
    assert findings.urgent.empty


@pytest.mark.parametrize("at_start", [True, False])
def test_electrodes_that_are_not_on_give_no_pause(excerpt, rng, at_start):
    ecg = excerpt("115", 60, 180)
    quiet_mv = ecg.mv[0 if at_start else -1] + rng.normal(0, 0.01, (90 * 360, 2))
    analysis = analyze(
        Recording.from_array(np.r_[quiet_mv, ecg.mv] if at_start else np.r_[ecg.mv, quiet_mv], 360)
    )
    assert analysis.findings().total_s("unreadable") == pytest.approx(90, abs=2)
    assert not analysis.findings().total_s("pause")
    assert any("rule out asystole" in warning for warning in analysis.warnings) != at_start


@pytest.mark.parametrize("at_the_end", [True, False])
def test_a_quiet_baseline_after_a_beat_is_an_urgent_pause(excerpt, at_the_end):
    ecg = excerpt("115", 60, 180)
    ecg.cut_out([ecg.beats_s[60]], before_s=0.3, after_s=25)
    findings = findings_of(ecg.mv[: round((ecg.beats_s[60] + 24) * 360) if at_the_end else None], 360)
    assert findings.urgent["kind"].tolist()[0] == "pause"
    assert findings.total_s("pause") > 24
    assert findings.rhythm != "unreadable"


def test_p_waves_alone_at_the_end_are_an_urgent_pause(excerpt):
    ecg = excerpt("115", 600, 800)
    ecg.cut_out(ecg.beats_s[60:-1])
    worst = findings_of(ecg.mv[: round((ecg.beats_s[-1] - 0.3) * 360)], 360).urgent.iloc[0]
    assert (worst["kind"], worst["start_s"]) == ("pause", pytest.approx(ecg.beats_s[59], abs=0.1))
    assert worst["duration_s"] > 50  # later, the P waves may be counted as beats


@pytest.mark.parametrize("rate_bpm", [150, 180, 200, 230])
@pytest.mark.parametrize("record", ["119", "106"])
def test_fast_vt_is_a_run_with_counted_beats(excerpt, record, rate_bpm):
    """Made of the patient's own PVCs, laid over each other as they are in a tachycardia."""
    ecg = excerpt(record, 60, 240)
    pvc_s = ecg.beats_s[ecg.symbols == "V"][3]
    pvc_mv = ecg.mv[ecg.span(pvc_s - 0.1, pvc_s + 0.42)]
    pvc_mv = pvc_mv - np.linspace(pvc_mv[0], pvc_mv[-1], len(pvc_mv))
    cycle, join = round(360 * 60 / rate_bpm), round((ecg.beats_s[ecg.symbols == "N"][40] + 0.42) * 360)
    run_mv = np.zeros((40 * cycle + len(pvc_mv), 2)) + ecg.mv[join]
    for first in range(0, 40 * cycle, cycle):
        run_mv[first : first + len(pvc_mv)] += pvc_mv
    findings = findings_of(np.r_[ecg.mv[:join], run_mv, ecg.mv[join:]], 360)
    worst = findings.urgent.iloc[0]
    assert (worst["grade"], worst["beats"]) == ("Ventricular tachycardia", pytest.approx(40, abs=3))
    assert worst["rate_bpm"] == pytest.approx(rate_bpm, rel=0.08)
    assert findings.total_s("vf") == findings.total_s("unreadable") == 0


def test_a_strip_that_is_vt_throughout_is_urgent(composed):
    def throughout(rng, duration_s):
        return scripts.Script(
            beats=[(time_s, "V", "ventricular") for time_s in np.arange(0, duration_s, 0.33)]
        )

    urgent = [
        analyze(composed(throughout, seed=seed, duration_s=10)[0]).findings().urgent for seed in range(10)
    ]
    assert all(len(own) for own in urgent)
    assert sum(own["kind"].iloc[0] in ("v_run", "vf") for own in urgent) >= 8


@pytest.mark.parametrize(("record", "start_s", "end_s"), [("430", 690, 750), ("426", 1730, 1790)])
def test_a_tachycardia_of_smooth_waves_is_ventricular(excerpt, record, start_s, end_s):
    findings = excerpt(record, start_s, end_s, folder="vfdb").analysed().findings()
    assert findings.total_s("v_run") > 5
    assert findings.total_s("v_run") + findings.total_s("vf") > 40
    assert not findings.total_s("s_run")


def test_short_bursts_of_flutter_are_not_unreadable(excerpt):
    findings = excerpt("418", 0, 1200, folder="vfdb").analysed().findings()
    assert overlap_s(findings.spans_s("vf"), np.array([884.0]), np.array([891.0])) > 6


@pytest.mark.parametrize("record", ["426", "430"])
def test_fibrillation_is_never_noise(excerpt, data_dir, record):
    episodes_s = labelled_records("vfdb", data_dir, [record])[0].reference.rhythm_s("VF", end_s=2100)
    start_s = episodes_s[np.diff(episodes_s).argmax(), 0]
    findings = excerpt(record, start_s, start_s + 30, folder="vfdb").analysed().findings()
    assert findings.urgent["kind"].tolist()[0] == "vf"
    assert findings.total_s("vf") + findings.total_s("v_run") > 27
    assert findings.rhythm == "other"


def test_electrode_motion_alone_is_unreadable(database):
    findings = findings_of(read_recording(database("nstdb") / "em.hea").read(600, 840)[:, :1], 360)
    assert (findings.rhythm, findings.af_burden_pct, len(findings.urgent)) == ("unreadable", None, 0)


def test_a_jolt_that_only_one_lead_shows_is_no_beat(excerpt):
    ecg = excerpt("115", 60, 120)
    since_s = ecg.time_s[:, 0] - ecg.beats_s[30:32].mean()
    ecg.mv[:, 1] += 3 * (np.abs(since_s) < 0.03) - 3 * (since_s >= 0.03) * np.exp(-np.abs(since_s) / 0.2)
    assert ecg.analysed().beats["label"].tolist() == ["N"] * len(ecg.beats_s)


def test_one_clean_lead_keeps_a_stretch_clean(excerpt, database):
    ecg = excerpt("119", 0, 120)
    muscle = read_recording(database("nstdb") / "ma.hea").read(0, 120)
    noise_mv = 1.2 * muscle / muscle.std(axis=0) * (np.abs(ecg.time_s - 60) < 20)
    assert findings_of(ecg.mv + noise_mv, 360).series.clean_s < 100
    findings = findings_of(ecg.mv + noise_mv * [0, 1], 360)
    assert (findings.series.clean_s, findings.counts["V"]) == (120, (ecg.symbols == "V").sum())


def paced(excerpt, spikes):
    """Record 115 at 1,000 Hz, with a spike before these beats. Five from the 30th fail to capture."""
    ecg = excerpt("115", 60, 120)
    ecg.cut_out(ecg.beats_s[30:35], before_s=0.3)
    mv = resample_poly(ecg.mv, 25, 9, padtype="line")
    for first in np.rint((ecg.beats_s[spikes] - 0.05) * 1000).astype(int):
        mv[first : first + 2] += 3
        mv[first + 2 : first + 40] -= 0.4 * np.exp(-np.arange(38) / 10)[:, None]
    return ecg, mv


def test_a_spike_with_no_qrs_is_no_beat(excerpt):
    ecg, mv = paced(excerpt, slice(1, None))
    analysis = analyze(Recording.from_array(mv, 1000))
    findings = analysis.findings()
    assert (findings.beats, len(analysis.measurements.spikes_s)) == (
        len(ecg.beats_s) - 5,
        len(ecg.beats_s) - 1,
    )
    assert findings.spans_s("pause").tolist() == [pytest.approx(ecg.beats_s[[29, 35]], abs=0.05)]
    assert (findings.rhythm, findings.paced_beats) == ("paced", findings.beats - 1)
    assert set(analysis.beats["label"][analysis.beats["paced"]]) == {"Q"}
    assert analysis.explain(5).sentence == "Paced: it follows a pacing spike."
    assert analysis.beats["uncertain"].mean() < 0.1


@pytest.mark.parametrize(("has_pacemaker", "paced_beats"), [(None, 0), (True, 1)])
def test_a_lone_spike_is_a_glitch_unless_the_file_names_a_pacemaker(excerpt, has_pacemaker, paced_beats):
    assert findings_of(paced(excerpt, [10])[1], 1000, has_pacemaker=has_pacemaker).paced_beats == paced_beats


def test_a_rate_beyond_a_humans_is_named(excerpt):
    analysis = analyze(Recording.from_array(excerpt("115", 0, 300).mv, 360 * 9))
    assert any("beyond a human" in warning for warning in analysis.warnings)
