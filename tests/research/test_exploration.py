"""What the Features page computes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from ecgcore.classifiers.model import load_model
from ecgcore.features.catalog import FEATURE_SETS
from ecgcore.io.writers import write_annotations
from ecgcore.labels import AAMI
from ecgcore.research.exploration import SCATTER_BEATS
from ecgcore.scoring.simulated import SIMULATED_PATIENTS
from ecgcore.store import cohorts, library
from ecgcore.store.labelled import explored as store
from ecgcore.store.labelled.explored import Labelling, explore

NAMES = FEATURE_SETS["behadada"].names
ENTRIES = [library.find(key) for key in list(SIMULATED_PATIENTS)[:2]]


@pytest.fixture(scope="module")
def explored():
    return explore(ENTRIES, NAMES, Labelling(AAMI))


def test_beats_carry_their_reference_labels_or_the_models(explored):
    symbols = np.concatenate([library.reference(entry).beats().symbols for entry in ENTRIES])
    assert explored.counts == pd.Series(AAMI.classify(symbols)).value_counts().to_dict()
    unlabelled = explore([library.default_entry()], NAMES, Labelling(load_model("anfis")))
    assert unlabelled.counts["V"] > 50


def test_ranking_is_the_area_under_the_roc_curve(explored):
    for name in NAMES:
        area = roc_auc_score(explored.beats["label"] == "V", explored.beats[name])
        assert explored.ranking.loc[name, "V"] == pytest.approx(max(area, 1 - area))
    assert explored.ranking["Mean"].is_monotonic_decreasing


def test_a_feature_that_repeats_a_better_one_is_not_shown_beside_it(explored):
    best = explored.ranking.index[0]
    doubled = replace(
        explored, beats=explored.beats.assign(twin=explored.beats[best]), feature_names=(*NAMES, "twin")
    )
    assert list(doubled.ranking.index[:2]) == [best, "twin"]
    assert doubled.telling[:2] == explored.telling[:2]


@pytest.mark.parametrize("method", ["pearson", "spearman"])
def test_correlations_agree_with_pandas_overall_and_within_a_class(explored, method):
    beats, table = explored.beats, explored.beats[list(NAMES)]
    with_class = table.assign(**{"class": beats["label"].map({"N": 1, "S": 2, "V": 3})})
    pd.testing.assert_frame_equal(explored.correlations(NAMES, method), with_class.corr(method))
    within = table[beats["label"] == "V"].corr(method)
    pd.testing.assert_frame_equal(explored.correlations(NAMES, method, "V"), within)


def test_each_histogram_holds_its_whole_class_and_the_mean_v_beat_is_wider(explored):
    _, shares = explored.histogram("qrs_width_ms", ["N", "V"])
    assert [share.sum() for share in shares.values()] == pytest.approx([100, 100])
    half_width = {label: (mv > mv.max() / 2).sum() for label, mv in explored.mean_mv.items()}
    assert half_width["V"] > 1.4 * half_width["N"]


def test_a_large_scatter_keeps_a_rare_class_and_each_points_own_row(explored):
    beats = pd.concat([explored.beats] * 200, ignore_index=True)
    beats.loc[[5, 90_000], "label"] = "F"
    sample = replace(explored, beats=beats, classes=("N", "S", "V", "F")).sample
    assert len(sample) == SCATTER_BEATS
    assert sample.index[sample["label"] == "F"].tolist() == [5, 90_000]


def test_a_recording_is_measured_once_even_across_a_restart_until_its_labels_change(tmp_path, write_patient):
    header = write_patient(tmp_path / "one")
    entry, reported = library.entries(tmp_path)[-1], []

    def counts():
        return explore([entry], NAMES, Labelling(AAMI), lambda *step: reported.append(step)).counts

    first = counts()
    store._explored.forget(entry.id)
    assert (counts(), len(reported)) == (first, 1)
    rate_hz = library.open_recording(entry).sampling_rate_hz
    samples = np.rint(library.reference(entry).beats().time_s[:5] * rate_hz)
    write_annotations(header.with_suffix(".atr"), samples, "FFFFF", rate_hz)
    assert (counts(), len(reported)) == ({"F": 5}, 2)


def test_a_long_recording_has_the_same_mean_beats_without_every_beats_samples(explored, monkeypatch):
    monkeypatch.setattr(cohorts, "ALL_FEATURES_S", 0)
    long = explore(ENTRIES, NAMES[:2], Labelling(AAMI))
    for label, mean_mv in explored.mean_mv.items():
        np.testing.assert_allclose(long.mean_mv[label], mean_mv, atol=0.05)
