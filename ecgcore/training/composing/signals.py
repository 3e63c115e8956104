"""From a script and a patient's waves to a signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ecgcore.arrays import Floats
from ecgcore.detection.filters import RATE_HZ
from ecgcore.recording import Recording
from ecgcore.reference import Annotations
from ecgcore.training.composing.parts import MARGIN_S, BeatParts, Wave
from ecgcore.training.composing.scripts import Script, Writer
from ecgcore.training.noise import NoiseBank, log_uniform

LEAD_IN_S = 2.0  # dropped, so that a signal starts at any point of the cycle
_TAIL_S = 1.5


@dataclass(frozen=True, eq=False)
class Composition:
    """Two leads, with QRS complexes about one unit tall. Each `_s` has the onset and end of every wave."""

    signal: Floats
    rhythm: str
    symbols: list[str]
    p_s: Floats
    qrs_s: Floats
    t_s: Floats

    @property
    def reference(self) -> Annotations:
        return Annotations(self.qrs_s.mean(axis=1), np.array(self.symbols), np.full(len(self.symbols), ""))

    def recording(self, bank: NoiseBank, rng: Generator, *, n_leads: int, noise: float) -> Recording:
        signal = self.signal + noise * bank.draw_long(self.signal.shape[1])
        return Recording.from_array(signal[:n_leads].T, RATE_HZ)


def compose(
    writer: Writer, patients: Sequence[BeatParts], duration_s: float, rng: Generator, *, p_gain: float = 1.0
) -> Composition:
    """One of the `patients` gives the usual waves, and another the ectopic ones."""
    own, other = (patients[index] for index in rng.integers(len(patients), size=2))
    end_s = LEAD_IN_S + duration_s
    script = writer(rng, end_s)
    beats = sorted(beat for beat in script.beats if MARGIN_S < beat[0] < end_s)
    rr_s = float(np.median(np.diff([beat[0] for beat in beats]))) if len(beats) > 1 else 1.0
    shapes = {"own": own.at_rate(rr_s)}
    for shape in sorted({beat[2] for beat in beats} - {"own"}):
        widths_s = (0.11, 0.15) if shape == "aberrant" else (0.13, 0.2)
        shapes[shape] = (own if shape == "aberrant" else other).widened(rng.uniform(*widths_s), rr_s, rng)
    # Another focus gives another P wave: another patient's, or this one's at another size or sign.
    ectopic_p = (other if rng.random() < 0.6 else own).p.scaled(rng.uniform(-1, 1.3, 2))
    p_shapes = {False: own.p.scaled(p_gain), True: ectopic_p.scaled(p_gain)}

    signal = np.zeros((2, round((end_s + _TAIL_S) * RATE_HZ)), dtype=np.float32)
    breathing = rng.uniform(0, 0.12, (2, 1))
    p_s, qrst_s = [], []
    for onset_s, _, shape in beats:
        qrst_s.append(
            _add(signal, shapes[shape], onset_s, 1 + breathing * np.sin(1.5 * onset_s + rng.random()))
        )
    for onset_s, ectopic in script.p_waves:
        if MARGIN_S < onset_s < end_s:
            p_s.append(_add(signal, p_shapes[ectopic], onset_s, rng.normal(1, 0.08, (2, 1))))
    signal += _atrial_waves(script, signal.shape[1], rng) + _spikes(script, signal.shape[1], rng)

    limits_s = np.reshape(qrst_s, (-1, 4)) - LEAD_IN_S
    inside = limits_s[:, 3] > 0
    return Composition(
        signal[:, round(LEAD_IN_S * RATE_HZ) : round(end_s * RATE_HZ)],
        script.rhythm,
        [beat[1] for beat, kept in zip(beats, inside, strict=True) if kept],
        np.reshape(p_s if p_gain else [], (-1, 2)) - LEAD_IN_S,
        limits_s[inside, :2],
        limits_s[inside, 2:],
    )


def _add(signal: Floats, wave: Wave, onset_s: float, gains: Floats) -> Floats:
    """Set a wave down, and give the times of its onset and its limits."""
    first = round((onset_s - MARGIN_S) * RATE_HZ)
    signal[:, first : first + wave.samples.shape[1]] += wave.samples * gains
    return first / RATE_HZ + MARGIN_S + np.r_[0, wave.limits_s]


def _atrial_waves(script: Script, n_samples: int, rng: Generator) -> Floats:
    """The saw teeth of flutter, or the same with a rate and a size that wander, for fibrillation."""
    time_s = np.arange(n_samples) / RATE_HZ

    def wandering(step_s: float) -> Floats:
        knots_s = np.arange(0, time_s[-1] + step_s, step_s)
        return np.interp(time_s, knots_s, rng.normal(size=len(knots_s)))

    if script.rhythm == "atrial_flutter":
        phase, size = 2 * np.pi * time_s / script.flutter_cycle_s, np.full(1, log_uniform(rng, 0.03, 0.18))
    elif script.rhythm == "af":
        phase = 2 * np.pi * np.cumsum(rng.uniform(4.5, 8.5) * (1 + 0.2 * wandering(0.2))) / RATE_HZ
        size = log_uniform(rng, 0.005, 0.08) * np.exp(0.45 * wandering(0.3))
    else:
        return np.zeros((2, n_samples))
    harmonics = np.arange(1, 4)[:, None, None]
    strengths = rng.uniform(0.3, 1, (3, 2, 1)) / harmonics**1.2
    return size * (strengths * np.sin(harmonics * phase + rng.uniform(0, 7, (3, 2, 1)))).sum(axis=0)


def _spikes(script: Script, n_samples: int, rng: Generator) -> Floats:
    """Spikes as a recorder with a narrow band leaves them: rounded, and with a tail."""
    if not script.spikes_s:
        return np.zeros((2, n_samples))
    time_s = np.arange(-10, 30) / RATE_HZ
    shape = np.exp(-0.5 * (time_s / rng.uniform(0.003, 0.006)) ** 2)
    shape += rng.uniform(-0.4, 0.3) * (time_s > 0) * np.exp(-time_s / rng.uniform(0.01, 0.04))
    index = np.rint(np.array(script.spikes_s) * RATE_HZ).astype(int)
    train = np.convolve(np.bincount(index, minlength=n_samples), shape)[10 : 10 + n_samples]
    return train * log_uniform(rng, 0.15, 2) * rng.uniform(0.4, 1, (2, 1)) * rng.choice([-1, 1], (2, 1))
