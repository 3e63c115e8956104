"""Ghomi: nearest neighbours, a network and logistic regression, on raw beats and Hermite coefficients."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ecgcore.research.datasets import draw
from ecgcore.research.runs.settings import Method
from ecgcore.research.studies.bench import Bench, accuracy, of_records, predict
from ecgcore.research.studies.result import PAPER, REPRODUCTION, UNSEEN, StudyResult, rows_of
from ecgcore.scoring import metrics
from ecgcore.scoring.splits import DS1, DS2

COUNTS = {"N": 2000, "PVC": 2938, "APC": 722, "RBBB": 2250, "LBBB": 1456}
TRAINING_SHARE, VALIDATION_SHARE = 0.6, 0.2
FEATURE_TITLES = {"hermite": "Hermite", "raw": "raw beat"}
EPOCHS = 100
# Each classifier's candidate settings. Where there are several, the validation beats choose.
CLASSIFIERS: dict[str, tuple[str, list[dict[str, Any]]]] = {
    "1-NN": ("knn", [{"k": 1}]),
    "3-NN": ("knn", [{"k": 3}]),
    "Network": ("network", [{"epochs": EPOCHS}]),
    "Logistic regression": ("logistic", [{}]),
    "Logistic regression, L2": ("logistic-l2", [{"C": C} for C in (0.1, 1.0, 10.0)]),
}
# Its other figures were in charts that are lost.
PUBLISHED = {
    ("1-NN", "hermite"): 99.45,
    ("Network", "hermite"): 98.98,
    ("Logistic regression, L2", "hermite"): 97.31,
    ("1-NN", "raw"): 63.54,
}

Split = tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]  # training, validation and test beats


def run(bench: Bench) -> StudyResult:
    beats = bench.beats(DS1 + DS2, "n-pvc-apc-rbbb-lbbb", *FEATURE_TITLES)
    own = _random_split(beats, bench)
    training, validation, _ = _random_split(of_records(beats, DS1), bench)
    unseen = of_records(beats, DS2)
    splits = {
        PAPER: own,
        UNSEEN: (training, validation, unseen.iloc[draw(unseen["label"], COUNTS, bench.rng())]),
    }
    narrow = _random_split(_fewest_records(beats), bench)

    rows = []
    work = list(product(splits, FEATURE_TITLES, CLASSIFIERS))
    for done, (protocol, features, title) in enumerate(work):
        bench.report(done / len(work), f"Training {title}")
        estimator, test = _fit(bench, title, features, splits[protocol]), splits[protocol][2]
        figures = metrics.summary(
            metrics.confusion(test["label"], predict(estimator, test), list(COUNTS)), list(COUNTS)
        )
        measured = {
            "Accuracy": figures["Accuracy"],
            "Mean sensitivity": np.mean([figures[f"{label} Se"] for label in COUNTS]),
            "Mean specificity": np.mean([figures[f"{label} Sp"] for label in COUNTS]),
        }
        published, why = {}, ""
        if protocol == PAPER and (title, features) in PUBLISHED:
            published = {"Accuracy": PUBLISHED[title, features]}
            why = _why_raw(bench, estimator, own) if features == "raw" else _why(bench, title, own, narrow)
        rows += rows_of(f"{title} on {FEATURE_TITLES[features]}", protocol, measured, published, why)
    total = sum(COUNTS.values())
    return StudyResult(
        study="ghomi",
        citation="Ghomi, Automatic classification of morphological heart arrhythmias (UBC Wiki)",
        protocols={
            PAPER: f"{total:,} beats in the paper's numbers a class, drawn from DS1 and DS2 and split "
            "60/20/20 at random.",
            UNSEEN: "Trains and validates on as many beats from DS1, and tests on the same mix of classes "
            "from DS2.",
        },
        notes=["The paper names neither its records nor the width of its Hermite functions.", REPRODUCTION],
        seed=bench.seed,
        rows=sorted(rows, key=lambda row: row.metric),
    )


def _random_split(pool: pd.DataFrame, bench: Bench) -> Split:
    rng = bench.rng()
    beats = pool.iloc[rng.permutation(draw(pool["label"], COUNTS, rng))]
    by_class = beats.groupby("label")["label"]
    place = by_class.cumcount() / by_class.transform("size")
    part = np.digitize(place, [TRAINING_SHARE, TRAINING_SHARE + VALIDATION_SHARE])
    return beats[part == 0], beats[part == 1], beats[part == 2]


def _fewest_records(beats: pd.DataFrame) -> pd.DataFrame:
    """Each class from only as many of the records richest in it as its count needs."""
    parts = []
    for label, count in COUNTS.items():
        members = beats[beats["label"] == label]
        sizes = members.groupby("record").size().sort_values(ascending=False, kind="stable")
        parts.append(of_records(members, sizes.index[: np.searchsorted(sizes.cumsum(), count) + 1]))
    return pd.concat(parts)


def _fit(bench: Bench, title: str, features: str, split: Split) -> Any:
    classifier, candidates = CLASSIFIERS[title]
    fitted = [bench.fit(Method(classifier, features, parameters), split[0]) for parameters in candidates]
    return max(fitted, key=lambda estimator: accuracy(estimator, split[1]))


def _why(bench: Bench, title: str, own: Split, narrow: Split) -> str:
    return (
        f"We draw beats from {own[0]['record'].nunique()} records, and the paper seems to use few: its "
        "1,456 LBBB beats are, but for one, the number in record 207. With each class drawn from the "
        f"fewest records that fill it ({narrow[0]['record'].nunique()} in all), “{title}” reaches "
        f"{accuracy(_fit(bench, title, 'hermite', narrow), narrow[2]):.1f}%."
    )


def _why_raw(bench: Bench, on_raw: Any, own: Split) -> str:
    agreement = np.mean(predict(on_raw, own[2]) == predict(_fit(bench, "1-NN", "hermite", own), own[2]))
    return (
        "We could not reproduce the paper's low figure for raw beats. Hermite coefficients are a "
        f"projection that nearly keeps the distances between beats, and 1-NN gives {agreement:.0%} of our "
        "test beats the same label on both, so the paper's raw beats must have been prepared differently "
        "from those that it modelled."
    )
