"""Sanamdikar, Hamde and Asutkar: incremental SVR on wavelet features, higher-order statistics and RR."""

from typing import Any

import numpy as np
import pandas as pd

from ecgcore.classifiers.catalog import CLASSIFIERS
from ecgcore.labels import AAMI
from ecgcore.research.datasets import subsample
from ecgcore.research.runs.settings import Method
from ecgcore.research.studies.bench import Bench, accuracy, of_records, predict
from ecgcore.research.studies.result import PAPER, REPRODUCTION, UNSEEN, Row, StudyResult, rows_of
from ecgcore.scoring import metrics
from ecgcore.scoring.splits import DS1, DS2

TRAINING_BEATS = 400
INCREMENT_BEATS = 100
MORE_BEATS = 4000  # only to show how much of a gap is due to so small a training set
SVR, MINIMUM_DISTANCE = "Incremental SVR, RBF", "Minimum distance"
METHODS = {
    SVR: (Method("svr", "wavelet"), 99.0),
    "Incremental SVR, polynomial": (Method("svr", "wavelet", {"kernel": "polynomial"}), None),
    "Network, 10 units": (Method("network", "wavelet", {"layers": (10,), "epochs": 200}), 96.0),
    "Linear SVM": (Method("svm", "wavelet", {"kernel": "linear"}), 94.0),
    MINIMUM_DISTANCE: (Method("minimum-distance", "wavelet"), 91.0),
}
METRICS = ("Accuracy", "S Se", "S +P", "V Se", "V +P")
# The records of the paper's table of accuracy by record.
LISTED_RECORDS = (
    *("114", "115", "116", "117", "119", "121", "122", "123", "124", "201"),
    *("202", "205", "215", "219", "221", "230", "231", "233", "234"),
)


def run(bench: Bench) -> StudyResult:
    beats = bench.beats(DS1 + DS2, AAMI.key, "wavelet")
    splits = {PAPER: (beats, beats), UNSEEN: (of_records(beats, DS1), of_records(beats, DS2))}
    rows: list[Row] = []
    for protocol, (pool, test) in splits.items():
        training = _draw(bench, pool, TRAINING_BEATS)
        for title, (method, published) in METHODS.items():
            bench.report(len(rows) / (len(splits) * len(METHODS) * len(METRICS)), f"Training {title}")
            estimator = (
                _learn_in_steps(method, training)
                if method.classifier == "svr"
                else bench.fit(method, training)
            )
            figures = metrics.summary(
                metrics.confusion(test["label"], predict(estimator, test), AAMI.labels), AAMI.labels
            )
            why = _why(bench, title, estimator, training, beats) if protocol == PAPER and published else ""
            measured = {name: figures[name] for name in METRICS}
            rows += rows_of(title, protocol, measured, {"Accuracy": published} if published else {}, why)
    return StudyResult(
        study="sanamdikar",
        citation="Sanamdikar, Hamde and Asutkar 2019, Machine vision approach for arrhythmia "
        "classification using incremental super vector regression",
        protocols={
            PAPER: f"Trains on {TRAINING_BEATS} beats from DS1 and DS2, and tests on every beat of both.",
            UNSEEN: f"Trains on {TRAINING_BEATS} beats from DS1, and tests on DS2.",
        },
        notes=[
            "The paper lists DS1 and DS2, but its confusion matrix covers the beats of both. It does not "
            "say how it chose its training beats; ours are random, in numbers that follow the square root "
            "of each class's size.",
            f"Calling every beat normal scores {100 * np.mean(beats['label'] == 'N'):.1f}%.",
            REPRODUCTION,
        ],
        seed=bench.seed,
        rows=sorted(rows, key=lambda row: row.metric != "Accuracy"),
    )


def _draw(bench: Bench, pool: pd.DataFrame, size: int) -> pd.DataFrame:
    rng = bench.rng()
    return pool.iloc[rng.permutation(subsample(pool["label"], size, rng))]


def _learn_in_steps(method: Method, training: pd.DataFrame) -> Any:
    svr = CLASSIFIERS[method.classifier].build(method.parameters)
    x, y = training[list(method.feature_names)], training["label"].to_numpy(dtype=str)
    for start in range(0, len(y), INCREMENT_BEATS):
        svr.partial_fit(x[start : start + INCREMENT_BEATS], y[start : start + INCREMENT_BEATS], classes=y)
    return svr


def _why(bench: Bench, title: str, estimator: Any, training: pd.DataFrame, beats: pd.DataFrame) -> str:
    if title == MINIMUM_DISTANCE:
        normal = beats[beats["label"] == "N"]
        nearest = bench.fit(Method("knn", "wavelet", {"k": 1}), training)
        return (
            "We take the distance to each class's average beat, and one average cannot stand for the "
            f"normal beats of {normal['record'].nunique()} records: "
            f"{100 - accuracy(estimator, normal):.0f}% of them lie nearer to another class. The distance to "
            f"the nearest training beat, which the paper may mean, scores {accuracy(nearest, beats):.1f}%."
        )
    larger = bench.fit(METHODS[title][0], _draw(bench, beats, MORE_BEATS))
    return (
        f"{TRAINING_BEATS} random beats cannot cover the shapes in {beats['record'].nunique()} records: "
        f"with {MORE_BEATS:,}, “{title}” scores {accuracy(larger, beats):.1f}%. On the "
        f"{len(LISTED_RECORDS)} records that the paper tabulates, it scores "
        f"{accuracy(estimator, of_records(beats, LISTED_RECORDS)):.1f}% with {TRAINING_BEATS}."
    )
