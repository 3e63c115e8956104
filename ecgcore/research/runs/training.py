"""Train and test each method of a run. Sampling and scaling see training beats only."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ecgcore.arrays import Floats, Ints
from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.classifiers.catalog import TRAINABLE
from ecgcore.classifiers.model import Model, load_model
from ecgcore.classifiers.predictors.stages import Stages
from ecgcore.errors import TrainingError
from ecgcore.features.catalog import FEATURE_SETS, PATIENT_RELATIVE
from ecgcore.labels import LABEL_SETS
from ecgcore.progress import StepProgress, no_progress
from ecgcore.research.datasets import BeatSource, beat_table, subsample, unlabelled_table
from ecgcore.research.runs import caveats
from ecgcore.research.runs.results import Learning, Outcome, Run, ScoredRecord, pack
from ecgcore.research.runs.settings import OWN_PREFIX, Method, RunSettings
from ecgcore.research.runs.splitting import NEVER_TESTED, assign_folds, check, check_beats
from ecgcore.scoring import metrics

MEASURING_SHARE = 0.3  # of the progress bar


def fit(method: Method, beats: pd.DataFrame, seed: int) -> Any:
    """The method's estimator, fitted on all of these beats."""
    kind = TRAINABLE[method.classifier]
    by_patient = kind.patient_groups or kind.starts_from
    groups = {"groups": beats["patient"].to_numpy(dtype=str)} if by_patient else {}
    features = beats[list(method.feature_names)].astype(float)
    return kind.build(method.parameters, seed).fit(features, beats["label"].to_numpy(dtype=str), **groups)


def execute(
    settings: RunSettings,
    sources: Sequence[BeatSource],
    *,
    progress: StepProgress = no_progress,
    on_model: Callable[[int, Model], None] | None = None,
    ready: Mapping[str, Model] | None = None,
) -> Run:
    """`on_model` gets each method's place and its model; after folds, one trained anew on all the records.

    `ready` holds trained models by title, which are tested on the same beats.
    """
    ready = ready or {}
    check(settings, sources)
    label_set = LABEL_SETS[settings.label_set]
    if unfit := [title for title, model in ready.items() if model.label_set != label_set]:
        raise TrainingError(f"{unfit[0]} does not give the labels {label_set.title}. Leave it out.")
    names = [name for method in settings.methods for name in method.feature_names]
    names += [name for model in ready.values() for name in model.feature_names]
    measuring = MEASURING_SHARE if settings.methods else 1.0
    beats = beat_table(sources, names, label_set, lambda share, doing: progress(measuring * share, doing))
    # Detection may have missed the only beats of a class.
    notes = [*check_beats(beats, settings), *caveats.about_labels(sources, beats)]
    folds = assign_folds(beats, settings)
    outcomes: list[Outcome] = []
    failures = []
    for place, method in enumerate(settings.methods):
        title = TRAINABLE[method.classifier].title

        def report(share: float, place: int = place, title: str = title) -> None:
            done = (place + share) / len(settings.methods)
            progress(MEASURING_SHARE + (1 - MEASURING_SHARE) * done, f"Training {title}")

        try:
            outcome, model = _assess(place, beats, folds, settings, sources, report, refit=bool(on_model))
        except TrainingError as error:
            failures.append(f"{title} could not be trained. {error}")
            continue
        outcomes.append(outcome)
        if on_model:
            on_model(place, model)
    if settings.methods and not outcomes:
        raise TrainingError(" ".join(failures))
    tested = beats[folds != NEVER_TESTED]
    tested_keys = set(tested["record"].unique())
    tested_sources = [source for source in sources if source.key in tested_keys]
    for place, (title, model) in enumerate(ready.items(), start=len(settings.methods)):
        outcomes.append(_assess_ready(place, title, model, tested))
    return Run(
        settings=settings,
        labels=list(label_set.labels),
        tested=_tested_records(tested, sources, label_set.labels),
        outcomes=outcomes,
        simulated=any(source.recording.simulated for source in sources),
        notes=notes,
        failures=failures,
        cautions=caveats.flattery(tested_sources, ready),
    )


def _assess(
    place: int,
    all_beats: pd.DataFrame,
    folds: Ints,
    settings: RunSettings,
    sources: Sequence[BeatSource],
    report: Callable[[float], None],
    *,
    refit: bool,
) -> tuple[Outcome, Model]:
    method, labels = settings.methods[place], LABEL_SETS[settings.label_set].labels
    kind = TRAINABLE[method.classifier]
    beats = all_beats[["record", "patient", "label", *method.feature_names]]
    kind.build(method.parameters, settings.seed)  # imports its libraries before the clock starts
    unlabelled = unlabelled_table(sources if kind.starts_from else (), method.feature_names, settings.seed)
    probabilities = np.zeros((len(beats), len(labels)))
    fold_numbers = sorted(set(folds) - {NEVER_TESTED})
    costs, by_stage = [], []
    for done, fold in enumerate(fold_numbers):
        report(done / len(fold_numbers))
        available, test = beats[folds != fold], beats[folds == fold]
        training = _within_limit(available, method, settings.seed)
        untested = unlabelled[~unlabelled["patient"].isin(test["patient"].unique())]
        x = test[list(method.feature_names)].to_numpy(dtype=float)
        with threadpool_limits(1):
            started = time.process_time()
            estimator = fit(method, _joined(training, untested), settings.seed)
            trained = time.process_time()
            given = estimator.predictor_.predict_proba(x)
            costs.append((len(training), len(available), trained - started, time.process_time() - trained))
        predictor = estimator.predictor_
        probabilities[np.ix_(folds == fold, metrics.class_indices(predictor.classes, labels))] = given
        if isinstance(predictor, Stages):
            so_far = predictor.labels_after_each_stage(x)
            by_stage.append([metrics.confusion(test["label"], called, labels) for called in so_far])
    if refit and len(fold_numbers) > 1:
        available = beats
        estimator = fit(
            method, _joined(_within_limit(beats, method, settings.seed), unlabelled), settings.seed
        )

    used, offered, training_s, prediction_s = np.mean(costs, axis=0).tolist()
    stages = zip(getattr(predictor, "titles", ()), np.sum(by_stage, axis=0), strict=True) if by_stage else ()
    outcome = Outcome(
        method=place,
        classifier=kind.title,
        features=_counted(method.feature_names)
        if kind.starts_from
        else FEATURE_SETS[method.feature_set].title,
        parameters={setting.name: estimator.get_params()[setting.name] for setting in kind.settings},
        beats_used=round(used),
        beats_available=round(offered),
        training_s=round(training_s, 2),
        prediction_s=round(prediction_s, 2),
        stages=[{"title": title, "confusion": matrix.tolist()} for title, matrix in stages],
        learning=_learning(estimator, method),
        **_scores(beats[folds != NEVER_TESTED], probabilities[folds != NEVER_TESTED], labels),
    )
    return outcome, _model(estimator, method, settings, sources, set(available["record"].unique()))


def _assess_ready(place: int, title: str, model: Model, test: pd.DataFrame) -> Outcome:
    labels = model.label_set.labels
    probabilities = np.zeros((len(test), len(labels)))
    with threadpool_limits(1):
        started = time.process_time()
        probabilities[:, metrics.class_indices(model.classes, labels)] = model.predict_proba(test)
        prediction_s = time.process_time() - started
    databases = Counter(map(_collection, model.training.get("records", ())))
    return Outcome(
        method=place,
        classifier=title,
        features=_counted(model.feature_names),
        parameters={},
        beats_used=0,
        beats_available=0,
        training_s=None,
        prediction_s=round(prediction_s, 2),
        trained_on="records: " + ", ".join(f"{count} {name}" for name, count in databases.items()),
        **_scores(test, probabilities, labels),
    )


def _counted(names: Sequence[str]) -> str:
    return f"{len(names)} {'patient-relative' if set(names) <= set(PATIENT_RELATIVE) else 'features'}"


def _collection(key: str) -> str:
    return "reviewed" if key.startswith(OWN_PREFIX) else key.rpartition("/")[0] or "other"


def _joined(labelled: pd.DataFrame, unlabelled: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([labelled, unlabelled], ignore_index=True) if len(unlabelled) else labelled


def _within_limit(beats: pd.DataFrame, method: Method, seed: int) -> pd.DataFrame:
    if len(beats) <= method.limit:
        return beats
    return beats.iloc[subsample(beats["label"], method.limit, np.random.default_rng(seed))]


def _scores(tested: pd.DataFrame, probabilities: Floats, labels: Sequence[str]) -> dict[str, Any]:
    record, keys = pd.factorize(tested["record"])
    reference = metrics.class_indices(tested["label"], labels)
    # A model breaks a tie in favour of the class that is first in the alphabet.
    order = np.argsort(labels)
    given = order[probabilities[:, order].argmax(axis=1)]
    confusions = np.zeros((len(keys), len(labels), len(labels)), dtype=int)
    np.add.at(confusions, (record, reference, given), 1)
    curves = {
        labels[column]: metrics.precision_recall(reference == column, probabilities[:, column])
        .round(2)
        .tolist()
        for column in np.unique(reference)
    }
    return {"confusions": confusions.tolist(), "given": pack(given), "curves": curves}


def _learning(estimator: Any, method: Method) -> Learning | None:
    if not isinstance(estimator.predictor_, RuleBase):
        return None
    return Learning(
        feature_names=list(method.feature_names),
        before=estimator.initial_predictor_.to_json(),
        after=estimator.predictor_.to_json(),
        loss=[round(float(loss), 6) for loss in estimator.loss_curve_],
        adapted=bool(TRAINABLE[method.classifier].starts_from),
    )


def _model(
    estimator: Any, method: Method, settings: RunSettings, sources: Sequence[BeatSource], trained_on: set[str]
) -> Model:
    used = [source for source in sources if source.key in trained_on]
    start = TRAINABLE[method.classifier].starts_from
    # An adapted model has also seen all that its start has.
    before = load_model(start).training if start else {}
    return Model(
        name=TRAINABLE[method.classifier].title,
        predictor=estimator.predictor_,
        feature_names=method.feature_names,
        label_set=LABEL_SETS[settings.label_set],
        training={
            "records": [*before.get("records", ()), *(source.key for source in used)],
            "fingerprints": [*before.get("fingerprints", ()), *(s.recording.fingerprint for s in used)],
            "seed": settings.seed,
            "method": asdict(method),
            "simulated": any(source.recording.simulated for source in used),
            "adapted_from": start or None,
            "own_labels": settings.own_labels if any(source.is_own for source in used) else None,
        },
    )


def _tested_records(
    tested: pd.DataFrame, sources: Sequence[BeatSource], labels: Sequence[str]
) -> list[ScoredRecord]:
    by_key = {source.key: source for source in sources}
    return [
        ScoredRecord(
            key=key,
            name=by_key[key].name,
            patient=by_key[key].patient,
            fingerprint=by_key[key].recording.fingerprint,
            intervals_ms=pack(np.diff(np.rint(1000 * beats["time_s"].to_numpy()).astype(int), prepend=0)),
            own_labels=pack(metrics.class_indices(beats["label"], labels)) if by_key[key].is_own else "",
        )
        for key, beats in tested[["record", "time_s", "label"]].groupby("record", sort=False)
    ]
