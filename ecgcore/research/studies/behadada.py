"""Behadada and others: multinomial logistic regression on six intervals and amplitudes."""

from typing import Any

import numpy as np
import pandas as pd

from ecgcore.features.catalog import FEATURE_SETS, FEATURES
from ecgcore.labels import LABEL_SETS
from ecgcore.research.runs.settings import Method
from ecgcore.research.studies.bench import Bench, features_of, of_records, predict
from ecgcore.research.studies.result import PAPER, REPRODUCTION, UNSEEN, Row, StudyResult, rows_of
from ecgcore.scoring import metrics
from ecgcore.scoring.splits import DS1, DS2, PACED

LABEL_SET = LABEL_SETS["n-pvc-pac-pjc"]
RECORDS = tuple(
    sorted(record for record in DS1 + DS2 + PACED if "101" <= record <= "209" and record != "102")
)
# The paper gives no split, but its confusion matrix holds two thirds of the beats that it lists.
TRAINING_SHARE = 1 / 3
METHODS = {
    "Logistic regression": Method("logistic", "behadada"),
    "Logistic regression, RBF": Method("logistic-rbf", "behadada"),
}
PUBLISHED = {
    "Correct rate": 93.13,
    "Error rate": 6.87,
    "Sensitivity": 92.86,
    "Specificity": 94.17,
    "Positive predictive value": 81.25,
    "Negative predictive value": 97.98,
    "Positive likelihood ratio": 15.9405,
    "Negative likelihood ratio": 0.0758,
    "Prevalence": 21.37,
}
# The smallest confusion matrix that gives every one of those figures. Its first class is normal.
IMPLIED_COUNTS = np.array([[97, 6, 0], [2, 25, 1], [0, 0, 0]])


def run(bench: Bench) -> StudyResult:
    beats = bench.beats(RECORDS + DS1 + DS2, LABEL_SET.key, "behadada")
    own = of_records(beats, RECORDS)
    trains = bench.rng().random(len(own)) < TRAINING_SHARE
    splits = {PAPER: (own[trains], own[~trains]), UNSEEN: (of_records(beats, DS1), of_records(beats, DS2))}
    rows: list[Row] = []
    for protocol, (training, test) in splits.items():
        for title, method in METHODS.items():
            bench.report(len(rows) / (len(splits) * len(METHODS) * len(PUBLISHED)), f"Training {title}")
            estimator = bench.fit(method, training)
            figures = metrics.screening(
                metrics.confusion(test["label"], predict(estimator, test), LABEL_SET.labels)
            )
            why = _why(title, estimator, test, figures["Prevalence"]) if protocol == PAPER else ""
            rows += rows_of(title, protocol, {name: figures[name] for name in PUBLISHED}, PUBLISHED, why)
    return StudyResult(
        study="behadada",
        citation="Behadada, Trovati, Chikh, Bessis and Korkontzelos, Logistic regression multinomial for "
        "arrhythmia detection",
        protocols={
            PAPER: f"A random third of the beats of {len(RECORDS)} records trains, and the rest tests.",
            UNSEEN: "Trains on DS1, and tests on DS2.",
        },
        notes=[
            "The paper gives one table for its plain and its kernel model, so both stand beside it. Its "
            "confusion matrix implies a correct rate of 99.9%, which contradicts that table.",
            _correlations(own),
            REPRODUCTION,
        ],
        seed=bench.seed,
        rows=rows,
    )


def _why(title: str, estimator: Any, test: pd.DataFrame, prevalence: float) -> str:
    is_normal = (test["label"] == "N").to_numpy()
    normality = estimator.predictor_.predict_proba(features_of(estimator, test))[
        :, estimator.class_names.index("N")
    ]
    threshold = np.percentile(normality[is_normal], 100 - PUBLISHED["Specificity"])
    return (
        f"The paper's table is exactly what {IMPLIED_COUNTS.sum()} beats give, {IMPLIED_COUNTS[1].sum()} of "
        f"them abnormal, not the {len(test):,} that test here, of which {prevalence:.0f}% are abnormal. "
        "With rarer abnormal beats the model says “normal” more readily; held to the paper's specificity, "
        f"“{title}” has a sensitivity of {100 * np.mean(normality[~is_normal] < threshold):.1f}%."
    )


def _correlations(beats: pd.DataFrame) -> str:
    number = pd.Series(metrics.class_indices(beats["label"], LABEL_SET.labels), index=beats.index)
    with_class = beats[list(FEATURE_SETS["behadada"].names)].corrwith(number)
    ranked = with_class[with_class.abs().sort_values(ascending=False).index]
    ours = ", ".join(f"{FEATURES[name].title} {r:+.2f}" for name, r in ranked.head(3).items())
    return (
        "Correlation with the class: the paper's strongest are COMP +0.49, QRS +0.41 and RR0 −0.37; ours are "
        f"{ours}."
    )
