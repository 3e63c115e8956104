"""The marks of NAME.waves, in the QT Database's convention: ( p ) ( N ) ( t )."""

import numpy as np
import pandas as pd

from ecgcore.analysis.result import Analysis
from ecgcore.arrays import Ints, Strings

_SYMBOLS = np.array([["(", "N", ")"], ["(", "p", ")"], ["(", "t", ")"]])  # in their order of precedence


def wave_annotations(analysis: Analysis, beats: pd.DataFrame) -> tuple[Ints, Strings]:
    """Samples and symbols, for the analysis's beats or for those that a reviewer has left.

    The format cannot nest waves. Of two that overlap, the lesser is cut short, or left out if its peak is
    covered.
    """
    rows = beats["row"].to_numpy() if "row" in beats else np.arange(len(beats))
    rows = rows[rows >= 0]
    qrs_s = analysis.beats[["qrs_onset_s", "time_s", "qrs_offset_s"]].to_numpy()[rows]
    recording = analysis.recording
    marks, kinds = np.empty((0, 3), dtype=np.int64), np.empty(0, dtype=np.int8)
    for kind, waves_s in enumerate((qrs_s, analysis.p_waves_s, analysis.t_waves_s[rows])):
        own = np.rint(waves_s[np.isfinite(waves_s).all(axis=1)] * recording.sampling_rate_hz).astype(np.int64)
        own = _between(_apart(own), marks, recording.n_samples)
        places = np.searchsorted(marks[:, 1], own[:, 1])
        marks, kinds = np.insert(marks, places, own, axis=0), np.insert(kinds, places, kind)
    return marks.ravel(), _SYMBOLS[kinds].ravel()


def _apart(waves: Ints) -> Ints:
    """Waves of one kind that run into each other meet halfway between their peaks."""
    waves = waves[np.argsort(waves[:, 1], kind="stable")]
    halfway = (waves[1:, 1] + waves[:-1, 1]) // 2
    overlaps = waves[:-1, 2] >= waves[1:, 0]
    waves[:-1, 2] = np.where(overlaps, np.minimum(waves[:-1, 2], halfway), waves[:-1, 2])
    waves[1:, 0] = np.where(overlaps, np.maximum(waves[1:, 0], halfway + 1), waves[1:, 0])
    return waves


def _between(waves: Ints, placed: Ints, n_samples: int) -> Ints:
    following = np.searchsorted(placed[:, 1], waves[:, 1])
    first, last = np.r_[-1, placed[:, 2]][following] + 1, np.r_[placed[:, 0], n_samples][following] - 1
    fitted = np.column_stack([np.maximum(waves[:, 0], first), waves[:, 1], np.minimum(waves[:, 2], last)])
    return fitted[(np.diff(fitted) >= 0).all(axis=1)]
