"""Warnings for recordings in which the labels deserve less trust than usual."""

from collections.abc import Iterator

import numpy as np

from ecgcore import intervals
from ecgcore.analysis.measurement import Measurements
from ecgcore.analysis.too_fast import inhuman_rate_bpm
from ecgcore.arrays import Strings
from ecgcore.classifiers.model import Model
from ecgcore.detection.electrodes import LONGEST_CLOSING_PAUSE_S
from ecgcore.features.phrases import EARLY_PCT
from ecgcore.holter.wording import duration_text
from ecgcore.recording import Recording

FEW_BEATS = 15  # too few for a usual beat and rhythm to stand out
WIDE_QRS_MS = 120.0  # the clinical limit of a narrow complex
MUCH_ECTOPY = 0.3  # from here on, some minutes hold more ectopic beats than normal ones
MUCH_UNREADABLE = 0.05
MUCH_NOISE = 0.2
MANY_ON_TIME_V = 0.025  # of all beats; true PVCs are nearly always early


def cautions(
    recording: Recording, measurements: Measurements, model: Model, labels: Strings
) -> Iterator[str]:
    if recording.simulated:
        yield "This recording is simulated. It comes from no patient."
    if model.training.get("simulated"):
        yield "The model was trained on simulated patients only. Do not rely on its labels."
    doubtful_s = intervals.total_s(
        np.r_[measurements.unreadable_s, measurements.noisy_s, measurements.flutter_s]
    )
    if doubtful_s > recording.duration_s / 2 and (rate_bpm := inhuman_rate_bpm(recording)):
        yield (
            f"The signal repeats about {round(rate_bpm, -1):.0f} times a minute, beyond a human heart. "
            "Check the sampling rate. ecgcore does not analyse the ECGs of small animals."
        )
    if len(measurements.flutter_s):
        yield "Suspected ventricular flutter or fibrillation: look at the marked stretches."
    unreadable = intervals.total_s(measurements.unreadable_s) / recording.duration_s
    if unreadable > MUCH_UNREADABLE:
        yield f"{unreadable:.0%} of the recording is unreadable, and is left out of counts and rates."
    noisy = intervals.total_s(measurements.noisy_s) / recording.duration_s
    if noisy > MUCH_NOISE:
        yield f"{noisy:.0%} of the recording is noisy. Its beats are counted, but its rhythm is not judged."
    if len(labels) and len(measurements.unreadable_s):
        last_s, (start_s, end_s) = measurements.beats["time_s"].iloc[-1], measurements.unreadable_s[-1]
        if end_s >= recording.duration_s - 1 and end_s - start_s > LONGEST_CLOSING_PAUSE_S > start_s - last_s:
            yield (
                f"The last {duration_text(end_s - start_s)} show no heartbeat, and are taken for "
                "electrodes that were removed. Look at the trace there, to rule out asystole."
            )
    if not len(labels):
        yield "No beats were found. Check that the file holds an ECG, and its lead and sampling rate."
        return
    if len(labels) < FEW_BEATS:
        yield "There are too few beats to be sure of this patient's usual beat and rhythm. Check each label."
    usual_ms = float(np.median(measurements.features["usual_qrs_ms"]))
    if usual_ms >= WIDE_QRS_MS and np.mean(labels == "N") > 0.5:
        yield (
            f"The usual beat is wide ({usual_ms:.0f} ms), as in bundle-branch block. "
            "Beats like it are labelled N."
        )
    on_time_v = int(np.sum((labels == "V") & (measurements.features["prematurity_pct"] < EARLY_PCT)))
    if on_time_v >= max(MANY_ON_TIME_V * len(labels), FEW_BEATS):
        yield (
            f"{on_time_v:,} beats are labelled V for their shape but are not early. A ventricular rhythm can "
            "cause this, as can pacing whose spikes were lost. Check the beat groups."
        )
    ectopic = float(np.mean(np.isin(labels, ["S", "V", "F"])))
    if ectopic > MUCH_ECTOPY:
        yield (
            f"{ectopic:.0%} of the beats are ectopic. Where they outnumber the normal beats, the comparison "
            "with the usual beat can mislead. Check the beat groups."
        )
