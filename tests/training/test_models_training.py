"""Shortened runs of each training, on the real databases, and the composed ECGs that they use."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ecgcore.analysis import measure
from ecgcore.classifiers.probability import softmax
from ecgcore.detection.detector import Networks
from ecgcore.detection.network import load_network
from ecgcore.progress import no_progress
from ecgcore.scoring import splits, strips
from ecgcore.scoring.ec57 import score
from ecgcore.training import af, noise
from ecgcore.training.beats import training as beats
from ecgcore.training.composing import scripts
from ecgcore.training.waves import training as waves


@pytest.fixture
def shortened(data_dir, monkeypatch):
    kept = [strip for number, strip in enumerate(strips.training_strips(data_dir)) if number % 45 == 0]
    kept += [
        strip
        for strip in strips.list_strips("chapman", data_dir)
        if "atrial_flutter" in strip.diagnoses and not strip.is_test
    ][:6]
    for module in (waves, af, beats):
        monkeypatch.setattr(module, "training_strips", lambda _: kept)
    monkeypatch.setattr(waves, "marked_records", lambda: {"ludb": ["1", "3"], "qtdb": ["sel30"]})
    monkeypatch.setattr(noise, "_PIECES", 10)


@pytest.mark.usefixtures("shortened")
def test_the_wave_network_trains(data_dir, tmp_path, monkeypatch):
    monkeypatch.setattr(waves, "training_records", lambda: {"mitdb": ["101"]})
    monkeypatch.setattr(splits, "PACED_TRAINING", ())
    monkeypatch.setattr(splits, "VFDB", ["609"])
    monkeypatch.setattr(waves, "FIRST_STEPS", 60)
    monkeypatch.setattr(waves, "SECOND_STEPS", 20)
    network = load_network(waves.train_waves(data_dir, tmp_path))
    marked = waves.read_marked(data_dir).pools["ludb"][0]
    found, true = waves.wave_network.scan(marked.signal[1:2], network).qrs, marked.waves[1, :, 1]
    assert found[true == 1].mean() > 3 * found[true == 0].mean()
    assert network.trained_on["ludb"] == ["1", "3"]


@pytest.mark.usefixtures("shortened")
def test_the_af_model_trains_and_is_cross_validated(data_dir, tmp_path, monkeypatch):
    for name, value in {
        "DS1": ["201"],
        "PACED_TRAINING": [],
        "SVDB": [],
        "AFDB": ["04746"],
        "COMPOSITIONS": 40,
    }.items():
        monkeypatch.setattr(af, name, value)
    figures = json.loads(af.train_af(data_dir, tmp_path).read_text())["training"]["cross_validation"]
    assert figures["mitdb"]["sensitivity"] > 50


@pytest.mark.usefixtures("shortened")
def test_the_rules_train_on_records_compositions_and_strips(data_dir, record_119, monkeypatch):
    shorter = {"DS1": ["106", "209"], "PACED_TRAINING": [], "SVDB": ["800"], "COMPOSITIONS": 20, "FOLDS": 2}
    for name, value in shorter.items():
        monkeypatch.setattr(beats, name, value)
    monkeypatch.setitem(beats.RECIPES, "anfis", replace(beats.RECIPES["anfis"], beats=2000, attempts=1))
    [model] = beats.train_models(["anfis"], "ds1+svdb", data_dir, seed=0, progress=no_progress)
    assert set(model.training["cross_validation"]) == {"mitdb", "svdb"}
    assert all(rule.name for rule in model.predictor.rules)
    assert (model.predict(record_119.features)[0] == "V").sum() == pytest.approx(444, abs=20)


def test_no_test_patient_trains(data_dir):
    assert not any(strip.patient_number % 10 == 9 for strip in strips.training_strips(data_dir))
    seen = Networks.shipped().waves.trained_on
    assert not set(seen["ludb"]) & set(splits.LUDB_TEST)
    assert not set(seen["mitdb"]) & {*splits.DS2, "217", "118", "119"}


def test_composed_beats_are_found_where_their_labels_put_them(composed):
    recording, made = composed(scripts.atrial_ectopy, seed=3, duration_s=60)
    assert score(made.reference, measure(recording).beats["time_s"].to_numpy(), "N", start_s=0).qrs.f1 > 98
    rr_s, atrial = np.diff(made.reference.time_s), made.reference.symbols[1:] == "A"
    assert np.median(rr_s[atrial]) < 0.85 * np.median(rr_s[~atrial])


def test_the_temperature_undoes_overconfidence():
    rng = np.random.default_rng(0)
    logits = rng.normal(0, 2, (40_000, 5))
    assert beats.fit_temperature(2 * logits, rng.multinomial(1, softmax(logits))) == pytest.approx(
        2, abs=0.15
    )
