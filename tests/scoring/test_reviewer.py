from dataclasses import replace

import numpy as np
import pytest

from ecgcore import analyze
from ecgcore.io.simulator import simulate
from ecgcore.reference import Annotations
from ecgcore.scoring.review import score_corrected
from ecgcore.scoring.reviewer import MAX_ANSWERS, MAX_SCREENS, TILES, SimulatedReviewer


@pytest.fixture(scope="module")
def patient():
    """An analysis that calls every beat normal, and the truth."""
    recording, reference = simulate(seed=5, duration_s=1500, pattern="NNNNNNNV")
    analysis = analyze(recording)
    return replace(analysis, beats=analysis.beats.assign(label="N")), reference.beats()


def reviewed(analysis, reference):
    reviewer = SimulatedReviewer(analysis, reference)
    reviewer.review()
    return reviewer


def test_pvcs_that_the_model_missed_are_all_put_right(patient):
    corrections = reviewed(*patient).corrections
    assert score_corrected(*patient, corrections).of("V").to_json()["f1"] > 99


def test_errors_that_nothing_predicts_use_up_the_budget_and_stay(patient):
    analysis, truth = patient
    symbols = np.where(np.random.default_rng(0).random(len(truth.symbols)) < 0.2, "F", truth.symbols)
    reviewer = reviewed(analysis, scattered := Annotations(truth.time_s, symbols, truth.notes))
    assert len(reviewer.corrections) == MAX_ANSWERS
    assert MAX_SCREENS - 5 < reviewer.screens <= MAX_SCREENS
    assert np.median([len(c.times_s) for c in reviewer.corrections if c.label == "F"]) <= TILES
    assert score_corrected(analysis, scattered, reviewer.corrections).of("F").to_json()["f1"] < 80


def test_the_label_of_a_beat_that_was_never_on_a_screen_changes_no_answer(patient):
    analysis, truth = patient
    first = reviewed(analysis, truth)
    unseen = ~first.seen[[analysis.nearest_beat(time_s) for time_s in truth.time_s]]
    assert unseen.mean() > 0.5
    second = reviewed(analysis, Annotations(truth.time_s, np.where(unseen, "F", truth.symbols), truth.notes))
    assert [(c.label, c.times_s.tolist()) for c in second.corrections] == [
        (c.label, c.times_s.tolist()) for c in first.corrections
    ]
