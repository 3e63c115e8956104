import json
from dataclasses import replace

import numpy as np
import pytest

from ecgcore.detection.detector import MODEL_FILES, Networks, detect
from ecgcore.detection.network import load_network
from ecgcore.errors import DataNotFoundError
from ecgcore.scoring import detection as scoring
from ecgcore.scoring.splits import DS1
from ecgcore.training import fitting, noise
from ecgcore.training.detector import fibrillation, qrs, training


def test_training_needs_no_test_record_and_writes_usable_networks(database, excerpt, tmp_path, monkeypatch):
    present = {
        "mitdb": {*DS1, *training.PACED_TRAINING} - {"118", "119"},
        "svdb": {"800"},
        "nstdb": {"bw", "ma"},
        "vfdb": {"422", "609"},
    }
    for name, records in present.items():
        (tmp_path / name).mkdir()
        for file in database(name).iterdir():
            if file.stem in records:
                (tmp_path / name / file.name).symlink_to(file)
    for module in (qrs, fibrillation):
        monkeypatch.setattr(module, "fit", lambda nets, batch, _, *rest: fitting.fit(nets, batch, 8, *rest))
    for name in ("svdb", "vfdb"):
        monkeypatch.setattr(training, name.upper(), sorted(present[name]))
    monkeypatch.setattr(noise, "_PIECES", 10)
    monkeypatch.setattr(fibrillation, "STRIPS_PER_RECORD", 10)
    monkeypatch.setattr(fibrillation, "ORDINARY_STRIPS", 60)

    shares = []
    paths = training.train_detector(tmp_path, tmp_path / "models", seed=3, progress=shares.append)

    assert [path.name for path in paths] == [MODEL_FILES[name] for name in ("quick", "careful", "flutter")]
    assert shares == sorted(shares)
    assert shares[-1] == 1
    networks = replace(
        Networks.shipped(),
        **dict(zip(("quick", "careful", "flutter"), map(load_network, paths), strict=True)),
    )
    assert networks.careful.trained_on["svdb"] == ["800"]
    assert list(networks.flutter.trained_on["cross_validation"]["records"]) == ["422", "609"]
    ecg = excerpt("119", 0, 20)
    block = detect(ecg.mv, ecg.rate_hz, beat_times_s=ecg.beats_s, networks=networks)
    assert np.isfinite(block.qrs_onset_s).all()


def test_a_missing_database_stops_training_before_any_work(tmp_path):
    with pytest.raises(DataNotFoundError, match="ecgcore fetch nstdb"):
        training.train_detector(tmp_path, tmp_path / "models")
    assert not (tmp_path / "models").exists()


def test_the_shipped_networks_have_trained_on_no_test_record():
    for network in vars(Networks.shipped()).values():
        seen = network.trained_on
        assert seen["nstdb"] == ["bw", "ma"]
        for database, names in scoring.TEST_SETS.values():
            assert not {*seen.get(database, []), *seen.get("mitdb_paced", [])} & set(names)


def test_evaluation_compares_the_detectors_as_strict_json(data_dir, monkeypatch):
    monkeypatch.setattr(scoring, "TEST_SETS", {"ds2": ("mitdb", ("105",))})
    monkeypatch.setattr(scoring, "ALL_MITDB", ("207",))
    monkeypatch.setattr(scoring, "other_records", lambda *_: [])
    figures = json.loads(json.dumps(scoring.evaluate_detection(data_dir), allow_nan=False))
    assert figures["qrs"]["ds2"]["multilead"]["f1"] > figures["qrs"]["ds2"]["pan-tompkins"]["f1"] > 95
    # Where its complexes are distinct, the rest is counted as a ventricular tachycardia.
    assert figures["mitdb"]["flutter_found_s"] > 0.7 * figures["mitdb"]["flutter_s"] > 100
