"""Noise to train against: nstdb's baseline wander and muscle noise, and imitations of electrode motion.

nstdb's own electrode-motion record, `em`, is kept for testing and is never read here.
"""

from functools import cached_property
from pathlib import Path

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.detection.filters import RATE_HZ, clean
from ecgcore.io import read_recording

RECORDED = ("bw", "ma")
_PIECE_SAMPLES = round(60 * RATE_HZ)
_PIECES = 600


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


class NoiseBank:
    """Minutes of two-lead noise of many kinds, each with a standard deviation of one after filtering."""

    def __init__(self, nstdb: Path, rng: np.random.Generator) -> None:
        self._rng = rng
        recordings = (read_recording(nstdb / f"{name}.hea") for name in RECORDED)
        self._wander, self._muscle = (clean(noise.read(), noise.sampling_rate_hz)[0] for noise in recordings)
        self._pieces = [self._piece() for _ in range(_PIECES)]

    def draw(self, n_samples: int) -> Floats:
        """A stretch of shape (2, samples), at most a minute long."""
        start = self._rng.integers(_PIECE_SAMPLES - n_samples + 1)
        return self._pieces[self._rng.integers(_PIECES)][:, start : start + n_samples].copy()

    def draw_long(self, n_samples: int) -> Floats:
        """A stretch of any length, of one kind of noise: a minute, played forwards and backwards in turn."""
        return np.pad(self.draw(_PIECE_SAMPLES), ((0, 0), (0, n_samples)), mode="reflect")[:, :n_samples]

    def draw_clean(self, n_samples: int) -> Floats:
        """As `draw`, after the filters."""
        start = self._rng.integers(_PIECE_SAMPLES - n_samples + 1)
        return self._cleaned[self._rng.integers(_PIECES)][:, start : start + n_samples]

    @cached_property
    def _cleaned(self) -> list[Floats]:
        return [clean(piece.T, RATE_HZ)[0] for piece in self._pieces]

    def _piece(self) -> Floats:
        rng = self._rng
        kinds = (
            lambda: self._replayed(self._muscle, log_uniform(rng, 0.4, 1.3)),
            lambda: self._replayed(self._wander, 1.0),
            # Wander played faster has the lurches of a moving electrode.
            lambda: self._replayed(self._wander, log_uniform(rng, 1.5, 6)),
            self._coloured,
            self._jolts,
        )
        chosen = rng.choice(len(kinds), size=rng.integers(1, 4), p=[0.2, 0.1, 0.15, 0.25, 0.3])
        noise = np.sum([_unit(kinds[kind]()) * log_uniform(rng, 0.3, 1) for kind in chosen], axis=0)
        shared = rng.uniform(-0.8, 0.8)  # leads often have an electrode in common
        return _unit(noise + shared * noise[::-1])

    def _replayed(self, recorded: Floats, speed: float) -> Floats:
        position = np.arange(_PIECE_SAMPLES) * speed
        start = self._rng.integers(recorded.shape[1] - int(position[-1]) - 2)
        stretch = recorded[:, start : start + int(position[-1]) + 2]
        return np.array([np.interp(position, np.arange(len(lead)), lead) for lead in stretch])

    def _coloured(self) -> Floats:
        rng = self._rng
        if rng.random() < 0.25:
            return rng.normal(size=(2, _PIECE_SAMPLES))
        noise = self._shaped(
            rng.normal(size=(2, _PIECE_SAMPLES)), log_uniform(rng, 1, 20), rng.uniform(0.7, 3)
        )
        swell = _unit(self._shaped(rng.normal(size=(1, _PIECE_SAMPLES)), log_uniform(rng, 0.3, 3), 3))
        return noise * np.exp(rng.uniform(0, 0.8) * swell)

    def _jolts(self) -> Floats:
        """Steps and bumps at random times, some as brisk as a QRS complex."""
        rng = self._rng
        noise = np.zeros((2, _PIECE_SAMPLES))
        for _ in range(4):
            happens = rng.random(_PIECE_SAMPLES) < log_uniform(rng, 0.15, 2.5) / RATE_HZ
            jolts = happens * rng.laplace(size=noise.shape)
            jolts = np.cumsum(jolts, axis=1) if rng.random() < 0.6 else jolts
            shaped = self._shaped(
                jolts - jolts.mean(axis=1, keepdims=True), log_uniform(rng, 2.5, 14), rng.uniform(1.5, 4)
            )
            noise += _unit(shaped) * log_uniform(rng, 0.3, 1)
        return noise

    def _shaped(self, noise: Floats, corner_hz: float, order: float) -> Floats:
        """Through a causal band-pass filter, so that a jolt starts sharply and dies away."""
        frequency = 1j * np.fft.rfftfreq(_PIECE_SAMPLES, 1 / RATE_HZ)
        damping, recovery_hz = self._rng.uniform(0.7, 2), corner_hz * log_uniform(self._rng, 0.03, 0.4)
        low_pass = (1 + damping * frequency / corner_hz + (frequency / corner_hz) ** 2) ** (-order / 2)
        return np.fft.irfft(np.fft.rfft(noise) * low_pass * frequency / (frequency + recovery_hz))


def _unit(noise: Floats) -> Floats:
    spread = clean(noise.T, RATE_HZ)[0].std(axis=1, keepdims=True)
    return ((noise - noise.mean(axis=1, keepdims=True)) / np.maximum(spread, 1e-9)).astype(np.float32)
