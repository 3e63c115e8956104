"""AV block, in real beats whose QRS-T is cut out and in composed rhythms."""

import numpy as np
import pytest

from ecgcore.analysis import analyze
from ecgcore.training.composing import scripts


def blocks(analysis):
    events = analysis.findings().events
    return events[events["kind"] == "av_block"]


@pytest.mark.parametrize("record", ["115", "101", "220"])
@pytest.mark.parametrize(("every", "grade", "urgent"), [(2, "2:1", True), (5, "second degree", False)])
def test_p_waves_without_a_qrs_are_block(excerpt, record, every, grade, urgent):
    ecg = excerpt(record, 600, 720) if record != "220" else excerpt(record, 60, 180)
    dropped_s = ecg.beats_s[40:80:every]
    ecg.cut_out(dropped_s)
    analysis = ecg.analysed()
    [block] = blocks(analysis).itertuples()
    assert (block.start_s, block.end_s) == pytest.approx(dropped_s[[0, -1]], abs=2.5)
    assert block.grade == grade
    assert block.reason.startswith(f"{len(dropped_s)} of ")
    assert ("av_block" in analysis.findings().urgent["kind"].tolist()) == urgent
    assert np.abs(analysis.p_waves_s[:, 1] - (dropped_s[:, None] - 0.15)).min(axis=1).max() < 0.08
    assert set(analysis.beats["label"][35:70]) == {"N"}


def test_a_sinus_pause_is_no_block(excerpt):
    ecg = excerpt("115", 600, 720)
    ecg.cut_out(ecg.beats_s[40:80:4], before_s=0.3)
    assert blocks(ecg.analysed()).empty


def test_a_blocked_atrial_premature_beat_is_no_block(composed):
    def blocked_pacs(rng, duration_s):
        script, p_s = scripts.Script(), 0.0
        for number in range(round(duration_s * 2)):
            script.conduct(p_s := p_s + 0.9, 0.16)
            if number % 3 == 2:
                script.p_waves.append((p_s := p_s + 0.55, True))
        return script

    assert all(blocks(analyze(composed(blocked_pacs, seed=seed)[0])).empty for seed in range(8))


@pytest.mark.parametrize("record", ["119", "106", "124", "108"])
def test_pauses_after_ectopic_beats_and_slow_sinus_rhythm_are_no_block(excerpt, record):
    assert blocks(excerpt(record, 0, 400).analysed()).empty


def test_a_growing_pr_is_wenckebach(composed):
    def wenckebach(rng, duration_s):
        script = scripts.Script()
        for number in range(round(duration_s * 2)):
            if number % 4 == 3:
                script.p_waves.append((0.85 * number, False))
            else:
                script.conduct(0.85 * number, (0.17, 0.24, 0.28)[number % 4])
        return script

    assert blocks(analyze(composed(wenckebach)[0]))["grade"].tolist() == ["Wenckebach"]


def test_separate_rhythms_are_complete_block(composed):
    grades = [
        set(blocks(analyze(composed(scripts.complete_block, seed=seed)[0]))["grade"]) for seed in range(12)
    ]
    assert sum(map(bool, grades)) >= 11
    assert sum("complete" in own for own in grades) >= 8


@pytest.mark.parametrize(("pr_s", "blocked"), [(0.16, False), (0.27, True)])
def test_a_long_pr_is_first_degree_block(composed, pr_s, blocked):
    def steady(rng, duration_s):
        script = scripts.Script()
        for number in range(round(duration_s) + 2):
            script.conduct(float(number), pr_s)
        return script

    findings = analyze(composed(steady)[0]).findings()
    assert findings.intervals.pr_ms == pytest.approx(1000 * pr_s, abs=20)
    assert findings.to_json()["first_degree_block"] == blocked
    assert not findings.total_s("av_block")
