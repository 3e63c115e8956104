"""AF and flutter, on real records and on rhythms composed from patients that no model has seen."""

import re

import numpy as np
import pytest

from ecgcore.analysis import analyze
from ecgcore.recording import Recording
from ecgcore.training.composing import scripts


@pytest.mark.parametrize("duration_s", [9, 10, 29, 30, 61])
def test_a_strip_in_af_is_af_throughout(excerpt, duration_s):
    ecg = excerpt("201", 60, 60 + duration_s)
    ecg.mv = ecg.mv[:, :1]
    analysis = ecg.analysed()
    summary = analysis.findings().to_json()
    assert (summary["rhythm"], summary["af_burden_pct"]) == ("af", pytest.approx(100))
    assert summary["variability"]["rmssd_ms"] is summary["intervals"]["pr_ms"] is None
    assert not len(analysis.p_waves_s)
    assert summary["counts"]["S"] == 0
    assert re.fullmatch(
        rf"irregular .* P wave before .* of {summary['beats']} beats", summary["urgent"][0]["reason"]
    )


def test_the_ends_of_an_episode_are_found_within_seconds(excerpt):
    sinus, af = excerpt("201", 1300, 1400), excerpt("201", 30, 130)
    findings = analyze(Recording.from_array(np.r_[sinus.mv, af.mv, sinus.mv], af.rate_hz)).findings()
    assert findings.spans_s("af").tolist() == [pytest.approx([100, 200], abs=12)]


@pytest.mark.parametrize("p_gain", [1.0, 0.3])
@pytest.mark.parametrize("writer", [scripts.uneven_sinus, scripts.atrial_ectopy, scripts.second_degree_block])
def test_other_irregular_rhythms_are_not_af(composed, writer, p_gain):
    rhythms = [analyze(composed(writer, seed=seed, p_gain=p_gain)[0]).findings().rhythm for seed in range(12)]
    assert sum(rhythm in ("af", "atrial_flutter") for rhythm in rhythms) <= 1


def test_sinus_arrhythmia_holds_hardly_an_atrial_beat(composed):
    def breathing(rng, duration_s):
        script, beat = scripts.Script(), np.arange(2 * duration_s)
        for p_s in np.cumsum(np.exp(0.18 * np.sin(1.2 * beat) + rng.normal(0, 0.03, len(beat)))):
            script.conduct(p_s, 0.16)
        return script

    labels = [analyze(composed(breathing, seed=seed, duration_s=90)[0]).beats["label"] for seed in range(6)]
    assert np.mean(np.concatenate(labels) == "S") < 0.01


def test_a_real_beat_that_follows_the_breath_is_never_atrial(excerpt):
    ecg, rng = excerpt("115", 60, 240), np.random.default_rng(0)
    cycles_s = 1.2 + 0.22 * np.sin(1.48 * np.arange(120)) + rng.normal(0, 0.02, 120)
    pieces = []
    for beat_s, cycle_s in zip(ecg.beats_s[1:], cycles_s, strict=False):
        first = round((beat_s - 0.3) * ecg.rate_hz)
        beat_mv = ecg.mv[first : first + round(0.85 * ecg.rate_hz)]
        beat_mv = beat_mv - np.linspace(beat_mv[0], beat_mv[-1], len(beat_mv))
        pieces.append(np.pad(beat_mv, ((0, round(cycle_s * ecg.rate_hz) - len(beat_mv)), (0, 0))))
    mv = np.concatenate(pieces)
    findings = analyze(Recording.from_array(mv + rng.normal(0, 0.005, mv.shape), ecg.rate_hz)).findings()
    assert (findings.rhythm, findings.counts["N"], findings.beats) == ("sinus", 120, 120)


def test_flutter_is_found_at_a_steady_ratio_too(composed):
    made = [composed(scripts.atrial_flutter, seed=seed, duration_s=10) for seed in range(24)]
    regular = [recording for recording, truth in made if np.ptp(np.diff(truth.qrs_s[:, 0])) < 0.05]
    rhythms = [analyze(recording).findings().rhythm for recording in regular]
    assert len(rhythms) >= 8
    assert rhythms.count("atrial_flutter") >= 0.7 * len(rhythms)
