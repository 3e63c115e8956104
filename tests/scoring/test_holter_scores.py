"""Floors on real records. They lie a little under the figures in docs/holter.md."""

import numpy as np
import pytest

from ecgcore.analysis import analyze
from ecgcore.io import read_recording
from ecgcore.scoring.review import evaluate_review
from ecgcore.scoring.rhythm import count_episodes, count_seconds, evaluate_rhythm


def test_episodes_match_by_overlap_but_not_by_a_shared_beat():
    true_s, found_s = np.array([[0, 10], [20, 24], [40, 44]]), np.array([[1, 3], [5, 7], [24, 28]])
    assert list(count_episodes(true_s, found_s).values()) == [3, 1, 3, 2]
    assert list(count_seconds(true_s, found_s, 60).values()) == [18, 8, 4, 60]


def test_record_232_has_its_31_pauses(database):
    pauses_s = np.diff(analyze(read_recording(database("mitdb") / "232.hea")).findings().spans_s("pause"))
    assert (len(pauses_s), pauses_s.max()) == (31, pytest.approx(5.87, abs=0.02))


def test_rhythm_on_unseen_patients(data_dir):
    result = evaluate_rhythm(data_dir)
    af, episodes = result["durations"]["af"], result["episodes"]
    assert af["sensitivity"] >= 90
    assert af["specificity"] >= 90
    assert af["positive_predictivity"] >= 74
    assert episodes["bigeminy"]["sensitivity"] >= 85
    assert episodes["v_run"]["sensitivity"] >= 60
    assert episodes["pause"]["positive_predictivity"] >= 95


def test_twenty_answers_a_record_on_unseen_patients(data_dir):
    result = evaluate_review(data_dir)
    assert max(result["answers"].values()) <= 20
    reached = {label: result["reviewed"][label]["f1"] for label in (*"SVF", "S_without_232")}
    assert reached["S"] >= 95
    assert reached["S_without_232"] >= 80
    assert reached["V"] >= 99
    assert reached["F"] >= 85
