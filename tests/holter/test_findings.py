import json
from datetime import datetime

import numpy as np
import pytest

from ecgcore.errors import EcgcoreError
from ecgcore.holter import Thresholds, find_findings
from ecgcore.holter.events import event_title
from ecgcore.holter.wording import time_text
from ecgcore.rhythm.episodes import Episode, Verdict


@pytest.fixture
def findings_of(beats_of):
    def find(labels, rr_s=0.8, *, tail_s=0.5, **options):
        beats = beats_of(labels, rr_s)
        for name in ("unreadable_s", "flutter_s"):
            options[name] = np.array(options.get(name, []), dtype=float).reshape(-1, 2)
        return find_findings(beats, duration_s=beats["time_s"].iloc[-1] + tail_s, **options)

    return find


def kinds(findings):
    return findings.events["kind"].tolist()


def test_steady_sinus_rhythm_has_no_events(findings_of):
    findings = findings_of("N" * 200)
    assert kinds(findings) == []
    rate = findings.heart_rate
    assert (rate.min, rate.mean, rate.max) == pytest.approx((75, 75, 75))


@pytest.mark.parametrize(("label", "name"), [("V", "ventricular"), ("S", "supraventricular")])
def test_ectopy_is_counted_as_singles_couplets_and_runs(findings_of, label, name):
    labels = "NNXNNNNXXNNNNXXXXXNNNNXXXNN"
    rr_s = np.full(len(labels), 0.8)
    rr_s[23:25] = 0.4
    ectopy = getattr(findings_of(labels.replace("X", label), rr_s), name)
    assert (ectopy.beats, ectopy.singles, ectopy.couplets, ectopy.runs) == (11, 1, 1, 2)
    assert ectopy.burden_pct == pytest.approx(100 * 11 / 27)
    assert (ectopy.longest_run.beats, ectopy.longest_run.rate_bpm) == (5, pytest.approx(75))
    assert (ectopy.fastest_run.beats, ectopy.fastest_run.rate_bpm) == (3, pytest.approx(150))


@pytest.mark.parametrize(
    ("labels", "expected"),
    [("NV" * 2, []), ("NV" * 3, ["bigeminy"]), ("NNV" * 2, []), ("NNV" * 3, ["trigeminy"]), ("NNNV" * 5, [])],
)
def test_a_pattern_needs_three_cycles(findings_of, labels, expected):
    assert kinds(findings_of(f"NNNN{labels}NNNN")) == expected


def test_a_run_does_not_continue_across_unreadable_time(findings_of):
    findings = findings_of("NVVVVN", [0.8, 0.5, 0.5, 2, 0.5, 0.8], unreadable_s=[2.2, 3.4])
    assert (findings.ventricular.couplets, findings.ventricular.runs) == (2, 0)


@pytest.mark.parametrize(("gap_s", "limit_s", "pauses"), [(3.0, 3.0, 0), (3.01, 3.0, 1), (2.6, 2.5, 1)])
def test_a_pause_is_longer_than_its_threshold(findings_of, gap_s, limit_s, pauses):
    findings = findings_of("NNNN", [0.8, 0.8, gap_s, 0.8], thresholds=Thresholds(pause_s=limit_s))
    assert np.diff(findings.spans_s("pause")).ravel().tolist() == pytest.approx([gap_s] * pauses)


@pytest.mark.parametrize(("option", "kind"), [("unreadable_s", "unreadable"), ("flutter_s", "vf")])
def test_noise_and_flutter_are_neither_pauses_nor_slow_rates(findings_of, option, kind):
    findings = findings_of("N" * 41, [0.8] * 20 + [20] + [0.8] * 20, **{option: [16.5, 35.5]})
    assert kinds(findings) == [kind]
    assert findings.heart_rate.min == pytest.approx(75)
    assert findings.analysable_s == pytest.approx(52.5 - 19 * (kind == "unreadable"))


def test_asystole_that_lasts_to_the_end_is_a_pause(findings_of):
    assert findings_of("N" * 10, tail_s=30).spans_s("pause").tolist() == [pytest.approx([8, 38])]


def test_slow_and_fast_episodes_are_found_with_their_times(findings_of):
    findings = findings_of("N" * 180, np.repeat([0.8, 1.5, 0.8, 0.4, 0.8], [30, 30, 30, 60, 30]))
    assert kinds(findings) == ["bradycardia", "tachycardia"]
    rate = findings.heart_rate
    assert (rate.min, rate.max) == pytest.approx((40, 150))
    assert 24 < rate.min_at_s < 69
    assert 93 < rate.max_at_s < 117


def test_variability_uses_only_intervals_between_normal_beats(findings_of):
    variability = findings_of("NNNNVNNN", [1, 0.8, 0.9, 0.86, 0.4, 1.3, 0.8, 0.82]).variability
    assert variability.sdnn_ms == pytest.approx(np.std([800, 900, 860, 800, 820], ddof=1))
    assert variability.rmssd_ms == pytest.approx(np.sqrt((100**2 + 40**2 + 20**2) / 3))
    assert variability.pnn50_pct == pytest.approx(100 / 3)


def test_af_is_reported_from_its_episodes_and_changes_no_label(findings_of):
    episodes = [Episode("af", 20, 80, "irregular", 60), Episode("af", 100, 115, "irregular", 15)]
    findings = findings_of("NNNS" * 50, episodes=episodes, noisy_s=np.array([[70.0, 90.5]]))
    assert findings.spans_s("af").tolist() == [[20, 70]]
    assert findings.af_burden_pct == pytest.approx(100 * 50 / 140)
    assert (findings.counts["S"], findings.rhythm) == (50, "sinus")
    briefer = findings_of("N" * 200, episodes=episodes, thresholds=Thresholds(af_s=10))
    assert len(briefer.spans_s("af")) == 2


def test_a_strip_that_is_af_throughout_is_af_however_short(findings_of):
    findings = findings_of("N" * 12, episodes=[Episode("af", 0, 10.1, "irregular", 10.1)])
    assert (findings.rhythm, findings.af_burden_pct, findings.variability.rmssd_ms) == ("af", 100, None)
    assert findings.to_json()["urgent"][0]["reason"] == "irregular"


def test_what_was_not_assessed_is_null(findings_of):
    assert findings_of("N" * 6).to_json()["af_burden_pct"] is None
    summary = findings_of("N" * 36, noisy_s=np.array([[0.0, 20.0]])).to_json()
    assert (summary["rhythm"], summary["af_burden_pct"], summary["intervals"]["qrs_ms"]) == (
        "unreadable",
        None,
        None,
    )


def test_noise_sets_neither_the_highest_rate_nor_the_variability(findings_of):
    findings = findings_of(
        "N" * 220, [0.8] * 100 + [0.3] * 20 + [0.8] * 100, noisy_s=np.array([[80.1, 86.1]])
    )
    assert findings.heart_rate.max == pytest.approx(75)
    assert findings.variability.sdnn_ms == pytest.approx(0, abs=1e-6)


def test_the_worst_comes_first_and_only_what_passes_a_limit_is_urgent(findings_of):
    runs = [(12, 0.7), (6, 0.3), (9, 0.55), (4, 0.3)]  # slow; VT at 200 and at 109; too short
    labels = "".join("N" * 20 + "V" * beats for beats, _ in runs) + "N" * 20
    rr_s = np.concatenate(
        [*([0.8] * 20 + [cycle_s] * beats for beats, cycle_s in runs), [0.8] * 10, [3.5], [0.8] * 9]
    )
    findings = findings_of(labels, rr_s)
    urgent = findings.to_json()["urgent"]
    assert [(each["kind"], each["beats"]) for each in urgent] == [("v_run", 6), ("v_run", 9), ("pause", 2)]
    assert urgent[0]["reason"].startswith("6 beats at 200 a minute")
    titles = [event_title(event) for event in findings.worst_first.itertuples()]
    assert titles[:5] == [*["Ventricular tachycardia"] * 3, "Pause", "Slow ventricular run"]
    assert (
        len(findings_of(labels, rr_s, thresholds=Thresholds(urgent_vt_beats=3, urgent_pause_s=4)).urgent) == 3
    )


@pytest.mark.parametrize(
    ("rr_s", "beats", "urgent"),
    [(1.6, 60, ["bradycardia"]), (1.6, 25, []), (1.4, 60, []), (0.38, 200, ["tachycardia"])],
)
def test_an_extreme_rate_is_urgent_after_a_minute(findings_of, rr_s, beats, urgent):
    findings = findings_of("N" * (200 + beats), [0.8] * 100 + [rr_s] * beats + [0.8] * 100)
    assert findings.urgent["kind"].tolist() == urgent


def test_a_confirmed_episode_is_no_longer_suspected(findings_of):
    def title(*verdicts):
        findings = findings_of("N" * 200, episodes=[Episode("af", 20, 80, "irregular")], verdicts=verdicts)
        return event_title(findings.events.iloc[0])

    assert title() == title(Verdict("af", 20, 30, True)) == "Suspected atrial fibrillation"
    assert title(Verdict("af", 20, 80, True)) == "Atrial fibrillation"


def test_hours_follow_the_clock_and_add_up(findings_of):
    start = datetime(2024, 3, 1, 23, 40)
    findings = findings_of("NNNNNNNNNV" * 600, 1.0, start_time=start)
    assert findings.hourly["start_s"].tolist() == [0, 1200, 4800]
    assert findings.hourly[["beats", "v_beats"]].sum().tolist() == [6000, 600]
    assert time_text(1200, start, findings.duration_s) == "day 2, 00:00:00"


def test_events_are_ranked_by_danger_and_then_size(findings_of):
    rr_s = np.full(24, 0.8)
    rr_s[[1, 22]] = 3.5, 5
    ranked = findings_of("NNVVNNNNVVVNNNNVVVVVNNNN", rr_s).worst_first
    ranked = ranked[ranked["kind"] != "bradycardia"]
    assert ranked["kind"].tolist() == ["pause", "pause", "v_run", "v_run", "v_couplet"]  # the runs are slow
    assert ranked["duration_s"].tolist()[:4] == pytest.approx([5, 3.5, 3.2, 1.6])


@pytest.mark.parametrize("labels", ["", "N", "VV"])
def test_next_to_no_beats_still_give_valid_json(beats_of, labels):
    summary = find_findings(beats_of(labels), duration_s=2.0).to_json()
    assert json.loads(json.dumps(summary, allow_nan=False))["beats"] == len(labels)


@pytest.mark.parametrize("pause_s", [0, 1000, float("nan")])
def test_a_threshold_out_of_range_is_refused_with_its_range(pause_s):
    with pytest.raises(EcgcoreError, match="from 1 to 30"):
        Thresholds(pause_s=pause_s)
