"""A piece of ECG with whatever is known of the wave network's outputs. NaN stands for unknown."""

from dataclasses import dataclass, field

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats
from ecgcore.detection import peaks
from ecgcore.detection.filters import RATE_HZ
from ecgcore.detection.wave_network import SIGNS, STEP_S, WAVES

P, QRS, T = range(len(WAVES))
# A beat's time lies within its QRS complex, and no complex reaches farther than this from it.
SURELY_QRS_S, SURELY_NOT_QRS_S = 0.012, 0.14


@dataclass(eq=False)
class MarkedSignal:
    """`waves` has one row of leads, unless each lead was marked on its own."""

    signal: Floats  # (leads, samples), cleaned, in heights of each lead's QRS
    waves: Floats  # (leads, steps, WAVES)
    signs: Floats  # (steps, SIGNS)
    beats_s: Floats
    usual: Bools = field(default_factory=lambda: np.empty(0, dtype=bool))  # conducted, and on time
    has_p_waves: bool | None = None  # by the database's diagnosis

    @classmethod
    def unmarked(cls, signal: Floats, beats_s: Floats, *, each_lead: bool = False) -> "MarkedSignal":
        heights = np.ptp(peaks.around(signal, beats_s, 0.1), axis=2) if len(beats_s) else np.abs(2 * signal)
        signal = signal / np.maximum(np.median(heights, axis=1, keepdims=True), 1e-3)
        n_steps = signal.shape[1] // 2
        waves = np.full((len(signal) if each_lead else 1, n_steps, len(WAVES)), np.nan, dtype=np.float16)
        signs = np.full((n_steps, len(SIGNS)), np.nan, dtype=np.float16)
        return cls(signal.astype(np.float32), waves, signs, beats_s)

    @property
    def time_s(self) -> Floats:
        return (np.arange(len(self.signs)) + 0.5) * STEP_S

    @property
    def duration_s(self) -> float:
        return self.signal.shape[1] / RATE_HZ

    def within(self, spans_s: Floats) -> Bools:
        return intervals.contains(intervals.as_intervals(spans_s), self.time_s)

    def near(self, times_s: Floats, before_s: float, after_s: float) -> Bools:
        return self.within(times_s[:, None] + [-before_s, after_s])

    def mark(self, wave: int, limits_s: Floats, known: Bools | slice = slice(None), lead: int = 0) -> None:
        """Where it is `known`, the share of each step that these waves cover."""
        covered_s = intervals.overlap_s(limits_s, self.time_s - STEP_S / 2, self.time_s + STEP_S / 2)
        self.waves[lead, known, wave] = covered_s[known] / STEP_S

    def mark_beats(self) -> None:
        self.waves[:, ~self.near(self.beats_s, SURELY_NOT_QRS_S, SURELY_NOT_QRS_S), QRS] = 0
        self.waves[:, self.near(self.beats_s, SURELY_QRS_S, SURELY_QRS_S), QRS] = 1

    def set_signs(self, where: Bools | slice = slice(None), **values: float) -> None:
        for name, value in values.items():
            self.signs[where, SIGNS.index(name)] = value

    def set_readable(self) -> None:
        self.set_signs(noise=0, unjudgeable=0, no_ecg=0)

    def set_atria(self, rhythm: str, where: Bools | slice = slice(None)) -> None:
        self.set_signs(where, fibrillation=rhythm == "af", flutter=rhythm == "atrial_flutter")
        if rhythm in ("af", "atrial_flutter"):
            self.waves[:, where, P] = 0

    def set_paced(self, paced_s: Floats, unsure_s: Floats) -> None:
        self.set_signs(paced=0)
        self.set_signs(self.near(np.r_[paced_s, unsure_s], 0.25, 0.35), paced=np.nan)
        self.set_signs(self.near(paced_s, 0.08, 0.12), paced=1)
