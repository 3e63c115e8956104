"""Figures from confusion matrices, against scikit-learn and against a published table."""

import numpy as np
import pytest
from sklearn import metrics as peer

from ecgcore.research.studies import behadada
from ecgcore.scoring import metrics

LABELS = ("N", "S", "V", "F")


def test_rates_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    truth = rng.choice(LABELS, 2000, p=[0.7, 0.1, 0.15, 0.05])
    given = np.where(rng.random(2000) < 0.7, truth, rng.choice(LABELS, 2000))
    matrix = metrics.confusion(truth, given, LABELS)
    assert (matrix == peer.confusion_matrix(truth, given, labels=LABELS)).all()
    ours = metrics.summary(matrix, LABELS)
    precision, recall, f1, _ = peer.precision_recall_fscore_support(truth, given, labels=LABELS)
    specificity = np.array([peer.recall_score(truth != label, given != label) for label in LABELS])
    for name, expected in {"+P": precision, "Se": recall, "F1": f1, "Sp": specificity}.items():
        assert [ours[f"{label} {name}"] for label in LABELS] == pytest.approx(100 * expected)
    assert ours["Macro F1"] == pytest.approx(100 * f1.mean())
    assert ours["Accuracy"] == pytest.approx(100 * np.mean(truth == given))


def test_a_class_with_no_test_beat_has_no_sensitivity_and_stays_out_of_macro_f1():
    figures = metrics.summary(np.array([[8, 0, 0], [0, 0, 0], [0, 0, 2]]), LABELS[:3])
    assert np.isnan(figures["S Se"])
    assert figures["Macro F1"] == 100


def test_behadadas_whole_published_table_follows_from_131_beats():
    ours = metrics.screening(behadada.IMPLIED_COUNTS)
    assert {name: ours[name] for name in behadada.PUBLISHED} == pytest.approx(behadada.PUBLISHED, abs=0.006)


def test_intervals_resample_patients_and_not_beats():
    right, wrong = [[900, 0], [0, 100]], [[900, 0], [100, 0]]
    by_record = np.array([right] * 3 + [wrong] * 3)
    low, high = metrics.intervals(by_record, list("abcdef"), ("N", "V"))["V Se"]
    # Resampling these 600 V beats would give 46 to 54.
    assert low < 20 < 80 < high
    assert metrics.intervals(by_record, list("abcabc"), ("N", "V"))["V Se"] == (50, 50)
    assert np.isnan(metrics.intervals(by_record, list("aaaaaa"), ("N", "V"))["V Se"]).all()


def test_a_draw_without_the_one_patient_of_a_missed_class_does_not_lift_macro_f1():
    by_record = np.array([[[1000, 0], [0, 0]]] * 5 + [[[1000, 0], [1, 0]]])
    assert metrics.intervals(by_record, list("abcdef"), ("N", "Q"))["Macro F1"][1] == 50


@pytest.mark.parametrize("decimals", [0, 1, 6])
def test_each_point_of_a_curve_is_on_scikit_learns_even_with_ties(decimals):
    rng = np.random.default_rng(1)
    is_class = rng.random(3000) < 0.2
    probability = (0.4 * is_class + 0.6 * rng.random(3000)).round(decimals)
    precision, recall, _ = peer.precision_recall_curve(is_class, probability)
    curve = metrics.precision_recall(is_class, probability) / 100
    assert len(curve) <= metrics.CURVE_POINTS
    assert curve[-1, 0] == 1
    assert all((np.isclose(recall, se) & np.isclose(precision, ppv)).any() for se, ppv in curve)
