"""The patient-relative features, on simulated patients whose widths and timing are known."""

import numpy as np
import pytest

from ecgcore.analysis import measure
from ecgcore.features.catalog import FEATURE_SETS, FEATURES
from ecgcore.features.timing import rr_outside_runs_s
from ecgcore.io.simulator import simulate
from ecgcore.scoring.databases import true_classes

TRAITS = {"heart_rate_bpm": 70, "qrs_ms": 90, "v_qrs_ms": 150, "s_coupling": 0.7, "v_coupling": 0.65}


def medians(**settings):
    recording, reference = simulate(duration_s=180, **TRAITS, **settings)
    measured = measure(recording)
    return measured.features.groupby(true_classes(reference, measured.beats["time_s"].to_numpy())).median()


@pytest.fixture(scope="module")
def mixed():
    return medians(seed=1)


def test_prematurity_is_the_coupling_that_was_simulated(mixed):
    assert mixed["prematurity_pct"].to_dict() == pytest.approx({"N": 0, "S": 30, "V": 35}, abs=4)


@pytest.mark.parametrize("pattern", ["NV", "NNV"])
def test_compensatory_pauses_do_not_inflate_prematurity(pattern):
    assert medians(pattern=pattern).loc["V", "prematurity_pct"] == pytest.approx(35, abs=5)


def test_only_ventricular_beats_are_wide_and_unlike_the_usual_one(mixed):
    assert mixed["group_widening_ms"].to_dict() == pytest.approx({"N": 0, "S": 0, "V": 60}, abs=20)
    assert mixed.loc[["N", "S"], "group_likeness_pct"].min() > 97
    assert mixed.loc["V", "group_likeness_pct"] < 85


def test_the_usual_beat_is_the_conducted_one_where_ectopic_beats_outnumber_it():
    values = medians(pattern="NVV")
    assert values.loc["N", "qrs_likeness_pct"] > 97
    assert values.loc["V", "usual_qrs_ms"] == pytest.approx(values.loc["N", "qrs_width_ms"], abs=3)


def test_a_patterned_rhythm_does_not_look_like_af():
    assert medians(pattern="NS")["irregularity_pct"].max() < 0.5


def test_a_sudden_fast_run_is_measured_against_the_rhythm_outside_it():
    rr_s = np.r_[np.full(40, 0.9), np.full(300, 0.4), np.full(40, 0.8)]
    rr_s[150:153] = 0.3, 0.55, 0.55  # an ectopic beat within the run does not end it
    outside_s = rr_outside_runs_s(rr_s)
    assert outside_s[42:338] == pytest.approx(0.8)
    assert np.isnan(outside_s[:38]).all()


def test_a_gradual_tachycardia_is_no_run():
    rr_s = np.r_[np.linspace(0.9, 0.4, 60), np.full(100, 0.4), np.linspace(0.4, 0.9, 60)]
    assert np.isnan(rr_outside_runs_s(rr_s)).all()


@pytest.mark.parametrize("name", FEATURE_SETS["patient-relative"].names)
def test_a_feature_words_its_values_and_spans_them(mixed, name):
    feature = FEATURES[name]
    assert feature.span[0] <= mixed.loc["N", name] <= feature.span[1]
    for _, values in mixed.iterrows():
        assert feature.describe(values)[0].islower()
