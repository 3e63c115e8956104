"""Batches for the wave network: short strips at other speeds, from other leads, and with known noise."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.random import Generator

from ecgcore.arrays import Bools, Floats
from ecgcore.detection import wave_network
from ecgcore.detection.filters import RATE_HZ
from ecgcore.detection.wave_network import NOISE_RANGE, SIGNS, STEPS_PER_FRAME, WAVES
from ecgcore.training.fitting import Batch
from ecgcore.training.noise import NoiseBank, log_uniform
from ecgcore.training.waves.marked import MarkedSignal

STRIP_SAMPLES = 1280  # 6.4 s
STRIPS_PER_STEP = 16
SINGLE_LEAD_SHARE = 0.55
NO_ECG_SHARE = 0.04
NOISE_LAG_S = 0.04  # noise is measured by its change over this time, so that slow wander counts for little
NOISE_SPAN_S = 0.4
HIDES_WAVES, HIDES_BEATS = 0.12, 0.35  # noise, in heights of the QRS
IMPORTANCE = {"p": 2.0, "qrs": 1.5, "t": 1.0, "fibrillation": 0.6, "flutter": 0.6, "paced": 2.0}
IMPORTANCE |= {"noise": 1.5, "unjudgeable": 0.5, "no_ecg": 0.5}
_WEIGHTS = np.r_[np.repeat([IMPORTANCE[n] for n in WAVES], STEPS_PER_FRAME), [IMPORTANCE[n] for n in SIGNS]]
_NOISE, _UNJUDGEABLE, _NO_ECG = map(SIGNS.index, ("noise", "unjudgeable", "no_ecg"))
_LEAD_II = 1  # of ludb's twelve


def draw_batch(
    pools: Mapping[str, Sequence[MarkedSignal]], shares: Mapping[str, float], bank: NoiseBank, rng: Generator
) -> Batch:
    n_leads = 1 if rng.random() < SINGLE_LEAD_SHARE else 2
    names = [name for name in shares if pools.get(name) and len(pools[name][0].signal) >= n_leads]
    chances = np.array([shares[name] for name in names])
    chosen = (pools[names[n]] for n in rng.choice(len(names), STRIPS_PER_STEP, p=chances / chances.sum()))
    signals, targets = zip(
        *(_example(pool[int(rng.integers(len(pool)))], n_leads, bank, rng) for pool in chosen), strict=True
    )
    inputs = wave_network.frames(np.concatenate(signals)).reshape(-1, STRIPS_PER_STEP, n_leads, 36)
    inputs = inputs * rng.lognormal(0, 0.2, (STRIPS_PER_STEP, n_leads, 1)).astype(np.float32)
    stacked = np.stack(targets, axis=1)
    return inputs, np.nan_to_num(stacked), (np.isfinite(stacked) * _WEIGHTS).astype(np.float32)


def _example(marked: MarkedSignal, n_leads: int, bank: NoiseBank, rng: Generator) -> tuple[Floats, Floats]:
    signal, waves, signs = _played(marked, n_leads, rng)
    if rng.random() < NO_ECG_SHARE:
        lost = _stretch(rng, 2.5) | (rng.random() < 0.6)
        signal[:, lost] = bank.draw_clean(STRIP_SAMPLES)[:n_leads, lost] * log_uniform(rng, 0.15, 1.5)
        waves[lost[::2]], signs[lost[::2]] = 0, np.nan
        signs[lost[::2], _NOISE:] = 1
    else:
        noise = _noise(n_leads, bank, rng)
        signal += noise
        level = _level(noise)
        waves[level > HIDES_BEATS] = np.nan
        low, high = np.log(NOISE_RANGE)
        signs[:, _NOISE] += np.clip((np.log(np.hypot(level, NOISE_RANGE[0])) - low) / (high - low), 0, 1)
        signs[level > HIDES_WAVES, _UNJUDGEABLE] = np.nan
        signs[level > HIDES_BEATS, _UNJUDGEABLE] = 1
    by_frame = waves.reshape(-1, STEPS_PER_FRAME, len(WAVES)).swapaxes(1, 2).reshape(len(waves) // 4, -1)
    return signal, np.hstack([by_frame, signs[STEPS_PER_FRAME // 2 :: STEPS_PER_FRAME]])


def _played(marked: MarkedSignal, n_leads: int, rng: Generator) -> tuple[Floats, Floats, Floats]:
    """A stretch at another speed, with its targets for each step."""
    leads = rng.permutation(len(marked.signal))[:n_leads]
    if len(marked.waves) > 1 and rng.random() < 0.3:
        leads[0] = _LEAD_II
    n_samples = marked.signal.shape[1]
    speed = min(rng.lognormal(0, 0.09), (n_samples - 8) / STRIP_SAMPLES)
    start = rng.uniform(0, n_samples - 6 - speed * STRIP_SAMPLES)
    position = start + speed * np.arange(STRIP_SAMPLES)
    index, share = position.astype(np.intp), (position % 1).astype(np.float32)
    signal = (
        marked.signal[leads[:, None], index] * (1 - share) + marked.signal[leads[:, None], index + 1] * share
    )
    position = np.maximum(position[1::2] / 2 - 0.5, 0)
    index, share = position.astype(np.intp), (position % 1).astype(np.float32)[:, None]
    window = np.s_[index[0] : index[-1] + 2]
    waves = marked.waves[leads if len(marked.waves) > 1 else [0], window].astype(np.float32).mean(axis=0)
    own = index - index[0]
    return signal, waves[own] * (1 - share) + waves[own + 1] * share, marked.signs[index].astype(np.float32)


def _noise(n_leads: int, bank: NoiseBank, rng: Generator) -> Floats:
    """A little everywhere, and often much more: for a while or throughout, in one lead or in all."""
    noise = bank.draw_clean(STRIP_SAMPLES)[:n_leads] * log_uniform(rng, 0.002, 0.03)
    if rng.random() < 0.4:
        levels = log_uniform(rng, 0.02, 0.5) * rng.lognormal(0, 0.5, (n_leads, 1))
        when = _stretch(rng, 0.3) if rng.random() < 0.5 else np.ones(STRIP_SAMPLES)
        noise += (
            bank.draw_clean(STRIP_SAMPLES)[:n_leads] * levels * np.convolve(when, np.ones(16) / 16, "same")
        )
    return noise


def _level(noise: Floats) -> Floats:
    """For each step, the noise of the cleanest lead."""
    from scipy.ndimage import uniform_filter1d

    change = (noise - np.roll(noise, round(NOISE_LAG_S * RATE_HZ), axis=1))[:, ::2]
    power = uniform_filter1d(change**2, round(NOISE_SPAN_S * RATE_HZ / 2))
    return np.sqrt(np.maximum(power, 0)).min(axis=0)


def _stretch(rng: Generator, shortest_s: float) -> Bools:
    length = log_uniform(rng, shortest_s * RATE_HZ, STRIP_SAMPLES)
    return np.abs(np.arange(STRIP_SAMPLES) - rng.uniform(0, STRIP_SAMPLES)) < length / 2
