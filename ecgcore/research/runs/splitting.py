"""Which beats train and which test, and whether that can work at all."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from ecgcore.arrays import Ints
from ecgcore.classifiers.catalog import TRAINABLE
from ecgcore.errors import TrainingError
from ecgcore.features.catalog import FEATURE_SETS
from ecgcore.labels import AAMI, LABEL_SETS, NO_CLASS
from ecgcore.research.datasets import BeatSource
from ecgcore.research.runs.settings import NO_TRAINING, OWN_LABELS, SPLITS, RunSettings
from ecgcore.scoring.splits import DS1, DS2

DS1_KEYS = frozenset(f"mitdb/{record}" for record in DS1)
DS2_KEYS = frozenset(f"mitdb/{record}" for record in DS2)
NEVER_TESTED = -1
RANDOM_TEST_SHARE = 0.3
MIN_TRAINING_BEATS = 50  # fewer cannot fill the largest neighbourhood or the twelve rules
# Most collections of records have no fusion or unclassifiable beat, and a model is useful without them.
OPTIONAL_CLASSES = ("F", "Q")
# A reviewer's N may be a bundle-branch block, and their S junctional, so finer classes cannot be had.
OWN_LABEL_SETS = (AAMI.key, "normal-abnormal")


def assign_folds(beats: pd.DataFrame, settings: RunSettings) -> Ints:
    """For each beat, the fold in which it is tested. It trains in every other fold."""
    rng = np.random.default_rng(settings.seed)
    if settings.split == NO_TRAINING:
        return np.zeros(len(beats), dtype=int)
    if settings.split == "ds1-ds2":
        return np.where(beats["record"].isin(DS2_KEYS), 0, NEVER_TESTED)
    if settings.split == "random":
        rank = pd.Series(rng.random(len(beats))).groupby(beats["label"].to_numpy()).rank(pct=True)
        # The first beat of each class trains, however rare the class is.
        is_first = ~beats["label"].duplicated().to_numpy()
        return np.where((rank.to_numpy() <= RANDOM_TEST_SHARE) & ~is_first, 0, NEVER_TESTED)
    patients = rng.permutation(np.unique(beats["patient"].to_numpy(dtype=str)))
    return beats["patient"].map({name: n % settings.folds for n, name in enumerate(patients)}).to_numpy()


def check(settings: RunSettings, sources: Sequence[BeatSource]) -> list[str]:
    """Refuse a run that cannot work, from the reference labels alone. Returns cautions about one that can."""
    _check_choices(settings)
    if not sources:
        raise TrainingError("No records are chosen. Choose some that have reference labels.")
    if unchecked := [source.name for source in sources if source.is_own and not len(source.beats.time_s)]:
        raise TrainingError(
            f"No beat of {_listed(unchecked, 'or')} has been checked. Confirm or correct some on the Review "
            "page, or choose other records."
        )
    if bare := [source.name for source in sources if not len(source.beats.time_s)]:
        raise TrainingError(
            f"{_listed(bare)} {'has' if len(bare) == 1 else 'have'} no reference labels to learn from or to "
            "score against. Choose other records, or add an annotation file."
        )
    if len({source.recording.identity for source in sources}) < len(sources):
        raise TrainingError("The same recording is chosen twice, under two names. Leave one copy out.")
    label_set = LABEL_SETS[settings.label_set]
    beats = pd.concat(
        pd.DataFrame({"record": s.key, "patient": s.patient, "label": label_set.classify(s.beats.symbols)})
        for s in sources
    )
    return check_beats(beats[beats["label"] != NO_CLASS], settings)


def _check_choices(settings: RunSettings) -> None:
    if settings.split == NO_TRAINING:
        if settings.methods or not settings.models:
            raise TrainingError("A run without training only tests ready models. Choose at least one.")
    elif not settings.methods:
        raise TrainingError("There is nothing to train. Choose at least one classifier and one feature set.")
    chosen: tuple[tuple[str, str, Collection[str]], ...] = (
        ("label set", settings.label_set, LABEL_SETS),
        ("split", settings.split, SPLITS),
        ("choice of own labels", settings.own_labels, OWN_LABELS),
        *(("classifier", method.classifier, TRAINABLE) for method in settings.methods),
        *(("feature set", method.feature_set, FEATURE_SETS) for method in settings.methods),
    )
    for kind, key, table in chosen:
        if key not in table:
            raise TrainingError(f"There is no {kind} {key!r}. Choose from: {', '.join(table)}.")
    if settings.has_own_labels and settings.label_set not in OWN_LABEL_SETS:
        raise TrainingError(
            f"A review's N, S, V, F and Q cannot give {LABEL_SETS[settings.label_set].title}. "
            "Choose the AAMI labels, or normal or abnormal."
        )
    if settings.label_set != AAMI.key and any(TRAINABLE[m.classifier].starts_from for m in settings.methods):
        raise TrainingError("The shipped rules give the AAMI labels. Choose those to adapt them.")


def check_beats(beats: pd.DataFrame, settings: RunSettings) -> list[str]:
    """As `check`, for a table with the columns `record`, `patient` and `label`."""
    label_set = LABEL_SETS[settings.label_set]
    if beats.empty:
        raise TrainingError(f"These records have no beat of {label_set.title}. Choose another label set.")
    n_patients = beats["patient"].nunique()
    if settings.split == NO_TRAINING:
        return []
    if settings.split == "folds" and n_patients == 1:
        raise TrainingError(
            "These records are all of one patient, and a model must be tested on another than it learned "
            "from. Add a second patient."
        )
    if settings.split == "folds" and not 2 <= settings.folds <= n_patients:
        raise TrainingError(
            f"{settings.folds} folds by patient need at least {max(settings.folds, 2)} patients, and these "
            f"records hold {n_patients}. Choose more records, or from 2 folds up to the number of patients."
        )
    folds = assign_folds(beats, settings)
    if settings.split == "ds1-ds2" and len(set(folds)) < 2:
        raise TrainingError(
            "This split tests on MIT-BIH's DS2 records and trains on all the others chosen, so it needs some "
            "of both. Add records, or split by grouped folds."
        )
    if (folds == NEVER_TESTED).all():
        raise TrainingError("These records have too few labelled beats to test on. Choose more records.")
    cautions = []
    for fold in sorted(set(folds) - {NEVER_TESTED}):
        where = f"The training records{f' of fold {fold + 1}' if settings.split == 'folds' else ''}"
        cautions += _check_training(beats[folds != fold], where, settings)
    if settings.split == "ds1-ds2" and set(beats["patient"][folds == 0]) & set(beats["patient"][folds != 0]):
        cautions.append("Records 201 (DS1) and 202 (DS2) are one person, as in all work on this split.")
    if settings.split == "ds1-ds2" and (others := set(settings.records) - DS1_KEYS - DS2_KEYS):
        cautions.append(
            f"The chosen records that are in neither DS1 nor DS2 train too: {len(others)} of them."
        )
    uses_our_features = any(method.feature_set == "patient-relative" for method in settings.methods)
    if uses_our_features and any(key in DS2_KEYS for key in settings.records):
        cautions.append(
            "The patient-relative features were designed with DS2's errors in view, which flatters them "
            "there."
        )
    return list(dict.fromkeys(cautions))


def _check_training(training: pd.DataFrame, where: str, settings: RunSettings) -> list[str]:
    if all(TRAINABLE[method.classifier].starts_from for method in settings.methods):
        return []  # it knows every class already
    labels, present = LABEL_SETS[settings.label_set].labels, set(training["label"].unique())
    absent = [label for label in labels if label not in present]
    if needed := [label for label in absent if label not in OPTIONAL_CLASSES]:
        raise TrainingError(
            f"{where} have no {_listed(needed, 'or')} beat, so no classifier could learn to find one. Add "
            "records that have some, or choose another label set."
        )
    if len(training) < MIN_TRAINING_BEATS:
        raise TrainingError(
            f"{where} hold {len(training)} labelled beats, and training needs {MIN_TRAINING_BEATS}. "
            "Choose more records."
        )
    n_varied = int((training.groupby("patient")["label"].nunique() > 1).sum())
    for kind in (TRAINABLE[method.classifier] for method in settings.methods):
        if n_varied < kind.patient_groups:
            raise TrainingError(
                f"{kind.title} trains on {kind.patient_groups} separate groups of patients, each with "
                f"beats of more than one class. {where} have {n_varied} such. Add records, or leave it out."
            )
    if absent:
        return [f"A model never gives {_listed(absent, 'or')} where no training beat has that class."]
    return []


def _listed(names: Sequence[str], joiner: str = "and") -> str:
    shown = [*names[:3], f"{len(names) - 3} more"] if len(names) > 4 else list(names)
    return f"{', '.join(shown[:-1])} {joiner} {shown[-1]}" if len(shown) > 1 else shown[0]
