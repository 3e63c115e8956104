"""Training and cross-validating the QRS boundaries on ludb, whose cardiologists marked every lead."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.detection import boundaries, peaks
from ecgcore.detection.detector import Networks, detect
from ecgcore.detection.filters import RATE_HZ, clean
from ecgcore.detection.network import Network
from ecgcore.io import read_annotations, read_recording
from ecgcore.progress import Progress
from ecgcore.scoring.ec57 import pair_beats
from ecgcore.training.detector.fitting import Batch, fit, new_network
from ecgcore.training.detector.noise import NoiseBank

STEPS = 2500
BEATS_PER_STEP = 128
FOLDS = 5
_KEPT_S = 0.5  # either side of a peak, which leaves room to squeeze a beat


@dataclass(frozen=True, eq=False)
class Patient:
    """A ludb record. `qrs_s` gives, for each lead, the onset, peak and offset of its marked beats."""

    raw_mv: Floats
    sampling_rate_hz: float
    qrs_s: dict[str, Floats]

    @classmethod
    def read(cls, header: Path) -> "Patient":
        recording, qrs_s = read_recording(header), {}
        for lead in (name.lower() for name in recording.lead_names):
            marks = read_annotations(header.with_suffix(f".{lead}"), recording.sampling_rate_hz)
            symbols = marks.symbols
            first = np.flatnonzero((symbols[:-2] == "(") & (symbols[1:-1] == "N") & (symbols[2:] == ")"))
            qrs_s[lead] = marks.time_s[first[:, None] + np.arange(3)]
        return cls(recording.read(), recording.sampling_rate_hz, qrs_s)


def train(
    patients: Sequence[Patient],
    bank: NoiseBank,
    rng: np.random.Generator,
    steps: int = STEPS,
    progress: Progress | None = None,
) -> Network:
    beats, limits_s = _marked_beats(patients)
    network = new_network(
        rng,
        inputs=boundaries.FRAME_SAMPLES + 2 * boundaries.MARGIN_SAMPLES,
        channels=24,
        outputs=boundaries.FRAME_SAMPLES,
        lead_dilations=(1, 2, 1),
    )
    fit([network], lambda: _batch(beats, limits_s, bank, rng), steps, progress)
    return network


def errors_ms(patients: Sequence[Patient], network: Network, lead: str = "ii") -> Floats:
    """Measured minus marked QRS width, for the beats that the detector finds in that lead alone."""
    networks = replace(Networks.shipped(), width=network)
    errors_s = []
    for patient in patients:
        raw_mv = patient.raw_mv[:, [list(patient.qrs_s).index(lead)]]
        block = detect(raw_mv, patient.sampling_rate_hz, networks=networks)
        onset_s, peak_s, offset_s = patient.qrs_s[lead].T
        marked, found = pair_beats(peak_s, block.time_s)
        errors_s.append((block.qrs_offset_s - block.qrs_onset_s)[found] - (offset_s - onset_s)[marked])
    return 1000 * np.concatenate(errors_s)


def cross_validate(
    patients: Sequence[Patient], bank: NoiseBank, rng: np.random.Generator, progress: Progress
) -> dict[str, float]:
    """The error in lead II, with each patient measured by a network that has not seen them."""
    folds = []
    for fold in range(FOLDS):
        others = [patient for number, patient in enumerate(patients) if number % FOLDS != fold]
        folds.append(errors_ms(patients[fold::FOLDS], train(others, bank, rng)))
        progress((fold + 1) / FOLDS)
    error_ms = np.concatenate(folds)
    marked_ms = 1000 * np.concatenate([np.ptp(patient.qrs_s["ii"], axis=1) for patient in patients])
    return {
        "folds": FOLDS,
        "marked_beats": len(marked_ms),
        "measured_beats": len(error_ms),
        "mean_error_ms": round(float(error_ms.mean()), 1),
        "sd_error_ms": round(float(error_ms.std()), 1),
        "sd_of_a_constant_guess_ms": round(float(marked_ms.std()), 1),
    }


def _marked_beats(patients: Sequence[Patient]) -> tuple[Floats, Floats]:
    """Every marked beat of every lead, centred on its main peak, and its limits counted from there."""
    beats, limits_s = [], []
    for patient in patients:
        signal, _ = clean(patient.raw_mv, patient.sampling_rate_hz)
        for lead, qrs_s in zip(signal[:, None], patient.qrs_s.values(), strict=True):
            peak_s = peaks.main_peak_s(lead, qrs_s[:, 1], np.ones((1, len(qrs_s))))
            beats.append(peaks.around(lead, peak_s, _KEPT_S)[0])
            limits_s.append(qrs_s[:, ::2] - np.rint(peak_s[:, None] * RATE_HZ) / RATE_HZ)
    return np.concatenate(beats), np.concatenate(limits_s)


def _batch(beats: Floats, limits_s: Floats, bank: NoiseBank, rng: np.random.Generator) -> Batch:
    """Beats stretched, shifted and made noisy. Stretching supplies the wide beats that ludb is short of."""
    chosen = rng.integers(len(beats), size=BEATS_PER_STEP)
    column = (BEATS_PER_STEP, 1)
    stretch = np.exp(
        np.where(rng.random(column) < 0.2, rng.uniform(-0.3, 0.6, column), rng.normal(0, 0.08, column))
    )
    # With several leads, the common peak can lie anywhere in this lead's complex.
    shift_s = rng.normal(0, 0.012, column)
    reach = round(boundaries.REACH_S * RATE_HZ)
    position = (np.arange(-reach, reach + 1) / stretch) + (shift_s + _KEPT_S) * RATE_HZ
    index = position.astype(np.intp)
    before, after = beats[chosen[:, None], index], beats[chosen[:, None], index + 1]
    signal = before + (after - before) * (position - index)

    noise = np.concatenate([bank.draw(8 * signal.shape[1]) for _ in range(BEATS_PER_STEP // 16)])
    noise = clean(noise.reshape(-1, 1), RATE_HZ)[0].reshape(signal.shape)
    signal += noise * np.ptp(signal, axis=1, keepdims=True) * np.exp(rng.uniform(-7, -2.3, column))

    onset_s, offset_s = ((limits_s[chosen] - shift_s) * stretch).T[..., None]
    depth_s = np.minimum(boundaries.OFFSETS_S - onset_s, offset_s - boundaries.OFFSETS_S)
    inside = np.clip(0.5 + depth_s * RATE_HZ, 0, 1).reshape(BEATS_PER_STEP, -1, boundaries.FRAME_SAMPLES)
    return np.ascontiguousarray(boundaries.frames(signal)), inside.swapaxes(0, 1), np.ones(1)
