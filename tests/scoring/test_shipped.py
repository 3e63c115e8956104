"""The shipped beat models, end to end. Floors lie just under the figures in docs/accuracy.md."""

import json

import pandas as pd
import pytest

from ecgcore.classifiers.model import SHIPPED_MODELS, load_model
from ecgcore.files import MODELS_DIR
from ecgcore.scoring.beats import calibration_error, evaluate_beats


@pytest.fixture(scope="module")
def results(data_dir):
    models = [load_model(name) for name in SHIPPED_MODELS]
    return {result["model"]: result for result in evaluate_beats(models, data_dir, progress=lambda _: None)}


@pytest.mark.parametrize(
    ("model", "test_set", "label", "floor"),
    [
        ("anfis", "DS2", "V", 97.9),
        ("anfis", "DS2", "S", 70.5),
        ("anfis", "DS2", "S_without_232", 48),
        ("anfis", "DS2, first lead", "V", 95.9),
        ("anfis", "nstdb", "V", 92),
        ("ensemble", "DS2", "V", 98.1),
        ("ensemble", "DS2", "S", 70),
        ("ensemble", "DS2", "S_without_232", 54),
        ("ensemble", "nstdb", "V", 92),
    ],
)
def test_f1_floor(results, model, test_set, label, floor):
    assert results[model]["test"][test_set][label]["f1"] >= floor


@pytest.mark.parametrize("model", SHIPPED_MODELS)
def test_calibration_ceiling(results, model):
    confidence = results[model]["test"]["DS2"]["confidence"]
    assert confidence["calibration_error"] <= 0.01
    assert confidence["calibration_error_s_or_v"] <= 0.055


def test_paced_beats_of_an_unseen_patient_are_no_ventricular_runs(results):
    assert results["anfis"]["paced_217"]["f1"] >= 99
    assert results["anfis"]["paced_217"]["ventricular_runs"] == 0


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
