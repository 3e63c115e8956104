"""A recording's beats, labelled by a model."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.analysis.cautions import cautions
from ecgcore.analysis.measurement import Measurements, measure
from ecgcore.arrays import Floats
from ecgcore.classifiers.explanation import Explanation
from ecgcore.classifiers.model import Model, load_model
from ecgcore.errors import RecordingError
from ecgcore.features.usual import template_times_s
from ecgcore.holter import Findings, Thresholds, find_findings
from ecgcore.progress import Progress
from ecgcore.recording import Recording

CONFIDENT = 0.8  # a one-in-five chance of error is worth a reviewer's look


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """What ecgcore found in a recording.

    `beats` has a row a beat: `sample`, `time_s`, `label` (N, S, V, F or Q), `confidence`, `rr_ms`, `qrs_ms`,
    `qrs_onset_s`, `qrs_offset_s`, `model_class` (in the model's own label set), `second_opinion` (another
    model's label) and `uncertain`. `features` has the same rows.
    """

    recording: Recording
    model: Model
    measurements: Measurements
    beats: pd.DataFrame
    warnings: tuple[str, ...]

    @property
    def features(self) -> pd.DataFrame:
        return self.measurements.features

    @property
    def unreadable_s(self) -> Floats:
        return self.measurements.unreadable_s

    @property
    def flutter_s(self) -> Floats:
        return self.measurements.flutter_s

    def findings(self, thresholds: Thresholds | None = None) -> Findings:
        """Rates, burdens and rhythm events, from the model's labels with no corrections."""
        return find_findings(
            self.beats,
            duration_s=self.recording.duration_s,
            unreadable_s=self.unreadable_s,
            flutter_s=self.flutter_s,
            start_time=self.recording.start_time,
            thresholds=thresholds or Thresholds(),
        )

    def explain(self, beat: int) -> Explanation:
        """The computation that labelled row `beat` of `beats`."""
        return self.model.explain(self.values(beat))

    def values(self, beat: int) -> dict[str, float]:
        """Every measurement of one beat."""
        if not -len(self.beats) <= beat < len(self.beats):
            raise IndexError(f"There is no beat {beat}: the recording has {len(self.beats)}, counted from 0.")
        return {str(name): float(value) for name, value in self.features.iloc[beat].items()}

    def nearest_beat(self, time_s: float) -> int:
        if self.beats.empty:
            raise RecordingError(
                f"No beats were found in {self.recording.name}. Check the trace and its leads."
            )
        return int(intervals.nearest(self.beats["time_s"].to_numpy(), time_s))

    def usual_beat(self, beat: int) -> tuple[Floats, Floats]:
        """The template that this beat was compared with: times from its QRS peak, and mV (leads, samples)."""
        nearest = intervals.nearest(self.measurements.usual_time_s, self.beats["time_s"].iloc[beat])
        return template_times_s(self.measurements.usual_mv.shape[-1]), self.measurements.usual_mv[nearest]


def analyze(
    recording: Recording,
    *,
    model: str | Path | Model = "anfis",
    detector: str = "multilead",
    progress: Progress | None = None,
) -> Analysis:
    """Detect, measure and label every beat.

    `model` is "anfis", "ensemble", a model file or a loaded model; `detector` is "multilead" or
    "pan-tompkins". `progress` is called with the share of the recording that is done.
    """
    model = load_model(model)
    measurements = measure(
        recording, extra_features=model.feature_names, detector=detector, progress=progress
    )
    return label_beats(recording, measurements, model)


def label_beats(recording: Recording, measurements: Measurements, model: Model) -> Analysis:
    classes, confidence = model.predict(measurements.features)
    labels = model.label_set.to_aami(classes)
    second = load_model("anfis" if model.digest == load_model("ensemble").digest else "ensemble")
    second_opinion, _ = second.predict(measurements.features)
    beats = measurements.beats.copy()
    beats.insert(2, "label", labels)
    beats.insert(3, "confidence", confidence)
    beats["model_class"] = classes
    beats["second_opinion"] = second_opinion
    # "Abnormal", from a two-class model, agrees with any ectopic class.
    agreed = np.where(labels == "Q", second_opinion != "N", labels == second_opinion)
    beats["uncertain"] = ~agreed | (confidence < CONFIDENT)
    return Analysis(
        recording=recording,
        model=model,
        measurements=measurements,
        beats=beats,
        warnings=(*recording.warnings, *cautions(recording, measurements, model, labels)),
    )
