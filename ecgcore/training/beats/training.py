"""How the shipped beat models are trained, calibrated and cross-validated. No test record is read."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.optimize import minimize_scalar
from sklearn.model_selection import StratifiedGroupKFold

from ecgcore.analysis import label_beats
from ecgcore.arrays import Floats
from ecgcore.classifiers.anfis.clinical import CLINICAL_INPUTS
from ecgcore.classifiers.anfis.estimator import AnfisClassifier
from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.classifiers.ensemble import EnsembleClassifier
from ecgcore.classifiers.model import Model
from ecgcore.classifiers.probability import softmax
from ecgcore.classifiers.sampling import informative_beats
from ecgcore.io.physionet import find_database
from ecgcore.labels import CLASSES
from ecgcore.progress import Progress, part_of
from ecgcore.scoring.beats import Tally
from ecgcore.scoring.databases import DataDir, LabelledRecord, labelled_records
from ecgcore.scoring.simulated import SIMULATED_PATIENTS
from ecgcore.scoring.splits import DS1, PACED_TRAINING, SVDB
from ecgcore.scoring.strips import training_strips
from ecgcore.training.beats.examples import (
    AS_RECORDED,
    composed_beats,
    record_beats,
    strip_beats,
)
from ecgcore.training.noise import NoiseBank
from ecgcore.training.waves.training import read_marked

FOLDS = 4
COMPOSITIONS = 900
# Past this many beats of a class in one record, each further one teaches less: they are all alike.
ENOUGH_BEATS = 300
CLASS_WEIGHTS = {"N": 1.0, "S": 1.1, "V": 1.0, "F": 1.5, "Q": 1.0}  # or the rarer classes are seldom called

# Absolute intervals and the usual width are left out: they tell patients apart, not beats.
ENSEMBLE_INPUTS = (
    *CLINICAL_INPUTS,
    *("previous_likeness_pct", "widening_ms", "qrs_likeness_pct", "slope_likeness_pct", "t_change"),
    *("qrs_size_pct", "group_qrs_change", "group_sharpness_pct", "group_abruptness_pct"),
    *("group_p_change_pct", "uniqueness_pct", "irregularity_pct", "shortening_pct", "pr_shortening_ms"),
)


@dataclass(frozen=True)
class Recipe:
    estimator: Callable[..., AnfisClassifier | EnsembleClassifier]
    inputs: tuple[str, ...]
    beats: int  # how many of the most informative ones it learns from
    attempts: int = 1  # a greedy search ends where its sample leads it, so the best of a few is kept


RECIPES = {
    "anfis": Recipe(partial(AnfisClassifier, max_beats=60_000), CLINICAL_INPUTS, 55_000, attempts=2),
    "ensemble": Recipe(
        partial(EnsembleClassifier, rule_bases=1, beats_per_rule_base=20_000), ENSEMBLE_INPUTS, 80_000
    ),
}


def train_models(
    names: Sequence[str], on: str, data_dir: DataDir, *, seed: int, progress: Progress
) -> Iterator[Model]:
    """`on` is "ds1+svdb", which includes the paced records and the strips, or "ds1" or "simulated"."""
    records = training_records(on, data_dir)
    beats = training_beats(records, on, data_dir, np.random.default_rng(seed), part_of(progress, 0, 0.5))
    for done, name in enumerate(names):
        own_part = part_of(progress, 0.5 + done / len(names) / 2, 0.5 + (done + 1) / len(names) / 2)
        model = train_model(name, records, beats, seed, own_part)
        command = f"ecgcore train --model {name} --on {on} --seed {seed}"
        yield replace(model, training={**model.training, "command": command, "simulated": on == "simulated"})


def training_records(on: str, data_dir: DataDir) -> list[LabelledRecord]:
    if on == "simulated":
        loaded = (patient.load() for patient in SIMULATED_PATIENTS.values())
        return [LabelledRecord(on, recording, reference) for recording, reference in loaded if reference]
    if on == "ds1":
        return labelled_records("mitdb", data_dir, DS1)
    return labelled_records("mitdb", data_dir, [*DS1, *PACED_TRAINING]) + labelled_records(
        "svdb", data_dir, SVDB
    )


def training_beats(
    records: Sequence[LabelledRecord], on: str, data_dir: DataDir, rng: Generator, progress: Progress
) -> pd.DataFrame:
    """Every feature, with `label`, `patient`, `version` and `weight`."""
    bank = None if on == "simulated" else NoiseBank(find_database("nstdb", data_dir), rng)
    tables: list[pd.DataFrame] = []
    for done, record in enumerate(records, start=1):
        tables += record_beats(record, bank, rng)
        progress(0.6 * done / len(records))
    if bank:
        patients = read_marked(data_dir).patients
        tables += [composed_beats(patients, bank, number, rng) for number in range(COMPOSITIONS)]
    if on == "ds1+svdb":
        tables += [
            strip_beats(s)
            for s in training_strips(data_dir)
            if s.database != "cinc2017" or s.diagnoses != {"other"}
        ]
    progress(1.0)
    return weighted(pd.concat(tables, ignore_index=True))


def weighted(beats: pd.DataFrame) -> pd.DataFrame:
    beats = beats[beats["label"].isin(CLASSES)]
    alike = beats.groupby(["patient", "version", "label"])["label"].transform("size")
    discount = np.where(beats["label"] == "N", 1, np.sqrt(np.minimum(ENOUGH_BEATS / alike, 1)))
    return beats.assign(weight=beats["weight"] * discount * beats["label"].map(CLASS_WEIGHTS))


def train_model(
    name: str, records: Sequence[LabelledRecord], beats: pd.DataFrame, seed: int, progress: Progress
) -> Model:
    """Train once for each fold of patients, to set the confidence and to score unseen ones; then on all."""
    recorded = beats[beats["version"] == AS_RECORDED]
    model_for: dict[str, Model] = {}
    logits, truth = [], []
    for done, patients in enumerate(folds_of_patients(recorded), start=1):
        held_out = recorded[recorded["patient"].isin(patients)]
        model = fit_model(name, beats[~beats["patient"].isin(patients)], seed)
        model_for |= dict.fromkeys(patients, model)
        chances = pd.DataFrame(model.predict_proba(held_out), columns=model.classes)
        logits.append(np.log(chances.reindex(columns=CLASSES, fill_value=0).to_numpy() + 1e-300))
        truth.append(held_out["label"].to_numpy()[:, None] == np.array(CLASSES))
        progress(done / (FOLDS + 1))
    temperature = fit_temperature(np.vstack(logits), np.vstack(truth))

    tallies: dict[str, Tally] = defaultdict(Tally)
    for record in records:
        unseen = _with(model_for[record.patient], temperature=temperature)
        tallies[record.database].add(record, label_beats(record.recording, record.measurements, unseen))
    model = _with(fit_model(name, beats, seed), temperature=temperature)
    progress(1.0)
    if isinstance(rules := model.predictor, RuleBase):
        # Counted on every beat: the sample that it learned from is mostly hard cases.
        class_index = pd.Categorical(beats["label"], categories=model.classes).codes
        model = replace(
            model, predictor=rules.with_coverage(beats[list(model.feature_names)].to_numpy(), class_index)
        )
    training = {
        "records": [record.key for record in records],
        "fingerprints": [record.recording.fingerprint for record in records],
        "seed": seed,
        "cross_validation": {database: tally.to_json() for database, tally in tallies.items()},
    }
    return replace(model, training=training)


def folds_of_patients(beats: pd.DataFrame) -> Iterator[list[str]]:
    classes = beats["label"].where(beats["label"].isin(["S", "V"]), "N")
    for _, rows in StratifiedGroupKFold(FOLDS).split(beats, classes, beats["patient"]):
        yield list(beats["patient"].iloc[rows].unique())


def fit_temperature(logits: Floats, truth: Floats) -> float:
    """The divisor of the logits at which confidence in held-out S and V calls best matches their accuracy.

    It is their confidence that a reviewer reads. The columns are `CLASSES`, and `truth` is one-hot.
    """
    called = logits.argmax(axis=1)
    ectopic = np.isin(called, [CLASSES.index("S"), CLASSES.index("V")])
    right = truth[ectopic, called[ectopic]]

    def loss(temperature: float) -> float:
        return float(np.square(softmax(logits[ectopic] / temperature).max(axis=1) - right).sum())

    return round(float(minimize_scalar(loss, bounds=(0.3, 3.0), method="bounded").x), 3)


def fit_model(name: str, beats: pd.DataFrame, seed: int) -> Model:
    def errors(model: Model) -> float:
        return float(beats["weight"][model.predict(beats)[0] != beats["label"].to_numpy()].sum())

    attempts = [_attempt(name, beats, seed + number) for number in range(RECIPES[name].attempts)]
    return min(attempts, key=errors) if len(attempts) > 1 else attempts[0]


def _attempt(name: str, beats: pd.DataFrame, seed: int) -> Model:
    recipe = RECIPES[name]
    x, labels = beats[list(recipe.inputs)], beats["label"].to_numpy(dtype=str)
    class_index = np.unique(labels, return_inverse=True)[1]
    rng = np.random.default_rng(seed)
    rows, weights = informative_beats(
        x.to_numpy(), class_index, beats["weight"].to_numpy(), recipe.beats, rng
    )
    estimator = recipe.estimator(random_state=seed).fit(x.iloc[rows], labels[rows], sample_weight=weights)
    return Model(name=name, predictor=estimator.predictor_, feature_names=recipe.inputs)


def _with(model: Model, **changes: Any) -> Model:
    predictor: Any = model.predictor
    return replace(model, predictor=replace(predictor, **changes))
