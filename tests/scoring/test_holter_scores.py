"""Floors on real records. They lie a little under the figures in docs/accuracy.md."""

import numpy as np
import pytest

from ecgcore.analysis import analyze
from ecgcore.io import read_recording
from ecgcore.progress import no_progress
from ecgcore.scoring.diagnoses import strip_figures, summarise_strips
from ecgcore.scoring.review import evaluate_review
from ecgcore.scoring.rhythm import count_episodes, count_seconds, evaluate_rhythm
from ecgcore.scoring.strips import STRIP_DATABASES, list_strips
from ecgcore.scoring.waves import evaluate_waves


def test_episodes_match_by_overlap_but_not_by_a_shared_beat():
    true_s, found_s = np.array([[0, 10], [20, 24], [40, 44]]), np.array([[1, 3], [5, 7], [24, 28]])
    assert list(count_episodes(true_s, found_s).values()) == [3, 1, 3, 2]
    assert list(count_seconds(true_s, found_s, 60).values()) == [18, 8, 4, 60]


def test_record_232_has_its_31_pauses(database):
    pauses_s = np.diff(analyze(read_recording(database("mitdb") / "232.hea")).findings().spans_s("pause"))
    assert (len(pauses_s), pauses_s.max()) == (31, pytest.approx(5.87, abs=0.02))


def test_rhythm_on_unseen_patients(data_dir):
    result = evaluate_rhythm(data_dir)
    af, block = (result["durations"][kind] for kind in ("af_without_atrial_flutter", "av_block"))
    episodes = result["episodes"]
    assert af["sensitivity"] >= 96
    assert af["positive_predictivity"] >= 96
    assert block["sensitivity"] >= 95
    assert block["specificity"] >= 99.8
    assert result["time_not_clean_pct"] < 1
    assert episodes["bigeminy"]["sensitivity"] >= 85
    assert episodes["v_run"]["sensitivity"] >= 60
    assert episodes["pause"]["positive_predictivity"] >= 95


def test_waves_on_unseen_patients(data_dir):
    result = evaluate_waves(data_dir)
    assert result["p_waves_ds2"]["sensitivity"] >= 99
    assert result["p_waves_ds2"]["positive_predictivity"] >= 96
    for name, most_mean_ms, most_sd_ms in (("pr_ms", 5, 9), ("qt_ms", 5, 20), ("qrs_ms_by_beat", 4, 14.5)):
        errors = result["ludb_lead_ii"][name]
        assert errors["given"] >= 0.92 * errors["marked"]
        assert abs(errors["mean_error_ms"]) <= most_mean_ms
        assert errors["sd_error_ms"] <= most_sd_ms
    assert result["chapman_qt"]["within_30_ms_pct"] >= 93


def test_strips_of_unseen_patients(data_dir):
    strips = [strip for name in STRIP_DATABASES for strip in list_strips(name, data_dir) if strip.is_test]
    result = strip_figures(summarise_strips(strips, "anfis", no_progress))
    assert result["af_handheld"]["f1"] >= 82
    assert result["af_resting_without_flutter"]["f1"] >= 94
    assert result["too_noisy_called_unreadable"]["pct"] >= 75
    assert result["other_handheld_called_unreadable"]["pct"] <= 2.6
    assert result["normal_handheld_with_v"]["pct"] <= 7
    assert result["normal_handheld_with_s"]["pct"] <= 11.5
    assert result["normal_with_an_urgent_finding"]["pct"] <= 1
    assert result["ptbxl_pvc_found"]["pct"] >= 87


def test_twenty_answers_a_record_on_unseen_patients(data_dir):
    result = evaluate_review(data_dir)
    assert max(result["answers"].values()) <= 20
    reached = {label: result["reviewed"][label]["f1"] for label in (*"SVF", "S_without_232")}
    assert reached["S"] >= 95
    assert reached["S_without_232"] >= 80
    assert reached["V"] >= 99
    assert reached["F"] >= 85
