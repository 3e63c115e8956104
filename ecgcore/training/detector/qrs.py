"""Training the QRS network, on strips spoiled in every way that a recording can be."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ecgcore.arrays import Bools, Floats
from ecgcore.detection import multilead
from ecgcore.detection.filters import RATE_HZ, clean
from ecgcore.detection.network import Network
from ecgcore.intervals import nearest
from ecgcore.progress import Progress
from ecgcore.training.detector import rhythms
from ecgcore.training.detector.rhythms import STRIP_S, STRIP_TIME_S, TrainingSignal
from ecgcore.training.fitting import Batch, fit, new_network
from ecgcore.training.noise import NoiseBank, log_uniform

STEPS = 10_000
REFINING_STEPS = 4000
REFINING_RATE = 0.005
STRIPS_PER_STEP = 8
SINGLE_LEAD_SHARE = 0.35
DECOY_SHARE = 0.3
NOISE_IMPORTANCE = 0.3  # finding beats matters more than the second output, which marks noise
_FRAME_TIME_S = multilead.frame_times_s(round(STRIP_S / multilead.FRAME_S))


def train(
    sources: Sequence[TrainingSignal],
    bank: NoiseBank,
    rng: np.random.Generator,
    steps: int = STEPS,
    progress: Progress | None = None,
) -> tuple[Network, Network]:
    """The quick network and the careful one."""
    untrained = partial(
        new_network, rng, inputs=multilead.WINDOW_FRAMES * multilead.FRAME_SAMPLES // 2, outputs=2
    )
    quick = untrained(channels=16, lead_dilations=(1, 4), joint_dilations=(2, 9, 18, 1))
    careful = untrained(channels=40, lead_dilations=(1, 3, 9), joint_dilations=(2, 5, 12, 24, 7, 1))
    fit([quick, careful], lambda: _batch(sources, bank, rng), steps, progress)
    return quick, careful


def refine(
    networks: Sequence[Network],
    sources: Sequence[TrainingSignal],
    bank: NoiseBank,
    rng: np.random.Generator,
    steps: int = REFINING_STEPS,
    progress: Progress | None = None,
) -> None:
    """Train on, now also against artefacts in one lead that only the other lead can expose."""
    fit(networks, lambda: _batch(sources, bank, rng, decoys=True), steps, progress, REFINING_RATE)


def _batch(
    sources: Sequence[TrainingSignal], bank: NoiseBank, rng: np.random.Generator, *, decoys: bool = False
) -> Batch:
    n_leads = 1 if rng.random() < SINGLE_LEAD_SHARE else 2
    signals, targets = zip(
        *(example(sources, bank, rng, n_leads, decoys=decoys) for _ in range(STRIPS_PER_STEP)), strict=True
    )
    inputs = multilead.frames(clean(np.concatenate(signals).T, RATE_HZ)[0])
    inputs = np.ascontiguousarray(inputs).reshape(len(inputs), STRIPS_PER_STEP, n_leads, -1)
    # In a whole recording, something large that lies outside the strip can have set the scale.
    shrunk = rng.random(STRIPS_PER_STEP) < 0.15
    shrinkage = rng.uniform(0.3, 1, (np.count_nonzero(shrunk), n_leads, 1)).astype(np.float32)
    inputs[:, shrunk] = np.arcsinh(np.sinh(inputs[:, shrunk]) * shrinkage)
    return inputs, np.stack(targets, axis=1), np.array([1, NOISE_IMPORTANCE])


def example(
    sources: Sequence[TrainingSignal],
    bank: NoiseBank,
    rng: np.random.Generator,
    n_leads: int,
    *,
    decoys: bool = False,
) -> tuple[Floats, Floats]:
    signal, beats_s = _strip(sources, rng)
    signal = mixed_leads(signal, rng, n_leads)
    size = np.median(np.ptp(signal.reshape(n_leads, 8, -1), axis=2), axis=1, keepdims=True)
    size = np.maximum(size, 0.05)
    if rng.random() < 0.08:
        signal, beats_s = rhythms.with_pause((signal, beats_s), rng)
    elif rng.random() < 0.05:
        signal, beats_s = rhythms.with_standstill((signal, beats_s), size, rng)

    def noise() -> Floats:
        return bank.draw(len(STRIP_TIME_S))[:n_leads] * size

    signal += noise() * log_uniform(rng, 0.002, 0.04)
    if rng.random() < 0.5:
        levels = log_uniform(rng, 0.05, 0.6) * np.exp(0.4 * rng.normal(size=(n_leads, 1)))
        signal += noise() * levels * (_stretch(rng, 0.5) if rng.random() < 0.5 else 1)
    if n_leads == 2 and rng.random() < 0.15:
        lost = _stretch(rng, 3) | (rng.random() < 0.5)
        signal[0, lost] = noise()[0, lost] * log_uniform(rng, 0.01, 3) if rng.random() < 0.7 else np.nan
    if decoys and n_leads == 2 and rng.random() < DECOY_SHARE:
        lead = rng.integers(2)
        bursts = noise() * log_uniform(rng, 0.05, 0.8) * _stretch(rng, 1)
        signal[lead] += (bursts if rng.random() < 0.5 else rhythms.twitches(rng) * size)[lead]
    hidden, missing = np.zeros((2, len(STRIP_TIME_S)), dtype=bool)
    if rng.random() < 0.11:
        hidden = _stretch(rng, 3) | (rng.random() < 0.5)
        signal[:, hidden] = noise()[:, hidden] * (log_uniform(rng, 0.15, 4) if rng.random() < 0.85 else 0.005)
    signal = _with_faults(signal, size, rng)
    if rng.random() < 0.06:
        missing = _stretch(rng, 0.1)
        signal[:, missing] = np.nan

    beats_s = beats_s[(beats_s >= 0) & (beats_s < STRIP_S - 1 / RATE_HZ)]
    beats_s = np.r_[-1.0, beats_s[~(hidden | missing)[(beats_s * RATE_HZ).astype(int)]]]
    distance_s = np.abs(_FRAME_TIME_S - beats_s[nearest(beats_s, _FRAME_TIME_S)])
    # Flat on top, because the databases mark a beat anywhere within its QRS complex.
    qrs = np.clip((0.08 - distance_s) / multilead.FRAME_S, 0, 1)
    return signal, np.column_stack([qrs, hidden[:: multilead.FRAME_SAMPLES]])


def _strip(sources: Sequence[TrainingSignal], rng: np.random.Generator) -> rhythms.Strip:
    strip = (
        rhythms.drawn_strip(rng)
        if rng.random() < 0.12
        else rhythms.real_strip(sources[int(rng.integers(len(sources)))], rng)
    )
    return rhythms.with_extra_waves(strip, rng) if rng.random() < 0.15 else strip


def mixed_leads(signal: Floats, rng: np.random.Generator, n_leads: int) -> Floats:
    """The recorded leads or, as from other electrode positions, mixtures of them."""
    if rng.random() < 0.35:
        signal = rng.normal(size=(2, 2)) @ signal
    if n_leads == 2:
        return signal[rng.permutation(2)]
    return signal[:1] if rng.random() < 0.6 else signal[1:]


def _stretch(rng: np.random.Generator, shortest_s: float) -> Bools:
    return np.abs(STRIP_TIME_S - rng.uniform(0, STRIP_S)) < log_uniform(rng, shortest_s, STRIP_S) / 2


def _with_faults(signal: Floats, size: Floats, rng: np.random.Generator) -> Floats:
    """Now and then: hum, wander, clipping, a change of gain, a spike or a step."""
    happens = rng.random(6) < [0.05, 0.08, 0.03, 0.08, 0.08, 0.04]
    phase = 2 * np.pi * STRIP_TIME_S
    leads = rng.random((len(signal), 1)) < 0.75
    if happens[0]:
        signal += size * log_uniform(rng, 0.1, 3) * np.sin(rng.choice([50, 60]) * phase + rng.uniform(0, 7))
    if happens[1]:
        signal += (
            size * log_uniform(rng, 0.3, 3) * np.sin(log_uniform(rng, 0.1, 1) * phase + rng.uniform(0, 7))
        )
    if happens[2]:
        signal = np.clip(signal, -size * rng.uniform(0.3, 1), size * rng.uniform(0.3, 1))
    if happens[3]:
        signal *= np.where(leads & (rng.uniform(0, STRIP_S) < STRIP_TIME_S), log_uniform(rng, 0.04, 25), 1)
    if happens[4]:
        start = rng.integers(signal.shape[1]) if rng.random() < 0.7 else rng.integers(20)
        signal[:, start : start + int(log_uniform(rng, 1, 12))] += leads * size * log_uniform(rng, 6, 500)
    if happens[5]:
        signal[:, rng.integers(signal.shape[1]) :] += leads * size * log_uniform(rng, 0.5, 30)
    return signal
