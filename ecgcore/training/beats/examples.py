"""Training examples: each record as it is, one lead at a time, with noise, in short strips, and retimed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgcore.analysis import Measurements, measure
from ecgcore.arrays import Floats, Strings
from ecgcore.detection.filters import RATE_HZ, clean
from ecgcore.recording import Recording
from ecgcore.reference import Annotations
from ecgcore.scoring.databases import LabelledRecord, true_classes
from ecgcore.training.beats.retiming import retimed
from ecgcore.training.detector.noise import NoiseBank, log_uniform

AS_RECORDED, FIRST_LEAD, RETIMED = "as recorded", "first lead", "retimed"
# How much a beat of each version counts in training.
VERSION_WEIGHTS = {
    AS_RECORDED: 1.0,
    FIRST_LEAD: 0.5,
    "last lead": 0.2,
    "noisy": 0.3,
    "strips": 1.0,
    RETIMED: 0.6,
}
NOISY_STRETCH_S = 60.0
NOISY_SHARE = 0.6
NOISE_LEVELS = (0.04, 0.45)  # the noise's standard deviation over the height of the QRS complex
RETIMED_RHYTHMS = 3
STRIP_EVERY_S = 90.0
STRIP_LENGTHS_S = (10.0, 10.0, 30.0)  # a resting ECG, and a watch's

Pieces = list[tuple[float, Measurements]]  # each with the time at which it starts


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordVersion:
    """The beats that our detector finds in one version of a record. `truth` is their reference class."""

    record: LabelledRecord
    version: str
    time_s: Floats
    features: pd.DataFrame
    truth: Strings


def make_examples(
    records: Sequence[LabelledRecord],
    bank: NoiseBank | None,
    rng: np.random.Generator,
    progress: Callable[[float], None],
) -> list[RecordVersion]:
    examples = []
    for done, record in enumerate(records, start=1):
        examples += [
            _example(record, name, pieces, record.reference) for name, pieces in _versions(record, bank, rng)
        ]
        for _ in range(RETIMED_RHYTHMS):
            if made := retimed(record.recording, record.reference, rng):
                examples.append(_example(record, RETIMED, [(0.0, measure(made[0]))], made[1]))
        progress(done / len(records))
    return examples


def _example(record: LabelledRecord, version: str, pieces: Pieces, reference: Annotations) -> RecordVersion:
    time_s = np.concatenate([start_s + part.beats["time_s"].to_numpy() for start_s, part in pieces])
    features = pd.concat([part.features for _, part in pieces], ignore_index=True)
    return RecordVersion(
        record=record,
        version=version,
        time_s=time_s,
        features=features,
        truth=true_classes(reference, time_s),
    )


def _versions(
    record: LabelledRecord, bank: NoiseBank | None, rng: np.random.Generator
) -> Iterator[tuple[str, Pieces]]:
    signal_mv, rate_hz = record.recording.read(), record.recording.sampling_rate_hz
    yield AS_RECORDED, [(0.0, record.measurements)]
    if signal_mv.shape[1] > 1:
        yield FIRST_LEAD, [(0.0, record.first_lead().measurements)]
        yield "last lead", [(0.0, measure(Recording.from_array(signal_mv[:, -1], rate_hz)))]
    if bank:
        yield "noisy", [(0.0, measure(_with_noise(signal_mv, rate_hz, bank, rng)))]
    strips = []
    for start in range(
        0, round(len(signal_mv) - min(STRIP_LENGTHS_S) * rate_hz), round(STRIP_EVERY_S * rate_hz)
    ):
        strip_mv = signal_mv[
            start : start + round(rng.choice(STRIP_LENGTHS_S) * rate_hz), : rng.integers(1, 3)
        ]
        strips.append((start / rate_hz, measure(Recording.from_array(strip_mv, rate_hz))))
    yield "strips", strips


def _with_noise(signal_mv: Floats, rate_hz: float, bank: NoiseBank, rng: np.random.Generator) -> Recording:
    signal = clean(signal_mv[:, :2], rate_hz)[0]
    length, two_seconds = round(NOISY_STRETCH_S * RATE_HZ), round(2 * RATE_HZ)
    pieces = signal[:, : signal.shape[1] // two_seconds * two_seconds].reshape(len(signal), -1, two_seconds)
    height = np.median(np.ptp(pieces, axis=2), axis=1, keepdims=True)
    for start in range(0, signal.shape[1] - length, length):
        if rng.random() < NOISY_SHARE:
            levels = log_uniform(rng, *NOISE_LEVELS) * np.exp(0.3 * rng.normal(size=height.shape))
            signal[:, start : start + length] += bank.draw(length)[: len(signal)] * height * levels
    return Recording.from_array(signal.T, RATE_HZ)
