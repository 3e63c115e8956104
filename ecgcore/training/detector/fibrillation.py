"""Training the flutter network: vfdb's episodes against its other rhythms, ordinary beats and noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.detection import flutter
from ecgcore.detection.filters import RATE_HZ, clean
from ecgcore.detection.network import Network
from ecgcore.intervals import contains, merge
from ecgcore.progress import Progress
from ecgcore.scoring.databases import LabelledRecord
from ecgcore.scoring.detection import flutter_figures, seconds_marked, ventricular_rhythms_s
from ecgcore.training.detector import qrs
from ecgcore.training.detector.rhythms import STRIP_S, STRIP_TIME_S, TrainingSignal
from ecgcore.training.fitting import Batch, fit, new_network
from ecgcore.training.noise import NoiseBank, log_uniform

STEPS = 1500
STRIPS_PER_RECORD = 500
ORDINARY_STRIPS = 5000
TREMOR_SHARE = 0.1
FLUTTER_STRIPS_PER_STEP = 8
ORDINARY_STRIPS_PER_STEP = 16
_FRAME_TIME_S = (np.arange(round(STRIP_S / flutter.FRAME_S)) + 0.5) * flutter.FRAME_S


@dataclass(frozen=True, eq=False)
class Episodes:
    """A record with ventricular arrhythmia, cleaned."""

    labelled: LabelledRecord
    signal: Floats
    flutter_s: Floats
    tachycardia_s: Floats  # in vfdb mostly too fast and shapeless to count beats in
    unknown_s: Floats  # marked as noise, with or without fibrillation under it

    @classmethod
    def of(cls, record: LabelledRecord) -> "Episodes":
        recording = record.recording
        signal = clean(recording.read(), recording.sampling_rate_hz)[0]
        return cls(record, signal, *ventricular_rhythms_s(record).values())


def flutter_strips(record: Episodes, bank: NoiseBank, rng: np.random.Generator) -> Batch:
    """Strips in and around a record's episodes, at other speeds, from other leads, and with noise."""
    duration_s = record.signal.shape[1] / RATE_HZ
    episodes_s = merge(np.concatenate([record.flutter_s, record.tachycardia_s]))
    sought_s = episodes_s if len(episodes_s) else np.array([[0, duration_s]])
    weights = np.sqrt(np.diff(sought_s)[:, 0])  # so that short episodes are seen too
    signals, targets, known = [], [], []
    for _ in range(STRIPS_PER_RECORD):
        centre_s = rng.uniform(*rng.choice(sought_s, p=weights / weights.sum()))
        centre_s = centre_s if rng.random() < 0.75 else rng.uniform(0, duration_s)
        speed = log_uniform(rng, 0.8, 1.4)
        start_s = np.clip(centre_s - rng.uniform(0, STRIP_S * speed), 0, duration_s - STRIP_S * speed - 1)
        stretch = record.signal[:, round(start_s * RATE_HZ) :][:, : round(STRIP_S * speed * RATE_HZ)]
        played = [np.interp(STRIP_TIME_S * speed * RATE_HZ, np.arange(len(lead)), lead) for lead in stretch]
        signal = qrs.mixed_leads(np.array(played), rng, 2)
        size = signal.std(axis=1, keepdims=True)
        signal += bank.draw(signal.shape[1]) * size * log_uniform(rng, 0.02, 0.6)
        signals.append(signal)
        time_s = start_s + _FRAME_TIME_S * speed
        targets.append(contains(episodes_s, time_s))
        known.append(~contains(record.unknown_s, time_s))
    return _inputs(signals), np.array(targets, dtype=np.float32).T[..., None], np.array(known).T[..., None]


def ordinary_strips(sources: Sequence[TrainingSignal], bank: NoiseBank, rng: np.random.Generator) -> Batch:
    """Whatever the QRS network learns from, none of which is flutter, and some of it with a tremor."""
    signals = []
    for _ in range(ORDINARY_STRIPS):
        signal, targets = qrs.example(sources, bank, rng, 2)
        has_beats_throughout = (targets[:, 0].reshape(8, -1).max(axis=1) > 0.5).all()
        if has_beats_throughout and rng.random() < TREMOR_SHARE:
            size = np.nan_to_num(np.median(np.ptp(signal.reshape(2, 8, -1), axis=2), axis=1, keepdims=True))
            signal += _tremor(rng) * size * log_uniform(rng, 0.05, 0.4) * rng.uniform(0.5, 1, (2, 1))
        signals.append(signal.astype(np.float32))
    inputs = _inputs(signals)
    shape = (*inputs.shape[:2], 1)
    return inputs, np.zeros(shape, dtype=np.float32), np.ones(shape, dtype=bool)


def _tremor(rng: np.random.Generator) -> Floats:
    """Waves like those of atrial flutter or a shaking limb. QRS complexes march on through them."""
    rate_hz = log_uniform(rng, 3.5, 9) * (1 + rng.uniform(0, 0.1) * np.sin(rng.uniform(1, 4) * STRIP_TIME_S))
    phase = 2 * np.pi * np.cumsum(rate_hz) / RATE_HZ
    return np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase + rng.uniform(0, 2 * np.pi))


def _inputs(signals: Sequence[Floats]) -> Floats:
    return np.stack([flutter.frames(clean(signal.T, RATE_HZ)[0]) for signal in signals], axis=1)


def train(
    records: Mapping[str, Batch],
    ordinary: Batch,
    rng: np.random.Generator,
    steps: int = STEPS,
    progress: Progress | None = None,
) -> Network:
    episodes = [np.concatenate(part, axis=1) for part in zip(*records.values(), strict=True)]

    def batch() -> Batch:
        first = rng.integers(episodes[0].shape[1], size=FLUTTER_STRIPS_PER_STEP)
        second = rng.integers(ordinary[0].shape[1], size=ORDINARY_STRIPS_PER_STEP)
        inputs, targets, known = (
            np.concatenate([one[:, first], other[:, second]], axis=1)
            for one, other in zip(episodes, ordinary, strict=True)
        )
        choice = rng.random()
        if choice < qrs.SINGLE_LEAD_SHARE:
            inputs = inputs[:, :, :1]
        elif choice < qrs.SINGLE_LEAD_SHARE + 0.1:
            inputs[:, :FLUTTER_STRIPS_PER_STEP:2, 0] = 0  # a dead lead must not mask the other
        return np.ascontiguousarray(inputs), targets, known

    network = new_network(
        rng,
        inputs=flutter.WINDOW_FRAMES * flutter.FRAME_SAMPLES,
        channels=24,
        outputs=1,
        lead_dilations=(1, 2, 4),
        joint_dilations=(1, 3, 8),
    )
    fit([network], batch, steps, progress)
    return network


def cross_validate(
    records: Mapping[str, Episodes],
    strips: Mapping[str, Batch],
    ordinary: Batch,
    rng: np.random.Generator,
    progress: Progress,
) -> dict[str, Any]:
    """Seconds of each kind of rhythm, and those marked by a network trained on the other records."""
    rows = {}
    for name, record in records.items():
        network = train({other: batch for other, batch in strips.items() if other != name}, ordinary, rng)
        found_s = flutter.find_flutter_s(record.signal, flutter.scan(record.signal, network))
        rows[name] = seconds_marked(record.labelled, found_s)
        progress(len(rows) / len(records))
    return flutter_figures(rows)
