"""A program written against a release keeps working. Later versions may only add."""

import numpy as np
import pytest

from ecgcore.analysis import measure
from ecgcore.features.catalog import FEATURE_SETS, FEATURES
from tests.released import interface


@pytest.fixture(params=interface.RELEASES)
def release(request):
    return interface.RELEASES[request.param]


def test_commands_and_flags_stay(release):
    now = interface.commands()
    for command, flags in release["commands"].items():
        for flag, old in flags.items():
            new = now[command][flag]
            assert new["takes"] == old["takes"], (command, flag)
            assert not new["choices"] or set(old["choices"]) <= set(new["choices"]), (command, flag)
        required = {flag for flag, option in now[command].items() if option["required"]}
        assert required <= {flag for flag, option in flags.items() if option["required"]}, command


def test_public_names_accept_every_released_call(release):
    now = interface.python_names()
    assert not release["python"].keys() - now.keys()
    for name, old in release["python"].items():
        if old is None:
            continue
        new = {parameter: (kind, default) for parameter, kind, default in now[name]}
        positional = [parameter for parameter, kind, _ in old if kind.startswith("POSITIONAL")]
        assert list(new)[: len(positional)] == positional, name
        for parameter, kind, default in old:
            new_kind, new_default = new.pop(parameter)
            assert new_kind in (kind, "POSITIONAL_OR_KEYWORD"), (name, parameter)
            assert default in ("required", new_default), (name, parameter)
        for parameter, (kind, default) in new.items():
            assert default != "required" or kind.startswith("VAR"), (name, parameter)


def test_output_files_keep_their_columns_and_keys(release, tmp_path):
    now = interface.outputs(tmp_path)
    lost = {name: set(keys) - set(now[name]) for name, keys in release["outputs"].items()}
    assert not {name: keys for name, keys in lost.items() if keys}


def test_every_feature_that_a_kept_model_may_name_is_measured_in_its_unit(release, simulated):
    assert {name: FEATURES[name].unit for name in release["features"]} == release["features"]
    features = measure(simulated.recording, extra_features=release["features"]).features
    values = features[list(release["features"])].to_numpy()
    assert len(values) == len(simulated.beats) > 0
    assert np.isfinite(values).all()
    for name, names in release["feature_sets"].items():
        assert set(names) <= set(FEATURE_SETS[name].names), name
