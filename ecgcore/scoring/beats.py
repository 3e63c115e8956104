"""How well a model labels beats end to end, and whether its confidence can be believed."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ecgcore.analysis import Analysis, analyze, label_beats, measure
from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.classifiers.model import Model
from ecgcore.errors import ModelError
from ecgcore.labels import NO_CLASS
from ecgcore.scoring.databases import LabelledRecord, labelled_records, other_records, true_classes
from ecgcore.scoring.ec57 import LEARNING_PERIOD_S, Counts, Score, gross_figures, pair_beats, score
from ecgcore.scoring.splits import DS2, NSTDB, PACED, PACED_TRAINING

CONFIDENCE_BINS = 10
LEAST_CERTAIN_SHARE = 0.05
TEST_SETS = ("DS2", "DS2, first lead", "nstdb", "svdb, unseen")


class Tally:
    """Gross EC57 counts over records, and each scored beat's confidence."""

    def __init__(self) -> None:
        self.scores: dict[str, Score] = {}
        self._beats: list[pd.DataFrame] = []

    def add(self, record: LabelledRecord, analysis: Analysis) -> None:
        labels = analysis.beats["label"].to_numpy(dtype="U1")
        time_s = analysis.beats["time_s"].to_numpy()
        # A short simulated record would have nothing left after EC57's five minutes for learning.
        start_s = 0.0 if record.recording.simulated else LEARNING_PERIOD_S
        self.scores[record.name] = score(record.reference, time_s, labels, start_s=start_s)
        truth = true_classes(record.reference, time_s)
        beats = analysis.beats[["confidence", "uncertain"]].assign(label=labels, right=labels == truth)
        if isinstance(rules := analysis.model.predictor, RuleBase):
            x = analysis.features[list(analysis.model.feature_names)].to_numpy(dtype=float)
            leading = [rules.rules[number] for number in rules.activations(x).argmax(axis=1)]
            beats["rule"] = [rule.name for rule in leading]
            beats["rule_right"] = np.array([rules.verdict(rule) for rule in leading]) == truth
        self._beats.append(beats[(time_s >= start_s) & (truth != NO_CLASS)])

    def to_json(self, *, per_record: bool = False) -> dict[str, Any]:
        figures = gross_figures(self.scores)
        beats = pd.concat(self._beats)
        figures["confidence"] = _confidence(beats)
        if "rule" in beats and beats["rule"].any():
            led = beats.groupby("rule")["rule_right"].agg(leads="size", right="sum")
            figures["rules"] = led.astype(int).to_dict("index")
        if per_record:
            figures["records"] = {name: gross_figures({name: each}) for name, each in self.scores.items()}
        return figures


def evaluate_beats(
    models: Sequence[Model], data_dir: Path | None, *, progress: Callable[[float], None]
) -> list[dict[str, Any]]:
    """For each model, its figures on every test set, and on any svdb records that it has not seen."""
    ds2 = labelled_records("mitdb", data_dir, DS2)
    for model in models:
        if seen := [record.name for record in ds2 if model.was_trained_on(record.recording.fingerprint)]:
            raise ModelError(
                f"The model {model.name} was trained on record {seen[0]} of the test set DS2, so its score "
                "there would mean nothing. Train it on DS1."
            )
    jobs = [
        *((TEST_SETS[0], record) for record in ds2),
        *((TEST_SETS[1], record) for record in ds2),
        *((TEST_SETS[2], record) for record in labelled_records("nstdb", data_dir, NSTDB)),
        *((TEST_SETS[3], record) for record in other_records("svdb", data_dir, ())),
    ]
    wanted = {name for model in models for name in model.feature_names}
    tallies = [{name: Tally() for name in TEST_SETS} for _ in models]
    for done, (test_set, record) in enumerate(jobs, start=1):
        if test_set == TEST_SETS[1]:
            record = record.first_lead()
        unseen = [
            (model, tally[test_set])
            for model, tally in zip(models, tallies, strict=True)
            if not model.was_trained_on(record.recording.fingerprint)
        ]
        if unseen:
            measurements = measure(record.recording, extra_features=wanted)
            for model, own in unseen:
                own.add(record, label_beats(record.recording, measurements, model))
        progress(done / len(jobs))
    return [
        {
            "model": model.name,
            "digest": model.digest,
            "paced_217": evaluate_pacing(data_dir, model),
            "trained_by": model.training.get("command"),
            "test": {
                name: each.to_json(per_record=name != TEST_SETS[1])
                for name, each in tally.items()
                if each.scores
            },
        }
        for model, tally in zip(models, tallies, strict=True)
    ]


def evaluate_pacing(data_dir: Path | None, model: Model) -> dict[str, Any]:
    """Paced beats in the paced record that nothing has trained on. Its fusion beats are not scored."""
    [record] = labelled_records("mitdb", data_dir, set(PACED) - set(PACED_TRAINING))
    analysis, beats = analyze(record.recording, model=model), record.reference.beats()
    theirs, ours = pair_beats(beats.time_s, analysis.beats["time_s"].to_numpy())
    symbols, called = np.full(len(analysis.beats), ""), analysis.beats["paced"].to_numpy()
    symbols[ours] = beats.symbols[theirs]
    hits, false = (int((called & own).sum()) for own in (symbols == "/", ~np.isin(symbols, ["/", "f"])))
    counts = Counts(hits, int((beats.symbols == "/").sum()) - hits, false)
    return counts.to_json() | {"ventricular_runs": analysis.findings().ventricular.runs}


def calibration_error(confidence: pd.Series, right: pd.Series) -> float | None:
    """The gap between confidence and accuracy in ten equal ranges of confidence, averaged over the beats."""
    if confidence.empty:
        return None
    bins = np.minimum((confidence * CONFIDENCE_BINS).astype(int), CONFIDENCE_BINS - 1)
    return round(float(np.abs(np.bincount(bins, confidence - right)).sum()) / len(confidence), 4)


def _confidence(beats: pd.DataFrame) -> dict[str, float | None]:
    ectopic, wrong = beats[beats["label"].isin(["S", "V"])], ~beats["right"]
    least_certain = beats["confidence"].rank(pct=True) <= LEAST_CERTAIN_SHARE
    return {
        "calibration_error": calibration_error(beats["confidence"], beats["right"]),
        "calibration_error_s_or_v": calibration_error(ectopic["confidence"], ectopic["right"]),
        "errors_in_least_certain_5_pct": _percent(least_certain[wrong]),
        "beats_marked_uncertain_pct": _percent(beats["uncertain"]),
        "errors_marked_uncertain_pct": _percent(beats["uncertain"][wrong]),
    }


def _percent(flags: pd.Series) -> float | None:
    return round(100 * float(flags.mean()), 1) if len(flags) else None
