"""Training beats: from Holter records in several versions, from labelled strips, and from composed ECGs."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.random import Generator

from ecgcore.analysis import Measurements, measure
from ecgcore.arrays import Floats, Strings
from ecgcore.detection.filters import RATE_HZ, clean
from ecgcore.features.circumstances import CLEAN_NOISE_PCT
from ecgcore.labels import NO_CLASS
from ecgcore.recording import Recording
from ecgcore.reference import Annotations
from ecgcore.scoring.databases import LabelledRecord, true_classes
from ecgcore.scoring.strips import Strip
from ecgcore.training.composing import scripts
from ecgcore.training.composing.parts import BeatParts
from ecgcore.training.composing.signals import compose
from ecgcore.training.noise import NoiseBank, log_uniform

AS_RECORDED = "as recorded"
# How much a beat of each version counts in training.
VERSION_WEIGHTS = {
    **{AS_RECORDED: 1.0, "first lead": 0.5, "noisy": 0.4, "cut": 2.0},
    **{"cinc2017": 4.5, "ptbxl": 3.0, "chapman": 3.0, "composed": 0.75},
}
# One beat decides what a strip's report says, and the strips that are hard to get right are few.
STRIP_ECTOPY_WEIGHT, SINUS_ARRHYTHMIA_WEIGHT = 6.0, 8.0
NOISY_STRETCH_S = 60.0
NOISY_SHARE = 0.6
NOISE_LEVELS = (0.05, 0.5)  # the noise's standard deviation over the height of the QRS complex
CUT_EVERY_S = 150.0
CUT_LENGTHS_S = (10.0, 10.0, 30.0)  # a resting ECG, and a watch's
COMPOSITION_LENGTHS_S = (10.0, 30.0, 120.0, 120.0)
WRITER_SHARES = {
    **{scripts.atrial_ectopy: 40, scripts.uneven_sinus: 22, scripts.second_degree_block: 8},
    **{scripts.complete_block: 3, scripts.ventricular_ectopy: 10, scripts.bundle_branch_block: 8},
    **{scripts.ventricular_tachycardia: 6, scripts.paced: 3},
}
# A normal beat that noise has made this unlike the usual one cannot be judged, by anyone.
DISTORTING_NOISE_PCT, DISTORTED_LIKENESS_PCT = 35.0, 70.0
USUAL_SHAPE_PCT, EARLY_PCT, MARKED_CHANGE, OTHER_P_PCT = 85.0, 15.0, 5.0, 25.0


def record_beats(record: LabelledRecord, bank: NoiseBank | None, rng: Generator) -> Iterator[pd.DataFrame]:
    """As recorded, from its first lead, with noise added, and cut into short strips."""
    signal_mv, rate_hz = record.recording.read(), record.recording.sampling_rate_hz

    def table(version: str, measured: Measurements, start_s: float = 0.0) -> pd.DataFrame:
        return _by_reference(record.patient, version, measured, record.reference, start_s)

    yield table(AS_RECORDED, record.measurements).assign(record=record.key)
    if signal_mv.shape[1] > 1:
        yield table("first lead", record.first_lead().measurements)
    if bank:
        yield table(
            "noisy", measure(_with_noise(signal_mv[:, : 1 + (rng.random() < 0.7)], rate_hz, bank, rng))
        )
    for start_s in np.arange(0, record.recording.duration_s - min(CUT_LENGTHS_S), CUT_EVERY_S):
        strip_mv = record.recording.read(start_s, start_s + rng.choice(CUT_LENGTHS_S))[
            :, : rng.integers(1, 3)
        ]
        yield table("cut", measure(Recording.from_array(strip_mv, rate_hz)), start_s)


def strip_beats(strip: Strip) -> pd.DataFrame:
    """Model-made labels, for the beats whose class follows from the strip's diagnosis."""
    features, diagnoses = measure(strip.read()).features, strip.diagnoses
    usual = features["slope_likeness_pct"].to_numpy() > USUAL_SHAPE_PCT
    early = features["prematurity_pct"].to_numpy() > EARLY_PCT
    labels = np.full(len(features), NO_CLASS, dtype="U1")
    if "paced" in diagnoses:
        labels[features["pacing_spike_pct"] > 0] = "Q"
    elif diagnoses & {"pac", "pvc"} and not diagnoses & {"af", "atrial_flutter"}:
        labels[usual & ~early & (features["prematurity_pct"] < EARLY_PCT / 3)] = "N"
        labels[usual & early & (features["abruptness_pct"] > EARLY_PCT / 2)] = (
            "S" if "pac" in diagnoses else NO_CLASS
        )
    elif diagnoses & {"af", "atrial_flutter"}:
        labels[usual] = "N"
    elif not diagnoses & {"other", "av_block"}:
        # With no ectopy in the strip, a complex of another shape is an artefact or is spoilt by one.
        labels[:] = np.where(features["slope_likeness_pct"] < DISTORTED_LIKENESS_PCT, "Q", "N")
    if "pvc" in diagnoses and not diagnoses & {"pac", "paced"}:
        labels[
            ~usual & (features["qrs_change"] > MARKED_CHANGE) & (features["noise_pct"] < CLEAN_NOISE_PCT)
        ] = "V"
    if strip.database != "cinc2017":
        # These databases often leave a single atrial premature beat out of the diagnosis.
        other_p = features["p_change_pct"] > OTHER_P_PCT
        labels[(labels == "N") & early & other_p & (features["suddenness"] > MARKED_CHANGE)] = NO_CLASS
    table = _table(strip.patient, strip.database, features, labels).assign(record=strip.name)
    table["weight"] *= np.where(np.isin(labels, ["S", "V"]), STRIP_ECTOPY_WEIGHT, 1)
    table["weight"] *= SINUS_ARRHYTHMIA_WEIGHT if "sinus_arrhythmia" in diagnoses else 1
    return table


def composed_beats(
    patients: Sequence[BeatParts], bank: NoiseBank, number: int, rng: Generator
) -> pd.DataFrame:
    writers, chances = list(WRITER_SHARES), np.array(list(WRITER_SHARES.values()))
    writer = writers[rng.choice(len(writers), p=chances / chances.sum())]
    made = compose(
        writer, patients, rng.choice(COMPOSITION_LENGTHS_S), rng, p_gain=log_uniform(rng, 0.35, 1.5)
    )
    recording = made.recording(
        bank, rng, n_leads=int(rng.integers(1, 3)), noise=log_uniform(rng, 0.008, 0.05)
    )
    table = _by_reference(f"composed/{number}", "composed", measure(recording), made.reference, 0.0)
    # A composed spike may be too faint to see, and such a beat would only teach that wide beats are Q.
    return table[(table["label"] != "Q") | (table["pacing_pct"] > 50)].assign(record=writer.__name__)


def _by_reference(
    patient: str, version: str, measured: Measurements, reference: Annotations, start_s: float
) -> pd.DataFrame:
    labels = true_classes(reference, start_s + measured.beats["time_s"].to_numpy())
    return _table(patient, version, measured.features, labels).assign(time_s=measured.beats["time_s"])


def _table(patient: str, version: str, features: pd.DataFrame, labels: Strings) -> pd.DataFrame:
    distorted = (features["noise_pct"] > DISTORTING_NOISE_PCT) | (features["noisy_stretch_pct"] > 0)
    distorted &= features["slope_likeness_pct"] < DISTORTED_LIKENESS_PCT
    return features.assign(
        label=np.where(distorted & (labels == "N"), "Q", labels),
        patient=patient,
        version=version,
        weight=VERSION_WEIGHTS[version],
    )


def _with_noise(signal_mv: Floats, rate_hz: float, bank: NoiseBank, rng: Generator) -> Recording:
    signal = clean(signal_mv, rate_hz)[0]
    length, two_seconds = round(NOISY_STRETCH_S * RATE_HZ), round(2 * RATE_HZ)
    pieces = signal[:, : signal.shape[1] // two_seconds * two_seconds].reshape(len(signal), -1, two_seconds)
    height = np.median(np.ptp(pieces, axis=2), axis=1, keepdims=True)
    for start in range(0, signal.shape[1] - length, length):
        if rng.random() < NOISY_SHARE:
            levels = log_uniform(rng, *NOISE_LEVELS) * np.exp(0.3 * rng.normal(size=height.shape))
            signal[:, start : start + length] += bank.draw(length)[: len(signal)] * height * levels
    return Recording.from_array(signal.T, RATE_HZ)
