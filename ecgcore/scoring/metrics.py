"""Figures from confusion matrices, whose rows are reference classes and whose columns are a model's.

Rates are in percent, and NaN where nothing was counted. Matrices may be stacked along leading axes.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ecgcore.arrays import Bools, Floats, Ints

RESAMPLES = 2000  # enough to fix the ends of a 95% interval to a few tenths of a point
CURVE_POINTS = 51
CLASS_METRICS = ("Se", "+P", "Sp", "F1")


def percent(part: Any, whole: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 100.0 * np.true_divide(part, whole)


def class_indices(values: Any, labels: Sequence[str]) -> Ints:
    """Where each value stands in `labels`, which must hold them all."""
    order = np.argsort(labels)
    return order[np.searchsorted(labels, np.asarray(values, dtype=str), sorter=order)]


def confusion(reference: Any, predicted: Any, labels: Sequence[str]) -> Ints:
    cells = class_indices(reference, labels) * len(labels) + class_indices(predicted, labels)
    return np.bincount(cells, minlength=len(labels) ** 2).reshape(len(labels), len(labels))


def summary(matrix: Ints, labels: Sequence[str]) -> dict[str, Any]:
    """ "Accuracy", "Macro F1" (over the classes that occur), and "V Se", "V +P", "V Sp", "V F1" and so on."""
    hits = np.diagonal(matrix, axis1=-2, axis2=-1)
    actual, called = matrix.sum(axis=-1), matrix.sum(axis=-2)
    total = actual.sum(axis=-1, keepdims=True)
    f1 = percent(2 * hits, actual + called)
    rates = (
        percent(hits, actual),
        percent(hits, called),
        percent(total - actual - called + hits, total - actual),
        f1,
    )
    return {
        "Accuracy": percent(hits.sum(axis=-1), total[..., 0]),
        "Macro F1": percent(np.where(actual > 0, f1, 0.0).sum(axis=-1) / 100, (actual > 0).sum(axis=-1)),
        **{
            f"{label} {name}": rate[..., column][()]
            for column, label in enumerate(labels)
            for name, rate in zip(CLASS_METRICS, rates, strict=True)
        },
    }


def intervals(
    by_record: Ints, patients: Sequence[str], labels: Sequence[str], *, seed: int = 0
) -> dict[str, tuple[float, float]]:
    """A 95% interval for each figure of `summary`, from drawing the test patients again with replacement.

    Beats of one patient succeed and fail together, so resampling beats would make the intervals far too
    narrow. With a single patient there is nothing to resample, and the ends are NaN.
    """
    distinct, patient_of_record = np.unique(patients, return_inverse=True)
    n = len(distinct)
    draws = np.random.default_rng(seed).multinomial(n, np.full(n, 1 / n), size=RESAMPLES)
    resampled = summary(np.tensordot(draws[:, patient_of_record], by_record, axes=1), labels)
    # A draw that lacks a rare class would average over fewer classes, and so rise. It keeps the overall F1.
    overall = summary(by_record.sum(axis=0), labels)
    resampled["Macro F1"] = np.mean(
        [
            np.where(np.isnan(resampled[f"{label} Se"]), overall[f"{label} F1"], resampled[f"{label} F1"])
            for label in labels
            if not np.isnan(overall[f"{label} Se"])
        ],
        axis=0,
    )
    if n < 2:
        return dict.fromkeys(resampled, (np.nan, np.nan))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        ends = np.nanpercentile(list(resampled.values()), [2.5, 97.5], axis=1).T
    return {name: (low, high) for name, (low, high) in zip(resampled, ends.tolist(), strict=True)}


def screening(matrix: Ints) -> dict[str, float]:
    """Behadada's table. The first class is normal, and a beat of any other class is a positive.

    The correct and error rates need the very class. Every beat gets a label in one pass, so none is
    inconclusive and the "last" rates equal the overall ones.
    """
    true_negatives, false_positives = matrix[0, 0], matrix[0, 1:].sum()
    false_negatives, true_positives = matrix[1:, 0].sum(), matrix[1:, 1:].sum()
    total = matrix.sum()
    correct = percent(np.trace(matrix), total)
    sensitivity = percent(true_positives, true_positives + false_negatives)
    specificity = percent(true_negatives, true_negatives + false_positives)
    figures = {
        "Correct rate": correct,
        "Error rate": 100 - correct,
        "Last correct rate": correct,
        "Last error rate": 100 - correct,
        "Inconclusive rate": percent(0, total),
        "Classified rate": percent(total, total),
        "Sensitivity": sensitivity,
        "Specificity": specificity,
        "Positive predictive value": percent(true_positives, true_positives + false_positives),
        "Negative predictive value": percent(true_negatives, true_negatives + false_negatives),
        "Positive likelihood ratio": percent(sensitivity, 100 - specificity) / 100,
        "Negative likelihood ratio": percent(100 - sensitivity, specificity) / 100,
        "Prevalence": percent(true_positives + false_negatives, total),
    }
    return {name: float(value) for name, value in figures.items()}


def precision_recall(is_class: Bools, probability: Floats) -> Floats:
    """Rows of (Se, +P) as the threshold on `probability` falls, thinned to about `CURVE_POINTS`."""
    order = np.argsort(-probability, kind="stable")
    # Beats with equal probabilities pass a threshold together.
    ends = np.flatnonzero(np.diff(probability[order], append=-np.inf))
    hits = np.cumsum(is_class[order])[ends]
    kept = np.unique(np.searchsorted(hits, np.linspace(1, hits[-1], CURVE_POINTS)).clip(max=len(hits) - 1))
    return np.column_stack([percent(hits, hits[-1]), percent(hits, ends + 1)])[kept]
