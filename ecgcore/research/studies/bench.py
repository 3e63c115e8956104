"""What every study works with: MIT-BIH's beats at their reference positions, a seed, and progress."""

import pkgutil
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ecgcore.arrays import Floats, Strings
from ecgcore.errors import TrainingError
from ecgcore.features.catalog import FEATURE_SETS
from ecgcore.labels import LABEL_SETS
from ecgcore.progress import StepProgress, no_progress
from ecgcore.research.datasets import MitBih, beat_table
from ecgcore.research.runs.settings import Method
from ecgcore.research.runs.training import fit
from ecgcore.research.studies import STUDIES
from ecgcore.research.studies.result import StudyResult

MEASURING_SHARE = 0.4  # of the progress bar


@dataclass(frozen=True)
class Bench:
    database: MitBih
    seed: int = 0
    progress: StepProgress = no_progress

    def beats(self, records: Iterable[str], label_set: str, *feature_sets: str) -> pd.DataFrame:
        """A `beat_table` whose `record` is the record's number."""
        table = beat_table(
            self.database.sources(sorted(set(records)), at_reference=True),
            [name for key in feature_sets for name in FEATURE_SETS[key].names],
            LABEL_SETS[label_set],
            lambda share, doing: self.progress(MEASURING_SHARE * share, doing),
        )
        return table.assign(record=table["record"].str.removeprefix("mitdb/"))

    def report(self, share: float, doing: str) -> None:
        """StepProgress through what follows measuring."""
        self.progress(MEASURING_SHARE + (1 - MEASURING_SHARE) * share, doing)

    def rng(self, stream: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])

    def fit(self, method: Method, training: pd.DataFrame) -> Any:
        return fit(method, training, self.seed)


def features_of(estimator: Any, beats: pd.DataFrame) -> Floats:
    return beats[estimator.feature_names_in_].to_numpy(dtype=float)


def predict(estimator: Any, beats: pd.DataFrame) -> Strings:
    return estimator.predict(beats[estimator.feature_names_in_])


def accuracy(estimator: Any, beats: pd.DataFrame) -> float:
    return 100 * float(np.mean(predict(estimator, beats) == beats["label"].to_numpy()))


def of_records(beats: pd.DataFrame, records: Iterable[str]) -> pd.DataFrame:
    return beats[beats["record"].isin(list(records))]


def reproduce(study: str, bench: Bench) -> StudyResult:
    if study not in STUDIES:
        raise TrainingError(f"There is no study {study!r}. Choose from: {', '.join(STUDIES)}.")
    with threadpool_limits(
        1
    ):  # the order of a sum across threads varies, and one seed should give one result
        return pkgutil.resolve_name(f"{__package__}.{study}:run")(bench)
