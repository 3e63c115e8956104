"""A recording's beats, labelled by a model."""

from dataclasses import dataclass
from functools import cached_property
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
from ecgcore.features.pacing import PACED_PCT
from ecgcore.features.usual import template_times_s
from ecgcore.holter import Findings, Thresholds, find_findings
from ecgcore.progress import Progress
from ecgcore.recording import Recording
from ecgcore.rhythm.episodes import ATRIAL_KINDS, Episode, find_episodes, spans_of

CONFIDENT = 0.8  # a one-in-five chance of error is worth a reviewer's look


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """What ecgcore found in a recording.

    `beats` has a row a beat: `sample`, `time_s`, `label` (N, S, V, F or Q), `confidence`, `rr_ms`, `qrs_ms`,
    `pr_ms`, `qt_ms`, `qrs_onset_s`, `qrs_offset_s`, `model_class` (in the model's own label set), `paced`,
    `second_opinion` (another model's label) and `uncertain`. `features` has the same rows.
    """

    recording: Recording
    model: Model
    measurements: Measurements
    beats: pd.DataFrame
    episodes: tuple[Episode, ...] = ()
    warnings: tuple[str, ...]

    @property
    def features(self) -> pd.DataFrame:
        return self.measurements.features

    @property
    def noisy_s(self) -> Floats:
        return self.measurements.noisy_s

    @property
    def unreadable_s(self) -> Floats:
        return self.measurements.unreadable_s

    @property
    def flutter_s(self) -> Floats:
        return self.measurements.flutter_s

    @cached_property
    def p_waves_s(self) -> Floats:
        """The onset, peak and end of every P wave, blocked ones too. AF, flutter and noise have none."""
        hidden_s = np.r_[
            spans_of(self.episodes, *ATRIAL_KINDS), self.noisy_s, self.unreadable_s, self.flutter_s
        ]
        return self.measurements.p_waves_s[~intervals.contains(hidden_s, self.measurements.p_waves_s[:, 1])]

    @cached_property
    def t_waves_s(self) -> Floats:
        """The onset, peak and end of each beat's T wave, or NaN."""
        time_s = np.where(self.beats["qt_ms"].notna(), self.beats["time_s"], np.nan)
        return time_s[:, None] + self.measurements.t_waves_s

    def findings(self, thresholds: Thresholds | None = None) -> Findings:
        """Rates, burdens and rhythm events, from the model's labels with no corrections.

        Parameters
        ----------
        thresholds
            The limits that define the events; by default the usual Holter conventions.

        Examples
        --------
        >>> findings = analysis.findings(ecgcore.Thresholds(high_burden_pct=20))
        >>> findings.rhythm, findings.high_pvc_burden
        ('sinus', True)
        """
        return find_findings(
            self.beats.assign(p_wave_pct=self.features["p_wave_pct"]),
            duration_s=self.recording.duration_s,
            unreadable_s=self.unreadable_s,
            flutter_s=self.flutter_s,
            noisy_s=self.noisy_s,
            episodes=self.episodes,
            start_time=self.recording.start_time,
            thresholds=thresholds or Thresholds(),
        )

    def explain(self, beat: int) -> Explanation:
        """The computation that labelled one beat.

        Parameters
        ----------
        beat
            A row of `beats`, counted from 0.

        Examples
        --------
        >>> explanation = analysis.explain(analysis.nearest_beat(1.4))
        >>> explanation.label, explanation.rules[0].text.endswith("THEN V")
        ('V', True)
        """
        return self.model.explain(self.values(beat))

    def values(self, beat: int) -> dict[str, float]:
        """Every measurement of one beat."""
        if not -len(self.beats) <= beat < len(self.beats):
            raise IndexError(f"There is no beat {beat}: the recording has {len(self.beats)}, counted from 0.")
        return {str(name): float(value) for name, value in self.features.iloc[beat].items()}

    def nearest_beat(self, time_s: float) -> int:
        """The row of the beat nearest to `time_s`, in seconds from the start."""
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

    Parameters
    ----------
    recording
        From `read_recording` or `Recording.from_array`.
    model
        "anfis", "ensemble", a model file or a loaded model.
    detector
        "multilead", or the classic "pan-tompkins".
    progress
        Called with the share of the recording that is done, from 0 to 1.

    Examples
    --------
    >>> analysis = ecgcore.analyze(ecgcore.read_recording("119.hea"))
    >>> "".join(analysis.beats["label"][:8])
    'NVNNNNNV'
    """
    model = load_model(model)
    measurements = measure(
        recording, extra_features=model.feature_names, detector=detector, progress=progress
    )
    return label_beats(recording, measurements, model)


def label_beats(recording: Recording, measurements: Measurements, model: Model) -> Analysis:
    beats = measurements.beats
    episodes = find_episodes(beats, measurements.features, measurements.rhythm, recording.duration_s)
    return assemble(recording, measurements, model, episodes, apply_model(model, measurements.features))


def apply_model(model: Model, features: pd.DataFrame) -> pd.DataFrame:
    """The columns of `Analysis.beats` that the model decides. Nothing but a reviewer changes them later."""
    classes, confidence = model.predict(features)
    labels = model.label_set.to_aami(classes)
    second = load_model("anfis" if model.digest == load_model("ensemble").digest else "ensemble")
    second_opinion, _ = second.predict(features)
    # "Abnormal", from a two-class model, agrees with any ectopic class.
    agreed = np.where(classes == "abnormal", second_opinion != "N", labels == second_opinion)
    # A pacing spike settles the label, whatever either model makes of the shape.
    spiked = (classes == "Q") & (features["pacing_spike_pct"].to_numpy() > 0)
    columns = {
        "label": labels,
        "confidence": confidence,
        "model_class": classes,
        "paced": (classes == "Q") & (features["pacing_pct"].to_numpy() >= PACED_PCT),
        "second_opinion": second_opinion,
        "uncertain": (~agreed | (confidence < CONFIDENT)) & ~spiked,
    }
    return pd.DataFrame(columns, index=features.index)


def assemble(
    recording: Recording,
    measurements: Measurements,
    model: Model,
    episodes: tuple[Episode, ...],
    decided: pd.DataFrame,
) -> Analysis:
    """`decided` is what `apply_model` gave. Noise has no intervals, and AF has no PR."""
    beats = measurements.beats
    noisy, in_af = (
        intervals.contains(spans_s, beats["time_s"].to_numpy())
        for spans_s in (measurements.noisy_s, spans_of(episodes, *ATRIAL_KINDS))
    )
    beats = beats.assign(pr_ms=beats["pr_ms"].mask(noisy | in_af), qt_ms=beats["qt_ms"].mask(noisy))
    beats = pd.concat(
        [beats.iloc[:, :2], decided.iloc[:, :2], beats.iloc[:, 2:], decided.iloc[:, 2:]], axis=1
    )
    labels = decided["label"].to_numpy(dtype="U1")
    return Analysis(
        recording=recording,
        model=model,
        measurements=measurements,
        beats=beats,
        episodes=episodes,
        warnings=(*recording.warnings, *cautions(recording, measurements, model, labels)),
    )
