"""A patient's own normal beats, set to rhythms of which the training databases hold few.

They have hardly any slow atrial runs, or stretches in which atrial beats are the majority. Dropped beats and
sinus arrhythmia come too, so that a model does not learn that every uneven rhythm is ectopic.
"""

import numpy as np
from scipy.signal.windows import tukey

from ecgcore.arrays import Floats, Strings
from ecgcore.detection.filters import RATE_HZ, clean
from ecgcore.labels import AAMI
from ecgcore.recording import Recording
from ecgcore.reference import Annotations
from ecgcore.training.detector.noise import log_uniform

N_BEATS = 300
BEFORE_S, AFTER_S = 0.3, 0.44
QRS_START_S = -0.06
SHORTEST_RR_S = 0.33
ATRIAL_SHARE = 0.65  # of the rhythms


def retimed(
    recording: Recording, reference: Annotations, rng: np.random.Generator
) -> tuple[Recording, Annotations] | None:
    """None if the record has too few normal beats that stand clear of their neighbours."""
    beats = reference.beats()
    normal, clear = AAMI.classify(beats.symbols) == "N", np.diff(beats.time_s) > 0.9 * (BEFORE_S + AFTER_S)
    source_s = beats.time_s[1:-1][normal[:-2] & normal[1:-1] & clear[:-1] & clear[1:]]
    if len(source_s) < N_BEATS:
        return None
    source_s = source_s[rng.integers(len(source_s) - N_BEATS + 1) :][:N_BEATS]
    signal = clean(recording.read()[:, : rng.integers(1, 3)], recording.sampling_rate_hz)[0]
    offsets = np.arange(-round(BEFORE_S * RATE_HZ), round(AFTER_S * RATE_HZ))
    waves = signal.take(np.rint(source_s * RATE_HZ).astype(int)[:, None] + offsets, axis=1, mode="clip")
    waves = (waves - np.median(waves, axis=2, keepdims=True)) * tukey(len(offsets), 0.15)

    rr_s, symbols = (_atrial_runs if rng.random() < ATRIAL_SHARE else _uneven_sinus)(rng)
    # Another focus gives another P wave: here smaller, larger or inverted, and earlier or later.
    p_waves = waves * np.clip((QRS_START_S - offsets / RATE_HZ) / 0.02, 0, 1)
    ectopic = np.roll(p_waves, rng.integers(-4, 7), axis=2) * rng.uniform(-0.7, 1.3, (len(signal), 1, 1))
    waves += (ectopic - p_waves) * (symbols == "A")[:, None]

    time_s = 1 + np.cumsum(rr_s)
    # Never quite flat, which would be taken for a dead lead.
    mixed = rng.normal(size=(len(signal), round((time_s[-1] + 1) * RATE_HZ))) * 0.02 * waves.std()
    for lead, lead_waves in zip(mixed, waves, strict=True):
        np.add.at(lead, np.rint(time_s * RATE_HZ).astype(int)[:, None] + offsets, lead_waves)
    return Recording.from_array(mixed.T, RATE_HZ), Annotations(time_s, symbols, np.full(N_BEATS, ""))


def _sinus_rr_s(rng: np.random.Generator, breathing: float) -> Floats:
    """A rate from 35 to 100 a minute, with slow drift, and a swing of this size with each breath."""
    beat = np.arange(N_BEATS)
    breath = np.sin(np.cumsum(rng.normal(2 * np.pi / rng.uniform(3.5, 7), 0.3, N_BEATS)))
    drift = rng.uniform(0, 0.1) * np.sin(2 * np.pi * beat / rng.uniform(40, 300))
    jitter = rng.normal(0, log_uniform(rng, 0.005, 0.03), N_BEATS)
    return log_uniform(rng, 0.6, 1.7) * np.exp(breathing * breath + drift + jitter)


def _atrial_runs(rng: np.random.Generator) -> tuple[Floats, Strings]:
    sinus_s = _sinus_rr_s(rng, log_uniform(rng, 0.005, 0.05))
    sinus_beats = rng.geometric(log_uniform(rng, 0.03, 0.9), N_BEATS)
    atrial_beats = rng.geometric(log_uniform(rng, 0.1, 0.9), N_BEATS)
    lengths = np.column_stack([sinus_beats, atrial_beats]).ravel()
    atrial = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)[:N_BEATS]
    cycle_s = max(rng.uniform(0.45, 0.8) * np.median(sinus_s), SHORTEST_RR_S)
    cycles_s = cycle_s * np.exp(rng.normal(0, log_uniform(rng, 0.01, 0.05), N_BEATS))
    # The sinus node is slow to start again.
    recovery = np.where(np.r_[False, atrial[:-1]], rng.uniform(1.0, 1.25, N_BEATS), 1)
    return np.where(atrial, cycles_s, sinus_s * recovery), np.where(atrial, "A", "N")


def _uneven_sinus(rng: np.random.Generator) -> tuple[Floats, Strings]:
    dropped = rng.random(N_BEATS) < log_uniform(rng, 0.005, 0.12)
    pauses = np.where(dropped, rng.uniform(1.6, 2.2, N_BEATS), 1)
    return _sinus_rr_s(rng, log_uniform(rng, 0.02, 0.18)) * pauses, np.full(N_BEATS, "N")
