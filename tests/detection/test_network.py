import json
from dataclasses import replace

import numpy as np
import pytest

from ecgcore.detection import filters, multilead
from ecgcore.detection.detector import Networks
from ecgcore.detection.network import load_network, probability
from ecgcore.errors import ModelError
from ecgcore.training.fitting import gradients, new_network


@pytest.fixture
def network(rng):
    shaped = new_network(rng, inputs=3, channels=4, outputs=2, lead_dilations=(1, 2), joint_dilations=(3,))
    return replace(shaped, weights={name: rng.normal(0, 0.5, w.shape) for name, w in shaped.weights.items()})


@pytest.mark.parametrize("compressed", [False, True])
def test_gradients_equal_finite_differences(network, rng, compressed):
    network = replace(network, compressed=compressed)
    inputs, targets, importance = rng.normal(size=(12, 2, 2, 3)), rng.random((12, 2, 2)), np.array([1, 0.3])

    def loss():
        logits = network(inputs)
        return np.mean(importance * (np.logaddexp(0, logits) - targets * logits))

    found = gradients(network, (inputs, targets, importance))
    for name, weights in network.weights.items():
        step, before = 1e-7 * rng.normal(size=weights.shape), loss()
        weights += step
        assert loss() - before == pytest.approx(np.sum(found[name] * step), rel=1e-3), name


def test_scanning_in_pieces_equals_one_pass(network, rng):
    inputs = rng.normal(size=(5000, 2, 3))
    assert np.allclose(network.scan(inputs), probability(network(inputs[:, None]))[:, 0])


def test_a_reread_stretch_equals_a_careful_reading_of_the_whole(excerpt):
    ecg, networks = excerpt("203", 280, 400), Networks.shipped()
    signal = filters.clean(ecg.mv, ecg.rate_hz)[0]
    qrs = multilead.scan(signal, networks.quick, networks.careful)[0]
    quick, careful = (net.scan(multilead.frames(signal))[:, 0] for net in (networks.quick, networks.careful))
    reread = qrs != quick
    assert 0 < reread.mean() < 0.5
    assert qrs[reread] == pytest.approx(careful[reread], abs=1e-4)


def test_a_saved_network_gives_the_same_answers(network, rng, tmp_path):
    network.save(tmp_path / "network.json")
    inputs = rng.normal(size=(50, 2, 3))
    assert load_network(tmp_path / "network.json").scan(inputs) == pytest.approx(
        network.scan(inputs), abs=0.01
    )


@pytest.mark.parametrize(
    ("text", "remedy"),
    [("{", "Install"), ("[]", "Install"), (json.dumps({"format_version": 2}), "Upgrade")],
)
def test_an_unusable_model_file_names_the_remedy(tmp_path, text, remedy):
    (tmp_path / "network.json").write_text(text)
    with pytest.raises(ModelError, match=remedy):
        load_network(tmp_path / "network.json")
