"""A patient's typical P wave and QRS-T, cut out so that they can be set down anywhere."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ecgcore.arrays import Floats
from ecgcore.detection.filters import RATE_HZ
from ecgcore.detection.peaks import around

MARGIN_S = 0.02  # kept on either side of a wave's marked limits
REACH_S = 0.75


@dataclass(frozen=True, eq=False)
class Wave:
    """`limits_s` count from its onset: for a P wave, its end; for a beat, QRS end, T onset and T end."""

    samples: Floats  # (leads, samples), from `MARGIN_S` before the onset, and zero at both ends
    limits_s: Floats

    def warped(self, limits_s: Floats) -> "Wave":
        """Stretched piece by piece, to have these limits."""
        old_s, new_s = (np.r_[-MARGIN_S, 0, each, each[-1] + MARGIN_S] for each in (self.limits_s, limits_s))
        position = (np.interp(np.arange(new_s[0], new_s[-1], 1 / RATE_HZ), new_s, old_s) + MARGIN_S) * RATE_HZ
        index = np.arange(self.samples.shape[1])
        return Wave(np.array([np.interp(position, index, lead) for lead in self.samples]), limits_s)

    def scaled(self, gains: Floats | float) -> "Wave":
        return Wave(self.samples * np.reshape(gains, (-1, 1)), self.limits_s)


@dataclass(frozen=True, eq=False)
class BeatParts:
    """Of two leads, in heights of each lead's QRS complex. `rr_s` is the interval that the QT belongs to."""

    p: Wave
    qrst: Wave
    rr_s: float

    @classmethod
    def cut(cls, signal: Floats, beats_s: Floats, limits_s: Floats, rr_s: float) -> "BeatParts":
        """From the median of these beats. `limits_s` are the onset and end of P, QRS and T, from the peak."""
        windows = around(signal, beats_s, REACH_S)
        typical = np.median(windows - windows.mean(axis=2, keepdims=True), axis=1)

        def wave(own_s: Floats) -> Wave:
            first, last = np.rint((own_s[[0, -1]] + [-MARGIN_S, MARGIN_S] + REACH_S) * RATE_HZ).astype(int)
            piece = typical[:, first : last + 1]
            return Wave(
                piece - np.linspace(piece[:, 0], piece[:, -1], piece.shape[1], axis=1), own_s[1:] - own_s[0]
            )

        qrst = wave(limits_s[2:])
        gains = 1 / np.maximum(np.ptp(qrst.samples, axis=1), 1e-3)
        return cls(wave(limits_s[:2]).scaled(gains), qrst.scaled(gains), rr_s)

    def at_rate(self, rr_s: float) -> Wave:
        """The QRS-T with the QT that this interval would give."""
        qrs_s, *t_s = self.qrst.limits_s
        qt_s = min(t_s[1] * (min(rr_s, 1.4) / self.rr_s) ** (1 / 3), max(0.85 * rr_s, qrs_s + 0.13))
        return self.qrst.warped(
            qrs_s + (self.qrst.limits_s - qrs_s) * max(qt_s - qrs_s, 0.1) / (t_s[1] - qrs_s)
        )

    def widened(self, qrs_s: float, rr_s: float, rng: Generator) -> Wave:
        """A slowly conducted complex: blunt and wide, with a T wave that points away from it."""
        qt_s = qrs_s + min(rng.uniform(0.24, 0.32), max(0.95 * rr_s - qrs_s, 0.12))
        samples = self.qrst.warped(np.array([qrs_s, qrs_s + 0.3 * (qt_s - qrs_s), qt_s])).samples
        time_s = np.arange(samples.shape[1]) / RATE_HZ - MARGIN_S
        sign = np.sign(samples[:, time_s < qrs_s].sum(axis=1, keepdims=True))
        slur = np.sin(np.pi * np.clip(time_s / qrs_s, 0, 1)) ** 1.5
        t_wave = np.sin(np.pi * np.clip((time_s - qrs_s) / (qt_s - qrs_s), 0, 1) ** 1.3) ** 1.5
        samples = samples * np.interp(time_s, [qrs_s, qrs_s + 0.05], [1, 0.2])
        samples += sign * (rng.uniform(0, 0.6) * slur - rng.uniform(0.15, 0.6, (2, 1)) * t_wave)
        gains = rng.choice([-1, 1], 2) * rng.lognormal(0, 0.35, 2)
        return Wave(samples, np.array([qrs_s, qrs_s + 0.2 * (qt_s - qrs_s), qt_s])).scaled(gains)
