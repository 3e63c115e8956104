"""Pieces of real records for tests to spoil."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from ecgcore.analysis import analyze
from ecgcore.recording import Recording
from ecgcore.scoring.ec57 import pair_beats


@dataclass
class Excerpt:
    """A piece of a real record, which a test may spoil, and the reference's beats in it."""

    mv: np.ndarray
    rate_hz: float
    beats_s: np.ndarray
    symbols: np.ndarray

    @property
    def time_s(self):
        return np.arange(len(self.mv))[:, None] / self.rate_hz

    def span(self, start_s, end_s):
        return slice(round(start_s * self.rate_hz), round(end_s * self.rate_hz))

    def analysed(self, **details):
        return analyze(Recording.from_array(self.mv, self.rate_hz, **details))

    def cut_out(self, beats_s, before_s=0.07, after_s=0.48):
        """Replace the QRS-T of these beats by a baseline, and with a longer `before_s` the P wave too."""
        rng = np.random.default_rng(0)
        for time_s in beats_s:
            span = self.span(time_s - before_s, time_s + after_s)
            line = np.linspace(self.mv[span.start], self.mv[span.stop], span.stop - span.start)
            self.mv[span] = line + rng.normal(0, 0.005, line.shape)

    def resampled(self, rate_hz):
        ratio = Fraction(rate_hz / self.rate_hz).limit_denominator(10_000)
        return resample_poly(self.mv, ratio.numerator, ratio.denominator, padtype="line")

    def errors(self, block, without_s=(0, 0)):
        """How many beats were missed and how many made up, where none are expected in `without_s`."""
        expected_s = self.beats_s[(self.beats_s < without_s[0]) | (self.beats_s >= without_s[1])]
        paired = len(pair_beats(expected_s, block.time_s)[0])
        return len(expected_s) - paired, len(block.time_s) - paired
