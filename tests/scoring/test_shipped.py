"""The shipped beat models, end to end. Floors lie just under the figures in docs/accuracy.md."""

import json

import numpy as np
import pandas as pd
import pytest

from ecgcore.analysis import measure
from ecgcore.classifiers.model import SHIPPED_MODELS, load_model
from ecgcore.classifiers.probability import softmax
from ecgcore.files import MODELS_DIR
from ecgcore.scoring.beats import calibration_error, evaluate_beats
from ecgcore.scoring.databases import labelled_records
from ecgcore.scoring.ec57 import score
from ecgcore.training.beats.retiming import retimed
from ecgcore.training.beats.training import fit_temperature


@pytest.fixture(scope="module")
def results(data_dir):
    models = [load_model(name) for name in SHIPPED_MODELS]
    return {result["model"]: result for result in evaluate_beats(models, data_dir, progress=lambda _: None)}


@pytest.mark.parametrize(
    ("model", "test_set", "label", "floor"),
    [
        ("anfis", "DS2", "V", 97.2),
        ("anfis", "DS2", "S", 72),
        ("anfis", "DS2", "S_without_232", 22),
        ("anfis", "DS2, first lead", "V", 96.5),
        ("anfis", "nstdb", "V", 73.5),
        ("ensemble", "DS2", "V", 97.8),
        ("ensemble", "DS2", "S", 75),
        ("ensemble", "nstdb", "V", 83),
    ],
)
def test_f1_floor(results, model, test_set, label, floor):
    assert results[model]["test"][test_set][label]["f1"] >= floor


@pytest.mark.parametrize(("model", "among_ectopic"), [("anfis", 0.105), ("ensemble", 0.075)])
def test_calibration_ceiling(results, model, among_ectopic):
    confidence = results[model]["test"]["DS2"]["confidence"]
    assert confidence["calibration_error"] <= 0.025
    assert confidence["calibration_error_s_or_v"] <= among_ectopic  # the aim of 0.05 is missed


def test_the_stored_figures_are_those_of_the_shipped_models(results):
    stored = json.loads((MODELS_DIR / "evaluation.json").read_text())["beats"]
    assert [each["digest"] for each in stored] == [results[name]["digest"] for name in SHIPPED_MODELS]
    for each in stored:
        for label in "SV":
            measured = results[each["model"]]["test"]["DS2"][label]["f1"]
            assert each["test"]["DS2"][label]["f1"] == pytest.approx(measured, abs=0.5)


def test_calibration_error_weighs_each_range_by_its_beats():
    confidence, right = pd.Series([0.95] * 8 + [0.55] * 2), pd.Series([True] * 6 + [False] * 2 + [True] * 2)
    assert calibration_error(confidence, right) == pytest.approx(0.8 * 0.2 + 0.2 * 0.45)


def test_the_temperature_undoes_overconfidence():
    rng = np.random.default_rng(0)
    scores = rng.normal(0, 2, (20_000, 3))
    assert fit_temperature(2 * scores, rng.multinomial(1, softmax(scores)), normal=0) == pytest.approx(
        2, abs=0.1
    )


def test_retimed_beats_are_found_where_their_labels_put_them(data_dir):
    record = labelled_records("mitdb", data_dir, ["115"])[0]
    recording, reference = retimed(record.recording, record.reference, np.random.default_rng(3))
    assert score(reference, measure(recording).beats["time_s"].to_numpy(), "N", start_s=0).qrs.f1 == 100
    rr_s, atrial = np.diff(reference.time_s), reference.symbols[1:] == "A"
    assert np.median(rr_s[atrial]) < 0.85 * np.median(rr_s[~atrial])
