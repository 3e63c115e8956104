"""What detection finds in one block of a recording."""

from dataclasses import dataclass

import numpy as np

from ecgcore.arrays import Bools, Floats, Ints
from ecgcore.detection.multilead import FRAME_S
from ecgcore.detection.wave_network import WaveMap, mean_over
from ecgcore.detection.waves import Waves
from ecgcore.intervals import overlap_s


@dataclass(frozen=True, eq=False, kw_only=True)
class DetectedBlock:
    """The cleaned signal and its beats. Times count from the start of the block."""

    signal_mv: Floats  # (leads, samples): no baseline wander, no hum, zero in gaps
    rate_hz: float  # of `signal_mv`, whatever the file's rate
    time_s: Floats  # (beats,): the main peak of each QRS complex, ascending
    qrs_probability: Floats  # (beats,): how sure the detector is that this is a beat
    waves: Waves
    wave_map: WaveMap
    spikes_s: Floats  # of a pacemaker, or single glitches
    has_pacemaker: bool  # by the file's own account
    lead_noise: Floats  # (beats, leads): noise near the beat over that lead's QRS size; large for a dead lead
    noisy_s: Floats  # (n, 2): its beats can be counted, but not judged
    unreadable_s: Floats  # (n, 2): holds no beats
    flutter_s: Floats  # (n, 2): ventricular flutter or fibrillation; holds no beats

    @property
    def qrs_onset_s(self) -> Floats:
        return self.waves.qrs_s[:, 0]

    @property
    def qrs_offset_s(self) -> Floats:
        return self.waves.qrs_s[:, 1]

    @property
    def index(self) -> Ints:
        """Where each beat lies in `signal_mv`."""
        return np.rint(self.time_s * self.rate_hz).astype(np.intp)

    @property
    def follows_beat(self) -> Bools:
        """Whether the time since the previous beat is a true RR interval, with nothing hidden in it."""
        hidden = np.concatenate([self.unreadable_s, self.flutter_s])
        return np.r_[False, overlap_s(hidden, self.time_s[:-1], self.time_s[1:]) == 0][: len(self.time_s)]

    def around_beats(self, by_frame: Floats, before_s: float, after_s: float) -> Floats:
        """The mean of one of the wave map's signs around every beat."""
        return mean_over(by_frame, FRAME_S, self.time_s - before_s, self.time_s + after_s)

    def windows(self, before_s: float, after_s: float, step: int = 1) -> Floats:
        """The signal around every beat, with shape (beats, leads, samples). Edges repeat the last sample."""
        offsets = np.arange(-round(before_s * self.rate_hz), round(after_s * self.rate_hz) + 1, step)
        return np.take(self.signal_mv, self.index[:, None] + offsets, axis=1, mode="clip").swapaxes(0, 1)
