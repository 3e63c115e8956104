"""How the shipped beat models are trained, calibrated and cross-validated. Nothing here reads DS2."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from sklearn.model_selection import StratifiedGroupKFold

from ecgcore.analysis import label_beats
from ecgcore.arrays import Floats
from ecgcore.classifiers.anfis.estimator import AnfisClassifier
from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.classifiers.ensemble import EnsembleClassifier
from ecgcore.classifiers.model import Model
from ecgcore.classifiers.probability import softmax
from ecgcore.classifiers.sampling import informative_beats
from ecgcore.io.physionet import find_database
from ecgcore.scoring.beats import Tally
from ecgcore.scoring.databases import LabelledRecord, labelled_records
from ecgcore.scoring.simulated import SIMULATED_PATIENTS
from ecgcore.scoring.splits import DS1, SVDB
from ecgcore.training.beats.examples import (
    AS_RECORDED,
    VERSION_WEIGHTS,
    RecordVersion,
    make_examples,
)
from ecgcore.training.detector.noise import NoiseBank

FOLDS = 4
# Past this many beats of a class in one record, each further one teaches less: they are all alike.
ENOUGH_BEATS = 300

ANFIS_INPUTS = (
    *("prematurity_pct", "mean_prematurity_pct", "abruptness_pct", "irregularity_pct", "p_change_pct"),
    *("group_widening_ms", "group_likeness_pct", "qrs_change", "group_t_change", "uniqueness_pct"),
)
# Absolute intervals and the usual width are left out: they tell patients apart, not beats.
ENSEMBLE_INPUTS = (
    *ANFIS_INPUTS,
    *("pause_pct", "previous_likeness_pct", "widening_ms", "qrs_likeness_pct", "slope_likeness_pct"),
    *("t_change", "qrs_size_pct", "detection_pct", "group_qrs_change", "group_sharpness_pct"),
    *("group_abruptness_pct", "group_p_change_pct"),
)


@dataclass(frozen=True)
class Recipe:
    estimator: Callable[..., AnfisClassifier | EnsembleClassifier]
    inputs: tuple[str, ...]
    classes: tuple[str, ...]
    beats: int  # how many of the most informative ones it learns from


RECIPES = {
    "anfis": Recipe(partial(AnfisClassifier, max_beats=60_000), ANFIS_INPUTS, ("N", "S", "V"), 50_000),
    "ensemble": Recipe(
        partial(EnsembleClassifier, beats_per_rule_base=16_000), ENSEMBLE_INPUTS, ("N", "S", "V", "F"), 60_000
    ),
}


def train_models(
    names: Sequence[str], on: str, data_dir: Path | None, *, seed: int, progress: Callable[[float], None]
) -> Iterator[Model]:
    """`on` is "ds1+svdb", "ds1" or "simulated"."""
    rng = np.random.default_rng(seed)
    bank = None if on == "simulated" else NoiseBank(find_database("nstdb", data_dir), rng)
    examples = make_examples(_records(on, data_dir), bank, rng, lambda share: progress(share / 2))
    fits = count(1)
    for name in names:
        model = train_model(
            name, examples, seed, lambda: progress(0.5 + next(fits) / len(names) / (FOLDS + 1) / 2)
        )
        command = f"ecgcore train --model {name} --on {on} --seed {seed}"
        yield replace(model, training={**model.training, "command": command, "simulated": on == "simulated"})


def train_model(
    name: str, examples: Sequence[RecordVersion], seed: int, after_fit: Callable[[], None]
) -> Model:
    """Train once for each fold of patients, to set the confidence and to score unseen ones; then on all."""
    recipe, beats = RECIPES[name], _training_beats(examples, RECIPES[name])
    recorded = beats[beats["version"] == AS_RECORDED]
    records = [example.record for example in examples if example.version == AS_RECORDED]
    folds = StratifiedGroupKFold(FOLDS).split(recorded, recorded["label"], recorded["patient"])
    model_for: dict[str, Model] = {}
    scores, truth = [], []
    for _, rows in folds:
        held_out = recorded.iloc[rows]
        model = _fit(name, recipe, beats[~beats["patient"].isin(held_out["patient"].unique())], seed)
        model_for |= dict.fromkeys(held_out["patient"].unique(), model)
        scores.append(np.log(model.predict_proba(held_out) + 1e-300))
        truth.append(held_out["label"].to_numpy()[:, None] == np.array(model.classes))
        after_fit()
    temperature = fit_temperature(np.vstack(scores), np.vstack(truth), normal=model.classes.index("N"))

    tallies: dict[str, Tally] = defaultdict(Tally)
    for record in records:
        unseen = _with(model_for[record.patient], temperature=temperature)
        tallies[record.database].add(record, label_beats(record.recording, record.measurements, unseen))
    model = _with(_fit(name, recipe, beats, seed), temperature=temperature)
    after_fit()
    if isinstance(rules := model.predictor, RuleBase):
        # Counted on every recorded beat: the sample that it learned from is mostly hard cases.
        class_index = pd.Categorical(recorded["label"], categories=model.classes).codes
        model = replace(
            model, predictor=rules.with_coverage(recorded[list(recipe.inputs)].to_numpy(), class_index)
        )
    training = {
        "records": [record.key for record in records],
        "fingerprints": [record.recording.fingerprint for record in records],
        "seed": seed,
        "cross_validation": {database: tally.to_json() for database, tally in tallies.items()},
    }
    return replace(model, training=training)


def fit_temperature(scores: Floats, truth: Floats, *, normal: int) -> float:
    """The divisor of the scores that makes held-out beats most likely. `truth` is one-hot.

    The few beats called ectopic count as much as all the others, since it is their confidence that is read.
    """
    called_normal = scores.argmax(axis=1) == normal
    weights = 1 / np.where(called_normal, called_normal.sum(), (~called_normal).sum())

    def loss(temperature: float) -> float:
        return -float(np.log((softmax(scores / temperature) * truth).sum(axis=1) + 1e-9) @ weights)

    return round(float(minimize_scalar(loss, bounds=(0.5, 3.0), method="bounded").x), 3)


def _records(on: str, data_dir: Path | None) -> list[LabelledRecord]:
    if on == "simulated":
        loaded = (patient.load() for patient in SIMULATED_PATIENTS.values())
        return [LabelledRecord(on, recording, reference) for recording, reference in loaded if reference]
    svdb = labelled_records("svdb", data_dir, SVDB) if on == "ds1+svdb" else []
    return [*labelled_records("mitdb", data_dir, DS1), *svdb]


def _training_beats(examples: Sequence[RecordVersion], recipe: Recipe) -> pd.DataFrame:
    tables = []
    for example in examples:
        table = example.features[list(recipe.inputs)].assign(label=example.truth)
        alike = table.groupby("label")["label"].transform("size")
        discount = np.where(table["label"] == "N", 1, np.sqrt(np.minimum(ENOUGH_BEATS / alike, 1)))
        about = {"patient": example.record.patient, "version": example.version}
        tables.append(table.assign(weight=VERSION_WEIGHTS[example.version] * discount, **about))
    beats = pd.concat(tables, ignore_index=True)
    return beats[beats["label"].isin(recipe.classes)]


def _fit(name: str, recipe: Recipe, beats: pd.DataFrame, seed: int) -> Model:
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
